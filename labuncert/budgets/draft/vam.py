"""Precision, recovery and other sources, put together by the VAM protocol (sections 4 and 5)."""

from labuncert.budgets.draft.state import Draft, Use
from labuncert.calc.approaches import vam
from labuncert.calc.approaches.terms import Uncertainty
from labuncert.calc.approaches.trueness import (
    NOT_EVALUATED,
    RecoveryChoices,
    RecoveryTerm,
    Trueness,
    expected_recovery,
)
from labuncert.calc.recovery.judged import AssumedRecovery
from labuncert.calc.recovery.mean import Recovery
from labuncert.calc.recovery.overall import empirical_recovery
from labuncert.studies.kinds.base import Family

TRUENESS = (Family.RECOVERY, Family.SPREAD, Family.REPRESENTATIVE)
# A range whose top is over this many times its bottom is more than one level.
ONE_LEVEL = 2
# The study and the check of coverage give these warnings in their own words.
_SAID_ELSEWHERE = ("unusual_recovery", "significant_not_corrected")


def add_terms(draft: Draft) -> None:
    """Add the precision, the recovery unless the method is empirical, and the other sources."""
    is_empirical = draft.analyte.method.empirical
    if is_empirical:
        _empirical(draft)
    precision = draft.one_of(Family.PRECISION)
    mean = draft.one_of(Family.RECOVERY)
    if draft.faults:
        return
    require_precision(draft, precision)
    if mean is None and not is_empirical:
        draft.fail("no_recovery", "The budget has no study of the mean recovery.")
    if draft.faults or precision is None:
        return
    draft.terms.append(precision.finding.term)
    if mean:
        _recovery(draft, mean)
    draft.add_other_terms()
    if not draft.of(Family.OTHER):
        draft.warn(
            "no_other_sources",
            "The budget holds no ruggedness test or other source. It is complete only if the "
            "precision and trueness studies varied everything that affects the result.",
        )


def require_precision(draft: Draft, precision: Use | None) -> None:
    """Fail the draft unless it has a precision above zero."""
    if precision is None:
        draft.fail("no_precision", "The budget has no precision study.")
    elif precision.finding.term.u == 0:
        message = f"The results of “{precision.title}” show no spread. Enter them with more digits."
        draft.fail("no_spread", message, precision.study)


def _empirical(draft: Draft) -> None:
    draft.recovery = empirical_recovery()
    if draft.budget.corrected:
        draft.fail("empirical_corrected", "An empirical method is not corrected for recovery.")
    draft.set_aside(TRUENESS, "The method is empirical, so R = 1 by definition.")


def variation(draft: Draft) -> list[Uncertainty]:
    """Return u(Rs) and u(Rrep). One that has no study is zero."""
    uses = (draft.one_of(Family.SPREAD), draft.one_of(Family.REPRESENTATIVE))
    return [use.finding.uncertainty if use else NOT_EVALUATED for use in uses]


def trueness_of(draft: Draft, mean: Use) -> Trueness:
    """Return what the draft's studies say of recovery."""
    spread, representative = variation(draft)
    return Trueness(mean.finding.result(Recovery), spread, representative)


def choices_of(draft: Draft) -> RecoveryChoices:
    """Return what the draft's budget has decided about recovery."""
    budget = draft.budget
    return RecoveryChoices(
        corrected=budget.corrected,
        k=budget.k_for_tests,
        dof=budget.recovery_dof,
        widen_corrected=budget.widen_corrected,
    )


def add_recovery(draft: Draft, trueness: Trueness, recovery: RecoveryTerm) -> None:
    """Give the draft its recovery term, its correction, and the recovery to expect of controls."""
    draft.terms.append(recovery.term)
    draft.recovery = recovery.outcome
    draft.factor = recovery.outcome.result.factor
    draft.expected_recovery = expected_recovery(trueness)


def _recovery(draft: Draft, mean: Use) -> None:
    trueness = trueness_of(draft, mean)
    if isinstance(trueness.mean, AssumedRecovery) and draft.budget.corrected:
        message = f"“{mean.title}” takes the recovery as 1, so results cannot be corrected by it."
        draft.fail("assumed_corrected", message)
    recovery = vam.recovery_term(trueness, choices_of(draft))
    add_recovery(draft, trueness, recovery)
    warnings = recovery.outcome.working.warnings
    draft.cautions += [caution for caution in warnings if caution.code not in _SAID_ELSEWHERE]


def inspect(draft: Draft) -> None:
    """Warn of the studies that the scope calls for (Barwick and Ellison 1999, Table 1)."""
    assert draft.rule
    rule = draft.rule
    mean = draft.one_of(Family.RECOVERY)
    if mean is None or mean.data is None:
        return
    is_wide = len(rule.matrices) > 1 or rule.high > ONE_LEVEL * max(rule.low, 0)
    if is_wide and not draft.of(Family.SPREAD):
        draft.warn(
            "no_spread_study",
            "The budget covers several matrices or a range of levels, and has no u(Rs). Add a "
            "study of recovery across them, or a judgement that says why none is needed.",
        )
    if mean.data.kind.spiked and not draft.of(Family.REPRESENTATIVE):
        draft.warn(
            "no_representativeness",
            "The recovery is a spike's, and the budget has no u(Rrep). Add a study of the spike "
            "against native analyte, or a judgement that says why none is needed.",
        )
