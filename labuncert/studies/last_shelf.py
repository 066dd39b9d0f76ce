"""Keeps the last large shelf in memory, under its analytes' digests, for whoever needs it next.

A study is saved, its budgets are made, and the method is summed up. All three need the same rows
and findings.
"""

import threading
from collections.abc import Collection, Mapping

from labuncert.catalog.models import Analyte
from labuncert.studies.shelf import Shelf

FEWEST = 10  # analytes; fewer are fetched again sooner than their digests are
MOST_ROWS = 50_000

_last: list[tuple[dict[int, str], Shelf]] = []  # one at most
_guard = threading.Lock()


def take(analytes: Collection[Analyte], digests: Mapping[int, str]) -> Shelf:
    """Return the last shelf if it still holds for these analytes, or else a new one.

    `digests` are those of `versions.of_each_analyte`, read at this same moment.
    """
    with _guard:
        for held, shelf in _last:
            if all(held.get(analyte.pk) == digests[analyte.pk] for analyte in analytes):
                _last.clear()  # so that only one request uses it at a time
                return shelf
    return Shelf(analytes)


def is_worth_leaving(shelf: Shelf, analytes: Collection[Analyte]) -> bool:
    """Tell whether a shelf has all its analytes' studies, and is neither small nor huge."""
    held = (rows for study in shelf.contents.values() for rows in study.measurements.values())
    return shelf.is_whole and len(analytes) >= FEWEST and sum(map(len, held)) <= MOST_ROWS


def leave(shelf: Shelf, analytes: Collection[Analyte], digests: Mapping[int, str]) -> None:
    """Leave a shelf that was read at the same moment as the digests, if that is worth while."""
    if is_worth_leaving(shelf, analytes):
        vars(shelf).pop("points", None)  # a chart's results can be many, and are fetched if needed
        with _guard:
            _last[:] = [({analyte.pk: digests[analyte.pk] for analyte in analytes}, shelf)]


def forget() -> None:
    """Drop it."""
    with _guard:
        _last.clear()
