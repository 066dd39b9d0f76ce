"""What this process has just read. The steps of one import would each read the same file again."""

import threading
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from labuncert.audit import trail
from labuncert.core.caching import digest
from labuncert.exchange.models import Upload
from labuncert.tables.reader import read_table
from labuncert.tables.table import Table

if TYPE_CHECKING:
    from labuncert.exchange.imports.preview import Preview

# A shorter file is read in no time, and the table of a longer one is too large to leave in memory.
_KEPT_BYTES = range(20_000, 2_000_000)


def table_of(content: bytes, **options: Any) -> Table:
    """Return what `read_table` does. The table may be shared, so it must not be changed."""
    given = {name: options[name] for name in sorted(options) if options[name]}
    read = _last_table if len(content) in _KEPT_BYTES else read_table
    return read(content, **given)


_last_table = lru_cache(maxsize=1)(read_table)


def let_go_of_cells(found: "Preview") -> None:
    """Free the cells of a long file whose entries are read. Its rows can still be named."""
    if len(found.upload.content) >= _KEPT_BYTES.stop:
        found.table.rows.clear()
        found.table.texts.clear()


_shortfalls: dict[str, list[str]] = {}  # the last only, by the digest of what they come from


def shortfalls_from(inputs: object, work_out: Callable[[], list[str]]) -> list[str]:
    """Work a study out, unless the last preview did so from the same inputs and stored data."""
    key = digest(str(trail.head()), inputs)
    found = _shortfalls.get(key)
    if found is None:
        found = work_out()
        _shortfalls.clear()
        _shortfalls[key] = found
    return list(found)


class _Confirmed(NamedTuple):
    found: "Preview"
    head: str  # the trail's, before the preview was made


_confirmed: list[_Confirmed] = []  # at most one, since it holds a whole file's rows
_guard = threading.Lock()


def hand_over(found: "Preview", head: str) -> None:
    """Leave a preview that the user has confirmed for the job that this process is about to run."""
    with _guard:
        _confirmed[:] = [_Confirmed(found, head)]


def take_over(upload: Upload, mapping: dict[str, Any]) -> "Preview | None":
    """Return the preview that was left for this import, if nothing was saved since it began."""
    with _guard:
        if not _confirmed or _confirmed[0].found.upload.pk != upload.pk:
            return None
        found, head = _confirmed.pop()
    is_same = (found.upload.sha256, found.mapping.model_dump()) == (upload.sha256, mapping)
    return found if is_same and head == str(trail.head()) else None
