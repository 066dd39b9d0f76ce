"""As much of an event's changes as a page shows. Those of a large event are listed only once."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from labuncert.audit.changes import Change
from labuncert.audit.models import AuditEvent
from labuncert.core.caching import digest, kept_whole, software

MOST_LISTED = 2000  # on the event's own page
MOST_LEADING = 3  # in a list of events
LARGE = 50_000  # characters of JSON
_HASH_OR_INSTANT = re.compile(r"[0-9a-f]{64}$|\d{4}-\d\d-\d\dT")


class Outline(NamedTuple):
    """How many changes an event has, the first of them, and the few that say most."""

    total: int
    listed: list[tuple[str, str, str]]  # each one's field, old value and new value
    leading: list[str]

    @property
    def further(self) -> int:
        """How many are not among the leading ones."""
        return self.total - len(self.leading)


def readable_first(changes: Sequence[Change]) -> list[Change]:
    """Put the hashes and the instants last."""
    return sorted(changes, key=lambda change: bool(_HASH_OR_INSTANT.match(change.new)))


def outline_of(changes: Sequence[Change]) -> Outline:
    """Return what pages show of some changes."""
    listed = [(one.field, one.old, one.new) for one in changes[:MOST_LISTED]]
    leading = [str(one) for one in readable_first(changes)[:MOST_LEADING]]
    return Outline(len(changes), listed, leading)


def outline(event: AuditEvent) -> Outline:
    """Return what pages show of an event's changes."""
    if len(event.before_json) + len(event.after_json) < LARGE:
        return outline_of(event.changes)
    # By its text and not by its hash, so that an event that was tampered with is shown as it is.
    stamp = digest(software(), event.before_json, event.after_json)
    return kept_whole(f"event-{event.pk}", stamp, lambda: outline_of(event.changes))
