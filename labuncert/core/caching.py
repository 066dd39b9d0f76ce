"""Keeps what is slow to work out, under a digest of all that it is worked out from.

The cache is in files, so that processes share it. It can be deleted at any time.
"""

import hashlib
import logging
import marshal
from collections.abc import Callable, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from django.core.cache import caches
from django.db.models import QuerySet

import labuncert

log = logging.getLogger(__name__)
Value = TypeVar("Value")
_NO_REFERENCES = 2  # later formats spell a value by how often Python happens to refer to it


def digest(*parts: object) -> str:
    """Return a digest of plain values, such as the rows of a query."""
    try:
        spelt = marshal.dumps(parts, _NO_REFERENCES)  # type: ignore[arg-type]
    except ValueError:  # it is six times quicker than repr, but takes no dates
        spelt = repr(parts).encode()
    return hashlib.sha256(spelt).hexdigest()


@cache
def software() -> str:
    """Return a digest of the code itself, since a formula can change within one version number."""
    files = sorted(Path(labuncert.__file__).parent.rglob("*.py"))
    libraries = [version(name) for name in ("numpy", "scipy", "gtc", "pint", "pydantic")]
    code = [hashlib.sha256(file.read_bytes()).digest() for file in files]
    return digest(labuncert.__version__, libraries, code)


def every_column(
    rows: QuerySet[Any], *leading: str, omit: tuple[str, ...] = ("version",)
) -> QuerySet[Any, Any]:
    """Return every column of these rows, for a digest. A version alone changes no figure."""
    names = [field.attname for field in rows.model._meta.fields if field.name not in omit]
    return rows.order_by("pk").values_list(*leading, *names)


class _Entry(NamedTuple):
    stamp: str
    digests: Mapping[int, str]
    values: dict[int, Any]


def kept_for_each(
    name: str,
    stamp: str,
    digests: Callable[[], Mapping[int, str]],
    work_out: Callable[[list[int]], Mapping[int, Value]],
) -> dict[int, Value]:
    """Return a value for each of some records, working out only those whose inputs have changed.

    Call it within `one_moment`, so that no value is kept under the digest of other data.

    Args:
        name: The name of the entry, such as "summary-3".
        stamp: A digest that is quick to find, and that any change at all alters.
        digests: Gives the digest of each record's inputs by its id. It is called only if the stamp
            has changed.
        work_out: Gives the values for these ids. They must be plain enough to pickle.
    """
    kept = _read(name)
    if kept.stamp == stamp:
        return kept.values
    present = digests()
    stale = [pk for pk in present if kept.digests.get(pk) != present[pk]]
    values = {**kept.values, **work_out(stale)} if stale else kept.values
    values = {pk: values[pk] for pk in present}
    _write(name, _Entry(stamp, present, values))
    return values


def kept_whole(name: str, stamp: str, work_out: Callable[[], Value]) -> Value:
    """Return one value, which is worked out again whenever the digest `stamp` is another."""
    return kept_for_each(name, stamp, lambda: {0: stamp}, lambda _: {0: work_out()})[0]


def _read(name: str) -> _Entry:
    try:
        return _Entry(*caches["drafts"].get(name, ("", {}, {})))
    except Exception:  # a damaged file can raise nearly anything, and so can an older release's
        log.info("The cache's entry %s cannot be read, and is worked out again.", name)
        return _Entry("", {}, {})


def _write(name: str, entry: _Entry) -> None:
    try:
        caches["drafts"].set(name, tuple(entry))
    except OSError as error:
        log.warning("The cache's entry %s cannot be written: %s", name, error)
