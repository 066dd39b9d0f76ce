"""A whole budget from control samples (Georgian)."""

import math

from pydantic import Field

from labuncert.calc.kinds import calculate
from labuncert.calc.qc.interval import CorrectionChoice
from labuncert.core.models import filled
from labuncert.qc.readings import limits_of
from labuncert.studies.kinds.base import (
    Family,
    Finding,
    StudyData,
    StudyKind,
    Term,
    Unfinished,
    Whole,
)
from labuncert.studies.kinds.charts import ChartOptions, chart_line, limited_chart, pass_on_caveats


class ControlSampleOptions(ChartOptions):
    correction: CorrectionChoice = Field("none", title="Correct results")


def _control_samples(data: StudyData, options: ControlSampleOptions) -> Finding:
    chart, mean, sd = limited_chart(data)
    if chart.target is None:
        raise Unfinished(f"The chart of {chart} needs its reference value, to give recoveries.")
    recovery, spread = mean / chart.target, sd / chart.target
    given = {
        "mean_recovery": recovery,
        "sd_recovery": spread,
        "n": chart.n,
        "correction": options.correction,
    }
    # Worked for a control at its mean; each routine result then brings its own batch's.
    batch = recovery if options.correction == "batch" else None
    measured = (chart.reference or data.analyte.range_high or 1.0) * recovery
    outcome = calculate(
        "control-interval",
        filled({**given, "value": measured, "batch_recovery": batch, "k": data.k}),
    )
    result = outcome.result
    limits = calculate("control-chart", limits_of(chart)).working
    for place, step in enumerate(limits.steps):
        scale = "fraction" if chart.as_recovery and step.scale == "level" else step.scale
        shown = step.model_copy(update={"headline": False, "scale": scale})
        outcome.working.steps.insert(place, shown)
    outcome.working.step(
        "u(y)/y", "Relative uncertainty", result.u / result.value, "fraction", headline=True
    )
    pass_on_caveats(outcome.working, data)
    if chart.n is None:
        outcome.working.warn(
            "unknown_dof",
            "The chart does not say how many results are behind its limits, so its SD is taken "
            "as exactly known. Enter that number if you have it.",
        )
    equation = {"none": "12", "mean": "11A", "batch": "11B, with the control at its mean"}[
        options.correction
    ]
    term = Term(
        "Precision",
        result.u / result.value,
        "relative",
        result.dof,
        f"Control chart, Georgian Eq. {equation}",
    )
    whole = Whole(
        factor=1.0 if options.correction == "none" else recovery,
        recovery=(recovery, spread / math.sqrt(chart.n) if chart.n else 0.0, result.dof),
        control=(recovery, spread, options.correction),
    )
    return Finding(outcome, [term], [chart_line(chart, mean, sd)], whole=whole)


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
