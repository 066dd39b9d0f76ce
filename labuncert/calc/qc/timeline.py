"""Results over time, thinned so that any length stays quick and readable."""

import datetime
import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from labuncert.calc.qc.plot import MOST_DRAWN, MOST_FLAGGED, thinned
from labuncert.calc.working import Column, Guide, GuideRole, Mark, MarkKind, Timeline

_MINUTES_A_DAY = 24 * 60


class Spot(NamedTuple):
    """A mark without its details, which are slow to write for a long chart."""

    x: float
    y: float
    kind: MarkKind


def day_number(moment: datetime.date) -> float:
    """Return a date's ordinal, with any time of day as its fraction."""
    if isinstance(moment, datetime.datetime):
        return moment.toordinal() + (60 * moment.hour + moment.minute) / _MINUTES_A_DAY
    return float(moment.toordinal())


def timeline(
    title: str,
    axis: Column,
    marks: Sequence[Spot],
    guides: Sequence[Guide],
    names: dict[GuideRole, str],
    *,
    dated: bool = True,
    details: Callable[[int], str],
) -> Timeline:
    """Return the picture of some marks. Of very many, it keeps the extremes of each stretch.

    `details` gives the words for the mark at an index. It is asked only of those that are kept.
    """
    order = sorted(range(len(marks)), key=lambda index: marks[index].x)
    ordered = [marks[index] for index in order]
    places = _side_by_side([mark.x for mark in ordered])
    kept: Sequence[int] = range(len(marks))
    if len(marks) > MOST_DRAWN:
        values = np.array([mark.y for mark in ordered])
        flagged = np.array([mark.kind != "plain" for mark in ordered])
        signals = thinned(values, np.flatnonzero(flagged), MOST_FLAGGED)
        others = thinned(values, np.flatnonzero(~flagged), MOST_DRAWN - len(signals))
        kept = sorted([*signals.tolist(), *others.tolist()])
        title += f" ({len(kept):,} of {len(marks):,} results: the extremes of each stretch)"
    placed = [
        Mark(x=places[n], y=ordered[n].y, kind=ordered[n].kind, details=details(order[n]))
        for n in kept
    ]
    return Timeline(
        title=title, y=axis, marks=placed, guides=list(guides), names=names, dated=dated
    )


def _side_by_side(moments: Sequence[float]) -> list[float]:
    """Spread marks that share a moment over the rest of their day, so that each can be seen."""
    counts = Counter(moments)
    spread = []
    for x, later in pairwise([*counts, math.inf]):
        spread.append(x)
        if (count := counts[x]) > 1:
            end = min(int(x) + 1, later)
            spread += [x + (end - x) * place / count for place in range(1, count)]
    return spread
