"""What each chart's latest results say, for the list of charts."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db.models import F, Window
from django.db.models.functions import RowNumber

from labuncert.accounts.models import Laboratory
from labuncert.audit import trail
from labuncert.calc.qc.rules import RULES
from labuncert.core.caching import digest, kept_for_each, software
from labuncert.qc.limits import Limits, histories, signals_under
from labuncert.qc.models import ControlChart, ControlResult
from labuncert.qc.readings import limits_among
from labuncert.qc.series import Point, points_of

JUDGED = 10  # the latest results, which give a chart its state
LONGEST_RULE = 9  # results in a row
# The worst first, each with the class of its badge.
STATES = {
    "Out of control": "invalid",
    "Drifting": "caution",
    "No limits": "caution",
    "No results": "",
    "New limits": "",
    "In control": "ok",
}
_OUT_OF_CONTROL = ("beyond_3s", "two_of_three")


class ChartState(NamedTuple):
    """A chart's state, the reason for it, and its latest result."""

    chart: ControlChart
    name: str
    reason: str = ""
    latest: Point | None = None
    flagged: int = 0  # of the results that are judged

    @property
    def badge(self) -> str:
        """The class of its badge."""
        return STATES[self.name]

    @property
    def rank(self) -> tuple[int, int]:
        """Its place in a list that puts the troubled first."""
        return list(STATES).index(self.name), -self.flagged


def states_of(charts: Sequence[ControlChart]) -> list[ChartState]:
    """Return each chart's state, in a fixed number of queries."""
    place = Window(RowNumber(), partition_by=F("chart"), order_by=["-measured_at", "-id"])
    results = ControlResult.objects.filter(chart__in=charts, excluded="").alias(place=place)
    latest = points_of(results.filter(place__lt=JUDGED + LONGEST_RULE))
    limits = histories(charts)
    return [_state(chart, latest[chart.pk], limits[chart.pk]) for chart in charts]


def kept_states(name: str, charts: Sequence[ControlChart]) -> list[ChartState]:
    """Return what `states_of` does, working out only the charts that have changed since.

    `name` tells one list of charts from another. Fetch them, and call this, within `one_moment`.
    """
    by_id = {chart.pk: chart for chart in charts}
    # The hash of a chart's newest event tells apart installations restored from one backup.
    hashes = trail.newest_hashes("controlchart")
    shared = software(), str(Laboratory.current().zone)
    digests = {
        pk: digest(shared, chart.version, chart.results_version, hashes.get(str(pk)))
        for pk, chart in by_id.items()
    }

    def work_out(stale: list[int]) -> dict[int, tuple[Any, ...]]:
        """Leave the chart out, since its analyte may be renamed."""
        return {state.chart.pk: state[1:] for state in states_of([by_id[pk] for pk in stale])}

    kept = kept_for_each(f"chart-states-{name}", digest(digests), lambda: digests, work_out)
    return [ChartState(chart, *kept[chart.pk]) for chart in charts]


def _state(chart: ControlChart, points: list[Point], history: list[Limits]) -> ChartState:
    if not points:
        return ChartState(chart, "No results")
    latest = points[-1]
    if not history:
        return ChartState(chart, "No limits", "Give it a baseline.", latest)
    present = history[-1]
    judged = [point for point in points[-JUDGED:] if present.period.holds(point.day)]
    if not judged:
        reason = f"No result yet under the limits that apply from {present.period.first}."
        return ChartState(chart, "New limits", reason, latest)
    if words := limits_among([point.qualified for point in judged]):
        return ChartState(chart, "Out of control", words, latest, JUDGED)
    broken = signals_under([present], points)
    found = [(point, rule) for point in reversed(judged) for rule in broken.get(point.pk, ())]
    if not found:
        return ChartState(chart, "In control", "", latest)
    point, rule = min(found, key=lambda signal: signal[1] not in _OUT_OF_CONTROL)
    name = "Out of control" if rule in _OUT_OF_CONTROL else "Drifting"
    flagged = sum(one.pk in broken for one in judged)
    reason = f"{RULES[rule]}, on {point.day}. Flagged: {flagged} of the latest {len(judged)}."
    return ChartState(chart, name, reason, latest, flagged)
