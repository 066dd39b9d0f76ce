"""Uncertainty from pooled calibrations (Andersen), and from a single line."""

import math
from dataclasses import replace
from typing import Any

from pydantic import Field

from labuncert.calc import statistics
from labuncert.calc.inputs import Input, Positive
from labuncert.calc.kinds import calculate
from labuncert.core.models import filled
from labuncert.studies.kinds.base import (
    Cell,
    Family,
    Finding,
    SampleLine,
    Sheet,
    StudyData,
    StudyKind,
    Term,
    Unfinished,
    Whole,
)

_RESPONSE = (Cell("value", "Response", in_unit=False),)


class PooledCalibrationOptions(Input):
    ula: Positive | None = Field(
        None, title="Top of the range", description="If empty, it is searched for."
    )


def _pooled(data: StudyData, options: PooledCalibrationOptions) -> Finding:
    if not data.rows() or not all(row.batch for row in data.rows()):
        raise Unfinished("It needs the standards, each with its series as the batch.")
    given = {
        "points": [{"series": row.batch, "x": row.setting, "y": row.value} for row in data.rows()],
        "blanks": [row.value for row in data.rows("blank")],
        "results": [
            filled({"series": row.batch, "value": row.value}) for row in data.rows("sample")
        ],
        "ula": options.ula,
        "unit": data.analyte.unit,
    }
    outcome = calculate("pooled-calibration", filled(given))
    found = outcome.result
    # Eq. 4, term by term.
    scale, how = math.sqrt(2) * abs(found.slope), "Andersen Eq. 4"
    sign = -1 if found.b < 0 else 1
    terms = [
        Term(
            "Scatter of the responses",
            sign * found.b / scale,
            "absolute",
            found.dof,
            how,
            sign * found.a / scale,
        ),
        Term("Intercept", found.s_intercept / scale, "absolute", found.dof, how),
        Term("Slope", found.s_slope / scale, "relative", found.dof, how),
    ]
    terms = [replace(term, estimate=data.study.name) for term in terms]
    levels = [row.setting or 0 for row in data.rows() if (row.setting or 0) <= found.ula]
    line = SampleLine(
        "Calibration standards", (min(levels), found.ula), f"{found.n} in {found.series} series"
    )
    return Finding(outcome, terms, [line], whole=Whole(limits=(found.lla or found.ula, found.ula)))


def _line(data: StudyData, options: Any) -> Finding:
    if len(data.rows()) < 3 or not data.rows("reading"):
        raise Unfinished("It needs at least three standards, and the sample's response.")
    given = {"x": [row.setting for row in data.rows()], "y": [row.value for row in data.rows()]}
    outcome = calculate(
        "calibration-line", {**given, "readings": [row.value for row in data.rows("reading")]}
    )
    found = outcome.result
    # Eurachem A5 at any level: a constant part, and one that grows away from the middle standard.
    x, name = [row.setting or 0 for row in data.rows()], data.study.name
    scatter = found.s_residual * math.sqrt(1 / len(data.rows("reading")) + 1 / len(x))
    tilt, middle = found.s_slope / abs(found.slope), statistics.mean(x)
    shared: dict[str, Any] = {"basis": "absolute", "dof": found.dof, "estimate": name}
    terms = [
        Term(name, scatter / abs(found.slope), evaluation="Scatter about the line", **shared),
        Term(
            f"{name}, slope",
            tilt * abs(middle),
            evaluation=f"Zero at the standards' mean, {middle:.4g}",
            slope=tilt if middle < 0 else -tilt,
            **shared,
        ),
    ]
    return Finding(outcome, terms, level=found.value, standards=(min(x), max(x)))


KINDS = (
    StudyKind(
        "pooled-calibration",
        Family.WHOLE,
        "Pooled calibrations (Andersen)",
        "A whole budget from many independent calibration series, about 100 points or more. It "
        "finds the linear range, and covers the instrumental step alone.",
        _pooled,
        (
            Sheet(
                "result",
                "Standards",
                ("batch", "setting"),
                _RESPONSE,
                "A row for each standard, with its series as the batch. Keep the outliers in.",
                setting="Concentration",
                setting_has_unit=True,
            ),
            Sheet("blank", "Blanks", ("batch",), _RESPONSE, folded=True),
            Sheet("sample", "Results on one sample, to compare", ("batch",), folded=True),
        ),
        PooledCalibrationOptions,
        lists_results=False,
        common=True,
    ),
    StudyKind(
        "calibration-line",
        Family.OTHER,
        "Single calibration line",
        "The uncertainty of a value read from one line, in the unit of the standards. Add it only "
        "if the precision study did not include fresh calibrations.",
        _line,
        (
            Sheet(
                "result",
                "Standards",
                ("setting",),
                _RESPONSE,
                setting="Concentration",
                setting_has_unit=True,
            ),
            Sheet("reading", "Readings of a typical sample", (), _RESPONSE),
        ),
    ),
)
