"""Ruggedness tests, and sources taken from documents (VAM 4.3)."""

from typing import Any, Self

from pydantic import Field, model_validator

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import Basis, Dof, FieldError, Input, Positive, Text
from labuncert.calc.kinds import calculate
from labuncert.calc.precision.anova import Anova
from labuncert.calc.stated import OtherSource
from labuncert.core.models import filled
from labuncert.core.validation import fold
from labuncert.studies.kinds import common
from labuncert.studies.kinds.base import (
    Family,
    Finding,
    Sheet,
    StudyData,
    StudyKind,
    Term,
    Unfinished,
)
from labuncert.studies.kinds.exclusions import estimate_from


class RuggednessOptions(Input):
    sd: Positive | None = Field(
        None,
        title="Within-batch SD",
        description="Of the sample used, under normal conditions. Or tick a study to take it from.",
    )
    dof: Dof | None = Field(None, title="Its degrees of freedom", description="Usually n − 1.")
    normal_result: Positive | None = Field(
        None,
        title="Result under normal conditions",
        description="If empty, the mean of the runs is used.",
    )
    basis: Basis = Field("relative", title="Effects are")

    @model_validator(mode="after")
    def _sd_with_dof(self) -> Self:
        if self.sd is not None and self.dof is None:
            raise FieldError("dof", "The SD needs its degrees of freedom.")
        return self


def _factors(data: StudyData) -> list[dict[str, Any]]:
    factors = {fold(f.name): f.as_input() for f in data.study.design.factors.all()}  # type: ignore[union-attr]
    for rows in common.grouped(data.rows("follow_up"), lambda row: fold(row.factor)):
        name = rows[0].factor
        if fold(name) not in factors:
            raise Invalid("", f"The follow-up series names “{name}”, which is not in the design.")
        if len(rows) < 3:
            raise Unfinished(f"The follow-up series of {name} needs at least three results.")
        factors[fold(name)]["follow_up"] = [(row.setting, row.value) for row in rows]
    return list(factors.values())


def _precision(data: StudyData, options: RuggednessOptions) -> tuple[dict[str, Any], list[Any]]:
    if options.sd is not None:
        return {}, []
    if len(data.sources) != 1:
        raise Unfinished(
            "It needs the within-batch SD, or one study of this analyte to take it from."
        )
    source = data.sources[0]
    # A pooled RSD says that the SD follows the level, so it is scaled to this sample's.
    basis = "relative" if source.options.get("basis", "relative") == "relative" else "absolute"
    found = estimate_from(source, basis)
    level = options.normal_result or abs(sum(r.centre for r in data.rows()) / len(data.rows()))
    term, result = found.terms[0], found.outcome.result
    sd, dof = term.u, term.dof
    if isinstance(result, Anova):  # the runs are one batch, so its total SD would hide effects
        sd, dof = sd * result.s_within / (result.s_total or 1), result.dof_within
    sd *= level if basis == "relative" else 1
    if sd == 0:
        raise Invalid("", f"The SD from “{source.study}” is zero, so no effect can be tested.")
    return {"sd": sd, "dof": dof}, [(source.study, found)]


def _ruggedness(data: StudyData, options: RuggednessOptions) -> Finding:
    design = data.study.design
    if design is None:
        raise Unfinished("It needs a design.")
    results = {row.row: row.value for row in data.rows()}
    runs = range(1, design.runs + 1)
    if missing := [str(run) for run in runs if run not in results]:
        raise Unfinished(f"It has no result for run {', '.join(missing)}.")
    precision, sources = _precision(data, options)
    given = {"results": [results[run] for run in runs], "factors": _factors(data)}
    outcome = calculate("ruggedness", filled(options.model_dump()) | precision | given)
    for source, found in sources:
        outcome.working.step("", "The SD is taken from", source.name)
        batches = {row.batch for row in data.sources[0].measurements}
        if len(batches) > 1 and not isinstance(found.outcome.result, Anova):
            outcome.working.warn(
                "between_batch_sd",
                f"The SD from “{source}” spans several batches. If the runs were one batch, real "
                "effects may go undetected: give a within-batch SD.",
            )
    terms, dismissed = [], []
    for effect, factor in zip(outcome.result.factors, design.factors.all(), strict=True):
        verdict = "significant" if effect.significant else "not significant"
        if effect.counted:
            u = effect.u_relative if options.basis == "relative" else effect.u
            how = f"Ruggedness test, {verdict}: {effect.evaluation}"
            terms.append(Term(effect.name, u, options.basis, None, how))
        elif not factor.dummy:
            dismissed.append((effect.name, f"Ruggedness test, {verdict}. {effect.evaluation}"))
    return Finding(outcome, terms, dismissed=dismissed, sources=sources)


class DocumentedSource(OtherSource):
    reference: Text = Field(
        "", title="Taken from", description="The certificate, specification or publication."
    )


def stated_term(name: str, given: dict[str, Any], reference: str) -> Finding:
    outcome = calculate("other-source", given)
    how = f"{OtherSource(**given).conversion}, on {given['value']:.10g}"
    result = outcome.result
    term = Term(
        name, result.u, result.basis, result.dof, f"{reference}: {how}" if reference else how
    )
    return Finding(outcome, [term])


def _documented(data: StudyData, options: DocumentedSource) -> Finding:
    given = options.model_dump(exclude={"reference"}, exclude_none=True)
    return stated_term(data.study.name, given, options.reference)


KINDS = (
    StudyKind(
        "ruggedness",
        Family.OTHER,
        "Ruggedness test",
        "For conditions that the precision study did not vary, such as times and temperatures. "
        "Make a design, print its run sheet, and enter a result for each run.",
        _ruggedness,
        (
            Sheet(
                "result",
                "Results",
                (),
                help="By run number, not in the order in which the runs were done.",
                runs=True,
            ),
            Sheet(
                "follow_up",
                "Follow-up series",
                ("factor", "setting"),
                help="Results at three or more settings of a factor. Their slope then gives "
                "its effect.",
                folded=True,
            ),
        ),
        RuggednessOptions,
        links={"design": "Design", "draws_on": "Take the SD from"},
        common=True,
    ),
    StudyKind(
        "other-source",
        Family.OTHER,
        "Certificate, specification or literature",
        "For a source that no study varied, such as the purity of a standard or the tolerance "
        "of a flask. Name the study after the source.",
        _documented,
        options=DocumentedSource,
        common=True,
    ),
)
