"""A spike's concentration and uncertainty from the steps that made it."""

import math
from typing import Annotated, Literal

from pydantic import Field

from labuncert.calc import units
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import Input, Labels, Name, Text, checked_number
from labuncert.calc.stated import Stated
from labuncert.calc.statistics import effective_dof
from labuncert.calc.working import Cell, Outcome, Result, Working

ROLES = {
    "stock": "× Stock concentration",
    "mass": "× Mass weighed",
    "purity": "× Purity",
    "aliquot": "× Aliquot taken",
    "volume": "÷ Volume made up to",
    "sample": "÷ Amount of sample",
    "factor": "× Other factor",
}
_DIVIDES = {"volume", "sample"}
MOST_STEPS = 30
Role = Annotated[
    Literal["stock", "mass", "purity", "aliquot", "volume", "sample", "factor"],
    Labels(tuple(ROLES.values())),
]


class PreparationStep(Stated):
    role: Role = Field(title="Step")
    unit: Text = Field("", title="Unit")
    name: Text = Field("", title="Description")

    @property
    def power(self) -> int:
        return -1 if self.role in _DIVIDES else 1


class PreparationInput(Input):
    unit: Name = Field(title="Unit of the concentration")
    steps: list[PreparationStep] = Field(title="Steps", min_length=1, max_length=MOST_STEPS)


class Preparation(Result):
    value: float
    u: float
    u_relative: float
    dof: float | None


def spike_preparation(given: PreparationInput) -> Outcome[Preparation]:
    """A product of independent stated values, so their relative uncertainties add by Eq. 5.1."""
    for index, step in enumerate(given.steps):
        step.require_positive(f"steps.{index}", "value of a step")
        if step.role == "purity" and step.value * (units.conversion(step.unit, "%") or 100) > 105:
            raise Invalid(
                f"steps.{index}.value",
                "A purity is a fraction (0.995), or a per cent with the unit %.",
            )
    factor = units.product_conversion([(s.unit, s.power) for s in given.steps], given.unit)
    if factor is None:
        chain = " ".join(f"{ROLES[s.role][0]} {s.unit}" for s in given.steps if s.unit)
        raise Invalid(
            "unit",
            f"The steps' units ({chain.removeprefix('× ') or 'none'}) do not make {given.unit}. "
            "Check for a missing step or unit.",
        )
    value = factor * math.prod(step.value**step.power for step in given.steps)
    try:
        checked_number(value or math.inf)
    except ValueError:
        raise Invalid("steps", "The steps give a concentration too large or too small.") from None
    terms = [(step.u / step.value, step.dof) for step in given.steps]
    u_relative = math.hypot(*(term for term, _ in terms))

    working = Working()
    rows: list[list[Cell]] = [
        [ROLES[s.role], s.name, f"{s.value:.10g} {s.unit}".strip(), s.conversion, s.u / s.value]
        for s in given.steps
    ]
    working.table("Preparation", ["Step", "Description", "x", "u(x)", ("u(x)/x", "fraction")], rows)
    working.step("f", "Conversion of units", factor)
    working.step("C_spike", "Concentration", value, "level", "f × the steps", headline=True)
    working.step(
        "u(C_spike)", "Its standard uncertainty", value * u_relative, "level",
        "C_spike √(Σ(u(x)/x)²)", "VAM 5.1", headline=True,
    )  # fmt: skip
    return working.outcome(
        Preparation(
            value=value, u=value * u_relative, u_relative=u_relative, dof=effective_dof(terms)
        )
    )
