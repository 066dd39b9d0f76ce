"""The interval of one result from its laboratory control samples (Georgian)."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from labuncert.calc.inputs import (
    Count,
    CoverageFactor,
    FieldError,
    Input,
    Labels,
    NonNegative,
    Number,
    Percent,
    Positive,
    RecoveryFraction,
    check_fraction,
)
from labuncert.calc.qc import georgian
from labuncert.calc.qc.chart import ENOUGH_RESULTS, warn_if_few
from labuncert.calc.statistics import t_critical
from labuncert.calc.working import Outcome, Result, Working

CorrectionChoice = Annotated[
    georgian.Correction,
    Labels(("Not corrected", "By the mean recovery", "By the batch's own control")),
]
_FORMULAS = {
    "none": ("c", "s_R", "Georgian 12"),
    "mean": ("c/R̄", "s_R/R̄", "Georgian 11A"),
    "batch": ("c/R", "√2 s_R/R", "Georgian 11B"),
}


class ControlIntervalInput(Input):
    value: Number = Field(title="Measured result")
    mean_recovery: RecoveryFraction = Field(title="Mean recovery of the controls")
    sd_recovery: Annotated[NonNegative, Percent()] = Field(
        title="SD of the recoveries",
        description="From control limits: a sixth of the distance between them.",
    )
    n: Count | None = Field(None, title="Number of controls", description="If known.")
    correction: CorrectionChoice = Field(title="Correction")
    batch_recovery: RecoveryFraction | None = Field(None, title="Recovery of the batch's control")
    limit: Positive | None = Field(None, title="Decision limit", description="For J and R flags.")
    loq: NonNegative | None = Field(None, title="LOQ")
    k: CoverageFactor = Field(
        2.0, title="k", description="2 matches the warning limits, 3 the control limits."
    )

    @model_validator(mode="after")
    def _has_spread(self) -> Self:
        check_fraction("sd_recovery", self.sd_recovery)
        if self.sd_recovery == 0:
            raise FieldError("sd_recovery", "Controls with no spread give no interval.")
        return self


class ControlInterval(Result):
    value: float  # as measured, if below the LOQ
    u: float | None
    U: float | None
    k: float
    dof: int | None
    corrected_by: float | None
    below_loq: bool
    flag: georgian.Qualifier | None
    upper_bound: float | None  # by Eq. 11B, where it decided the flag


def control_interval(given: ControlIntervalInput) -> Outcome[ControlInterval]:
    """A result's interval, uncorrected (Eq. 12) or corrected for recovery (11A, 11B)."""
    mean, sd, batch, k = given.mean_recovery, given.sd_recovery, given.batch_recovery, given.k
    working = Working()
    working.step("c", "Measured result", given.value, "level")
    working.step("R̄", "Mean recovery of the controls", mean, "fraction")
    working.step("s_R", "SD of the recoveries", sd, "fraction")
    if batch is not None:
        working.step("R", "Recovery of the batch's control", batch, "fraction")
    working.step("k", "Coverage factor", k)

    recovery, u_relative = georgian.scaling(given.correction, mean, sd, batch)
    found = georgian.interval(given.value, given.correction, mean, sd, batch, k, given.loq)
    value, expanded = found or (given.value, None)
    if found:
        reported, relative, source = _FORMULAS[given.correction]
        working.step("y", "Reported result", value, "level", reported, source, headline=True)
        working.step("u/y", "Relative standard uncertainty", u_relative, "fraction", relative)
        working.step(
            "U", "Expanded uncertainty", expanded, "level", "k y (u/y)", source, headline=True
        )
        _advise(working, given, recovery)
    else:
        working.step("U", "Expanded uncertainty", "None below the LOQ", headline=True)
        working.warn(
            "below_loq",
            "The result is below the limit of quantitation, where control samples say nothing "
            "about its uncertainty. It is left as measured, with no interval.",
        )
    flag, top = _qualify(working, given)
    return working.outcome(
        ControlInterval(
            value=value,
            u=None if expanded is None else expanded / k,
            U=expanded,
            k=k,
            dof=given.n - 1 if given.n else None,
            corrected_by=recovery if found and given.correction != "none" else None,
            below_loq=not found,
            flag=flag,
            upper_bound=top,
        )
    )


def _advise(working: Working, given: ControlIntervalInput, recovery: float) -> None:
    if given.correction == "none":
        n = given.n or ENOUGH_RESULTS
        if abs(given.mean_recovery - 1) * math.sqrt(n) > t_critical(n - 1) * given.sd_recovery:
            working.warn(
                "bias_not_corrected",
                f"The mean recovery of {given.mean_recovery * 100:.4g} % differs from 100 % "
                f"(t-test, {'with' if given.n else 'supposing'} {n} controls). An uncorrected "
                "interval leaves that bias out, and may miss the true value.",
            )
    elif recovery <= 3 * given.sd_recovery:
        working.warn(
            "recovery_near_zero",
            f"A recovery of {recovery * 100:.3g} % is within three SDs of zero. A result "
            "corrected by it is not reliable.",
        )
    if given.n:
        warn_if_few(working, given.n)
    working.warn(
        "lower_bound",
        "Controls in a clean matrix leave out matrix effects and the sample's heterogeneity, "
        "so they give a lower bound on the uncertainty.",
    )


def _qualify(
    working: Working, given: ControlIntervalInput
) -> tuple[georgian.Qualifier | None, float | None]:
    mean, sd, batch = given.mean_recovery, given.sd_recovery, given.batch_recovery
    if batch is None:
        if given.limit is not None:
            working.warn("no_batch_control", "J and R flags need the batch's control recovery.")
        return None, None
    if side := georgian.control_side(batch, mean, sd):
        working.warn(
            "batch_out_of_control",
            f"The batch's control, at {batch * 100:.4g} %, is beyond its control limit of "
            f"{(mean + 3 * side * sd) * 100:.4g} %. The chart's mean and SD may not describe "
            "this batch.",
        )
    flag = georgian.flag(given.value, mean, sd, batch, given.limit, given.k, given.loq)
    if flag is None:
        return None, None
    top = georgian.upper_bound(given.value, sd, batch, given.k, given.loq)
    formula = "(c/R)(1 + √2 k s_R/R)" + (", at the LOQ" if given.value < (given.loq or 0) else "")
    shown = "None can be set" if top is None else top
    working.step("y_max", "Upper bound", shown, "level", formula, "Georgian 11B")
    working.step("Limit", "Decision limit", given.limit, "level")
    meaning = {
        "J": "Estimated: biased low, but still below the decision limit",
        "R": "Rejected: not shown to be below the decision limit",
    }
    working.step("Flag", meaning[flag], flag, headline=True)
    return flag, top
