"""Charts by the hundred, in a few queries. Checks and events are those of `save_chart`."""

from collections.abc import Collection, Iterable, Sequence

from labuncert.audit import trail
from labuncert.audit.many import create_each, editing_each
from labuncert.calc.inputs import MOST_VALUES
from labuncert.calc.qc.period import Period
from labuncert.core.roles import Actor, Role
from labuncert.core.validation import duplicate, fill, fold
from labuncert.qc import baseline
from labuncert.qc.models import ControlChart, ControlResult
from labuncert.qc.readings import within
from labuncert.qc.series import Point, points_of, values_of
from labuncert.qc.services.charts import (
    NO_LIMITS,
    check_limits,
    check_reference,
    limits_from,
    suffice_for_a_baseline,
)


def fetch_charts(ids: Iterable[int]) -> list[ControlChart]:
    """Return the charts as they are stored now, with their analytes."""
    return list(ControlChart.objects.filter(pk__in=list(ids)).select_related("analyte"))


def points_by_chart(charts: Sequence[ControlChart]) -> dict[int, list[Point]]:
    """Return the results of these charts by the charts' ids."""
    return points_of(ControlResult.objects.filter(chart__in=charts)) if charts else {}


def renew_caveats(charts: Sequence[ControlChart]) -> None:
    """Say afresh what the limits of charts with baselines leave out. Nothing is stored."""
    if not charts:
        return
    span = Period.spanning(day for c in charts for day in (c.baseline_from, c.baseline_to))
    first = span.first if all(chart.baseline_from for chart in charts) else None
    points = points_of(within(ControlResult.objects.filter(chart__in=charts), first, span.last))
    for chart in charts:
        chart.caveats = caveats_from(chart, points[chart.pk])


def in_the_baseline(chart: ControlChart, points: Iterable[Point]) -> list[Point]:
    """Return those of a chart's results that lie in the days of its baseline."""
    period = Period(chart.baseline_from, chart.baseline_to)
    return [point for point in points if period.holds(point.day)]


def caveats_from(chart: ControlChart, points: Iterable[Point]) -> str:
    """Return what a chart's limits leave out of its results."""
    rows = [(one.value, one.qualified, one.excluded) for one in in_the_baseline(chart, points)]
    return baseline.caveats_among(chart, rows)


def make_charts(
    *, actor: Actor, planned: Sequence[ControlChart], reason: str
) -> list[ControlChart]:
    """Store charts with no limits, and return them in their order.

    An archived chart of the same name that has no results is taken over, for the given reason.
    """
    actor.require(Role.ANALYST)
    if not planned:
        return []
    with trail.writing():
        stored = ControlChart.objects.filter(analyte__in={one.analyte_id for one in planned})
        empty = set(stored.filter(archived=True, results=None).values_list("pk", flat=True))
        named = {(c.analyte_id, fold(c.material)): c for c in stored.select_related("analyte")}
        charts = []
        for chart in planned:
            check_reference(fill(chart, {}, skip=["analyte"]))
            namesake = named.setdefault((chart.analyte_id, fold(chart.material)), chart)
            if namesake is not chart and namesake.pk not in empty:
                raise duplicate(chart, "material")
            empty.discard(namesake.pk)
            charts.append(namesake)
        with editing_each(actor, [chart for chart in charts if chart.pk], reason):
            for chart, plan in zip(charts, planned, strict=True):
                values = {"as_recovery": plan.as_recovery, "reference": plan.reference}
                vars(chart).update(values, **NO_LIMITS, archived=False, caveats="")
        create_each(actor, [chart for chart in charts if chart.pk is None])
    return charts


def set_references(*, actor: Actor, references: dict[int, float], reason: str) -> None:
    """Give charts that lack a reference value theirs, by the charts' ids."""
    actor.require(Role.ANALYST)
    with trail.writing():
        charts = fetch_charts(references)
        with editing_each(actor, charts, reason):
            for chart in charts:
                check_reference(fill(chart, {"reference": references[chart.pk]}))


def set_baselines(*, actor: Actor, charts: Collection[int], reason: str) -> int:
    """Fix each chart's limits from all its results, if they are enough. Return for how many."""
    actor.require(Role.ANALYST)
    with trail.writing():
        stored = fetch_charts(charts)
        points = points_by_chart(stored)
        with editing_each(actor, stored, reason):
            return sum(_set_baseline(chart, points[chart.pk]) for chart in stored)


def renew_baselines(*, actor: Actor, charts: Collection[int], reason: str) -> None:
    """Where a baseline has lost results, fix it from those that are left, or clear the limits."""
    actor.require(Role.ANALYST)
    with trail.writing():
        stored = [one for one in fetch_charts(charts) if one.baseline_to and not one.archived]
        points = points_by_chart(stored)
        with editing_each(actor, stored, reason):
            for chart in stored:
                left = values_of(in_the_baseline(chart, points[chart.pk]))[-MOST_VALUES:]
                if len(left) != chart.n and not _set_baseline(chart, points[chart.pk]):
                    vars(chart).update(NO_LIMITS, caveats="")


def _set_baseline(chart: ControlChart, points: Sequence[Point]) -> bool:
    values = values_of(points)
    if not suffice_for_a_baseline(values):
        return False
    chart.baseline_from, chart.baseline_to = Period.spanning(point.day for point in points)
    limits_from(chart, values[-MOST_VALUES:])
    check_limits(chart)
    chart.caveats = caveats_from(chart, points)
    return True


def archive_empty_charts(*, actor: Actor, charts: Collection[int], reason: str) -> None:
    """Archive those of the charts that have no results."""
    actor.require(Role.ANALYST)
    with trail.writing():
        empty = ControlChart.objects.filter(pk__in=charts, archived=False, results=None)
        stored = list(empty.select_related("analyte"))
        with editing_each(actor, stored, reason):
            for chart in stored:
                chart.archived = True
                chart.caveats = caveats_from(chart, [])
