"""Warnings on the budgets whose ± U covered the truth too seldom in `benchmarks/coverage.py`."""

from labuncert.budgets.draft.state import Draft
from labuncert.budgets.rule import Rule
from labuncert.calc.recovery.mean import Recovery
from labuncert.studies.kinds.base import Family
from labuncert.ui.figures import figure

LEAST = 0.93
# Every warning which says that ± U may cover less than it states.
WARNINGS = frozenset(
    {
        "few_degrees_of_freedom",
        "coverage_thin_precision",
        "coverage_ignored_bias",
        "coverage_uncorrected_bias",
        "coverage_controls_alone",
    }
)
ENOUGH_DOF = 9  # of the protocol's 10 results
# A bias of half a standard uncertainty takes k = 2 from 95.4 % to Φ(1.5) − Φ(−2.5) = 92.7 %.
HARMLESS_BIAS = 0.5


def inspect(draft: Draft, rule: Rule) -> None:
    """Warn of each cause that was seen to make ± U cover too seldom."""
    if rule.control:
        _controls_alone(draft, rule.control.correction)
    elif rule.precision:
        _thin_precision(draft, rule, rule.precision.dof)
    if draft.recovery and (mean := draft.one_of(Family.RECOVERY)):
        _bias(draft, rule, draft.recovery.result.case, mean.finding.result(Recovery).recovery)


def _thin_precision(draft: Draft, rule: Rule, dof: float | None) -> None:
    # An SD that came out small by chance hides from the effective degrees of freedom too.
    if rule.k != "t" and dof is not None and dof < ENOUGH_DOF:
        draft.warn(
            "coverage_thin_precision",
            f"The precision has only {dof:.3g} degrees of freedom and may be too small by chance, "
            "so ± U may cover the true value less often than stated. Add results until it has "
            f"{ENOUGH_DOF}, or use Student's t.",
        )


def _bias(draft: Draft, rule: Rule, case: int | None, recovery: float) -> None:
    shown = figure(recovery, "fraction", figures=3)
    # A proportional bias weighs most at the far end of the range.
    level = max(abs(rule.low), abs(rule.high))
    if case == 3:
        draft.warn(
            "coverage_uncorrected_bias",
            f"Results are not corrected for a recovery of {shown}. Though enlarged, ± U is centred "
            "on the biased result, and can cover the true value far less often than stated. "
            "Correct results for recovery, or remove the cause of the bias.",
        )
    elif case == 1 and level * abs(1 / recovery - 1) > HARMLESS_BIAS * rule.at(level)[0]:
        draft.warn(
            "coverage_ignored_bias",
            f"The recovery of {shown} is not significantly different from 100 %, so U leaves its "
            "bias out. That bias is over half the standard uncertainty: if it is real, ± U covers "
            "the true value less often than stated. Measure the recovery more closely, or "
            "correct results for it.",
        )


def _controls_alone(draft: Draft, correction: str) -> None:
    bias = "any bias, " if correction == "none" else ""
    draft.warn(
        "coverage_controls_alone",
        f"Control samples leave out {bias}the uncertainty of their reference value and the "
        "differences between matrices, so ± U can cover the true value less often than stated. "
        "Use the Nordtest approach, or validation data with a study of recovery across matrices.",
    )
