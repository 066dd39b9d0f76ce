"""Approving, returning and withdrawing. Each takes many revisions, and does all or none."""

import calendar
import datetime
from collections.abc import Mapping, Sequence

from django.core.exceptions import PermissionDenied
from django.utils import timezone

from labuncert.accounts.models import Laboratory
from labuncert.accounts.services.sessions import Confirmed
from labuncert.audit import trail
from labuncert.budgets import wording
from labuncert.budgets.models import Budget, Decision, Print, Revision, State
from labuncert.budgets.proforma import document, printing
from labuncert.calc.errors import Invalid
from labuncert.calc.names import some_of
from labuncert.core.canonical import sha256
from labuncert.core.errors import Conflict
from labuncert.core.roles import Actor, Role


def proposed_review_date() -> datetime.date:
    laboratory = Laboratory.current()
    today = timezone.now().astimezone(laboratory.zone).date()
    year, month = divmod(today.year * 12 + today.month - 1 + laboratory.review_months, 12)
    return datetime.date(year, month + 1, min(today.day, calendar.monthrange(year, month + 1)[1]))


def approve(
    *,
    actor: Actor,
    revisions: Sequence[Revision],
    confirmed: Confirmed,
    review_date: datetime.date | None = None,
    comment: str = "",
    explain_doubts: bool = False,
) -> list[Revision]:
    """Put the revisions in force. With `explain_doubts`, a doubt needs a comment."""
    actor.require(Role.APPROVER)
    if actor.road == "token" or confirmed.username != actor.username:
        raise PermissionDenied("An approval needs the approver's own password.")
    review_date = review_date or proposed_review_date()
    if review_date < timezone.now().astimezone(Laboratory.current().zone).date():
        raise Invalid("review_date", "The review date is in the past.")
    if explain_doubts:
        require_reason([one.budget for one in revisions if one.doubts], comment, "approve")
    # Printing is slow, so it comes before the lock; the checks are then made again under it.
    anchor, prints = str(trail.head()), {}
    for revision in _fresh(revisions):
        _check_approvable(actor, revision)
        signed = _decision(actor, revision, State.APPROVED, comment, review_date)
        prints[revision.pk] = printing.render(document.of_revision(revision, signed, anchor))
    with trail.writing():
        waiting, now = _fresh(revisions), timezone.now()
        for revision in waiting:
            _check_approvable(actor, revision)
            if earlier := revision.budget.in_force:
                words = f"By revision {revision.number}."
                _store(actor, _decision(actor, earlier, State.SUPERSEDED, words, at=now))
            Print.objects.create(revision=revision, pdf=prints[revision.pk])
            decision = _decision(actor, revision, State.APPROVED, comment, review_date, now)
            _store(actor, decision, {"PDF SHA-256": sha256(prints[revision.pk])})
        # Checked last, so that two budgets can move their shared boundary together.
        for revision in waiting:
            _refuse_overlap(revision)
        return _fresh(revisions)


def _check_approvable(actor: Actor, revision: Revision) -> None:
    _require_state(revision, State.SUBMITTED)
    if revision.submitted_by == actor.username and not Laboratory.current().self_approval:
        raise PermissionDenied(
            f"You submitted {revision}, so someone else must approve it. "
            "An administrator can allow self-approval in the laboratory's settings."
        )
    if sha256(revision.content_json) != revision.fingerprint:
        raise Conflict(f"{revision} no longer matches its fingerprint.")


def overlapping(revision: Revision) -> list[Revision]:
    others = Revision.objects.in_state(State.APPROVED).filter(
        budget__analyte=revision.budget.analyte_id
    )
    return [r for r in others.exclude(budget=revision.budget_id) if r.rule.overlaps(revision.rule)]


def _refuse_overlap(revision: Revision) -> None:
    for other in overlapping(revision):
        raise Conflict(
            f"{revision} ({wording.scope(revision.rule)}) overlaps {other} "
            f"({wording.scope(other.rule)}). Narrow one of them, or withdraw the other."
        )


def send_back(*, actor: Actor, revisions: Sequence[Revision], comment: str) -> list[Revision]:
    actor.require(Role.APPROVER)
    _needs_comment(comment)
    with trail.writing():
        for revision in _fresh(revisions):
            _require_state(revision, State.SUBMITTED)
            _store(actor, _decision(actor, revision, State.RETURNED, comment))
        return _fresh(revisions)


def withdraw(*, actor: Actor, revisions: Sequence[Revision], comment: str) -> list[Revision]:
    """An approver ends a revision in force; a preparer can take back one that is waiting."""
    actor.require(Role.ANALYST)
    with trail.writing():
        for revision in _fresh(revisions):
            if (revision.state, revision.submitted_by) != (State.SUBMITTED, actor.username):
                actor.require(Role.APPROVER)
            _needs_comment(comment)
            _require_state(revision, State.SUBMITTED, State.APPROVED)
            _store(actor, _decision(actor, revision, State.WITHDRAWN, comment))
        return _fresh(revisions)


def require_reason(doubted: Sequence[Budget], comment: str, action: str) -> None:
    if doubted and not comment.strip():
        names = some_of(budget.label for budget in doubted)
        message = f"Enter the reason to {action} {names} in spite of the doubts."
        raise Invalid("comment", message, "required")


def require_some(rows: Sequence[object], field: str) -> None:
    if not rows:
        raise Invalid(field, "Choose at least one.", "required")


def _fresh(revisions: Sequence[Revision]) -> list[Revision]:
    require_some(revisions, "revisions")
    rows = Revision.objects.filter(pk__in=[revision.pk for revision in revisions])
    return list(rows.select_related("budget__analyte__method").order_by("id"))


def _needs_comment(comment: str) -> None:
    if not comment.strip():
        raise Invalid("comment", "Say why.", "required")


def _require_state(revision: Revision, *states: State) -> None:
    if revision.state not in states:
        raise Conflict(f"{revision} is already {revision.state}.")


def _decision(
    actor: Actor,
    revision: Revision,
    state: State,
    comment: str,
    review_date: datetime.date | None = None,
    at: datetime.datetime | None = None,
) -> Decision:
    return Decision(
        revision=revision,
        action=state.value,
        by=actor.username,
        signature=actor.signature,
        at=at or timezone.now(),
        comment=comment,
        review_date=review_date,
    )


def _store(actor: Actor, decision: Decision, more: Mapping[str, str] | None = None) -> None:
    revision = decision.revision
    before = {"state": revision.state}
    decision.save()
    after = {**sealed(decision), "fingerprint": revision.fingerprint, **(more or {})}
    trail.record(
        actor, decision.action, revision, before=before, after=after, reason=decision.comment,
        owner=revision.budget,
    )  # fmt: skip


def sealed(decision: Decision) -> dict[str, str]:
    """What the trail keeps of a decision, and what `verify_audit` holds the row to."""
    return {
        "state": decision.action,
        "signed_by": decision.signature,
        "signed_at": decision.at.astimezone(datetime.UTC).isoformat(),
        "review_date": str(decision.review_date or ""),
    }
