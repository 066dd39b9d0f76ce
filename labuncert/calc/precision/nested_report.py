"""The working of a nested ANOVA: its tables, SDs, warnings and plot.

Symbols number the factors from the outermost, since a user's name for one is no symbol.
"""

import math
from collections.abc import Sequence

from labuncert.calc import statistics
from labuncert.calc.names import fold
from labuncert.calc.precision.strata import Group, Source
from labuncert.calc.working import Cell, Column, Plot, Series, Working

_LABORATORY = ("lab", "labs", "laboratory", "laboratories")
_MOST_MEANS_DRAWN = 60
_GROUP_WIDTH = 0.7  # in the plot, where neighbouring groups are 1 apart


def _variance_symbols(factors: Sequence[str]) -> list[str]:
    numbered = [f"s_{number}²" for number in range(1, len(factors) + 1)]
    return [*numbered, "s_r²"]


def _source_names(factors: Sequence[str]) -> list[str]:
    names = [factors[0]]
    for place in range(1, len(factors)):
        names.append(f"{factors[place]} within {factors[place - 1]}")
    return [*names, "Repeatability"]


def show_anova(
    working: Working,
    factors: Sequence[str],
    sources: Sequence[Source],
    solved: Sequence[float],
    variances: Sequence[float],
) -> None:
    """Add the ANOVA table, the equations that it is solved by, and each source's variance."""
    names = _source_names(factors)
    symbols = _variance_symbols(factors)
    total = math.fsum(variances)
    anova: list[list[Cell]] = []
    equations: list[list[Cell]] = []
    for place, source in enumerate(sources):
        name = names[place]
        variance = variances[place]
        found = [source.dof, source.sum_of_squares, source.mean_square, solved[place]]
        share = variance / total if total else None
        anova.append([name, *found, math.sqrt(variance), share])
        equations.append([name, *source.coefficients])
        formula = "from the mean squares"
        if solved[place] < 0:
            formula = "negative, so taken as 0"
        working.step(symbols[place], f"Variance: {name}", variance, formula=formula)
    found_titles = ["ν", "Sum of squares", "Mean square", "Variance as solved"]
    working.table(
        "Analysis of variance",
        ["Source", *found_titles, ("SD", "level"), ("Share", "fraction")],
        anova,
    )
    working.table(
        "Expected mean squares, as multiples of each variance", ["Source", *symbols], equations
    )


def show_sds(working: Working, factors: Sequence[str], sds: Sequence[float]) -> str:
    """Add the SDs from the repeatability outwards, and return the symbol of the total."""
    symbols = _variance_symbols(factors)
    working.step("s_r", "Repeatability SD", sds[0], "level", "√s_r²", headline=True)
    for count in range(1, len(factors)):
        symbol = "s_I" if len(factors) == 2 else f"s_I{count}"
        meaning = f"Intermediate SD, with {' and '.join(factors[-count:])}"
        formula = _root_of_sum(symbols[-count - 1 :])
        working.step(symbol, meaning, sds[count], "level", formula, headline=True)
    symbol = "s_total"
    meaning = "Total SD"
    if fold(factors[0]) in _LABORATORY:
        symbol = "s_R"
        meaning = "Reproducibility SD"
    working.step(symbol, meaning, sds[-1], "level", _root_of_sum(symbols), headline=True)
    return symbol


def _root_of_sum(symbols: Sequence[str]) -> str:
    return f"√({' + '.join(reversed(symbols))})"


def warn_of_negatives(working: Working, factors: Sequence[str], solved: Sequence[float]) -> None:
    """Warn of each factor whose variance is taken as zero."""
    for factor, variance in zip(factors, solved[:-1], strict=True):
        if variance < 0:
            working.warn(
                "negative_variance",
                f"The groups of “{factor}” differ less than the spread within them would "
                "explain, so its variance comes out negative and is taken as zero.",
            )


def plot(
    factor: str, paths: Sequence[Sequence[str]], values: list[float], strata: list[list[Group]]
) -> Plot:
    """Return the results by the outermost factor, with its innermost groups side by side."""
    outermost = strata[1]
    centre = statistics.mean(values)
    series = [
        Series(label="Results", style="points", x=_positions(strata), y=values),
        Series(label="Mean", style="dashed", x=[0.5, len(outermost) + 0.5], y=[centre, centre]),
    ]
    if len(outermost) <= _MOST_MEANS_DRAWN:
        label = f"Mean of each {factor}"
        for number, group in enumerate(outermost, 1):
            mean = statistics.mean([values[index] for index in group])
            ends = [number - _GROUP_WIDTH / 2, number + _GROUP_WIDTH / 2]
            series.append(Series(label=label, style="line", x=ends, y=[mean, mean]))
            label = ""  # the legend names the first, and the others are drawn like it
    return Plot(
        title=f"Results by {factor}",
        x=Column(label=factor),
        y=Column(label="Result", scale="level"),
        series=series,
        x_names=[paths[group[0]][0].strip() for group in outermost],
    )


def _positions(strata: list[list[Group]]) -> list[float]:
    """Return each result's x. Replicates share one, near the number of their outermost group."""
    innermost_of = {index: number for number, group in enumerate(strata[-2]) for index in group}
    positions = [0.0] * len(innermost_of)
    for number, group in enumerate(strata[1], 1):
        # The innermost groups of one outer group are numbered in a row.
        inside = {innermost_of[index] for index in group}
        middle = (min(inside) + max(inside)) / 2
        step = _GROUP_WIDTH / len(inside)
        for index in group:
            positions[index] = number + (innermost_of[index] - middle) * step
    return positions
