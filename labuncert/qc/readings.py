"""A chart's results as its calculations take them."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from labuncert.accounts.models import Laboratory
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import MOST_VALUES
from labuncert.calc.kinds import calculate
from labuncert.calc.qc.chart import ControlChartResult
from labuncert.calc.working import Outcome
from labuncert.core.models import filled
from labuncert.qc.models import ControlChart, ControlResult

RECENT = 30


def usable(rows: QuerySet[ControlResult]) -> QuerySet[ControlResult]:
    return rows.filter(value__isnull=False, excluded="")


def between(
    chart: ControlChart, first: datetime.date | None, last: datetime.date | None
) -> QuerySet[ControlResult]:
    """Whole days, by the laboratory's clock. Excluded and qualified results are among them."""
    zone, rows = Laboratory.current().zone, chart.results.all()
    if first:
        rows = rows.filter(
            measured_at__gte=datetime.datetime.combine(first, datetime.time.min, zone)
        )
    if last:
        rows = rows.filter(
            measured_at__lte=datetime.datetime.combine(last, datetime.time.max, zone)
        )
    return rows


def newest(rows: QuerySet[ControlResult], count: int = MOST_VALUES) -> list[float]:
    """In the order of measurement."""
    values = rows.reverse().values_list("value", flat=True)[:count]
    return [value for value in values if value is not None][::-1]


def limits_among(qualified: Sequence[str]) -> str:
    """Of the latest results, each as its limit or empty. A control that reads so has failed."""
    if not (limits := [text for text in qualified if text]):
        return ""
    return (
        f"Given as a limit, such as {limits[0]}: {len(limits)} of the latest {len(qualified)} "
        "results."
    )


def limits_of(chart: ControlChart) -> dict[str, object]:
    """The fixed limits, as input to the kind `control-chart`."""
    return filled(
        {
            "mean": chart.mean,
            "sd": chart.sd,
            "n": chart.n,
            "target": chart.target,
            "test_bias": chart.target is not None,
        }
    )


@dataclass(frozen=True)
class Reading:
    outcome: Outcome[ControlChartResult] | None
    message: str = ""


def read(chart: ControlChart, count: int = MOST_VALUES, *, percent: bool = False) -> Reading:
    """The newest results against the limits; with no limits set, against their own."""
    values = newest(usable(chart.results.all()), count)
    if chart.mean is None and len(values) < 2:
        return Reading(None, "Add results, or enter the mean and the limits.")
    try:
        given: dict[str, Any] = {"values": values, **limits_of(chart)}
        if percent:  # as pages show recoveries
            given["values"] = [value * 100 for value in values]
            given |= {name: given[name] * 100 for name in ("mean", "sd", "target") if name in given}
        outcome = calculate("control-chart", given)
    except Invalid as error:
        return Reading(None, str(error))
    if chart.mean is None:
        outcome.working.warn(
            "no_baseline", "No baseline is set, so these limits move with every result."
        )
    for line in chart.caveats.splitlines():
        outcome.working.warn("baseline", line)
    latest = (
        chart.results.filter(excluded="").reverse().values_list("qualified", flat=True)[:RECENT]
    )
    if words := limits_among(list(latest)):
        outcome.working.warn("qualified_results", f"{words} They are not charted.")
    return Reading(outcome)
