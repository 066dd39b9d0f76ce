"""The between-laboratory RSD that Horwitz and Thompson predict from the level alone."""

import math
from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import Input, Name, NonNegative, Percent, Positive, check_fraction
from labuncert.calc.units import conversion
from labuncert.calc.working import Outcome, Result, Working

# Of Thompson's RSD. One laboratory usually does better than many, hence the low floor.
PLAUSIBLE = 0.25, 2.0


class PredictedRsds(NamedTuple):
    horwitz: float
    thompson: float


def predicted_rsds(mass_fraction: float) -> PredictedRsds:
    """Both as fractions, for a mass fraction in g/g."""
    if not 0 < mass_fraction <= 1:
        raise Invalid("level", "A mass fraction lies above zero and at most at 100 %.")
    if mass_fraction < 1.2e-7:
        thompson = 0.22
    elif mass_fraction <= 0.138:
        thompson = 0.02 * mass_fraction ** (0.8495 - 1)
    else:
        thompson = 0.01 / math.sqrt(mass_fraction)
    return PredictedRsds(2 ** (1 - 0.5 * math.log10(mass_fraction)) / 100, thompson)


def as_mass_fraction(working: Working, level: float, unit: str) -> float | None:
    """The level in g/g, with a warning for anything assumed; None if the unit cannot be one."""
    for target, scale, assumption in (
        ("g/g", 1.0, ""),
        ("kg/L", 1.0, "a litre of sample was taken to weigh 1 kg"),
        ("%", 0.01, f"{unit} was taken to be by mass"),
    ):
        if (factor := conversion(unit, target)) is not None:
            if assumption:
                message = f"Horwitz's formula needs a mass fraction, so {assumption}."
                working.warn("mass_fraction_assumed", message)
            # Rounded, or 120 μg/kg could fall on either side of Thompson's first break.
            return float(f"{level * factor * scale:.15g}")
    return None


class HorwitzInput(Input):
    level: Positive = Field(title="Level")
    unit: Name = Field(title="Unit", description="A mass fraction, such as mg/kg or % m/m.")
    u_relative: Annotated[NonNegative, Percent()] | None = Field(
        None, title="Relative standard uncertainty", description="To compare; not expanded."
    )

    @model_validator(mode="after")
    def _fraction(self) -> Self:
        check_fraction("u_relative", self.u_relative or 0)
        return self


class Horwitz(Result):
    mass_fraction: float
    horwitz: float
    thompson: float
    ratio: float | None  # to Horwitz's RSD
    ratio_thompson: float | None


def horwitz(given: HorwitzInput) -> Outcome[Horwitz]:
    """A plausibility check on a relative uncertainty, and never an estimate of one."""
    working = Working()
    fraction = as_mass_fraction(working, given.level, given.unit)
    if fraction is None:
        raise Invalid("unit", "Horwitz's formula needs a mass fraction, such as mg/kg or % m/m.")
    rsds = predicted_rsds(fraction)
    working.step("c", "Mass fraction, in g/g", fraction)
    working.step(
        "RSD_H", "Horwitz's RSD", rsds.horwitz, "fraction", "2^(1 − 0.5 log₁₀ c) %", headline=True
    )
    working.step(
        "RSD_T", "Thompson's RSD", rsds.thompson, "fraction",
        "0.22 below 1.2e-7; 0.02 c^−0.1505 up to 0.138; 0.01/√c above", headline=True,
    )  # fmt: skip
    ratio = to_thompson = None
    if (u := given.u_relative) is not None:
        ratio, to_thompson = u / rsds.horwitz, u / rsds.thompson
        working.step("u", "Relative standard uncertainty", u, "fraction")
        working.step("u/RSD_H", "Ratio to Horwitz", ratio, headline=True)
        working.step("u/RSD_T", "Ratio to Thompson", to_thompson, headline=True)
        times = f"The uncertainty is {to_thompson:.2g} times Thompson's RSD between laboratories."
        if to_thompson < PLAUSIBLE[0]:
            working.warn("below_horwitz", f"{times} Check that no source is missing.")
        elif to_thompson > PLAUSIBLE[1]:
            working.warn("above_horwitz", f"{times} Check that the method is fit for its purpose.")
    return working.outcome(
        Horwitz(
            mass_fraction=fraction,
            horwitz=rsds.horwitz,
            thompson=rsds.thompson,
            ratio=ratio,
            ratio_thompson=to_thompson,
        )
    )
