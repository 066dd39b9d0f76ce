"""A whole budget by Nordtest TR 537 and ISO 11352."""

import math
from typing import NamedTuple

from pydantic import Field

from labuncert.calc.approaches.known_bias import mean_bias
from labuncert.calc.approaches.quality import low_range, nordtest_terms
from labuncert.calc.approaches.terms import ExpectedRecovery
from labuncert.calc.inputs import Count, Flag, Positive
from labuncert.calc.qc.bias import BiasCrm, ProficiencyRound
from labuncert.calc.qc.nordtest import NordtestInput, nordtest
from labuncert.calc.qc.reproducibility import ReproducibilityInput, within_lab_reproducibility
from labuncert.calc.recovery.portions import RelativeU
from labuncert.calc.replicates import Replicates
from labuncert.calc.stated import Stated
from labuncert.studies.kinds import answers, common
from labuncert.studies.kinds.base import (
    Cell,
    Family,
    Finding,
    SampleLine,
    Sheet,
    StudyData,
    StudyKind,
    Unfinished,
    Whole,
)
from labuncert.studies.kinds.charts import ChartOptions, chart_line, limited_chart, pass_on_caveats
from labuncert.studies.models import Measurement

_BIAS_NOUNS = {"crm": "CRM", "round": "Round", "recovery": "Spike"}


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


class _Control(NamedTuple):
    results: Replicates
    line: SampleLine


def _control(data: StudyData, options: NordtestOptions) -> _Control:
    if options.rsd is None:
        chart, mean, sd = limited_chart(data)
        n = chart.n
        line = chart_line(chart, mean, sd)
    else:
        mean = 1.0
        sd = options.rsd
        n = options.n
        line = SampleLine("Control sample", (), str(n), rsd=options.rsd)
    if n is None:
        raise Unfinished("It needs the number of control results behind the SD.")
    return _Control(Replicates(mean=mean, sd=sd, n=n), line)


def _bias_lines(data: StudyData, options: NordtestOptions) -> list[SampleLine]:
    """Return the proforma's lines on bias."""
    if not any(data.rows(role) for role in _BIAS_NOUNS):
        raise Unfinished("It needs CRMs, proficiency rounds or spikes for the bias.")
    if data.rows("recovery") and options.u_spike is None:
        raise Unfinished("It needs the uncertainty of the amount spiked.")
    return [
        SampleLine(
            common.sample_name(row, f"{_BIAS_NOUNS[role]} {row.row}"),
            (row.added,) if row.added else (),
            str(row.n if role == "crm" else 1),
            result=row.centre if row.added else None,
            recovery=row.centre / (row.added or 1),
        )
        for role in _BIAS_NOUNS
        for row in data.rows(role)
    ]


def _duplicate_lines(data: StudyData) -> list[SampleLine]:
    levels = [row.centre for row in data.rows()]
    if not levels:
        return []
    return [SampleLine("Duplicates", (min(levels), max(levels)), f"{len(levels)} pairs")]


def _crm(row: Measurement) -> BiasCrm:
    certified = Stated(value=row.figure("added"), uncertainty=row.figure("u_reference"))
    return BiasCrm(mean=row.centre, sd=row.sd, n=row.n, certified=certified)


def _round(row: Measurement) -> ProficiencyRound:
    return ProficiencyRound(
        assigned=row.figure("added"),
        result=row.centre,
        rsd=row.figure("sd"),
        labs=int(row.figure("n")),
    )


def _nordtest(data: StudyData, options: NordtestOptions) -> Finding:
    control = _control(data, options)
    evidence = _bias_lines(data, options)
    lines = [control.line, *_duplicate_lines(data), *evidence]
    split = options.boundary or -math.inf
    low_pairs = common.pairs(row for row in data.rows() if row.centre < split)
    high_pairs = common.pairs(row for row in data.rows() if row.centre >= split)
    if 1 in (len(low_pairs), len(high_pairs)):
        raise Unfinished(
            "It needs at least two duplicate pairs on a side of the boundary, or none."
        )
    reproducibility = within_lab_reproducibility(
        ReproducibilityInput(control=control.results, pairs=high_pairs)
    )
    low = low_range(reproducibility, control.results.count - 1, low_pairs, options.boundary)
    rounds = [_round(row) for row in data.rows("round")]
    spikes = common.figures(data.rows("recovery"))
    outcome = nordtest(
        NordtestInput(
            u_rw=reproducibility.result.u,
            dof_rw=low.dof,
            crms=[_crm(row) for row in data.rows("crm")],
            rounds=rounds,
            robust=options.robust and bool(rounds),
            spikes=spikes,
            u_spike=options.u_spike if spikes else None,
            pool_evidence=True,
            boundary=low.floor,
            k=data.k,
        )
    )
    working = reproducibility.working
    working.include(outcome.working)
    if options.rsd is None:
        pass_on_caveats(working, data)
    found = outcome.result
    whole = Whole(
        floor=low.floor,
        recovery=ExpectedRecovery(1.0, found.u_bias, found.dof_bias),
        bias=mean_bias([line.recovery or 0.0 for line in evidence], found.u_bias),
    )
    return Finding(working.outcome(found), nordtest_terms(found, low.dof), lines, whole=whole)


KINDS = (
    StudyKind(
        "nordtest",
        Family.WHOLE,
        "Nordtest TR 537 and ISO 11352",
        "A whole budget from routine data: a control chart, duplicates if the control is simpler "
        "than the samples, and the bias on CRMs, proficiency rounds or spikes, or on several.",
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
                "From CRMs",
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
                "From spikes",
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
        known_results=answers.of_routine_data,
    ),
)
