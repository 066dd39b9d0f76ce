"""A straight calibration line that is known to have a slope."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from labuncert.calc import statistics
from labuncert.calc.errors import Invalid
from labuncert.calc.working import Working


@dataclass(frozen=True)
class Regression:
    slope: float
    intercept: float
    s_slope: float
    s_intercept: float
    s_residual: float
    n: int
    x_mean: float
    sxx: float

    def at(self, x: float) -> float:
        return self.intercept + self.slope * x

    def show(self, working: Working) -> None:
        working.step("n", "Points on the line", self.n)
        working.step("α", "Slope", self.slope, formula="least squares, unweighted")
        working.step("β", "Intercept", self.intercept, formula="ȳ − α x̄")
        working.step("s", "Residual SD", self.s_residual, formula="√(Σ(y − β − αx)²/(n − 2))")
        working.step("x̄", "Mean of the standards", self.x_mean, "level")
        working.step("S_xx", "Their sum of squares", self.sxx, formula="Σ(x − x̄)²")
        working.step("s_α", "SD of the slope", self.s_slope, formula="s/√S_xx")
        working.step("s_β", "SD of the intercept", self.s_intercept, formula="s √(1/n + x̄²/S_xx)")


def regress(x: Sequence[float], y: Sequence[float], field: str) -> Regression:
    """Needs three points and two levels. Blames `field` for a flat response."""
    line, n = statistics.fit_line(x, y), len(x)
    s, s_slope = line.s_residual or 0.0, line.s_slope or 0.0
    if abs(line.slope) <= statistics.t_critical(n - 2) * s_slope:
        raise Invalid(
            field,
            f"The response is flat from {min(x):.6g} to {max(x):.6g}: its slope cannot be told "
            "from zero (t-test, 95 %), so no concentration can be read from it.",
        )
    x_mean, sxx = statistics.mean(x), statistics.sum_of_squares(x)
    s_intercept = math.hypot(s / math.sqrt(n), x_mean * s_slope)
    return Regression(line.slope, line.intercept, s_slope, s_intercept, s, n, x_mean, sxx)


def by_level(x: Sequence[float], y: Sequence[float]) -> dict[float, list[float]]:
    """The responses at each concentration, lowest first."""
    levels: dict[float, list[float]] = defaultdict(list)
    for level, response in zip(x, y, strict=True):
        levels[level].append(response)
    return dict(sorted(levels.items()))
