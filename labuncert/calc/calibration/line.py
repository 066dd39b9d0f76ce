"""A value read from one calibration line (Eurachem/CITAC QUAM, example A5)."""

import math
from typing import Self

from pydantic import Field, model_validator

from labuncert.calc import statistics
from labuncert.calc.calibration.regression import Regression, by_level, regress
from labuncert.calc.inputs import MOST_ROWS, FieldError, Input, Number
from labuncert.calc.working import Column, Outcome, Plot, Result, Series, Working

MOST_POINTS = 10_000


class CalibrationLineInput(Input):
    x: list[Number] = Field(
        title="Concentrations of the standards", min_length=3, max_length=MOST_POINTS
    )
    y: list[Number] = Field(
        title="Their responses",
        description="One for each concentration, in the same order.",
        max_length=MOST_POINTS,
    )
    readings: list[Number] = Field(
        title="Responses of the sample", min_length=1, max_length=MOST_ROWS
    )

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.y) != len(self.x):
            raise FieldError(
                "y", f"There are {len(self.x)} concentrations but {len(self.y)} responses."
            )
        if len(set(self.x)) < 2:
            raise FieldError("x", "A line needs at least two different concentrations.")
        return self


class CalibrationLine(Result):
    slope: float
    intercept: float
    s_slope: float
    s_intercept: float
    s_residual: float
    value: float
    u: float
    dof: int


def calibration_line(given: CalibrationLineInput) -> Outcome[CalibrationLine]:
    """The concentration behind a sample's mean response, and its uncertainty from the fit."""
    line, p = regress(given.x, given.y, "y"), len(given.readings)
    response = statistics.mean(given.readings)
    distance = (response - statistics.mean(given.y)) / line.slope
    value = line.x_mean + distance
    reach = math.hypot(math.sqrt(1 / p + 1 / line.n), distance / math.sqrt(line.sxx))
    u = line.s_residual / abs(line.slope) * reach

    working = Working()
    line.show(working)
    working.step("p", "Readings of the sample", p)
    working.step("ȳ_0", "Their mean", response)
    working.step("x_0", "Concentration", value, "level", "(ȳ_0 − β)/α", headline=True)
    working.step(
        "u(x_0)", "Its standard uncertainty from the line", u, "level",
        "(s/|α|) √(1/p + 1/n + (x_0 − x̄)²/S_xx)", "Eurachem A5", headline=True,
    )  # fmt: skip
    working.dof(line.n - 2, "n − 2")
    _inspect(working, given, line, value)
    _draw(working, given, line, value, response)
    return working.outcome(
        CalibrationLine(
            slope=line.slope,
            intercept=line.intercept,
            s_slope=line.s_slope,
            s_intercept=line.s_intercept,
            s_residual=line.s_residual,
            value=value,
            u=u,
            dof=line.n - 2,
        )
    )


def _inspect(working: Working, given: CalibrationLineInput, line: Regression, value: float) -> None:
    levels = by_level(given.x, given.y)
    if len(levels) < 3:
        working.warn("few_levels", "Two levels cannot show whether the response is straight.")
    if not min(levels) <= value <= max(levels):
        working.warn(
            "extrapolated",
            f"The sample lies outside the standards ({min(levels):.6g} to {max(levels):.6g}), "
            "where the line is untested.",
        )
    if line.s_residual <= 1e-14 * max(map(abs, given.y)):
        working.warn(
            "no_spread",
            "The standards lie exactly on the line, so the uncertainty comes out as zero. "
            "Enter the measured responses with all their digits.",
        )
    # The formula for u is a first-order one, good while this ratio is small.
    if (statistics.t_critical(line.n - 2) * line.s_slope / line.slope) ** 2 > 0.05:
        working.warn(
            "uncertain_slope", "The slope is so uncertain that u is only a rough, low estimate."
        )
    spreads = [(statistics.sd(ys), len(ys) - 1) for ys in levels.values() if len(ys) > 1]
    if len(spreads) > 1 and statistics.f_test(*spreads[0], *spreads[-1]).significant:
        working.warn(
            "unequal_spread",
            "The lowest and highest standards differ in spread (F-test). This fit takes the "
            "spread as constant, so u is too small where the responses scatter most.",
        )


def _draw(
    working: Working, given: CalibrationLineInput, line: Regression, value: float, response: float
) -> None:
    ends, axis = [min(given.x), max(given.x)], Column(label="Concentration", scale="level")
    fitted = [
        Series(label="Standards", style="points", x=given.x, y=given.y),
        Series(label="Line", style="line", x=ends, y=[line.at(x) for x in ends]),
        Series(label="Sample", style="points", x=[value], y=[response]),
    ]
    residuals = [y - line.at(x) for x, y in zip(given.x, given.y, strict=True)]
    scatter = [
        Series(label="Standards", style="points", x=given.x, y=residuals),
        Series(label="", style="dashed", x=ends, y=[0, 0]),
    ]
    working.charts += [
        Plot(title="Calibration line", x=axis, y=Column(label="Response"), series=fitted),
        Plot(title="Residuals", x=axis, y=Column(label="Residual"), series=scatter),
    ]
