"""Submitting drafts, all or none. What is then decided about them is in `deciding`."""

from collections.abc import Mapping, Sequence

from django.utils import timezone

from labuncert import __version__
from labuncert.audit import trail
from labuncert.budgets import wording
from labuncert.budgets.comparison import has_moved
from labuncert.budgets.draft.build import drafts, with_parts
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import Budget, Revision, State
from labuncert.budgets.proforma import document
from labuncert.budgets.services.deciding import (
    approve,
    overlapping,
    proposed_review_date,
    require_reason,
    require_some,
    sealed,
    send_back,
    withdraw,
)
from labuncert.budgets.signatures import who_entered
from labuncert.core.canonical import canonical, sha256
from labuncert.core.errors import Conflict
from labuncert.core.roles import Actor, Role

__all__ = [
    "approve",
    "digest",
    "needs_submitting",
    "overlapping",
    "proposed_review_date",
    "sealed",
    "send_back",
    "submit",
    "withdraw",
]

FORMAT = 1  # of a revision's content


def digest(draft: Draft) -> str:
    """Names the data that a page showed, so that what is submitted is what was seen."""
    return sha256(canonical(draft.inputs))


def submit(
    *,
    actor: Actor,
    budgets: Sequence[Budget],
    comment: str = "",
    seen: Mapping[int, str] | None = None,
    explain_doubts: bool = False,
) -> list[Revision]:
    """Freeze each draft as a revision. With `explain_doubts`, a doubt needs a comment."""
    actor.require(Role.ANALYST)
    require_some(budgets, "budgets")
    with trail.writing():
        current = drafts(with_parts().filter(pk__in=[budget.pk for budget in budgets]))
        for draft in current:
            if (seen or {}).get(draft.budget.pk, digest(draft)) != digest(draft):
                raise Conflict(
                    f"The data of {draft.budget.label} changed after you opened the page. "
                    "Check the figures and submit again."
                )
        if explain_doubts:
            require_reason([draft.budget for draft in current if draft.doubts], comment, "submit")
        entered = who_entered(current)
        return [_freeze(actor, draft, comment, entered[draft.budget.pk]) for draft in current]


def _freeze(actor: Actor, draft: Draft, comment: str, entered_by: list[str]) -> Revision:
    budget = draft.budget
    if budget.archived:
        raise Conflict(f"The budget of {budget.label} is archived.")
    if budget.state == State.SUBMITTED:
        raise Conflict(f"{budget.latest} is still waiting. Withdraw it to submit another.")
    proforma = document.body(draft)  # refuses a budget with no figures
    assert draft.outcome
    assert draft.rule
    revision = Revision(
        budget=budget,
        number=budget.latest.number + 1 if budget.latest else 1,
        submitted_by=actor.username,
        signature=actor.signature,
        submitted_at=timezone.now(),
        comment=comment,
    )
    revision.content_json = canonical(
        {
            "format": FORMAT,
            "software": __version__,
            "budget": budget.pk,
            "number": revision.number,
            "prepared": {"by": actor.signature, "at": revision.submitted_at.isoformat()},
            "entered_by": entered_by,
            "lims_code": draft.analyte.lims_code,
            "inputs": draft.inputs,
            "rule": draft.rule.model_dump(),
            "result": draft.outcome.result.model_dump(),
            "warnings": [caution.model_dump() for caution in draft.cautions],
            "own_data": draft.own_data.model_dump() if draft.own_data else None,
            "proforma": proforma,
        }
    )
    revision.fingerprint = sha256(revision.content_json)
    revision.save()
    after = {
        "state": State.SUBMITTED.value,
        "fingerprint": revision.fingerprint,
        "U": wording.as_quoted(draft.rule),
    }
    if draft.doubts:
        after["doubts"] = " ".join(doubt.message for doubt in draft.doubts)
    trail.record(actor, State.SUBMITTED.value, revision, after=after, reason=comment, owner=budget)
    return revision


def needs_submitting(draft: Draft) -> bool:
    """Whether the draft says something that no revision in force or waiting does."""
    budget = draft.budget
    if draft.faults or budget.archived or budget.state == State.SUBMITTED:
        return False
    return budget.in_force is None or has_moved(budget.in_force, draft)
