"""The terms that calibrations give a budget. Those of one fit share its degrees of freedom."""

import math
from functools import partial

from labuncert.calc import statistics
from labuncert.calc.approaches.terms import Term
from labuncert.calc.calibration.line import CalibrationLine, CalibrationLineInput
from labuncert.calc.calibration.pooled import PooledCalibration


def pooled_terms(found: PooledCalibration, fit_name: str) -> list[Term]:
    """Return Andersen's Eq. 4, term by term."""
    term = partial(Term, dof=found.dof, evaluation="Andersen Eq. 4", estimate=fit_name)
    scale = math.sqrt(2) * abs(found.slope)
    # Only the size of a·x + b counts, and a term's constant part cannot be negative.
    sign = -1 if found.b < 0 else 1
    return [
        term(
            "Scatter of the responses",
            sign * found.b / scale,
            "absolute",
            slope=sign * found.a / scale,
        ),
        term("Intercept", found.s_intercept / scale, "absolute"),
        term("Slope", found.s_slope / scale, "relative"),
    ]


def line_terms(given: CalibrationLineInput, found: CalibrationLine, fit_name: str) -> list[Term]:
    """Return Eurachem A5 at any level: a constant term, and one that is zero at the middle."""
    term = partial(Term, basis="absolute", dof=found.dof, estimate=fit_name)
    scatter = found.s_residual * math.sqrt(1 / len(given.readings) + 1 / len(given.x))
    tilt = found.s_slope / abs(found.slope)
    middle = statistics.mean(given.x)
    return [
        term(fit_name, scatter / abs(found.slope), evaluation="Scatter about the line"),
        term(
            f"{fit_name}, slope",
            tilt * abs(middle),
            evaluation=f"Zero at the standards' mean, {middle:.4g}",
            slope=tilt if middle < 0 else -tilt,
        ),
    ]
