"""Approving, returning and withdrawing. Each takes many revisions, and does all or none."""

import calendar
import datetime
import json
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Sequence

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.utils import timezone

from labuncert.accounts.models import Laboratory
from labuncert.accounts.services.sessions import Confirmed
from labuncert.audit import trail
from labuncert.budgets import wording
from labuncert.budgets.models import Budget, Decision, Revision, State, with_rules
from labuncert.budgets.models.revisions import contents_of
from labuncert.budgets.proforma.collecting import MOST_WAITED_FOR
from labuncert.budgets.services.approved_pdfs import PrintedFirst, PrintedLater, Seals
from labuncert.calc.errors import Invalid
from labuncert.calc.names import some_of
from labuncert.core.canonical import sha256
from labuncert.core.errors import Conflict
from labuncert.core.roles import Actor, Role
from labuncert.ui.fonts import special_characters

PDF_BYTES_IN_MEMORY = 16 * 2**20  # more wait for the lock in a temporary file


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
    print_later: bool = False,
) -> list[Revision]:
    """Put the revisions in force.

    Args:
        actor: The approver.
        revisions: Those that wait.
        confirmed: Shows that the approver has just given their password.
        review_date: By default, the laboratory's usual time from today.
        comment: Printed on each proforma.
        explain_doubts: A doubt needs a comment.
        print_later: The PDFs of more than a few revisions are kept by a job, after this returns.
    """
    actor.require(Role.APPROVER)
    if actor.road == "token" or confirmed.username != actor.username:
        raise PermissionDenied("An approval needs the approver's own password.")
    review_date = review_date or proposed_review_date()
    if review_date < Laboratory.current().today:
        raise Invalid("review_date", "The review date is in the past.")

    def approvals_of(waiting: Sequence[Revision]) -> list[Decision]:
        _check_approvable(actor, waiting)
        return _decisions(actor, waiting, State.APPROVED, comment, review_date)

    # Reading and printing come before the lock. What can change is checked again under it.
    waiting = _fresh(revisions)
    characters = _read_contents(waiting)
    if explain_doubts:
        require_reason([one.budget for one in waiting if one.doubts], comment, "approve")
    approvals = approvals_of(waiting)
    with_rules(_neighbours(waiting))
    with tempfile.SpooledTemporaryFile(PDF_BYTES_IN_MEMORY) as spool:
        pdfs: PrintedFirst | PrintedLater
        if print_later and len(waiting) > MOST_WAITED_FOR:
            pdfs = PrintedLater(approvals, characters)
        else:
            pdfs = PrintedFirst(approvals, spool)
        with trail.writing():
            approvals = approvals_of(_fresh(revisions))
            _put_in_force(actor, approvals, pdfs.store(actor, approvals))
            return _fresh(revisions)


def _read_contents(revisions: Sequence[Revision]) -> dict[int, frozenset[str]]:
    """Hold each content to its fingerprint, read its rule, and return its special characters."""
    characters = {}
    for revision, text in contents_of(revisions):
        if sha256(text) != revision.fingerprint:
            raise Conflict(f"{revision} no longer matches its fingerprint.")
        if not revision.is_remembered:
            revision.remember(json.loads(text))
        characters[revision.pk] = special_characters(text)
    return characters


def _check_approvable(actor: Actor, revisions: Sequence[Revision]) -> None:
    may_approve_own = Laboratory.current().self_approval
    for revision in revisions:
        _require_state(revision, State.SUBMITTED)
        if revision.submitted_by == actor.username and not may_approve_own:
            raise PermissionDenied(
                f"You submitted {revision}, so someone else must approve it. "
                "An administrator can allow self-approval in the laboratory's settings."
            )


def _put_in_force(actor: Actor, approvals: Sequence[Decision], seals: Seals) -> None:
    revisions = [approval.revision for approval in approvals]
    in_force = {revision.budget_id: revision for revision in _neighbours(revisions)}
    decisions = []
    for approval in approvals:
        revision = approval.revision
        if earlier := in_force.get(revision.budget_id):
            words = f"By revision {revision.number}."
            decisions += _decisions(actor, [earlier], State.SUPERSEDED, words, at=approval.at)
        decisions.append(approval)
        in_force[revision.budget_id] = revision
    # Checked on what will be in force, so that two budgets can move their shared boundary together.
    _refuse_overlaps(revisions, in_force.values())
    _store(actor, decisions, seals)


def _neighbours(revisions: Sequence[Revision]) -> QuerySet[Revision]:
    """Return the revisions in force for the analytes of these."""
    analytes = {revision.budget.analyte_id for revision in revisions}
    rows = Revision.objects.in_state(State.APPROVED).filter(budget__analyte__in=analytes)
    return rows.select_related("budget__analyte__method")


def overlapped(revision: Revision, others: Iterable[Revision]) -> list[Revision]:
    """Return those of an analyte's revisions that are of other budgets and share its scope."""
    return [
        other
        for other in others
        if other.budget_id != revision.budget_id and other.rule.overlaps(revision.rule)
    ]


def overlapping(revision: Revision) -> list[Revision]:
    """Return the revisions in force, of the analyte's other budgets, that share its scope."""
    return overlapped(revision, _neighbours([revision]))


def _refuse_overlaps(revisions: Sequence[Revision], in_force: Iterable[Revision]) -> None:
    by_analyte = defaultdict(list)
    for other in sorted(in_force, key=lambda other: -other.pk):
        by_analyte[other.budget.analyte_id].append(other)
    for revision in revisions:
        for other in overlapped(revision, by_analyte[revision.budget.analyte_id]):
            raise Conflict(
                f"{revision} ({wording.scope(revision.rule)}) overlaps {other} "
                f"({wording.scope(other.rule)}). Narrow one of them, or withdraw the other."
            )


def send_back(*, actor: Actor, revisions: Sequence[Revision], comment: str) -> list[Revision]:
    """Return waiting revisions to their preparers."""
    actor.require(Role.APPROVER)
    _needs_comment(comment)
    with trail.writing():
        waiting = _fresh(revisions)
        for revision in waiting:
            _require_state(revision, State.SUBMITTED)
        _store(actor, _decisions(actor, waiting, State.RETURNED, comment))
        return _fresh(revisions)


def withdraw(*, actor: Actor, revisions: Sequence[Revision], comment: str) -> list[Revision]:
    """An approver ends a revision in force; a preparer can take back one that is waiting."""
    actor.require(Role.ANALYST)
    with trail.writing():
        live = _fresh(revisions)
        for revision in live:
            if (revision.state, revision.submitted_by) != (State.SUBMITTED, actor.username):
                actor.require(Role.APPROVER)
            _needs_comment(comment)
            _require_state(revision, State.SUBMITTED, State.APPROVED)
        _store(actor, _decisions(actor, live, State.WITHDRAWN, comment))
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


def _decisions(
    actor: Actor,
    revisions: Sequence[Revision],
    state: State,
    comment: str,
    review_date: datetime.date | None = None,
    at: datetime.datetime | None = None,
) -> list[Decision]:
    """Return an unsaved decision on each revision, all at one moment."""
    at = at or timezone.now()
    return [
        Decision(
            revision=revision,
            action=state.value,
            by=actor.username,
            signature=actor.signature,
            at=at,
            comment=comment,
            review_date=review_date,
        )
        for revision in revisions
    ]


def _store(actor: Actor, decisions: Sequence[Decision], seals: Seals | None = None) -> None:
    Decision.objects.bulk_create(decisions)
    entries = []
    for decision in decisions:
        revision = decision.revision
        before = {"state": revision.state}  # as it was fetched
        after = {**sealed(decision), "fingerprint": revision.fingerprint}
        after |= (seals or {}).get(revision.pk, {})
        entries.append(
            trail.Entry(decision.action, revision, before, after, decision.comment, revision.budget)
        )
    trail.record_many(actor, entries)


def sealed(decision: Decision) -> dict[str, str]:
    """What the trail keeps of a decision, and what `verify_audit` holds the row to."""
    return {
        "state": decision.action,
        "signed_by": decision.signature,
        "signed_at": decision.at.astimezone(datetime.UTC).isoformat(),
        "review_date": str(decision.review_date or ""),
    }
