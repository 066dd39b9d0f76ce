"""A chart's results as its calculations take them."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import QuerySet

from labuncert.accounts.models import Laboratory
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import MOST_VALUES, refusals
from labuncert.calc.qc.chart import ControlChartInput, ControlChartResult, control_chart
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
    return within(chart.results.all(), first, last)


def within(
    rows: QuerySet[ControlResult], first: datetime.date | None, last: datetime.date | None
) -> QuerySet[ControlResult]:
    """Narrow any results to whole days, by the laboratory's clock."""
    zone = Laboratory.current().zone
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


def chart_input(
    chart: ControlChart, values: Sequence[float] = (), scale: float = 1
) -> ControlChartInput:
    """Return some results and the chart's fixed limits as input, all multiplied by `scale`."""

    def scaled(figure: float | None) -> float | None:
        return None if figure is None else figure * scale

    return ControlChartInput(
        values=[value * scale for value in values],
        mean=scaled(chart.mean),
        sd=scaled(chart.sd),
        n=chart.n,
        target=scaled(chart.target),
        test_bias=chart.target is not None,
    )


def limits_of(chart: ControlChart) -> dict[str, object]:
    """Return the fixed limits as plain data for `calculate`. This is a released name."""
    limits = {name: getattr(chart, name) for name in ("mean", "sd", "n", "target")}
    return filled(limits) | {"test_bias": chart.target is not None}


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
        with refusals():
            # Pages show recoveries in per cent.
            outcome = control_chart(chart_input(chart, values, 100 if percent else 1))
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
