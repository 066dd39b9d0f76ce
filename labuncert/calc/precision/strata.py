"""The arithmetic of a nested ANOVA, balanced or not, by the method of moments.

Stratum 0 holds all the results as one group. Each factor divides the groups of the stratum before
it, and the last stratum has a group for each single result.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from labuncert.calc import statistics
from labuncert.calc.names import fold

# The places of a group's results in the list of all results.
Group = list[int]


@dataclass(frozen=True)
class Source:
    """One line of the ANOVA table: a factor, or the repeatability.

    Attributes:
        dof: Its degrees of freedom.
        sum_of_squares: Of its groups' means, about the means of the groups that hold them.
        coefficients: How often each source's variance counts in this one's expected mean square,
            outermost first. Those of the sources outside it are zero.
    """

    dof: int
    sum_of_squares: float
    coefficients: list[float]

    @property
    def mean_square(self) -> float:
        """The sum of squares for each degree of freedom."""
        return self.sum_of_squares / self.dof


def stratify(paths: Sequence[Sequence[str]]) -> list[list[Group]]:
    """Return the groups of every stratum, from each result's levels, outermost first."""
    everything = list(range(len(paths)))
    strata = [[everything]]
    for depth in range(len(paths[0])):
        groups: list[Group] = []
        # Each group is divided on its own, since run 1 of one day is not run 1 of the next.
        for outer in strata[-1]:
            by_name: dict[str, Group] = {}
            for index in outer:
                by_name.setdefault(fold(paths[index][depth]), []).append(index)
            groups += by_name.values()
        strata.append(groups)
    strata.append([[index] for index in everything])
    return strata


@dataclass(frozen=True)
class _Stratum:
    """The number of a stratum's groups, and for each result the size and mean of its own."""

    count: int
    sizes: list[int]
    means: list[float]


def _summarise(groups: list[Group], values: list[float]) -> _Stratum:
    sizes = [0] * len(values)
    means = [0.0] * len(values)
    for group in groups:
        mean = statistics.mean([values[index] for index in group])
        for index in group:
            sizes[index] = len(group)
            means[index] = mean
    return _Stratum(len(groups), sizes, means)


def sources_of(strata: list[list[Group]], values: Sequence[float]) -> list[Source]:
    """Return the ANOVA table. Every stratum must have more groups than the one before it."""
    # Means are taken about one result, so that a large common part costs no digits.
    shifted = [value - values[0] for value in values]
    summaries = [_summarise(groups, shifted) for groups in strata]
    sources = []
    for place, (outer, own) in enumerate(pairwise(summaries)):
        dof = own.count - outer.count
        squares = math.fsum((a - b) ** 2 for a, b in zip(own.means, outer.means, strict=True))
        weights = [1 / a - 1 / b for a, b in zip(own.sizes, outer.sizes, strict=True)]
        coefficients = [0.0] * place
        for inner in summaries[place + 1 : -1]:
            coefficients.append(_dot(inner.sizes, weights) / dof)
        coefficients.append(1.0)  # the repeatability counts once in every mean square
        sources.append(Source(dof, squares, coefficients))
    return sources


def solve(sources: Sequence[Source]) -> list[float]:
    """Return the variances whose expected mean squares are those found. Some may be negative."""
    variances = [0.0] * len(sources)
    for place in reversed(range(len(sources))):
        source = sources[place]
        from_inside = _dot(source.coefficients, variances)
        variances[place] = (source.mean_square - from_inside) / source.coefficients[place]
    return variances


def dof_of_total(sources: Sequence[Source], variances: Sequence[float]) -> float:
    """Return Satterthwaite's degrees of freedom for the sum of variances that are not negative."""
    if not any(variances[:-1]):
        return sources[-1].dof  # the total is the repeatability, as in the ANOVA of batches
    total = math.fsum(variances)
    shares = []
    for source, weight in zip(sources, _weights_in_total(sources), strict=True):
        expected = _dot(source.coefficients, variances)
        shares.append((weight * expected / total) ** 2 / source.dof)
    return max(1.0, 1 / math.fsum(shares))


def _weights_in_total(sources: Sequence[Source]) -> list[float]:
    """Return the weights a for which the total variance is Σ a_i MS_i."""
    weights: list[float] = []
    for place, source in enumerate(sources):
        from_outside = _dot([outer.coefficients[place] for outer in sources[:place]], weights)
        weights.append((1 - from_outside) / source.coefficients[place])
    return weights


def _dot(first: Sequence[float], second: Sequence[float]) -> float:
    return math.fsum(a * b for a, b in zip(first, second, strict=True))
