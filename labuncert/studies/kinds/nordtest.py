"""A whole budget by Nordtest TR 537 and ISO 11352."""

import math
from typing import Any

from pydantic import Field

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import Count, Flag, Positive
from labuncert.calc.kinds import calculate
from labuncert.calc.recovery.portions import RelativeU
from labuncert.calc.statistics import effective_dof
from labuncert.calc.working import Outcome
from labuncert.core.models import filled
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
from labuncert.studies.kinds.charts import ChartOptions, chart_line, limited_chart, pass_on_caveats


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
        chart, mean, sd = limited_chart(data)
        given, line = {"mean": mean, "sd": sd, "n": chart.n}, chart_line(chart, mean, sd)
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
            common.sample_name(row, f"{noun} {row.row}"),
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
    rw: Outcome[Any], control_dof: int, pairs: list[Any], boundary: float | None
) -> tuple[float | None, float]:
    """The level up to which U is constant, and the degrees of freedom of the precision.

    Duplicates under the boundary give an absolute u(Rw), and U must not fall below that.
    """
    if not pairs or boundary is None:
        return boundary, rw.result.dof
    given = {"pairs": pairs, "basis": "absolute", "estimator": "range"}
    low, working = calculate("precision-duplicates", given), rw.working
    parts = [(rw.result.u_control * boundary, control_dof), (low.result.u, low.result.dof)]
    u = math.hypot(*(part for part, _ in parts))
    floor = max(boundary, u / rw.result.u)
    meaning = f"SD from the {len(pairs)} pairs under the boundary"
    working.step("s_low", meaning, low.result.u, "level", "mean range/1.128")
    working.step("u_low", "u(Rw) under it", u, "level", "√((u_control × boundary)² + s_low²)")
    formula = "the larger of the boundary and u_low/u(R_w)"
    working.step("", "U is constant up to", floor, "level", formula, headline=True)
    for caution in low.working.warnings:
        working.warn(caution.code, f"Under the boundary: {caution.message}")
    own = effective_dof(parts) if floor > boundary else None
    return floor, min(rw.result.dof, own or math.inf)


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
    floor, dof = _low_range(rw, control["n"] - 1, low, options.boundary)
    outcome = calculate(
        "nordtest",
        filled({"u_rw": rw.result.u, "dof_rw": dof, "boundary": floor, "k": data.k, **bias}),
    )
    rw.working.include(outcome.working)
    if options.rsd is None:
        pass_on_caveats(rw.working, data)
    result = outcome.result
    terms = [
        Term(
            "Precision",
            result.u_rw,
            "relative",
            dof,
            "u(Rw), within-laboratory reproducibility",
        ),
        Term("Bias", result.u_bias, "relative", result.dof_bias, "u(bias), Nordtest TR 537"),
    ]
    whole = Whole(floor=floor, recovery=(1.0, result.u_bias, result.dof_bias))
    return Finding(rw.working.outcome(result), terms, [line, *lines], whole=whole)


KINDS = (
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
