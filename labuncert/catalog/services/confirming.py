"""An approver's word that a new name still means what the signed revisions were signed for."""

from collections.abc import Iterator
from contextlib import contextmanager

from labuncert.audit import trail
from labuncert.audit.models import AuditEvent
from labuncert.catalog.models import NAMING_FIELDS, ConfirmedName, Named
from labuncert.core.roles import Actor, Role


def may_confirm(actor: Actor) -> bool:
    """A token can never approve, and so cannot confirm."""
    return actor.has(Role.APPROVER) and actor.road != "token"


def names_of(record: Named) -> dict[str, str]:
    """Return the fields by which a LIMS can ask for the record, where they are filled."""
    names = {field: getattr(record, field) for field in NAMING_FIELDS[type(record)]}
    return {field: text for field, text in names.items() if text}


@contextmanager
def renaming(actor: Actor, record: Named | None, reason: str) -> Iterator[None]:
    """Surround an edit. A name that an approver changes in it, with a reason, is confirmed."""
    if record is None or not (may_confirm(actor) and reason.strip()):
        yield
        return
    rows = type(record).objects
    with trail.writing():
        before = names_of(rows.get(pk=record.pk))
        yield
        after = names_of(rows.get(pk=record.pk))
        if new := {field: text for field, text in after.items() if before.get(field) != text}:
            _keep(AuditEvent.objects.get(pk=trail.head().event), new)  # the edit's own event


def confirm_name(*, actor: Actor, record: Named, field: str, reason: str) -> None:
    """Confirm a name that a record has now. The caller checks the role and the reason."""
    text = getattr(record, field)
    event = trail.record(
        actor, "name confirmed", record, after={field: text}, reason=reason, owner=record.owner()
    )
    _keep(event, {field: text})


def _keep(event: AuditEvent, names: dict[str, str]) -> None:
    for field, text in names.items():
        ConfirmedName.objects.create(
            kind=event.object_type,
            record_id=int(event.object_id),
            field=field,
            text=text,
            at=event.at,
            event=event.pk,
        )
