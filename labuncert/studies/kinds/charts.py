"""What the kinds that rest on a control chart share."""

from typing import NamedTuple

from pydantic import Field

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import Input, Text
from labuncert.calc.working import Working
from labuncert.qc.models import ControlChart
from labuncert.studies.kinds.base import (
    SampleLine,
    StudyData,
    Unfinished,
)


class ChartOptions(Input):
    material: Text = Field(
        "", title="Control material", description="The chart's name, if an analyte has several."
    )


class LimitedChart(NamedTuple):
    """A control chart, and the mean and SD that its limits are fixed at."""

    chart: ControlChart
    mean: float
    sd: float


def limited_chart(data: StudyData) -> LimitedChart:
    """Return the study's chart, which must have its limits."""
    chart = data.chart
    if chart is None:
        raise Unfinished(
            "It needs one control chart of this analyte. If there are several, name the material."
        )
    if chart.mean is None or chart.sd is None:
        raise Unfinished(f"The chart of {chart} has no limits yet.")
    if chart.mean <= 0:
        raise Invalid("", f"The chart of {chart} has a mean of zero or less, and so no RSD.")
    return LimitedChart(chart, chart.mean, chart.sd)


def chart_line(chart: ControlChart, mean: float, sd: float) -> SampleLine:
    level = chart.reference if chart.as_recovery else mean
    return SampleLine(
        f"Control: {chart.material}",
        (level,) if level else (),
        str(chart.n or "not known"),
        None if chart.as_recovery else sd,
        sd / mean,
        recovery=mean / chart.target if chart.target else None,
        nominal=chart.reference,
    )


def pass_on_caveats(working: Working, data: StudyData) -> None:
    for line in data.chart.caveats.splitlines() if data.chart else ():
        working.warn("baseline", line)
