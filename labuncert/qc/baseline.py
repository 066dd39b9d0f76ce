"""The results behind a chart's limits, and what those limits leave out."""

import math

from django.db.models import QuerySet

from labuncert.calc import statistics
from labuncert.qc import readings
from labuncert.qc.models import ControlChart, ControlResult
from labuncert.tables.table import listed, quoted
from labuncert.ui.figures import counted, figure


def rows_of(chart: ControlChart) -> QuerySet[ControlResult]:
    return readings.between(chart, chart.baseline_from, chart.baseline_to)


def values_of(chart: ControlChart) -> list[float]:
    return readings.newest(readings.usable(rows_of(chart)))


def caveats(chart: ControlChart) -> str:
    if chart.baseline_to is None or chart.mean is None or chart.sd is None:
        return ""
    rows, values, lines = rows_of(chart), values_of(chart), []
    if (
        len(values) != chart.n
        or not math.isclose(statistics.mean(values), chart.mean)
        or not math.isclose(statistics.sd(values), chart.sd)
    ):
        lines.append(
            f"The baseline's results have changed since its limits were fixed. It now has "
            f"{_described(chart, values)}. Work the limits out again."
        )
    if reasons := list(rows.exclude(excluded="").values_list("excluded", flat=True)):
        why = listed([quoted(" ".join(reason.split())) for reason in dict.fromkeys(reasons)])
        every = readings.newest(rows.filter(value__isnull=False))
        lines.append(
            f"Excluded from the baseline: {counted(len(reasons), 'result')} ({why}). With them "
            f"it has {_described(chart, every)}."
        )
    if limits := list(rows.filter(value=None, excluded="").values_list("qualified", flat=True)):
        lines.append(
            f"Not used in the baseline: {counted(len(limits), 'result')} given as a limit, such "
            f"as {' '.join(limits[0].split())}. Leaving out only the lowest or highest biases the "
            "mean and the spread."
        )
    return "\n".join(lines)


def _described(chart: ControlChart, values: list[float]) -> str:
    if len(values) < 2:
        return counted(len(values), "result")
    mean, sd = (
        figure(value, "fraction" if chart.as_recovery else "level", chart.analyte.unit, 3)
        for value in (statistics.mean(values), statistics.sd(values))
    )
    return f"{len(values)} results, with a mean of {mean} and an SD of {sd}"
