"""Within-laboratory reproducibility, u(Rw) (Nordtest TR 537; ISO 11352)."""

import math

from pydantic import Field

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import MOST_VALUES, Basis, Input, Number
from labuncert.calc.precision.duplicates import (
    DuplicatesInput,
    Estimator,
    precision_from_duplicates,
)
from labuncert.calc.precision.estimates import Precision
from labuncert.calc.qc.chart import warn_if_few
from labuncert.calc.replicates import Replicates
from labuncert.calc.statistics import effective_dof
from labuncert.calc.working import Outcome, Working, scale_of


class ReproducibilityInput(Input):
    basis: Basis = Field("relative", title="Basis")
    control: Replicates = Field(title="Results on the control sample")
    estimator: Estimator = Field("range", title="Estimator for the duplicates")
    pairs: list[tuple[Number, Number]] = Field(
        [],
        title="Routine duplicates",
        description="Needed when the control does not pass through every step, or is more "
        "homogeneous than real samples.",
        max_length=MOST_VALUES,
    )


class Reproducibility(Precision):
    u_control: float
    u_duplicates: float | None


def within_lab_reproducibility(given: ReproducibilityInput) -> Outcome[Reproducibility]:
    """A control chart's SD, with the repeatability of routine duplicates if there are any."""
    control, scale, relative = given.control, scale_of(given.basis), given.basis == "relative"
    if control.s == 0:
        raise Invalid(
            "control.values" if control.values else "control.sd",
            "The control results have no spread. Enter them with more digits.",
        )
    if relative and control.average == 0:
        raise Invalid(
            "control.values" if control.values else "control.mean",
            "The mean is zero, so there is no RSD. Use the absolute basis.",
        )
    if len(given.pairs) == 1:
        raise Invalid("pairs", "Give at least two pairs, or none.")
    working = Working()
    working.step("n", "Number of control results", control.count)
    working.step("x̄", "Their mean", control.average, "level")
    working.step("s", "Their standard deviation", control.s, "level")
    control.inspect(working, "control sample")
    warn_if_few(working, control.count)
    u_control = control.s / abs(control.average) if relative else control.s
    working.step("u_control", "From the control", u_control, scale, "s/x̄" if relative else "s")

    terms: list[tuple[float, float]] = [(u_control, control.count - 1)]
    repeatability = None
    if given.pairs:
        duplicates = precision_from_duplicates(
            DuplicatesInput(basis=given.basis, estimator=given.estimator, pairs=given.pairs)
        )
        # Here the duplicates' precision is one term, and no longer the answer.
        renamed = {"symbol": "u_dup", "meaning": "From the duplicates", "headline": False}
        duplicates.working.steps = [
            step.model_copy(update=renamed) if step.symbol.startswith("u(P)") else step
            for step in duplicates.working.steps
            if step.symbol != "ν"
        ]
        working.include(duplicates.working)
        working.step("ν_dup", "Its degrees of freedom", duplicates.result.dof)
        terms.append((duplicates.result.u, duplicates.result.dof))
        repeatability = duplicates.result.repeatability
    u, dof = math.hypot(*(term for term, _ in terms)), effective_dof(terms) or control.count - 1
    formula = "√(u_control² + u_dup²)" if given.pairs else "u_control"
    working.step(
        "u(R_w)", "Within-laboratory reproducibility", u, scale, formula, "Nordtest TR 537",
        headline=True,
    )  # fmt: skip
    working.dof(dof, "Welch–Satterthwaite" if given.pairs else "n − 1", headline=True)
    return working.outcome(
        Reproducibility(
            u=u,
            dof=dof,
            basis=given.basis,
            repeatability=repeatability,
            u_control=u_control,
            u_duplicates=terms[1][0] if given.pairs else None,
        )
    )
