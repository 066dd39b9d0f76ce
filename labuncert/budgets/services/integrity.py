"""Holds the stored revisions, decisions and PDFs to what the trail says of them."""

from labuncert.audit.models import AuditEvent
from labuncert.budgets.models import Decision, Print, Revision, State
from labuncert.budgets.services.signoff import sealed
from labuncert.core.canonical import sha256


def first_fault() -> str:
    """Empty if all agree. Run it where no write can come between its reads."""
    decisions = {(str(d.revision_id), d.action): d for d in Decision.objects.all()}
    unseen = set(map(str, Revision._base_manager.values_list("pk", flat=True)))
    for event in AuditEvent.objects.filter(object_type="revision").order_by("id").iterator(200):
        after = event.after or {}
        if event.action == State.SUBMITTED:
            unseen.discard(event.object_id)
            whole = _revision_matches(event, after["fingerprint"])
        else:
            decision = decisions.pop((event.object_id, event.action), None)
            whole = bool(
                decision
                and sealed(decision).items() <= after.items()
                and (decision.by, decision.comment) == (event.actor, event.reason)
            )
        if whole and event.action == State.APPROVED:
            kept = Print.objects.filter(revision=int(event.object_id)).first()
            whole = kept is not None and sha256(bytes(kept.pdf)) == after["PDF SHA-256"]
        if not whole:
            return f"Event {event.id} does not match what is stored of {event.object_name}."
    if strays := unseen | {pk for pk, _ in decisions}:
        return f"The revision with id {min(strays)} has a state that is not in the trail."
    return ""


def _revision_matches(event: AuditEvent, fingerprint: str) -> bool:
    revision = Revision._base_manager.filter(pk=int(event.object_id)).first()
    if revision is None or not sha256(revision.content_json) == revision.fingerprint == fingerprint:
        return False
    prepared = {"by": revision.signature, "at": revision.submitted_at.isoformat()}
    stored = {"budget": revision.budget_id, "number": revision.number, "prepared": prepared}
    return revision.submitted_by == event.actor and all(
        revision.content[k] == v for k, v in stored.items()
    )
