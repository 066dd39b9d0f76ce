"""Which studies a method needs (Barwick and Ellison 1999, Table 1; VAM 4.1 and 4.2)."""

from dataclasses import dataclass

from pydantic import Field

from labuncert.audit import trail
from labuncert.calc.inputs import Flag, Input
from labuncert.catalog.models import Method
from labuncert.core.roles import Actor, Role
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.models import Study
from labuncert.studies.services.studies import save_study


class Answers(Input):
    many_matrices: Flag = Field(False, title="The method covers more than one matrix")
    many_levels: Flag = Field(False, title="It covers a range of levels, and not just one")
    representative_crm: Flag = Field(False, title="There is a CRM that resembles the samples")
    other_crm: Flag = Field(False, title="There is a CRM of another, harder matrix")
    standard_method: Flag = Field(False, title="There is a standard method of known uncertainty")
    blank_matrix: Flag = Field(False, title="There is a matrix free of the analyte")
    no_bulk_spike: Flag = Field(False, title="A bulk sample cannot be spiked evenly")
    no_spike: Flag = Field(False, title="Samples cannot be spiked at all")


@dataclass(frozen=True)
class Advice:
    kind: str
    replicates: int  # of each sample; 0 where nothing is measured
    samples: int
    how: str

    @property
    def title(self) -> str:
        return STUDY_KINDS[self.kind].title


def plan(answers: Answers, *, empirical: bool = False) -> list[Advice]:
    wide = answers.many_matrices or answers.many_levels
    spans = " and ".join(
        words
        for words, wanted in (
            ("each matrix", answers.many_matrices),
            ("a low, middle and high level", answers.many_levels),
        )
        if wanted
    )
    precision = Advice(
        "precision-pooled", 10, 1, "Analyse one typical sample, over several batches."
    )
    if wide:
        precision = Advice(
            "precision-pooled",
            4,
            3,
            f"Cover {spans}, over several batches. Ten replicates are better.",
        )
    if empirical:
        return [precision]
    mean = _mean_recovery(answers, wide)
    advice = [precision, mean]
    if wide and answers.no_spike:
        advice.append(
            Advice("spread-judgement", 0, 0, "Record how far recovery could vary over the scope.")
        )
    elif wide:
        advice.append(Advice("recovery-spread", 4, 3, f"Spike samples that cover {spans}."))
    if STUDY_KINDS[mean.kind].spiked and answers.other_crm:
        advice.append(
            Advice("spike-representativeness", 10, 2, "Analyse the CRM with and without a spike.")
        )
    elif STUDY_KINDS[mean.kind].spiked:
        advice.append(
            Advice(
                "representativeness-judgement",
                0,
                0,
                "Record how well a spike stands for the native analyte.",
            )
        )
    return advice


def _mean_recovery(answers: Answers, wide: bool) -> Advice:
    if answers.representative_crm:
        return Advice(
            "recovery-crm", 10, 1, "Analyse portions of the CRM, in one batch if you can."
        )
    # Table 1 offers a standard method for one matrix and level; a range calls for spikes.
    if answers.standard_method and (answers.no_spike or not wide):
        return Advice(
            "recovery-standard-method", 5, 1, "Analyse a typical sample by each of the two methods."
        )
    if answers.no_spike and answers.other_crm:
        return Advice(
            "recovery-worst-case", 10, 1, "Analyse the harder CRM. This is only a first estimate."
        )
    if answers.no_spike:
        return Advice(
            "recovery-reextraction",
            4,
            1,
            "Extract again, more vigorously. This is only a first estimate.",
        )
    matrix = "the blank matrix" if answers.blank_matrix else "a typical sample"
    native = "" if answers.blank_matrix else " Analyse it unspiked as often."
    if answers.no_bulk_spike:
        return Advice("recovery-portions", 10, 1, f"Spike portions of {matrix} one by one.{native}")
    return Advice(
        "recovery-spike", 10, 1, f"Spike a bulk of {matrix}, and analyse portions of it.{native}"
    )


def is_covered(method: Method, advice: Advice) -> bool:
    """A second study of the same thing would only block the budget."""
    family = STUDY_KINDS[advice.kind].family
    return any(
        family in STUDY_KINDS[study.kind].places for study in method.studies.filter(archived=False)
    )


def set_up(*, actor: Actor, method: Method, answers: Answers) -> list[Study]:
    """Make the planned studies that the method lacks, empty and with their advice as notes."""
    actor.require(Role.ANALYST)
    made = []
    with trail.writing():
        for advice in plan(answers, empirical=method.empirical):
            if not is_covered(method, advice):
                least = (
                    f" At least {advice.replicates} results on each sample."
                    if advice.replicates
                    else ""
                )
                values = {
                    "method": method,
                    "kind": advice.kind,
                    "notes": f"Plan: {advice.how}{least}",
                }
                made.append(save_study(actor=actor, record=None, values=values))
    return made
