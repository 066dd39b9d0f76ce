"""Whole budgets from routine quality control: control samples (Georgian), and Nordtest."""

import math
from typing import Any

from pydantic import Field

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import Count, Flag, Input, Positive, Text
from labuncert.calc.kinds import calculate
from labuncert.calc.qc.interval import CorrectionChoice
from labuncert.calc.recovery.portions import RelativeU
from labuncert.calc.working import Working
from labuncert.core.models import filled
from labuncert.qc.models import ControlChart
from labuncert.qc.readings import limits_of
from labuncert.studies.kinds import common
from labuncert.studies.kinds.base import (
    Cell,
    Family,
    Finding,
    SampleLine,
    Sheet,
    StudyData,
    StudyKind,
    Term,
    Unfinished,
    Whole,
)


class ChartOptions(Input):
    material: Text = Field(
        "", title="Control material", description="The chart's name, if an analyte has several."
    )


def _limited_chart(data: StudyData) -> tuple[ControlChart, float, float]:
    chart = data.chart
    if chart is None:
        raise Unfinished(
            "It needs one control chart of this analyte. If there are several, name the material."
        )
    if chart.mean is None or chart.sd is None:
        raise Unfinished(f"The chart of {chart} has no limits yet.")
    if chart.mean <= 0:
        raise Invalid("", f"The chart of {chart} has a mean of zero or less, and so no RSD.")
    return chart, chart.mean, chart.sd


def _chart_line(chart: ControlChart, mean: float, sd: float) -> SampleLine:
    level = chart.reference if chart.as_recovery else mean
    return SampleLine(
        f"Control: {chart.material}",
        (level,) if level else (),
        str(chart.n or "not known"),
        None if chart.as_recovery else sd,
        sd / mean,
        recovery=mean / chart.target if chart.target else None,
    )


class ControlSampleOptions(ChartOptions):
    correction: CorrectionChoice = Field("none", title="Correct results")


def _control_samples(data: StudyData, options: ControlSampleOptions) -> Finding:
    chart, mean, sd = _limited_chart(data)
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
    outcome.working.steps[:0] = [
        step.model_copy(update={"headline": False}) for step in limits.steps
    ]
    outcome.working.step(
        "u(y)/y", "Relative uncertainty", result.u / result.value, "fraction", headline=True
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
    return Finding(outcome, [term], [_chart_line(chart, mean, sd)], whole=whole)


class NordtestOptions(ChartOptions):
    rsd: RelativeU | None = Field(
        None, title="Or the control's RSD", description="If there is no chart here."
    )
    n: Count | None = Field(None, title="Results behind that RSD")
    boundary: Positive | None = Field(
        None, title="Absolute below", description="The level under which U stops shrinking."
    )
    robust: Flag = Field(False, title="The rounds' assigned values are robust means")
    u_spike: RelativeU | None = Field(None, title="u of the amount spiked")


def _control(data: StudyData, options: NordtestOptions) -> tuple[dict[str, Any], SampleLine]:
    if options.rsd is not None:
        given, line = (
            {"mean": 1.0, "sd": options.rsd, "n": options.n},
            SampleLine("Control sample", (), str(options.n), rsd=options.rsd),
        )
    else:
        chart, mean, sd = _limited_chart(data)
        given, line = {"mean": mean, "sd": sd, "n": chart.n}, _chart_line(chart, mean, sd)
    if given["n"] is None:
        raise Unfinished("It needs the number of control results behind the SD.")
    return given, line


def _bias(data: StudyData, options: NordtestOptions) -> tuple[dict[str, Any], list[SampleLine]]:
    roles = [role for role in ("crm", "round", "recovery") if data.rows(role)]
    if len(roles) != 1:
        raise (
            Invalid("", "Give the bias from CRMs, rounds or spikes, but from only one.")
            if roles
            else Unfinished("It needs CRMs, proficiency rounds or spikes for the bias.")
        )
    rows, noun = (
        data.rows(roles[0]),
        {"crm": "CRM", "round": "Round", "recovery": "Spike"}[roles[0]],
    )
    lines = [
        SampleLine(
            f"{noun}: {common.sample_name(row, str(row.row))}",
            (row.added,) if row.added else (),
            str(row.n if noun == "CRM" else 1),
            result=row.centre if row.added else None,
            recovery=row.centre / (row.added or 1),
        )
        for row in rows
    ]
    if noun == "CRM":
        crms = [
            {
                "mean": r.mean,
                "sd": r.sd,
                "n": r.n,
                "certified": {"value": r.added, "uncertainty": r.u_reference},
            }
            for r in rows
        ]
        return {"crms": crms}, lines
    if noun == "Round":
        rounds = [{"assigned": r.added, "result": r.value, "rsd": r.sd, "labs": r.n} for r in rows]
        return {"rounds": rounds, "robust": options.robust}, lines
    if options.u_spike is None:
        raise Unfinished("It needs the uncertainty of the amount spiked.")
    return {"spikes": [row.value for row in rows], "u_spike": options.u_spike}, lines


def _low_range(
    working: Working, pairs: list[Any], boundary: float | None, u_rw: float
) -> float | None:
    """Duplicates under the boundary give an absolute SD, and U must not fall below that."""
    if len(pairs) < 2 or boundary is None:
        return boundary
    low = calculate(
        "precision-duplicates", {"pairs": pairs, "basis": "absolute", "estimator": "range"}
    ).result.u
    working.step(
        "s_low",
        f"SD from the {len(pairs)} pairs under the boundary",
        low,
        "level",
        "mean range/1.128",
    )
    floor = max(boundary, low / u_rw)
    working.step(
        "",
        "U is constant up to",
        floor,
        "level",
        "the larger of the boundary and s_low/u(R_w)",
        headline=True,
    )
    return floor


def _nordtest(data: StudyData, options: NordtestOptions) -> Finding:
    control, line = _control(data, options)
    bias, lines = _bias(data, options)
    split = options.boundary or -math.inf
    low, high = (
        [(r.value, r.second) for r in data.rows() if (r.centre >= split) == above]
        for above in (False, True)
    )
    if 1 in (len(low), len(high)):
        raise Unfinished(
            "It needs at least two duplicate pairs on a side of the boundary, or none."
        )
    rw = calculate("within-lab-reproducibility", {"control": control, "pairs": high})
    floor = _low_range(rw.working, low, options.boundary, rw.result.u)
    outcome = calculate(
        "nordtest",
        filled(
            {"u_rw": rw.result.u, "dof_rw": rw.result.dof, "boundary": floor, "k": data.k, **bias}
        ),
    )
    rw.working.include(outcome.working)
    result = outcome.result
    terms = [
        Term(
            "Precision",
            result.u_rw,
            "relative",
            rw.result.dof,
            "u(Rw), within-laboratory reproducibility",
        ),
        Term("Bias", result.u_bias, "relative", result.dof_bias, "u(bias), Nordtest TR 537"),
    ]
    whole = Whole(floor=floor, recovery=(1.0, result.u_bias, result.dof_bias))
    return Finding(rw.working.outcome(result), terms, [line, *lines], whole=whole)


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
    StudyKind(
        "nordtest",
        Family.WHOLE,
        "Nordtest TR 537 and ISO 11352",
        "A whole budget from routine data: a control chart, duplicates if the control is simpler "
        "than the samples, and the bias on CRMs, proficiency rounds or spikes.",
        _nordtest,
        (
            Sheet(
                "round",
                "Bias from proficiency rounds",
                ("sample",),
                (
                    Cell("added", "Assigned"),
                    Cell("value", "Our result"),
                    Cell("sd", "RSD of labs (%)", percent=True),
                    Cell("n", "Labs"),
                ),
                "A row for each round; at least six.",
                fills_down=False,
            ),
            Sheet(
                "crm",
                "Or from CRMs",
                ("sample",),
                (
                    Cell("added", "Certified"),
                    Cell("u_reference", "Its standard u"),
                    *common.SUMMARY,
                ),
                folded=True,
            ),
            Sheet(
                "recovery",
                "Or from spikes",
                ("sample", "matrix"),
                (Cell("value", "Recovery (%)", percent=True),),
                folded=True,
                fills_down=False,
            ),
            Sheet(
                "result",
                "Routine duplicates",
                ("sample",),
                (Cell("value", "First"), Cell("second", "Second")),
                folded=True,
                fills_down=False,
            ),
        ),
        NordtestOptions,
        common=True,
    ),
)
