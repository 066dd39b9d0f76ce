"""Tries a budget on results whose answer is known, and says whether ± U holds them.

Passing is necessary and not sufficient: most of these results also went into the budget.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

from labuncert.calc.statistics import grubbs, normal_cdf
from labuncert.calc.working import Result

Array: TypeAlias = NDArray[np.float64]

# Results share a matrix and a batch, so a sound budget can miss this much more than it states.
LEEWAY = 0.05
FALSE_ALARMS = 0.01  # shared among all the groups of one budget
# A group fails however few its results, if most lie this many intervals away or were not found.
TOO_FAR = 2.0
TOO_OFTEN_UNDETECTED = 0.1  # such a result is no near miss, so far fewer are borne
MOST_QUANTILES = 200
FEW_LEVELS = 30  # so few results are not worth searching for equal ones
MOST_LEVELS = 500  # beyond this many different results, U is interpolated between quantiles
_SDS_FOR_70_PER_CENT = 0.524  # inside the edge, for ± U to cover that share of a material
_ROUNDING = 1 + 1e-9


@dataclass(frozen=True)
class Readings:
    """Results on one material, as they were measured.

    Attributes:
        values: The results. A summary stands as normal quantiles with its mean and SD.
        answers: What each should have given, less any native analyte.
        u_answer: The standard uncertainty of the answer.
        native: What the method found before the spike was added.
        weight: How many results each value stands for.
        undetected: Further results that gave a limit, and no number.
        is_known: False if the answers are only means of these results, and so share their bias.
    """

    values: Array
    answers: Array
    u_answer: float = 0.0
    native: float = 0.0
    weight: float = 1.0
    undetected: int = 0
    is_known: bool = True


def quantiles_of(mean: float, sd: float, n: int) -> Array:
    """Return evenly spaced normal quantiles that have just this mean and SD."""
    count = min(n, MOST_QUANTILES)
    z = special.ndtri((np.arange(count) + 0.5) / count)
    return np.asarray(mean + sd * z / z.std(ddof=1))


@dataclass(frozen=True)
class Tried:
    """How far results lie from their answers, where ±1 is the edge of each one's interval."""

    distances: Array
    weight: float
    undetected: int

    @cached_property
    def count(self) -> int:
        """The number of results that were tried."""
        return round(len(self.distances) * self.weight) + self.undetected

    @cached_property
    def covered(self) -> int:
        """The number whose interval holds the answer."""
        return round(self.within(_ROUNDING))

    def within(self, intervals: float) -> float:
        """Return the number that lie within so many intervals of the answer."""
        return int(np.count_nonzero(np.abs(self.distances) <= intervals)) * self.weight


def try_readings(
    readings: Readings,
    factor: float,
    interval: Callable[[float], tuple[float, float]],
    offset: float = 0.0,
    *,
    logarithmic: bool = False,
) -> Tried:
    """Give each result its interval, and measure its distance from the answer.

    Args:
        readings: The results.
        factor: The recovery that the budget divides a result by.
        interval: The standard uncertainty and the coverage factor at a reported level.
        offset: The additive bias that the budget takes off a result.
        logarithmic: The interval is y ×/÷ exp(k·u/y), in place of y ± k·u.
    """
    if not len(readings.values):
        return Tried(readings.values, 1.0, readings.undetected)
    reported = (readings.values - offset) / factor
    answers = readings.answers if readings.is_known else (readings.answers - offset) / factor
    native = (readings.native - offset) / factor if readings.native else 0.0
    errors = reported - native - answers
    u, k = _intervals(reported, interval)
    u_answer: Array | float = readings.u_answer
    if logarithmic:
        true = native + answers
        has_ratio = (reported > 0) & (true > 0)
        ratios = np.divide(reported, true, out=np.ones_like(reported), where=has_ratio)
        errors = np.where(has_ratio, reported * np.log(ratios), errors)
        u_answer = ratios * u_answer
    allowed = k * np.hypot(u, u_answer)
    # A wholly relative budget gives a result of zero no interval, so that result is far out.
    distances = errors / np.maximum(allowed, np.abs(errors) / 1e3 + 1e-300)
    return Tried(distances, readings.weight, readings.undetected)


def _intervals(
    levels: Array, interval: Callable[[float], tuple[float, float]]
) -> tuple[Array, Array]:
    if len(levels) <= FEW_LEVELS:
        u, k = np.array([interval(level) for level in levels.tolist()]).T
        return u, k
    grid = np.unique(levels)
    if len(grid) > MOST_LEVELS:
        grid = grid[np.linspace(0, len(grid) - 1, MOST_LEVELS).round().astype(int)]
    u, k = np.array([interval(level) for level in grid.tolist()]).T
    return np.interp(levels, grid, u), np.interp(levels, grid, k)


class Tally(Result):
    """How many results were tried, how many were covered, and whether that is enough."""

    count: int
    covered: int
    holds: bool


def is_too_often_undetected(undetected: int, count: int) -> bool:
    """Tell whether so many of `count` results gave a limit that chance cannot be the cause."""
    return undetected > 1 and undetected >= TOO_OFTEN_UNDETECTED * count


def tally(tried: Sequence[Tried], k: float | str, groups: int) -> Tally:
    """Count one group's results, and judge them as one of `groups` that are judged together."""
    count = sum(one.count for one in tried)
    covered = sum(one.covered for one in tried)
    stated = 0.95 if isinstance(k, str) else 2 * normal_cdf(k) - 1
    chance = float(special.bdtr(covered, count, stated - LEEWAY)) if covered < count else 1.0
    # At k = 1 an interval is half as wide, so results may lie twice as many of them away.
    limit = TOO_FAR if isinstance(k, str) else TOO_FAR * max(1.0, 2 / k)
    is_far = covered < count / 2 and math.fsum(one.within(limit) for one in tried) < count / 2
    undetected = sum(one.undetected for one in tried)
    is_lost = is_too_often_undetected(undetected, count)
    holds = chance >= FALSE_ALARMS / groups and not is_far and not is_lost
    return Tally(count=count, covered=covered, holds=holds)


def odd_one(materials: Sequence[Sequence[Tried]], scatters: Sequence[float]) -> int | None:
    """Return the index of a material that stands apart from the rest, and that ± U would fail for.

    One odd matrix widens u(Rs) until its few results lie about the edge of the band. Counting them
    then shows little, so this goes by their mean.

    Args:
        materials: The results on each material whose answer is known.
        scatters: The SD of one result on each, as a fraction of U.
    """
    means = [float(np.concatenate([one.distances for one in own]).mean()) for own in materials]
    # Among many materials some lie near the edge by chance, so the test is stricter for many.
    index = grubbs(means, alpha=1 / len(means)) if means else None
    if index is None or abs(means[index]) <= 1 - _SDS_FOR_70_PER_CENT * scatters[index]:
        return None
    return index
