"""A whole budget from control samples (Georgian)."""

from pydantic import Field

from labuncert.calc.approaches.quality import Controls, from_control_samples
from labuncert.calc.qc.chart import control_chart
from labuncert.calc.qc.interval import (
    ControlInterval,
    ControlIntervalInput,
    CorrectionChoice,
    control_interval,
)
from labuncert.calc.recovery.portions import RelativeU
from labuncert.calc.working import Outcome
from labuncert.qc.models import ControlChart
from labuncert.qc.readings import chart_input
from labuncert.studies.kinds.base import (
    Family,
    Finding,
    StudyData,
    StudyKind,
    Unfinished,
    Whole,
)
from labuncert.studies.kinds.charts import ChartOptions, chart_line, limited_chart, pass_on_caveats
from labuncert.studies.kinds.routine_checks import show_period


class ControlSampleOptions(ChartOptions):
    correction: CorrectionChoice = Field("none", title="Correct results")
    u_reference: RelativeU | None = Field(
        None,
        title="u of the reference value",
        description="Its relative standard uncertainty. The amended equations count it.",
    )


def _worked_example(
    data: StudyData, chart: ControlChart, controls: Controls
) -> Outcome[ControlInterval]:
    """Return the interval of a control at its mean, under the chart's limits."""
    level = chart.reference or data.analyte.range_high or 1.0
    outcome = control_interval(
        ControlIntervalInput(
            value=level * controls.mean,
            mean_recovery=controls.mean,
            sd_recovery=controls.sd,
            n=chart.n,
            correction=controls.correction,
            # Each routine result brings its own batch's.
            batch_recovery=controls.mean if controls.correction == "batch" else None,
            k=data.k,
        )
    )
    for place, step in enumerate(control_chart(chart_input(chart)).working.steps):
        scale = "fraction" if chart.as_recovery and step.scale == "level" else step.scale
        shown = step.model_copy(update={"headline": False, "scale": scale})
        outcome.working.steps.insert(place, shown)
    return outcome


def _control_samples(data: StudyData, options: ControlSampleOptions) -> Finding:
    chart, mean, sd = limited_chart(data)
    if chart.target is None:
        raise Unfinished(f"The chart of {chart} needs its reference value, to give recoveries.")
    controls = Controls(
        mean / chart.target,
        sd / chart.target,
        options.correction,
        chart.n,
        options.u_reference or 0.0,
    )
    outcome = _worked_example(data, chart, controls)
    budget = from_control_samples(controls, chart.n)
    outcome.working.step("u(y)/y", "Relative uncertainty", budget.term.u, "fraction", headline=True)
    pass_on_caveats(outcome.working, data)
    show_period(outcome.working, data, [chart])
    if chart.n is None:
        outcome.working.warn(
            "unknown_dof",
            "The chart does not say how many results are behind its limits, so its SD is taken "
            "as exactly known. Enter that number if you have it.",
        )
    whole = Whole(factor=budget.recovery_correction, recovery=budget.expected, control=controls)
    return Finding(outcome, [budget.term], [chart_line(chart, mean, sd)], whole=whole)


KINDS = (
    StudyKind(
        "control-samples",
        Family.WHOLE,
        "Control samples (Georgian)",
        "A whole budget from a control chart's mean recovery and limits. Clean control samples "
        "give a lower bound on the uncertainty.",
        _control_samples,
        options=ControlSampleOptions,
        common=True,
    ),
)
