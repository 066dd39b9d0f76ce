"""Results over time, thinned so that any length stays quick and readable."""

import datetime
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from labuncert.calc.qc.plot import MOST_DRAWN, MOST_FLAGGED, thinned
from labuncert.calc.working import Column, Guide, GuideRole, Mark, Timeline

_MINUTES_A_DAY = 24 * 60


def day_number(moment: datetime.date) -> float:
    """Return a date's ordinal, with any time of day as its fraction."""
    if isinstance(moment, datetime.datetime):
        return moment.toordinal() + (60 * moment.hour + moment.minute) / _MINUTES_A_DAY
    return float(moment.toordinal())


def timeline(
    title: str,
    axis: Column,
    marks: Sequence[Mark],
    guides: Sequence[Guide],
    names: dict[GuideRole, str],
    *,
    dated: bool = True,
) -> Timeline:
    """Return the picture of some marks. Of very many, it keeps the extremes of each stretch."""
    placed = _side_by_side(sorted(marks, key=lambda mark: mark.x))
    if len(placed) > MOST_DRAWN:
        values = np.array([mark.y for mark in placed])
        flagged = np.array([mark.kind != "plain" for mark in placed])
        kept = list(thinned(values, np.flatnonzero(flagged), MOST_FLAGGED))
        kept += list(thinned(values, np.flatnonzero(~flagged), MOST_DRAWN - len(kept)))
        title += f" ({len(kept):,} of {len(placed):,} results: the extremes of each stretch)"
        placed = [placed[index] for index in sorted(kept)]
    return Timeline(
        title=title, y=axis, marks=placed, guides=list(guides), names=names, dated=dated
    )


def _side_by_side(marks: Sequence[Mark]) -> list[Mark]:
    """Spread marks that share a moment over the rest of their day, so that each can be seen."""
    moments = [list(same) for _, same in groupby(marks, key=lambda mark: mark.x)]
    spread = []
    for index, same in enumerate(moments):
        x = same[0].x
        end = min([int(x) + 1, *(later[0].x for later in moments[index + 1 : index + 2])])
        spread.append(same[0])
        for place, mark in enumerate(same[1:], 1):
            spread.append(mark.model_copy(update={"x": x + (end - x) * place / len(same)}))
    return spread
