"""A chart's results as its calculations take them."""

import datetime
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


def usable(chart: ControlChart) -> QuerySet[ControlResult]:
    return chart.results.filter(value__isnull=False, excluded="")


def between(
    chart: ControlChart, first: datetime.date | None, last: datetime.date | None
) -> QuerySet[ControlResult]:
    """Whole days, by the laboratory's clock."""
    zone, rows = Laboratory.current().zone, usable(chart)
    if first:
        rows = rows.filter(
            measured_at__gte=datetime.datetime.combine(first, datetime.time.min, zone)
        )
    if last:
        rows = rows.filter(
            measured_at__lte=datetime.datetime.combine(last, datetime.time.max, zone)
        )
    return rows


def after_baseline(chart: ControlChart) -> QuerySet[ControlResult]:
    return between(chart, chart.baseline_to and chart.baseline_to + datetime.timedelta(1), None)


def newest(rows: QuerySet[ControlResult], count: int = MOST_VALUES) -> list[float]:
    """In the order of measurement."""
    values = rows.reverse().values_list("value", flat=True)[:count]
    return [value for value in values if value is not None][::-1]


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
    values = newest(usable(chart), count)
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
    return Reading(outcome)
