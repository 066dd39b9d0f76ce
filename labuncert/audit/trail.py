"""Appending to the trail, reading a record's history, and checking the chain."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from django.db import models, transaction
from django.utils import timezone

from labuncert.audit.models import GENESIS, AuditEvent, TrailHead
from labuncert.core import storage
from labuncert.core.canonical import canonical
from labuncert.core.giving_way import giving_way
from labuncert.core.lock.holding import locked
from labuncert.core.models import Snapshot
from labuncert.core.requests import request_id
from labuncert.core.roles import Actor


@contextmanager
def writing() -> Iterator[TrailHead]:
    """A transaction that no other writer overlaps, so what it checks stays true until it ends."""
    with locked():
        head, _ = TrailHead.objects.select_for_update().get_or_create(pk=1)
        yield head


def await_turn() -> None:
    """Wait as a writer would, and write nothing. Raises `Busy` as `writing` does."""
    with writing():
        transaction.set_rollback(True)


def head() -> TrailHead:
    return TrailHead.objects.first() or TrailHead()


def _key(row: models.Model | None) -> str:
    return "" if row is None else f"{row._meta.model_name}:{row.pk}"


@dataclass(frozen=True)
class Entry:
    """What an event says of one record."""

    action: str
    subject: models.Model
    before: Snapshot | None = None
    after: Snapshot | None = None
    reason: str = ""
    owner: models.Model | None = None


def _next_event(last: TrailHead, actor: Actor, entry: Entry) -> AuditEvent:
    """Return the unsaved event that follows the head, and move the head on to it."""
    event = AuditEvent(
        id=last.event + 1,
        at=timezone.now(),
        actor=actor.username,
        road=actor.road,
        action=entry.action,
        object_type=str(entry.subject._meta.model_name),
        object_id=str(entry.subject.pk),
        object_name=str(entry.subject),
        owner=_key(entry.owner),
        before_json=canonical(entry.before),
        after_json=canonical(entry.after),
        reason=entry.reason,
        request_id=request_id.get(),
        previous_hash=last.hash,
    )
    event.hash = event.computed_hash()
    last.event, last.hash = event.id, event.hash
    return event


def record(
    actor: Actor,
    action: str,
    subject: models.Model,
    *,
    before: Snapshot | None = None,
    after: Snapshot | None = None,
    reason: str = "",
    owner: models.Model | None = None,
) -> AuditEvent:
    with writing() as last:
        event = _next_event(last, actor, Entry(action, subject, before, after, reason, owner))
        event.save(force_insert=True)
        last.save()
        transaction.on_commit(storage.wrote)
    return event


def record_many(actor: Actor, entries: Iterable[Entry]) -> None:
    """Append an event for each entry, as `record` would, in a few queries."""
    with writing() as last:
        AuditEvent.objects.bulk_create([_next_event(last, actor, entry) for entry in entries])
        last.save()
        transaction.on_commit(storage.wrote)


def history(object_type: str, object_id: object) -> models.QuerySet[AuditEvent]:
    """A record's events and those of the records that it owns, newest first."""
    own = models.Q(object_type=object_type, object_id=str(object_id))
    return AuditEvent.objects.filter(own | models.Q(owner=f"{object_type}:{object_id}"))


def newest_hashes(object_type: str, ids: Iterable[int] | None = None) -> dict[str, str]:
    """Return the hash of the newest event of each such record, or of these, by its id as text."""
    events = AuditEvent.objects.filter(object_type=object_type).order_by()
    if ids is not None:
        events = events.filter(object_id__in=[str(pk) for pk in ids])
    newest = events.values("object_id").annotate(newest=models.Max("id")).values("newest")
    return dict(AuditEvent.objects.filter(pk__in=newest).values_list("object_id", "hash"))


def history_of(row: models.Model) -> models.QuerySet[AuditEvent]:
    return history(str(row._meta.model_name), row.pk)


@dataclass(frozen=True)
class Verdict:
    head: str
    events: int
    fault: str = ""  # names the first broken event
    # Records and triggers that are not as the trail says. Looked for once the chain is whole.
    differences: tuple[str, ...] = ()

    @property
    def is_whole(self) -> bool:
        return not (self.fault or self.differences)

    def findings(self, separator: str = " ") -> str:
        """Return all that is wrong, in words."""
        return separator.join(filter(None, (self.fault, *self.differences)))


def verify(anchor: str = "") -> Verdict:
    """Walk the chain. `anchor` is a head kept elsewhere, as "number:hash"."""
    last = head()  # read first: events added during the walk are the next check's
    newest = AuditEvent.objects.aggregate(id=models.Max("id"))["id"] or 0
    number, previous = 0, GENESIS
    anchored, _, anchor_hash = anchor.partition(":")

    def broken(fault: str) -> Verdict:
        return Verdict(str(last), number, fault)

    events = AuditEvent.objects.filter(id__lte=last.event).order_by("id")
    for event in giving_way(events.iterator(500)):
        number += 1
        if event.id != number:
            return broken(f"Event {number} is missing.")
        if event.hash != event.computed_hash():
            return broken(f"Event {number} was edited or moved: it does not match its hash.")
        if event.previous_hash != previous:
            return broken(f"Event {number} does not follow event {number - 1}: one was replaced.")
        if anchored == str(number) and event.hash != anchor_hash:
            return broken(f"Event {number} does not match the anchor: the trail was rewritten.")
        previous = event.hash
    if number < last.event:
        return broken(f"Event {number + 1} is missing from the end.")
    if previous != last.hash:
        return broken(f"Event {number} is not the one that the trail's head names.")
    if newest > head().event:
        return broken(f"Event {head().event + 1} or a later one was added outside the chain.")
    if anchor and int(anchored) > number:
        return broken(f"Event {number + 1} is missing: the anchor names event {anchored}.")
    return Verdict(str(last), number)
