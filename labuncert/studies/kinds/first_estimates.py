"""Recovery where there is no fitting CRM and no spike (VAM 4.2.4)."""

import math

from pydantic import Field

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import Flag, Input, NonNegative
from labuncert.calc.recovery.judged import (
    ReextractionInput,
    Shape,
    WorstCaseInput,
    recovery_from_reextraction,
    recovery_from_worst_case,
)
from labuncert.calc.recovery.mean import Recovery
from labuncert.calc.recovery.portions import RelativeU
from labuncert.calc.recovery.profile import ProfileInput, Reading, extraction_profile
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
)
from labuncert.studies.kinds.recovery import from_crm


class ReextractionOptions(Input):
    vigorous: Flag = Field(False, title="The re-extraction was more vigorous")


def _reextraction(data: StudyData, options: ReextractionOptions) -> Finding:
    rows = data.rows()
    if min(common.figures(rows)) < 0:
        raise Invalid("", "The normal extraction cannot find a negative amount.")
    found_first = math.fsum(common.figures(rows))
    outcome = recovery_from_reextraction(
        ReextractionInput(
            first=found_first,
            later=common.figures(rows, "second"),
            vigorous=options.vigorous,
            k=data.k,
        )
    )
    first = found_first / len(rows)
    recovery = outcome.result.observed_recovery
    line = SampleLine(
        "Re-extraction", (first / recovery,), str(len(rows)), result=first, recovery=recovery
    )
    return Finding(outcome, samples=[line])


class WorstCaseOptions(Input):
    form: Shape = Field("triangular", title="Samples' recovery is")


def _worst_case(data: StudyData, options: WorstCaseOptions) -> Finding:
    crm = from_crm(data, None)
    outcome = recovery_from_worst_case(
        WorstCaseInput(recovery=crm.result(Recovery).recovery, form=options.form)
    )
    working = outcome.working
    before = crm.outcome.working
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
        Reading(time=row.setting, value=row.centre, uncertainty=options.rsd * abs(row.centre))
        for row in rows
    ]
    outcome = extraction_profile(ProfileInput(readings=readings, normal_time=options.normal_time))
    total = outcome.result.total
    recovery = outcome.result.recovery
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
        native=True,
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
        native=True,
        known_results=answers.of_a_crm,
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
        native=True,
    ),
)
