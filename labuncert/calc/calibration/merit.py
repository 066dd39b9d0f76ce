"""The figures of merit of one pooled calibration range (Andersen Eq. 3 to 6)."""

import math
from dataclasses import dataclass

from labuncert.calc import statistics
from labuncert.calc.calibration.regression import Regression, regress
from labuncert.calc.errors import Invalid

LEAST_LEVELS = 3


@dataclass(frozen=True)
class Merit:
    """The line and the model of its scatter, s_y = a·x + b, over the standards up to `ula`."""

    ula: float
    levels: dict[float, list[float]]
    sds: dict[float, float]
    line: Regression
    a: float
    b: float

    @property
    def coefficients(self) -> tuple[float, float, float]:
        """c0, c1 and c2 of u(x)² = c0 + c1·|x| + c2·x², which is Eq. 4 multiplied out."""
        line = self.line
        return (
            (math.hypot(line.s_intercept, self.b) / line.slope) ** 2 / 2,
            (self.a / line.slope) * (self.b / line.slope),
            (math.hypot(line.s_slope, self.a) / line.slope) ** 2 / 2,
        )

    def reu(self, x: float) -> float:
        """Twice Eq. 4, for x above zero."""
        spread = math.hypot(self.line.s_intercept, self.a * x + self.b, x * self.line.s_slope)
        return math.sqrt(2) * spread / abs(self.line.slope) / x

    @property
    def breu(self) -> float:
        return 2 * math.sqrt(self.coefficients[2])

    @property
    def sbr(self) -> float | None:
        proportional = math.hypot(self.a, self.line.s_slope)
        return self.line.s_intercept / proportional if proportional else None

    @property
    def lla(self) -> float | None:
        """Where the REU falls to 100 %: the positive root of (1/4 − c2)x² − c1·x − c0."""
        c0, c1, c2 = self.coefficients
        if c2 >= 0.25:
            return None
        root = math.hypot(c1, math.sqrt((1 - 4 * c2) * c0))
        # Whichever form adds its terms, so that no digits cancel.
        return (c1 + root) / (0.5 - 2 * c2) if c1 >= 0 else 2 * c0 / (root - c1)


def flattened(levels: dict[float, list[float]]) -> tuple[list[float], list[float]]:
    return [x for x, ys in levels.items() for _ in ys], [y for ys in levels.values() for y in ys]


def merit_up_to(all_levels: dict[float, list[float]], ula: float, field: str) -> Merit:
    """Blames `field` if too few standards lie up to `ula`."""
    levels = {x: ys for x, ys in all_levels.items() if x <= ula}
    if len(levels) < LEAST_LEVELS:
        raise Invalid(
            field,
            f"A line needs {LEAST_LEVELS} levels up to the upper limit of analysis, {ula:.6g}; "
            f"there are {len(levels)}. Add lower standards, or give a higher limit.",
        )
    line = regress(*flattened(levels), "points")
    sds = {x: statistics.sd(ys) for x, ys in levels.items() if len(ys) > 1}
    if len(sds) < 2:
        raise Invalid(
            "points",
            f"The SD against level needs two concentrations up to {ula:.6g} that were each "
            "measured more than once. Use the same concentrations in every series.",
        )
    if not any(sds.values()):
        raise Invalid(
            "points",
            f"The series have no spread: up to {ula:.6g} they agree exactly at every level. "
            "Check that one series was not entered twice.",
        )
    scatter = statistics.fit_line(list(sds), list(sds.values()))
    return Merit(ula, levels, sds, line, scatter.slope, scatter.intercept)
