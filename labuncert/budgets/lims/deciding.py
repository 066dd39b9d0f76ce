"""A result's conformity with its limits, and the cautions that go with its answer."""

from typing import Any

from labuncert.budgets.lims.register import Entry
from labuncert.budgets.lims.rows import Row
from labuncert.budgets.rule import BestEstimate
from labuncert.calc import conformity

# From here up, Student's distribution moves a probability by under half a point.
MANY_DOF = 30
_BATCH_UNUSED = {
    "code": "batch_recovery_not_used",
    "message": "batch_recovery was not used: only a budget from control samples takes it.",
}
_NOT_CORRECTED = {
    "code": "already_corrected_not_used",
    "message": "already_corrected was not used: this budget is for results that are not corrected.",
}
_NO_PROBABILITY = {
    "code": "no_probability",
    "message": "There is no probability of conformity: the revision has a known bias, and lacks "
    "the figures to allow for it. Submit and approve the budget again.",
}
_BIAS_UNKNOWN = {
    "code": "no_probability",
    "message": "There is no probability of conformity: the budget's known bias is that of a "
    "result that is not corrected.",
}


def decision(
    row: Row, entry: Entry, value: float, expanded: float, factor: float
) -> dict[str, Any]:
    """Apply the row's rule to the result and its U. `factor` converts to the budget's unit."""
    if row.lower is None and row.upper is None:
        return {}
    verdict = conformity.decide(value, row.lower, row.upper, row.rule, row.guard * expanded)
    if _why_no_probability(row, entry):
        return {"decision": verdict, "probability": None}
    # Where studies disagree on the bias, conformity is claimed no more firmly than all allow.
    estimates = entry.rule.estimates(value * factor)
    chance = min(_probability(row, one, entry.rule.k, factor) for one in estimates)
    return {"decision": verdict, "probability": chance}


def _probability(row: Row, estimate: BestEstimate, k: float | str, factor: float) -> float:
    is_few = k == "t" or (estimate.dof or MANY_DOF) < MANY_DOF
    dof = estimate.dof if is_few else None
    return conformity.probability(
        estimate.value / factor, estimate.u / factor, row.lower, row.upper, dof
    )


def _why_no_probability(row: Row, entry: Entry) -> dict[str, str] | None:
    if not entry.revision.signed.gives_probability:
        return _NO_PROBABILITY
    if row.already_corrected and entry.rule.if_corrected and not entry.rule.corrects:
        return _BIAS_UNKNOWN
    return None


def cautions(row: Row, entry: Entry) -> list[dict[str, str]]:
    """Return the revision's doubts, and whatever in the row could not be used."""
    found = list(entry.cautions)
    if row.batch_recovery is not None and entry.rule.control is None:
        found.append(_BATCH_UNUSED)
    if row.already_corrected and not entry.rule.corrects:
        found.append(_NOT_CORRECTED)
    has_limit = row.lower is not None or row.upper is not None
    if has_limit and (why := _why_no_probability(row, entry)):
        found.append(why)
    return found
