"""A check sum of rows that are too many for the trail to list.

It is the sum of the rows' hashes. So it does not depend on their order, and the sums of what was
added and removed give the sum of what must be there now.
"""

from collections.abc import Iterable
from typing import Any

from labuncert.core.canonical import canonical, sha256

FIELD = "check sum of the rows"
SEALED = "results sealed"  # the action that gives the sum of all of a record's rows
MODULUS = 2**256


def _plain(value: Any) -> Any:
    """Spell a number one way, whether it was stored or not, and by whichever database."""
    kind = type(value)
    if kind is str:
        return value
    if kind is float or kind is int:
        return value + 0.0
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value


def sum_of(rows: Iterable[Any]) -> int:
    return sum(int(sha256(canonical(_plain(row))), 16) for row in rows) % MODULUS


def as_field(rows: Iterable[Any]) -> dict[str, str]:
    """Return the sum as an event keeps it."""
    return {FIELD: f"{sum_of(rows):064x}"}
