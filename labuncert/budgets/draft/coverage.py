"""Warnings on the budgets whose ± U covered the truth too seldom in `benchmarks/coverage.py`."""

from labuncert.budgets.draft.state import Draft
from labuncert.budgets.rule import Rule
from labuncert.budgets.wording import as_recovery
from labuncert.calc.severity import Severity
from labuncert.studies.kinds.base import Family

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
# An interval has failed if it keeps less than this of its confidence: 85 % in place of 95 %.
FAILING = 0.89


def inspect(draft: Draft, rule: Rule) -> None:
    """Warn of each cause that was seen to make ± U cover too seldom."""
    if rule.control and not draft.is_amended:
        _controls_alone(draft, rule.control.correction)
    elif rule.precision:
        _thin_precision(draft, rule, rule.precision.dof)
    if rule.control and draft.is_amended and not draft.of(Family.SPREAD):
        _controls_without_matrices(draft)
    if rule.uncorrected_recovery:
        _bias_allowed_for(draft, rule.uncorrected_recovery)
    elif draft.recovery and draft.evidence:
        _bias(draft, rule, draft.recovery.result.case, draft.evidence.mean.recovery)
    elif draft.known_biases and rule.coverage_with() < FAILING:
        _bias(draft, rule, 3, draft.known_biases[-1].recovery)


def grade_of_bias(rule: Rule, recovery: float) -> Severity:
    """Grade the warning of one bias: it must make ± U fail, alone and with any others."""
    fails = max(rule.coverage_with(recovery), rule.coverage_with()) < FAILING
    return "doubt" if fails else "advice"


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
    shown = as_recovery(recovery)
    level = rule.far_end
    if case == 3:
        draft.warn(
            "coverage_uncorrected_bias",
            f"Results are not corrected for a recovery of {shown}. Though enlarged, ± U is centred "
            "on the biased result, and can cover the true value far less often than stated. "
            "Correct results for recovery, or remove the cause of the bias.",
            grade_of_bias(rule, recovery),
        )
    elif case == 1 and level * abs(1 / recovery - 1) > HARMLESS_BIAS * rule.at(level)[0]:
        draft.warn(
            "coverage_ignored_bias",
            f"The recovery of {shown} is not significantly different from 100 %, so U leaves its "
            "bias out. That bias is over half the standard uncertainty: if it is real, ± U covers "
            "the true value less often than stated. Measure the recovery more closely, or "
            "correct results for it.",
        )


def _bias_allowed_for(draft: Draft, recovery: float) -> None:
    shown = as_recovery(recovery)
    draft.warn(
        "bias_allowed_for",
        f"Results are left with a recovery of {shown}, so U includes the whole bias. Correcting "
        "for it, or removing its cause, would give a narrower interval.",
    )


def _controls_without_matrices(draft: Draft) -> None:
    draft.warn(
        "coverage_controls_alone",
        "Control samples show nothing of the differences between matrices, so ± U can cover the "
        "true value less often than stated. Add a study of recovery across matrices.",
    )


def _controls_alone(draft: Draft, correction: str) -> None:
    bias = "any bias, " if correction == "none" else ""
    draft.warn(
        "coverage_controls_alone",
        f"Control samples leave out {bias}the uncertainty of their reference value and the "
        "differences between matrices, so ± U can cover the true value less often than stated. "
        "Use the Nordtest approach, or validation data with a study of recovery across matrices.",
    )
