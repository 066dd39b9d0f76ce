"""Precision, recovery and other sources, put together by the VAM protocol (sections 4 and 5)."""

from labuncert.budgets.draft.state import Draft, Use
from labuncert.calc.kinds import calculate
from labuncert.calc.recovery.overall import CASES, empirical_recovery
from labuncert.calc.statistics import effective_dof
from labuncert.studies.kinds.base import Family, Term

_WORDS = {
    Family.PRECISION: "precision",
    Family.RECOVERY: "the mean recovery",
    Family.SPREAD: "recovery across matrices and levels",
}


def one_of(draft: Draft, family: Family) -> Use | None:
    """Two estimates of one thing must not both be added."""
    uses = draft.of(family)
    if len(uses) > 1:
        names = " and ".join(f"“{use.title}”" for use in uses)
        remedy = "Pool them across studies, or keep" if family == Family.PRECISION else "Keep"
        draft.fail(
            "counted_twice",
            f"{names} each estimate {_WORDS[family]}. {remedy} one and leave the others out.",
        )
    return uses[0] if uses else None


def coverage_for_tests(draft: Draft) -> float:
    """Student's k depends on the finished budget, so Eq. 4.18 and 4.20 take 2 for it."""
    return draft.budget.coverage or 2.0


def add_terms(draft: Draft) -> None:
    empirical = draft.analyte.method.empirical
    precision = one_of(draft, Family.PRECISION)
    mean = None if empirical else one_of(draft, Family.RECOVERY)
    spread = None if empirical else one_of(draft, Family.SPREAD)
    if draft.faults:
        return
    if precision is None:
        draft.fail("no_precision", "The budget has no precision study.")
    elif precision.finding.terms[0].u == 0:
        message = f"The results of “{precision.title}” show no spread. Enter them with more digits."
        draft.fail("no_spread", message, precision.study)
    if mean is None and not empirical:
        draft.fail("no_recovery", "The budget has no study of the mean recovery.")
    if draft.faults or precision is None:
        return
    draft.terms += precision.finding.terms
    if mean is None:
        _empirical(draft)
    else:
        _recovery(draft, mean, spread)
    others = draft.of(Family.OTHER)
    draft.terms += [term for use in others for term in use.finding.terms]
    if not others:
        draft.warn(
            "no_other_sources",
            "The budget holds no ruggedness test or other source. It is complete only if the "
            "precision and trueness studies varied everything that affects the result.",
        )


def _empirical(draft: Draft) -> None:
    draft.recovery = empirical_recovery()
    if draft.budget.corrected:
        draft.fail("empirical_corrected", "An empirical method is not corrected for recovery.")
    for use in draft.of(Family.RECOVERY) + draft.of(Family.SPREAD):
        draft.uses.remove(use)
        draft.left_out.append((use.title, "The method is empirical, so R = 1 by definition."))


def _recovery(draft: Draft, mean: Use, spread: Use | None) -> None:
    budget, found = draft.budget, mean.finding.outcome.result
    varies = spread.finding.outcome.result if spread else None
    draft.recovery = calculate(
        "recovery-overall",
        {
            "recovery": found.recovery,
            "u": found.u,
            "corrected": budget.corrected,
            "dof": budget.recovery_dof,
            "widen_corrected": budget.widen_corrected,
            "u_rs": varies.u if varies else 0,
            "k": coverage_for_tests(draft),
        },
    )
    overall = draft.recovery.result
    draft.factor = overall.factor
    draft.cautions += [w for w in draft.recovery.working.warnings if w.code != "unusual_recovery"]
    # Only u(R̄m) itself is an estimate with few degrees of freedom, and t/1.96 allows for those.
    widened = (
        budget.widen_corrected if overall.case == 2 else overall.case == 1 and budget.recovery_dof
    )
    own = found.u / overall.factor
    parts = [
        (own, None if widened else found.dof),
        (max(0, overall.u_mean**2 - own**2) ** 0.5, None),
    ]
    dof = effective_dof([*parts, (varies.u, varies.dof)] if varies else parts)
    how = f"Eq. 4.26; case {CASES[overall.case]}"
    draft.terms.append(Term("Recovery", overall.u_relative, "relative", dof, how))
