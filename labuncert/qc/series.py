"""Charts' results with their dates, and a chart as one period's results alone would make it."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from typing import NamedTuple

from django.db.models import QuerySet

from labuncert.accounts.models import Laboratory
from labuncert.calc import statistics
from labuncert.calc.qc.period import Period
from labuncert.qc import baseline
from labuncert.qc.models import ControlChart, ControlResult


class Point(NamedTuple):
    """One control result. Its moment is by the laboratory's clock."""

    pk: int
    moment: datetime.datetime
    batch: str
    value: float | None
    qualified: str
    excluded: str

    @property
    def day(self) -> datetime.date:
        """The day on which it was measured."""
        return self.moment.date()

    @property
    def counts(self) -> bool:
        """Whether it is a number that is not excluded."""
        return self.value is not None and not self.excluded


def values_of(points: Iterable[Point]) -> list[float]:
    """Return the numbers that are not excluded."""
    return [point.value for point in points if point.value is not None and not point.excluded]


def points_of(results: QuerySet[ControlResult]) -> dict[int, list[Point]]:
    """Return these results by their chart's id, in the order of measurement."""
    zone = Laboratory.current().zone
    columns = "chart", "pk", "measured_at", "batch", "value", "qualified", "excluded"
    points: dict[int, list[Point]] = defaultdict(list)
    rows = results.order_by("chart", "measured_at", "id").values_list(*columns)
    for chart, pk, moment, batch, value, qualified, excluded in rows:
        points[chart].append(Point(pk, moment.astimezone(zone), batch, value, qualified, excluded))
    return points


class Stretch(NamedTuple):
    """A chart over one period.

    Attributes:
        chart: A copy that is never saved. Its mean, SD and baseline are those of the period, and
            are empty if that has under two results.
        points: Its results in the period.
        later: How many came after it.
        last_before: The day of the last result before it.
        level_before: The mean that its fixed limits have, unless that is a recovery.
    """

    chart: ControlChart
    points: list[Point]
    later: int
    last_before: datetime.date | None
    level_before: float | None


def stretch_of(chart: ControlChart, points: Sequence[Point], period: Period) -> Stretch:
    """Return a chart over a period, whatever its limits are fixed at."""
    own = [point for point in points if period.holds(point.day)]
    values = values_of(own)
    over = copy(chart)
    over.baseline_from, over.baseline_to = Period.spanning(point.day for point in own)
    over.mean = over.sd = over.n = None
    if len(values) > 1:
        over.mean = statistics.mean(values)
        over.sd = statistics.sd(values)
        over.n = len(values)
    omitted = baseline.omissions(
        chart,
        "the period",
        reasons=[point.excluded for point in own if point.excluded],
        every=[point.value for point in own if point.value is not None],
        limits=[point.qualified for point in own if point.qualified and not point.excluded],
    )
    over.caveats = "\n".join(omitted)
    later = sum(period.ends_before(point.day) for point in points)
    last_before = max((p.day for p in points if period.starts_after(p.day)), default=None)
    return Stretch(over, own, later, last_before, None if chart.as_recovery else chart.mean)
