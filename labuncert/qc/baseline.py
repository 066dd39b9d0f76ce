"""The results behind a chart's limits, and what those limits leave out."""

import math
from collections.abc import Sequence

from django.db.models import QuerySet

from labuncert.calc import statistics
from labuncert.calc.inputs import MOST_VALUES
from labuncert.qc import readings
from labuncert.qc.models import ControlChart, ControlResult
from labuncert.tables.table import listed, quoted
from labuncert.ui.figures import counted, figure


def rows_of(chart: ControlChart) -> QuerySet[ControlResult]:
    return readings.between(chart, chart.baseline_from, chart.baseline_to)


def values_of(chart: ControlChart) -> list[float]:
    return readings.newest(readings.usable(rows_of(chart)))


def caveats(chart: ControlChart) -> str:
    """Return what a chart's limits leave out, a line each."""
    if chart.baseline_to is None or chart.mean is None or chart.sd is None:
        return ""
    return caveats_among(chart, list(rows_of(chart).values_list("value", "qualified", "excluded")))


def caveats_among(chart: ControlChart, rows: Sequence[tuple[float | None, str, str]]) -> str:
    """Return the caveats from the value, limit and exclusion of each result of the baseline."""
    if chart.baseline_to is None or chart.mean is None or chart.sd is None:
        return ""
    values = [value for value, _, excluded in rows if value is not None and not excluded]
    values = values[-MOST_VALUES:]
    lines = []
    if (
        len(values) != chart.n
        or not math.isclose(statistics.mean(values), chart.mean)
        or not math.isclose(statistics.sd(values), chart.sd)
    ):
        lines.append(
            f"The baseline's results have changed since its limits were fixed. It now has "
            f"{_described(chart, values)}. Work the limits out again."
        )
    reasons = [excluded for _, _, excluded in rows if excluded]
    every = [value for value, _, _ in rows if value is not None][-MOST_VALUES:]
    limits = [limit for value, limit, excluded in rows if value is None and not excluded]
    lines += omissions(chart, "the baseline", reasons=reasons, every=every, limits=limits)
    return "\n".join(lines)


def omissions(
    chart: ControlChart, stretch: str, *, reasons: list[str], every: list[float], limits: list[str]
) -> list[str]:
    """Say what a mean and an SD leave out.

    Args:
        chart: Whose results they are.
        stretch: The words for the results that they are from.
        reasons: Why each excluded result is.
        every: All the numbers, excluded ones too.
        limits: The results that were given as a limit.
    """
    lines = []
    if reasons:
        why = listed([quoted(" ".join(reason.split())) for reason in dict.fromkeys(reasons)])
        lines.append(
            f"Excluded from {stretch}: {counted(len(reasons), 'result')} ({why}). With them "
            f"it has {_described(chart, every)}."
        )
    if limits:
        lines.append(
            f"Not used in {stretch}: {counted(len(limits), 'result')} given as a limit, such "
            f"as {' '.join(limits[0].split())}. Leaving out only the lowest or highest biases the "
            "mean and the spread."
        )
    return lines


def _described(chart: ControlChart, values: list[float]) -> str:
    if len(values) < 2:
        return counted(len(values), "result")
    mean, sd = (
        figure(value, "fraction" if chart.as_recovery else "level", chart.analyte.unit, 3)
        for value in (statistics.mean(values), statistics.sd(values))
    )
    return f"{len(values)} results, with a mean of {mean} and an SD of {sd}"
