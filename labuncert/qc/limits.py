"""Which limits a chart had at each time, and what the run rules say of its results under them."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from labuncert.accounts.models import Laboratory
from labuncert.audit.editing import EDITS
from labuncert.audit.models import AuditEvent
from labuncert.calc.qc.period import Period, day_from
from labuncert.calc.qc.rules import Rule, signals
from labuncert.core.models import Snapshot
from labuncert.qc.models import ControlChart
from labuncert.qc.series import Point, values_of

DAY = datetime.timedelta(days=1)


class Limits(NamedTuple):
    """A mean and an SD, and the days on which results were held to them."""

    mean: float
    sd: float
    period: Period = Period()


def histories(charts: Iterable[ControlChart]) -> dict[int, list[Limits]]:
    """Return each chart's limits by its id, the earliest first, from the audit trail.

    The first limits reach back to the first result. Later ones start on the day after their
    baseline, or on the day that they were entered. They replace any that would start no earlier.
    """
    zone = Laboratory.current().zone
    events = AuditEvent.objects.filter(
        object_type="controlchart",
        object_id__in=[str(chart.pk) for chart in charts],
        action__in=EDITS,
    )
    edits: dict[int, list[tuple[datetime.date, Snapshot]]] = defaultdict(list)
    for event in events.order_by("id"):
        edits[int(event.object_id)].append((event.at.astimezone(zone).date(), event.after or {}))
    return defaultdict(list, {pk: _history(own) for pk, own in edits.items()})


def _history(edits: Sequence[tuple[datetime.date, Snapshot]]) -> list[Limits]:
    starts: list[tuple[datetime.date, float, float]] = []
    for day, state in edits:
        mean = state.get("mean")
        sd = state.get("sd")
        if mean is None or sd is None:
            starts = []
        elif not starts or starts[-1][1:] != (mean, sd):
            baseline_to = day_from(state.get("baseline_to"))
            start = baseline_to + DAY if baseline_to else day
            starts = [*(earlier for earlier in starts if earlier[0] < start), (start, mean, sd)]
    history = []
    for index, (start, mean, sd) in enumerate(starts):
        last = starts[index + 1][0] - DAY if index + 1 < len(starts) else None
        history.append(Limits(mean, sd, Period(start if index else None, last)))
    return history


def signals_under(history: Sequence[Limits], points: Sequence[Point]) -> dict[int, list[Rule]]:
    """Return the rules that each result breaks, by its id, under the limits of its day."""
    broken: dict[int, list[Rule]] = defaultdict(list)
    for limits in history:
        own = [point for point in points if point.counts and limits.period.holds(point.day)]
        for signal in signals(values_of(own), limits.mean, limits.sd) if own else ():
            broken[own[signal.index].pk].append(signal.rule)
    return dict(broken)
