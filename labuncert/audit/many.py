"""Creating and changing many records at once, with the events that `editing` would give each.

It suits records whose snapshot is their own columns. The caller checks the role and the values,
and holds the writers' lock from the moment at which it fetches the records.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from labuncert.audit import trail
from labuncert.audit.editing import RecordT, action_between
from labuncert.core import bulk
from labuncert.core.models import Snapshot, Versioned
from labuncert.core.roles import Actor


def create_each(actor: Actor, records: Sequence[RecordT], reason: str = "") -> None:
    """Store new records of one model, and give them their ids."""
    if not records:
        return
    with trail.writing():
        type(records[0])._default_manager.bulk_create(records)
        entries = (
            trail.Entry("created", one, None, one.snapshot(), reason, one.owner())
            for one in records
        )
        trail.record_many(actor, entries)


@contextmanager
def editing_each(actor: Actor, records: Sequence[RecordT], reason: str) -> Iterator[None]:
    """Store and audit whatever the block changes in these records, which are of one model."""
    before = [record.snapshot() for record in records]
    yield
    events = [_event(*pair, reason) for pair in zip(records, before, strict=True)]
    changed = [record for record, event in zip(records, events, strict=True) if event]
    if not changed:
        return
    with trail.writing():
        for record in changed:
            record.version += 1
        bulk.update(type(changed[0]), changed)
        trail.record_many(actor, filter(None, events))


def _event(record: Versioned, before: Snapshot, reason: str) -> trail.Entry | None:
    after = record.snapshot()
    if before == after:
        return None
    return trail.Entry(action_between(before, after), record, before, after, reason, record.owner())
