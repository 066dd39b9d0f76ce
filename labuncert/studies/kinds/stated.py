"""Figures that are taken over from a report, and judgements with their reasoning."""

import math
from collections.abc import Callable
from typing import Annotated, Self

from pydantic import Field, model_validator

from labuncert.calc.inputs import (
    Basis,
    Dof,
    FieldError,
    Input,
    Percent,
    Positive,
    RecoveryFraction,
    Text,
    check_fraction,
    parse,
)
from labuncert.calc.precision.estimates import conclude
from labuncert.calc.recovery import mean
from labuncert.calc.recovery.portions import RelativeU
from labuncert.calc.working import Result, Working
from labuncert.studies.kinds.base import Family, Finding, SampleLine, StudyData, StudyKind
from labuncert.studies.kinds.conditions import StatesConditions
from labuncert.studies.kinds.precision import precision_finding

Reference = Annotated[Text, Field(min_length=1)]


class _Reported(Input):
    dof: Dof = Field(title="Degrees of freedom")
    level: Positive = Field(title="At the level")
    reference: Reference = Field(title="Taken from", description="The report or publication.")


class StatedPrecision(StatesConditions, _Reported):
    basis: Basis = Field("relative", title="Basis")
    u: Annotated[Positive, Percent("basis", "relative")] = Field(
        title="SD, or RSD in % if relative"
    )

    @model_validator(mode="after")
    def _fraction(self) -> Self:
        if self.basis == "relative":
            check_fraction("u", self.u)
        return self


def _precision(data: StudyData, given: StatedPrecision, basis: Basis | None = None) -> Finding:
    basis = basis or given.basis
    sd = given.u * given.level if given.basis == "relative" else given.u
    u = sd / given.level if basis == "relative" else sd
    working = Working()
    outcome = working.outcome(conclude(working, u, given.dof, basis, "as reported", ""))
    line = SampleLine(given.reference, (given.level,), f"ν = {given.dof:g}", sd, sd / given.level)
    return precision_finding(outcome, [line], "As reported", given.conditions)


class StatedRecovery(_Reported):
    recovery: RecoveryFraction = Field(title="Mean recovery")
    u: RelativeU = Field(title="Its standard uncertainty")

    @model_validator(mode="after")
    def _positive(self) -> Self:
        for name in ("recovery", "u"):
            if getattr(self, name) == 0:
                raise FieldError(name, "This must be greater than zero.")
        return self


def _recovery(data: StudyData, given: StatedRecovery) -> Finding:
    working = Working()
    mean.warn_if_unusual(working, given.recovery)
    result = mean.Recovery(recovery=given.recovery, u=given.u, dof=given.dof)
    outcome = mean.conclude(working, result, ("as reported", "as reported"), ("", ""))
    line = SampleLine(
        given.reference, (given.level,), f"ν = {given.dof:g}", recovery=given.recovery
    )
    return Finding(outcome, samples=[line])


class Judgement(Input):
    reasoning: Reference = Field(title="Reasoning", description="Printed on the proforma.")
    limit: RelativeU = Field(
        0.0, title="Could differ by at most ±", description="Leave at 0 if it is negligible."
    )


class Judged(Result):
    u: float
    dof: None = None


def _judged(symbol: str) -> Callable[[StudyData, Judgement], Finding]:
    def compute(data: StudyData, given: Judgement) -> Finding:
        working, u = Working(), given.limit / math.sqrt(3)
        working.step("a", "Limit, by judgement", given.limit, "fraction")
        working.step(
            symbol, "Standard uncertainty", u, "fraction", "a/√3", "VAM Annex 2", headline=True
        )
        return Finding(working.outcome(Judged(u=u)), judgement=given.reasoning)

    return compute


KINDS = (
    StudyKind(
        "precision-stated",
        Family.PRECISION,
        "Precision as reported",
        "When an earlier validation report gives the SD or RSD, and the results are not at hand.",
        _precision,
        options=StatedPrecision,
        as_precision=lambda data, basis: _precision(
            data, parse(StatedPrecision, data.options), basis
        ),
    ),
    StudyKind(
        "recovery-stated",
        Family.RECOVERY,
        "Recovery as reported",
        "When an earlier validation report gives the mean recovery and its uncertainty.",
        _recovery,
        options=StatedRecovery,
    ),
    StudyKind(
        "spread-judgement",
        Family.SPREAD,
        "Judgement: matrices and levels",
        "Record why recovery does not vary across the scope, or by how much at most.",
        _judged("u(R_s)"),
        options=Judgement,
        first_estimate=True,
    ),
    StudyKind(
        "representativeness-judgement",
        Family.REPRESENTATIVE,
        "Judgement: spike against native analyte",
        "Record why a spike behaves as the native analyte does (a liquid sample, a total "
        "digestion), or by how much at most it could differ.",
        _judged("u(R_rep)"),
        options=Judgement,
        first_estimate=True,
    ),
)
