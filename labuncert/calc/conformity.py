"""Conformity of a result with limits (ILAC G8:09/2019; JCGM 106:2012)."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from labuncert.calc.inputs import (
    CoverageFactor,
    Dof,
    FieldError,
    Input,
    Labels,
    NonNegative,
    Number,
    Positive,
)
from labuncert.calc.statistics import t_cdf
from labuncert.calc.working import Outcome, Result, Working

RULES = {
    "simple": "Simple acceptance",
    "guarded-acceptance": "Guard band inside the limits",
    "guarded-rejection": "Guard band outside the limits",
    "non-binary": "Four outcomes, with conditional pass and fail",
}
Rule = Annotated[
    Literal["simple", "guarded-acceptance", "guarded-rejection", "non-binary"],
    Labels(tuple(RULES.values())),
]
Decision = Literal["pass", "conditional_pass", "conditional_fail", "fail"]


def decide(
    value: float, lower: float | None, upper: float | None, rule: str, band: float
) -> Decision:
    """A value on a boundary takes the better side."""

    def inside(margin: float) -> bool:
        # Binary noise in a sum such as 0.3 − 0.1 must not move a value off its boundary.
        slack = 1e-13 * max(abs(value), abs(margin))
        return (lower is None or value >= lower + margin - slack) and (
            upper is None or value <= upper - margin + slack
        )

    if rule != "non-binary":
        margin = {"simple": 0.0, "guarded-acceptance": band, "guarded-rejection": -band}[rule]
        return "pass" if inside(margin) else "fail"
    if inside(0):
        return "pass" if inside(band) else "conditional_pass"
    return "conditional_fail" if inside(-band) else "fail"


def probability(
    value: float, u: float, lower: float | None, upper: float | None, dof: float | None = None
) -> float:
    """Return the probability that the true value lies within the limits.

    The distribution is Student's with `dof` degrees of freedom, or else normal.
    """
    below_upper = 1.0 if upper is None else t_cdf((upper - value) / u, dof)
    below_lower = 0.0 if lower is None else t_cdf((lower - value) / u, dof)
    return below_upper - below_lower


class ConformityInput(Input):
    value: Number = Field(title="Result")
    u: Positive = Field(title="Standard uncertainty u")
    lower: Number | None = Field(None, title="Lower limit")
    upper: Number | None = Field(None, title="Upper limit")
    rule: Rule = Field("simple", title="Decision rule")
    guard: NonNegative = Field(1.0, title="Guard band, in multiples of U")
    k: CoverageFactor = Field(2.0, title="Coverage factor k")
    dof: Dof | None = Field(
        None,
        title="Degrees of freedom of u",
        description="If given, the probability is by Student's distribution.",
    )

    @model_validator(mode="after")
    def _limits(self) -> Self:
        if self.lower is None and self.upper is None:
            raise FieldError("upper", "Give a lower limit, an upper limit, or both.")
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise FieldError("upper", "The upper limit is below the lower limit.")
        return self


class Conformity(Result):
    decision: Decision
    probability: float


def conformity(given: ConformityInput) -> Outcome[Conformity]:
    band = given.guard * given.k * given.u
    decision = decide(given.value, given.lower, given.upper, given.rule, band)
    chance = probability(given.value, given.u, given.lower, given.upper, given.dof)
    working = Working()
    working.step("U", "Expanded uncertainty", given.k * given.u, "level", "k × u")
    if given.rule != "simple":
        working.step("w", "Guard band", band, "level", "r × U", "ILAC G8")
    working.step(
        "", "Decision", decision.replace("_", " "), formula=RULES[given.rule], headline=True
    )
    formula = "Φ((upper − y)/u) − Φ((lower − y)/u)"
    if given.dof is not None:
        formula += f", where Φ is Student's with ν = {given.dof:g}"
    working.step(
        "p_c", "Probability of conformity", chance, "fraction", formula, "JCGM 106", headline=True
    )
    lower, upper = given.lower, given.upper
    inward = given.rule in ("guarded-acceptance", "non-binary")
    if inward and lower is not None and upper is not None and upper - lower < 2 * band:
        working.warn("no_acceptance", "The guard bands overlap, so no result can pass outright.")
    return working.outcome(Conformity(decision=decision, probability=chance))
