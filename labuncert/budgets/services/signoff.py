"""Submitting drafts, all or none. What is then decided about them is in `deciding`."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils import timezone

from labuncert import __version__
from labuncert.accounts.models import Laboratory
from labuncert.audit import trail
from labuncert.budgets import wording
from labuncert.budgets.comparison import has_moved
from labuncert.budgets.draft.keeping import Kept, present_drafts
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
from labuncert.core.database import one_moment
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
    chosen = Budget.objects.filter(pk__in=[budget.pk for budget in budgets])
    ready = _prepared(chosen)  # the slow part, while others can still write
    with trail.writing() as head:
        if str(head) != ready.head:
            ready = _prepared(chosen, ready)
        for draft in ready.drafts:
            if seen and draft.budget.pk in seen and seen[draft.budget.pk] != digest(draft):
                raise Conflict(
                    f"The data of {draft.budget.label} changed after you opened the page. "
                    "Check the figures and submit again."
                )
        if explain_doubts:
            doubted = [draft.budget for draft in ready.drafts if draft.doubts]
            require_reason(doubted, comment, "submit")
        entered = who_entered(ready.drafts)
        revisions = [
            _frozen(actor, draft, ready.proformas, comment, entered[draft.budget.pk])
            for draft in ready.drafts
        ]
        Revision.objects.bulk_create(revisions, batch_size=50)
        trail.record_many(actor, map(_entry, revisions, ready.drafts))
    return revisions


class _Prepared(NamedTuple):
    """The drafts and their proformas, as they were while the trail had this head."""

    head: str
    laboratory: str
    drafts: list[Draft]
    proformas: dict[int, document.Document]  # by the budget's id, of those that have figures
    held: dict[int, Kept]


def _prepared(budgets: QuerySet[Budget], earlier: _Prepared | None = None) -> _Prepared:
    """Work out the drafts. A proforma is taken from `earlier` if its draft is the very same."""
    with one_moment():
        held = earlier.held if earlier else {}
        head, laboratory = str(trail.head()), Laboratory.current().name
        ready = _Prepared(head, laboratory, present_drafts(budgets, held), {}, held)
        before = {}
        if earlier and earlier.laboratory == laboratory:
            before = {draft.budget.pk: draft.outcome for draft in earlier.drafts}
        for draft in ready.drafts:
            pk = draft.budget.pk
            if draft.outcome is None or draft.rule is None:
                continue
            if earlier and before.get(pk) is draft.outcome:
                ready.proformas[pk] = earlier.proformas[pk]
            else:
                ready.proformas[pk] = document.body_at(laboratory, draft)
    return ready


def _frozen(
    actor: Actor,
    draft: Draft,
    proformas: Mapping[int, document.Document],
    comment: str,
    entered_by: list[str],
) -> Revision:
    """Return the draft as a revision that is not yet stored."""
    budget = draft.budget
    latest = budget.latest
    if budget.archived:
        raise Conflict(f"The budget of {budget.label} is archived.")
    if latest and latest.state == State.SUBMITTED:
        raise Conflict(f"{latest} is still waiting. Withdraw it to submit another.")
    if draft.outcome is None or draft.rule is None:
        raise document.without_figures(draft)
    revision = Revision(
        budget=budget,
        number=latest.number + 1 if latest else 1,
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
            "proforma": proformas[budget.pk],
        }
    )
    revision.fingerprint = sha256(revision.content_json)
    return revision


def _entry(revision: Revision, draft: Draft) -> trail.Entry:
    assert draft.rule
    after = {
        "state": State.SUBMITTED.value,
        "fingerprint": revision.fingerprint,
        "U": wording.as_quoted(draft.rule),
    }
    if draft.doubts:
        after["doubts"] = " ".join(doubt.message for doubt in draft.doubts)
    return trail.Entry(
        State.SUBMITTED.value, revision, after=after, reason=revision.comment, owner=draft.budget
    )


def needs_submitting(draft: Draft) -> bool:
    """Whether the draft says something that no revision in force or waiting does."""
    budget = draft.budget
    if draft.faults or budget.archived or budget.state == State.SUBMITTED:
        return False
    return budget.in_force is None or has_moved(budget.in_force, draft)
