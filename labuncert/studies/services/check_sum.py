"""The check sum of many measurements, spelt a column at a time.

It needs their ids, so it is worked out while other writers wait. Most values of a column repeat
another, and each is spelt only once. The outcome is `sums.sum_of(summed_rows(rows))`.
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any

from labuncert.audit.sums import MODULUS
from labuncert.core.canonical import canonical
from labuncert.studies.models import VALUE_COLUMNS, Measurement

_AT_ONCE = 5000  # rows, so that their columns take little memory


def check_sum(rows: Sequence[Measurement]) -> int:
    """Return what some measurements add to their study's check sum."""
    total = 0
    for start in range(0, len(rows), _AT_ONCE):
        for text in _spelt_rows(rows[start : start + _AT_ONCE]):
            total += int.from_bytes(hashlib.sha256(text.encode()).digest())
    return total % MODULUS


def _spelt_rows(rows: Sequence[Measurement]) -> Iterator[str]:
    """Yield the canonical JSON of each row's analyte, title and values."""
    columns = {name: list(map(attrgetter(name), rows)) for name in VALUE_COLUMNS}
    columns["sample"] = [row.sample_id for row in rows]
    labels = [row.more_labels or {} for row in rows]
    for name in set().union(*labels):
        columns[name] = [own.get(name) for own in labels]
    filled = [name for name in sorted(columns) if columns[name].count(None) < len(rows)]
    members = [_spelt(columns[name], f",{canonical(name)}:") for name in filled]
    analytes = _spelt([row.analyte_id for row in rows])
    titles = _spelt([str(row) for row in rows])
    for analyte, title, values in zip(analytes, titles, zip(*members, strict=True), strict=True):
        yield f"[{analyte},{title},{{{''.join(values)[1:]}}}]"


def _spelt(values: Sequence[Any], lead: str = "") -> Iterable[str]:
    """Spell each value after its lead. An empty one is left out, with its lead."""
    spellings = {None: "", "": ""}
    for value in set(values) - spellings.keys():
        is_number = type(value) in (int, float)
        spellings[value] = lead + (repr(value + 0.0) if is_number else canonical(value))
    return map(spellings.__getitem__, values)
