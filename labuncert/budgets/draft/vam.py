"""Precision, recovery and other sources, put together by the VAM protocol (sections 4 and 5)."""

from labuncert.budgets.draft.state import Draft, Use
from labuncert.calc.kinds import calculate
from labuncert.calc.recovery.judged import AssumedRecovery
from labuncert.calc.recovery.overall import CASES, assumed_recovery, empirical_recovery
from labuncert.calc.statistics import effective_dof
from labuncert.studies.kinds.base import Family, Term

TRUENESS = (Family.RECOVERY, Family.SPREAD, Family.REPRESENTATIVE)
# A range whose top is over this many times its bottom is more than one level.
ONE_LEVEL = 2


def add_terms(draft: Draft) -> None:
    draft.set_aside([Family.WHOLE], "It gives a budget by another approach.")
    empirical = draft.analyte.method.empirical
    if empirical:
        _empirical(draft)
    precision, mean = draft.one_of(Family.PRECISION), draft.one_of(Family.RECOVERY)
    if draft.faults:
        return
    require_precision(draft, precision)
    if mean is None and not empirical:
        draft.fail("no_recovery", "The budget has no study of the mean recovery.")
    if draft.faults or precision is None:
        return
    draft.terms += precision.finding.terms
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
    if precision is None:
        draft.fail("no_precision", "The budget has no precision study.")
    elif precision.finding.terms[0].u == 0:
        message = f"The results of “{precision.title}” show no spread. Enter them with more digits."
        draft.fail("no_spread", message, precision.study)


def _empirical(draft: Draft) -> None:
    draft.recovery = empirical_recovery()
    if draft.budget.corrected:
        draft.fail("empirical_corrected", "An empirical method is not corrected for recovery.")
    draft.set_aside(TRUENESS, "The method is empirical, so R = 1 by definition.")


def variation(draft: Draft) -> list[tuple[float, float | None]]:
    """u(Rs) and u(Rrep), each with its degrees of freedom."""
    uses = [draft.one_of(family) for family in TRUENESS[1:]]
    results = [use and use.finding.outcome.result for use in uses]
    return [(result.u, result.dof) if result else (0.0, None) for result in results]


def _recovery(draft: Draft, mean: Use) -> None:
    budget, found = draft.budget, mean.finding.outcome.result
    (u_rs, _), (u_rrep, _) = others = variation(draft)
    if isinstance(found, AssumedRecovery):
        draft.recovery = assumed_recovery(found.u, u_rs, u_rrep)
        if budget.corrected:
            message = (
                f"“{mean.title}” takes the recovery as 1, so results cannot be corrected by it."
            )
            draft.fail("assumed_corrected", message)
    else:
        choices = {
            "corrected": budget.corrected,
            "dof": budget.recovery_dof,
            "widen_corrected": budget.widen_corrected,
        }
        figures = {"recovery": found.recovery, "u": found.u, "u_rs": u_rs, "u_rrep": u_rrep}
        draft.recovery = calculate(
            "recovery-overall", {**figures, **choices, "k": budget.k_for_tests}
        )
    overall = draft.recovery.result
    draft.factor = overall.factor
    said_elsewhere = "unusual_recovery", "significant_not_corrected"
    draft.cautions += [w for w in draft.recovery.working.warnings if w.code not in said_elsewhere]
    # Only u(R̄m) itself is an estimate with few degrees of freedom, and t/1.96 allows for those.
    widened = (
        budget.widen_corrected if overall.case == 2 else overall.case == 1 and budget.recovery_dof
    )
    own = found.u / overall.factor
    parts = [
        (own, None if widened else found.dof),
        (max(0, overall.u_mean**2 - own**2) ** 0.5, None),
    ]
    how = f"Eq. 4.26; case {CASES[overall.case]}" if overall.case else "Eq. 4.26"
    draft.terms.append(
        Term("Recovery", overall.u_relative, "relative", effective_dof(parts + others), how)
    )


def inspect(draft: Draft) -> None:
    """What the scope calls for (Barwick and Ellison 1999, Table 1)."""
    assert draft.rule
    rule, mean = draft.rule, draft.one_of(Family.RECOVERY)
    if mean is None or mean.data is None:
        return
    wide = len(rule.matrices) > 1 or rule.high > ONE_LEVEL * max(rule.low, 0)
    if wide and not draft.of(Family.SPREAD):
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
