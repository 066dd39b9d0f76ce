"""The frame of every service that creates or changes a record."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

from django.db.models import F

from labuncert.audit import trail
from labuncert.core.errors import StaleVersion
from labuncert.core.models import Snapshot, Versioned
from labuncert.core.roles import Actor, Role

RecordT = TypeVar("RecordT", bound=Versioned)
EDITS = ("created", "changed", "archived", "restored")  # the actions whose events hold a snapshot


@dataclass
class Touched:
    """The child rows that an edit touches, as they were and as they became, by their field."""

    before: Snapshot = field(default_factory=dict)
    after: Snapshot = field(default_factory=dict)


@contextmanager
def editing(
    actor: Actor,
    record: RecordT,
    version: int | None = None,
    reason: str = "",
    role: str = Role.ANALYST,
    touched: Touched | None = None,
) -> Iterator[RecordT]:
    """Check the role and the version, give the record as now stored, and audit what changes.

    With `touched`, only the record's `short_snapshot` is taken. The edit must then note there
    every row that it adds, changes or removes, of the tables which that snapshot leaves empty.
    """
    actor.require(role)
    rows = type(record)._default_manager
    snapshot = type(record).short_snapshot if touched else type(record).snapshot
    with trail.writing():
        before = None
        if record.pk is not None:
            record = rows.get(pk=record.pk)
            if version is not None and version != record.version:
                raise _stale(record, version)
            before = snapshot(record)
        yield record
        after = snapshot(rows.get(pk=record.pk))
        if touched:
            before = before and before | touched.before
            after |= touched.after
        if before is None:
            trail.record(actor, "created", record, after=after, reason=reason, owner=record.owner())
        elif before != after:
            touch(record)
            action = action_between(before, after)
            before, after = _changed_rows(before, after), _changed_rows(after, before)
            trail.record(
                actor, action, record, before=before, after=after, reason=reason,
                owner=record.owner(),
            )  # fmt: skip


def action_between(before: Snapshot, after: Snapshot) -> str:
    """Return the trail's word for an edit that changed a stored record."""
    if before.get("archived") == after.get("archived"):
        return "changed"
    return "archived" if after["archived"] else "restored"


def touch(record: Versioned, edits: int = 1) -> None:
    """Raise the version, so that an edit based on the old one is noticed."""
    type(record)._default_manager.filter(pk=record.pk).update(version=F("version") + edits)
    record.refresh_from_db(fields=["version"])


def _changed_rows(side: Snapshot, other: Snapshot) -> Snapshot:
    """One mended result should not copy a study's thousands of others into the trail."""
    return {
        name: {key: row for key, row in value.items() if other.get(name, {}).get(key) != row}
        if isinstance(value, dict)
        else value
        for name, value in side.items()
    }


def _stale(record: Versioned, version: int) -> StaleVersion:
    edits = trail.history_of(record).filter(action__in=EDITS)
    events = list(edits[: min(10, max(1, record.version - version))])
    who = ", ".join(dict.fromkeys(event.actor for event in events))
    lines = [f"{event.object_name}. {change}" for event in events for change in event.changes]
    return StaleVersion(
        f"This {record._meta.verbose_name} was changed by {who} after you opened it.",
        record.version,
        lines[:20],
    )
