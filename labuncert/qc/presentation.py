"""A control chart as its page shows it: each result under the limits that applied on its day."""

from typing import Any

from labuncert.calc.qc.chart import ControlChartResult
from labuncert.calc.qc.rules import Rule
from labuncert.calc.working import Outcome, Working
from labuncert.qc.limits import Limits, histories, signals_under
from labuncert.qc.models import ControlChart, ControlResult
from labuncert.qc.pictures import picture
from labuncert.qc.series import points_of
from labuncert.qc.states import LONGEST_RULE
from labuncert.ui import blocks


def over_time(
    chart: ControlChart, outcome: Outcome[ControlChartResult], most: int
) -> tuple[dict[str, Any], dict[int, list[Rule]]]:
    """Return what `ui/outcome.html` needs for the latest results, and the rules that each breaks.

    `outcome` is the reading by the present limits, in per cent for a chart of recoveries.
    """
    # A run can start before the first result that is shown.
    latest = chart.results.reverse().values("pk")[: most + LONGEST_RULE]
    points = points_of(ControlResult.objects.filter(pk__in=latest))[chart.pk]
    scale = 100 if chart.as_recovery else 1
    history = histories([chart])[chart.pk]
    history = history or [Limits(outcome.result.mean / scale, outcome.result.sd / scale)]
    broken = signals_under(history, points)
    points = points[-most:]
    warnings = [warning for warning in outcome.working.warnings if warning.code != "signals"]
    working = Working(outcome.working.steps, warnings)
    if flagged := sum(point.pk in broken for point in points):
        working.warn(
            "signals",
            f"The run rules flag {flagged:,} of {sum(point.counts for point in points):,} results. "
            "A stable process has about 1 in 100 flagged by chance.",
        )
    if len(history) > 1:
        working.table(
            "The limits over time",
            ["Applied", ("Mean", "level"), ("SD", "level")],
            [[str(one.period), one.mean * scale, one.sd * scale] for one in history],
        )
    if any(point.value is not None for point in points):
        working.charts.append(picture(chart, points, history, broken))
    return blocks.shown(working, "%" if chart.as_recovery else chart.analyte.unit), broken
