"""The total analyte predicted from an extraction profile (Barwick and Ellison 1999, 19 and 30)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import FieldError, Input, NonNegative
from labuncert.calc.recovery.judged import mark_first_estimate
from labuncert.calc.recovery.mean import Recovery
from labuncert.calc.recovery.tail import fit_tail
from labuncert.calc.stated import Stated
from labuncert.calc.working import Column, Outcome, Plot, Series, Working

LEAST_FOR_A_FIT = 5


class Reading(Stated):
    time: NonNegative | None = Field(None, title="Time", description="If empty, equal steps.")


class ProfileInput(Input):
    normal_time: NonNegative | None = Field(
        None,
        title="Normal extraction time",
        description="One of the readings' times; the last if empty.",
    )
    readings: Annotated[list[Reading], Field(min_length=3, max_length=200)] | None = Field(
        None,
        title="Cumulative readings",
        description="After the first rapid extraction. Three at equal steps, or five or more "
        "for a fit.",
    )
    masses: Annotated[list[Stated], Field(min_length=3, max_length=3)] | None = Field(
        None,
        title="Or three separate fractions",
        description="m₁ from the first period, then m₂ and m₃ from two equal periods after it.",
    )

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if (self.masses is None) == (self.readings is None):
            raise FieldError("readings", "Give the cumulative readings, or the three masses.")
        times = [reading.time for reading in self.readings or () if reading.time is not None]
        if times and len(times) < len(self.readings or ()):
            raise FieldError("readings", "Give every reading its time, or none of them.")
        if any(later <= earlier for earlier, later in pairwise(times)):
            raise FieldError("readings", "The times must rise from each reading to the next.")
        if self.normal_time is not None and self.normal_time not in times:
            raise FieldError("normal_time", "The normal extraction time must be a reading's time.")
        return self


class Profile(Recovery):
    total: float
    u_total: float


@dataclass(frozen=True)
class _Prediction:
    total: float
    gradient: list[float]  # of the total, by each input
    errors: list[float]  # each input's standard uncertainty
    formula: str
    curve: Callable[[float], float] | None = None
    dof: float | None = None


def extraction_profile(given: ProfileInput) -> Outcome[Profile]:
    working = Working()
    field = "masses" if given.masses else "readings"
    inputs: Sequence[Stated] = given.masses or given.readings or ()
    values, errors = [v.value for v in inputs], [v.u for v in inputs]
    times = [
        i + 1.0 if (t := getattr(v, "time", None)) is None else t for i, v in enumerate(inputs)
    ]
    amounts = list(accumulate(values)) if given.masses else values
    normal = -1 if given.normal_time is None else times.index(given.normal_time)
    if given.masses:
        found = _from_masses(working, values, errors, field)
        own = [1.0] * 3  # how the amount extracted depends on each input
    else:
        fits = len(values) >= LEAST_FOR_A_FIT
        found = (_from_fit if fits else _from_three)(working, times, values, errors)
        own = [float(i == normal % len(values)) for i in range(len(values))]
    if found.total <= 0 or amounts[normal] <= 0:
        raise Invalid(
            field, "These figures predict no analyte at all: the profile does not level off."
        )
    recovery = amounts[normal] / found.total
    u_total = math.hypot(*(g * e for g, e in zip(found.gradient, found.errors, strict=True)))
    # The amount extracted is among the inputs of the total, so the two are correlated.
    parts = zip(own, found.gradient, found.errors, strict=True)
    u = math.hypot(*((o - recovery * g) * e for o, g, e in parts)) / found.total

    working.table(
        "Masses" if given.masses else "Readings",
        ["Period" if given.masses else "Time", ("Amount", "level"), ("u", "level"), "∂m_0/∂x"],
        [list(row) for row in zip(times, values, found.errors, found.gradient, strict=True)],
    )
    working.step(
        "m_0", "Predicted total", found.total, "level", found.formula, "Recovery 19", headline=True
    )
    working.step(
        "u(m_0)",
        "Uncertainty of the total",
        u_total,
        "level",
        "√(Σ(∂m_0/∂x × u)²)",
        "Recovery 30",
        headline=True,
    )
    working.step("m", "Extracted in the normal time", amounts[normal], "level")
    working.step("R̄_m", "Mean recovery", recovery, "fraction", "m/m_0", headline=True)
    working.step("u(R̄_m)", "Its uncertainty", u, "fraction", "√(Σ(∂R̄_m/∂x × u)²)", headline=True)
    mark_first_estimate(working)
    if u_total > found.total / 2:
        working.warn(
            "poor_prediction", "u(m₀) is over half of m₀, so the prediction is of little use."
        )
    working.charts.append(_plot(times, amounts, found))
    return working.outcome(
        Profile(recovery=recovery, u=u, dof=found.dof, total=found.total, u_total=u_total)
    )


def _from_masses(
    working: Working, masses: list[float], errors: list[float], field: str
) -> _Prediction:
    m1, m2, m3 = masses
    if abs(m2 - m3) <= 1e-13 * max(map(abs, masses)):
        raise Invalid(
            field, "m2 equals m3: the extraction has not slowed, so no total can be predicted."
        )
    if m3 > m2:
        working.warn("not_slowing", "m₃ is larger than m₂: the profile is not an exponential tail.")
    ratio = m2 / (m2 - m3)
    gradient = [1, 2 * ratio - ratio**2, ratio**2]
    return _Prediction(m1 + m2 * ratio, gradient, errors, "m_1 + m_2²/(m_2 − m_3)")


def _from_three(
    working: Working, times: list[float], readings: list[float], errors: list[float]
) -> _Prediction:
    if not math.isclose(times[-1] - times[-2], times[-2] - times[-3], rel_tol=1e-6):
        raise Invalid("readings", "The last three readings must be at equal steps of time.")
    if len(readings) > 3:
        working.warn(
            "last_three", "Only the last three readings predict the total; a fit needs five."
        )
    c1, c2, c3 = readings[-3:]
    by_mass = _from_masses(working, [c1, c2 - c1, c3 - c2], [], "readings")
    # The masses are differences of readings, so each reading acts on two of them.
    g1, g2, g3 = by_mass.gradient
    gradient = [0.0] * (len(readings) - 3) + [g1 - g2, g2 - g3, g3]
    return _Prediction(by_mass.total, gradient, errors, by_mass.formula)


def _from_fit(
    working: Working, times: list[float], readings: list[float], errors: list[float]
) -> _Prediction:
    tail = fit_tail(times, readings, errors)
    working.step("λ", "Fitted rate", tail.rate, formula="weighted least squares")
    if tail.widened:
        working.step("", "The readings' u are raised to match their scatter about the curve", True)
    dof = len(times) - 3 if tail.widened else None
    return _Prediction(
        tail.total, tail.gradient, tail.errors, "fit of m_0 − A exp(−λt)", tail.at, dof
    )


def _plot(times: list[float], amounts: list[float], found: _Prediction) -> Plot:
    series = [
        Series(label="Extracted", style="points", x=times, y=amounts),
        Series(
            label="Predicted total", style="dashed", x=[times[0], times[-1]], y=[found.total] * 2
        ),
    ]
    if found.curve:
        grid = [times[0] + (times[-1] - times[0]) * step / 60 for step in range(61)]
        series.append(
            Series(label="Fitted tail", style="line", x=grid, y=list(map(found.curve, grid)))
        )
    return Plot(
        title="Extraction profile",
        x=Column(label="Time"),
        y=Column(label="Cumulative amount", scale="level"),
        series=series,
    )
