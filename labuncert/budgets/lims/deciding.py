"""A result's conformity with its limits."""

from typing import Any

from labuncert.budgets.lims.cautions import Caution, caution
from labuncert.budgets.lims.register import Entry
from labuncert.budgets.lims.rows import Row
from labuncert.budgets.lims.stating import Stated, is_lognormal
from labuncert.budgets.rule import BestEstimate
from labuncert.calc.decision_rules import decide, lognormal_probability, probability

# From here up, Student's distribution moves a probability by under half a point.
MANY_DOF = 30
_NO_PROBABILITY = caution(
    "no_probability",
    "There is no probability of conformity: the revision has a known bias, and lacks "
    "the figures to allow for it. Submit and approve the budget again.",
)
_BIAS_UNKNOWN = caution(
    "no_probability",
    "There is no probability of conformity: the budget's known bias is that of a "
    "result that is not corrected.",
)
_BIASED_MEMBER = caution(
    "no_probability",
    "There is no probability of conformity: a member of this sum has a known bias that is left "
    "uncorrected.",
)


def decision(row: Row, stated: Stated) -> dict[str, Any]:
    """Apply the row's rule to the result and its uncertainty."""
    if not row.has_limit:
        return {}
    verdict = decide(stated.value, row.lower, row.upper, row.rule, stated.band(row))
    if why_no_probability(row, stated.budget.entry):
        return {"decision": verdict, "probability": None}
    # Where studies disagree on the bias, conformity is claimed no more firmly than all allow.
    chance = min(_probability(row, stated, one) for one in stated.rule.estimates(stated.level))
    return {"decision": verdict, "probability": chance}


def _probability(row: Row, stated: Stated, estimate: BestEstimate) -> float:
    is_few = stated.rule.k == "t" or (estimate.dof or MANY_DOF) < MANY_DOF
    dof = estimate.dof if is_few else None
    # An additive bias can put the best estimate under zero, where it has no logarithm.
    has_logarithm = is_lognormal(row, stated.rule) and estimate.value > 0
    chance, scale = lognormal_probability if has_logarithm else probability, stated.budget.scale
    return chance(estimate.value / scale, estimate.u / scale, row.lower, row.upper, dof)


def why_no_probability(row: Row, entry: Entry) -> list[Caution]:
    """Return the caution, if any, of a row with limits that can have no probability."""
    if not row.has_limit:
        return []
    return withheld_probability(entry, already_corrected=row.already_corrected)


def withheld_probability(entry: Entry, *, already_corrected: bool) -> list[Caution]:
    """Return the caution, if any, that says why a budget gives no probability."""
    if not entry.revision.signed.gives_probability:
        return [_NO_PROBABILITY]
    if already_corrected and entry.rule.if_corrected and not entry.rule.corrects:
        return [_BIAS_UNKNOWN]
    members = entry.rule.sum.members if entry.rule.sum else []
    if any(rule.if_corrected for member in members for rule in member.rules):
        return [_BIASED_MEMBER]
    return []
