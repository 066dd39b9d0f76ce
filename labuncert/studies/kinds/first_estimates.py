"""Recovery where there is no fitting CRM and no spike (VAM 4.2.4)."""

from pydantic import Field

from labuncert.calc.inputs import Flag, Input, NonNegative
from labuncert.calc.kinds import calculate
from labuncert.calc.recovery.judged import Shape
from labuncert.calc.recovery.portions import RelativeU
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
    Unfinished,
)
from labuncert.studies.kinds.recovery import from_crm


class ReextractionOptions(Input):
    vigorous: Flag = Field(False, title="The re-extraction was more vigorous")


def _reextraction(data: StudyData, options: ReextractionOptions) -> Finding:
    rows = data.rows()
    given = {"first": [row.value for row in rows], "later": [row.second for row in rows]}
    outcome = calculate(
        "recovery-reextraction", {**given, "vigorous": options.vigorous, "k": data.k}
    )
    first = sum(row.value or 0 for row in rows) / len(rows)
    recovery = outcome.result.observed_recovery
    line = SampleLine(
        "Re-extraction", (first / recovery,), str(len(rows)), result=first, recovery=recovery
    )
    return Finding(outcome, samples=[line])


class WorstCaseOptions(Input):
    form: Shape = Field("triangular", title="Samples' recovery is")


def _worst_case(data: StudyData, options: WorstCaseOptions) -> Finding:
    crm = from_crm(data, None)
    outcome = calculate(
        "recovery-worst-case", {"recovery": crm.outcome.result.recovery, "form": options.form}
    )
    working, before = outcome.working, crm.outcome.working
    working.steps[:0] = [
        step for step in before.steps if step.scale != "fraction" and step.symbol != "ν"
    ]
    working.warnings += [
        caution for caution in before.warnings if caution.code != "unusual_recovery"
    ]
    return Finding(outcome, samples=crm.samples)


class ProfileOptions(Input):
    rsd: RelativeU = Field(title="RSD of one reading", description="From earlier precision data.")
    normal_time: NonNegative | None = Field(
        None,
        title="Normal extraction time",
        description="One of the readings' times; the last if empty.",
    )


def _profile(data: StudyData, options: ProfileOptions) -> Finding:
    rows = sorted(data.rows(), key=lambda row: row.setting or 0)
    if len(rows) < 3:
        raise Unfinished(f"It needs at least three readings, and has {len(rows)}.")
    readings = [
        {"time": row.setting, "value": row.value, "uncertainty": options.rsd * abs(row.centre)}
        for row in rows
    ]
    outcome = calculate(
        "extraction-profile", filled({"readings": readings, "normal_time": options.normal_time})
    )
    total, recovery = outcome.result.total, outcome.result.recovery
    line = SampleLine(
        "Extraction profile",
        (total,),
        f"{len(rows)} readings",
        result=total * recovery,
        recovery=recovery,
    )
    return Finding(outcome, samples=[line])


KINDS = (
    StudyKind(
        "recovery-reextraction",
        Family.RECOVERY,
        "Re-extraction",
        "A first estimate. Extract samples again, preferably more vigorously, and see how much "
        "the normal extraction left behind.",
        _reextraction,
        (
            Sheet(
                "result",
                "Extractions",
                ("sample", "matrix"),
                (Cell("value", "Normal"), Cell("second", "Later, in all")),
                "A row for each portion: what the normal extraction found, and the sum of the "
                "later ones.",
            ),
        ),
        ReextractionOptions,
        first_estimate=True,
    ),
    StudyKind(
        "recovery-worst-case",
        Family.RECOVERY,
        "Worst-case CRM",
        "A first estimate, from a CRM whose matrix is harder to extract than your samples.",
        _worst_case,
        common.replicate_sheets("result", "Results on the CRM"),
        WorstCaseOptions,
        links={"reference_material": "Reference material"},
        first_estimate=True,
    ),
    StudyKind(
        "extraction-profile",
        Family.RECOVERY,
        "Extraction profile",
        "A first estimate. Follow one extraction with time, and predict the total from how it "
        "levels off: three readings at equal steps, or five or more for a fitted curve.",
        _profile,
        (
            Sheet(
                "result",
                "Cumulative readings",
                ("setting",),
                help="Only those after the first rapid extraction; exclude the earlier ones.",
                setting="Time",
            ),
        ),
        ProfileOptions,
        first_estimate=True,
    ),
)
