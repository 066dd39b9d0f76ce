"""Precision, R̄m and u(Rs) from one set of spikes (Barwick and Ellison 1999, Table 1, row 4)."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from pydantic import Field

from labuncert.calc import statistics
from labuncert.calc.errors import Invalid
from labuncert.calc.names import some_of
from labuncert.calc.precision.estimates import AnovaPrecision, Precision, conclude
from labuncert.calc.precision.repeatability import Repeatability
from labuncert.calc.recovery.mean import Recovery, check_recovery
from labuncert.calc.recovery.spread import Spread
from labuncert.calc.spiked.cells import Cell, CellFigures, SpikedInput, cells_of
from labuncert.calc.spiked.rms import SingleResults, single_results
from labuncert.calc.spiked.scatter import Scatter, scatter_of
from labuncert.calc.working import Column, Outcome, Plot, Result, Series, Working

# An RSD this many times that of the rest is badly served by a pooled one.
MUCH_WIDER = 1.5
_TABLE_1 = "Recovery, Table 1"


class SpikeRecovery(Recovery):
    """R̄m, with the figures that the approach of the RMS bias takes in its place."""

    singles: SingleResults
    u_added: float


class CellSpread(Spread):
    """u(Rs), less the scatter that the precision already counts."""

    of_cells: Recovery

    @property
    def mean_recovery(self) -> Recovery:
        """R̄m of the same cells, whose uncertainty u(Rs) alone would not give."""
        return self.of_cells


class Parts(NamedTuple):
    """What a set of spikes gives each place in a budget. One cell has no u(Rs)."""

    precision: Outcome[Precision]
    recovery: Outcome[SpikeRecovery]
    spread: Outcome[CellSpread] | None


class SpikedValidation(Result):
    """All that a set of spikes shows. Every figure but a level is a fraction."""

    cells: list[CellFigures]
    repeatability: float | None
    intermediate_precision: float
    dof: float
    recovery: float
    u_recovery: float
    u_rs: float | None = Field(description="Null for a single cell.")
    singles: SingleResults


def spiked_validation(given: SpikedInput) -> Outcome[SpikedValidation]:
    """Work out every cell, and from them the precision, R̄m, u(Rs) and the RMS bias."""
    cells = cells_of(given)
    parts = parts_of(cells, given.u_added)
    working = Working()
    for outcome in filter(None, parts):
        working.include(outcome.working)
    precision = parts.precision.result
    recovery = parts.recovery.result
    return working.outcome(
        SpikedValidation(
            cells=[cell.figures for cell in cells],
            repeatability=precision.repeatability.u if precision.repeatability else None,
            intermediate_precision=precision.u,
            dof=precision.dof,
            recovery=recovery.recovery,
            u_recovery=recovery.u,
            u_rs=parts.spread.result.u if parts.spread else None,
            singles=recovery.singles,
        )
    )


def parts_of(cells: Sequence[Cell], u_added: float) -> Parts:
    """Divide the cells' scatter among the precision, R̄m and u(Rs), counting each part once."""
    usable = [cell for cell in cells if cell.figures.is_usable]
    if not usable:
        raise Invalid("portions", "Nothing was recovered from any spike.")
    scatter = scatter_of(usable)
    precision = _precision(usable, scatter)
    _show_cells(precision.working, cells)
    between = _between_cells(usable, scatter)
    recovery = _recovery(usable, scatter, between, u_added)
    spread = _spread(between, recovery.result) if len(usable) > 1 else None
    return Parts(precision, recovery, spread)


def _show_cells(working: Working, cells: Sequence[Cell]) -> None:
    figures = [cell.figures for cell in cells]
    working.table(
        "Each matrix at each level",
        ["Matrix", ("Level", "level"), "n", "Days", ("Recovery", "fraction"), ("RSD", "fraction")],
        [
            [one.matrix, one.level, one.n, len(cell.days), one.recovery, one.rsd]
            for cell, one in zip(cells, figures, strict=True)
        ],
    )
    if lost := [one.name for one in figures if not one.is_usable]:
        message = f"Nothing was recovered in {some_of(lost)}, so these figures leave that out."
        working.warn("nothing_recovered", message)
    if missed := [one.name for one in figures if one.is_usable and one.undetected]:
        working.warn(
            "qualified_results",
            f"Some spikes gave a limit and no number, in {some_of(missed)}. Leaving out the lowest "
            "results makes the recovery too high and the RSD too small.",
        )


def _precision(cells: Sequence[Cell], scatter: Scatter) -> Outcome[Precision]:
    working = Working()
    repeatability = None
    if scatter.dof_within and all("" not in cell.days for cell in cells):
        repeatability = Repeatability(u=math.sqrt(scatter.within), dof=scatter.dof_within)
        meaning = "Repeatability"
        formula = "pooled RSD within a cell and a day"
        working.step("s_r", meaning, repeatability.u, "fraction", formula, headline=True)
    formula = "pooled RSD within a cell"
    if scatter.dof_between and scatter.dof_within:
        between = math.sqrt(scatter.between)
        working.step("s_d", "Between days", between, "fraction", "√((MS_b − MS_w)/n_0)")
        formula = "√(s_r² + s_d²)"
    if scatter.shared:
        meaning = "The part between days that all of a day's cells share"
        working.step("s_s", meaning, math.sqrt(scatter.shared), "fraction", "from their covariance")
    u = math.sqrt(scatter.within + scatter.between)
    result = conclude(working, u, scatter.dof, "relative", formula, "ISO 5725-2")
    _warn_if_levels_differ(working, cells)
    if repeatability is None:
        return working.outcome(result)
    return working.outcome(
        AnovaPrecision(u=u, dof=scatter.dof, basis="relative", repeatability=repeatability)
    )


def _warn_if_levels_differ(working: Working, cells: Sequence[Cell]) -> None:
    by_level: dict[float, list[tuple[float, float]]] = defaultdict(list)
    for figures in (cell.figures for cell in cells):
        if figures.rsd is not None:
            by_level[figures.level].append((figures.rsd, figures.n - 1))
    if len(by_level) < 2:
        return
    lowest = min(by_level)
    own = statistics.pooled_sd(by_level.pop(lowest))
    rest = statistics.pooled_sd([one for level in by_level.values() for one in level])
    if own[0] > MUCH_WIDER * rest[0] and statistics.f_test(*own, *rest).significant:
        working.warn(
            "pooling_doubtful",
            f"The RSD is {own[0] * 100:.1f} % at the lowest level, and {rest[0] * 100:.1f} % above "
            "it (F-test). One U may be too small there: give that level a budget of its own.",
        )


class _BetweenCells(NamedTuple):
    """The variance of the cells' mean recoveries, and how much of it precision alone would give."""

    means: list[float]
    observed: float
    by_chance: float
    scale: float  # the mean squared recovery, which turns a squared RSD into a variance


def _between_cells(cells: Sequence[Cell], scatter: Scatter) -> _BetweenCells:
    means = [cell.mean for cell in cells]
    scale = statistics.mean([mean**2 for mean in means])
    observed = statistics.sd(means) ** 2 if len(means) > 1 else 0.0
    return _BetweenCells(means, observed, scatter.own_to_means * scale, scale)


def _recovery(
    cells: Sequence[Cell], scatter: Scatter, between: _BetweenCells, u_added: float
) -> Outcome[SpikeRecovery]:
    working = Working()
    count = len(cells)
    recovery = statistics.mean(between.means)
    check_recovery(working, recovery, "portions")
    if between.observed > between.by_chance:
        of_cells = math.sqrt(between.observed / count), float(count - 1)
    else:
        dof = scatter.dof_between if scatter.between else scatter.dof
        of_cells = math.sqrt(between.by_chance / count), dof
    native: dict[str, float] = defaultdict(float)
    for cell in cells:  # one unspiked mean moves all its matrix's cells together
        native[cell.matrix] += cell.u_native / count
    parts = {
        "the cells' means": of_cells,
        "the days that the cells share": (
            math.sqrt(scatter.common_to_means * between.scale),
            max(1, scatter.days - 1),
        ),
        "the unspiked results": (math.hypot(*native.values()), None),
        "the amounts added": (recovery * u_added, None),
    }
    for source, (part, _) in parts.items():
        if part:
            working.step("", f"u(R̄m) from {source}", part, "fraction")
    u = math.hypot(*(part for part, _ in parts.values()))
    dof_of_mean = statistics.effective_dof(parts.values())
    formula = "mean of the cells' recoveries"
    working.step("R̄_m", "Mean recovery", recovery, "fraction", formula, _TABLE_1, headline=True)
    working.step("u(R̄_m)", "Its uncertainty", u, "fraction", "√(Σ of the parts²)", headline=True)
    working.dof(dof_of_mean, "Welch–Satterthwaite")
    if not u_added:
        working.warn(
            "spike_taken_as_exact",
            "The amounts added are taken as exact. Give their uncertainty in the study.",
        )
    singles = single_results([one for cell in cells for one in cell.recoveries])
    assert singles
    working.charts.append(_plot(cells, recovery))
    return working.outcome(
        SpikeRecovery(recovery=recovery, u=u, dof=dof_of_mean, singles=singles, u_added=u_added)
    )


def _spread(between: _BetweenCells, recovery: Recovery) -> Outcome[CellSpread]:
    working = Working()
    observed = math.sqrt(between.observed)
    working.step("s_c", "SD of the cells' mean recoveries", observed, "fraction", "", "VAM 4.2.6")
    meaning = "What the precision alone would make it"
    working.step("s_0", meaning, math.sqrt(between.by_chance), "fraction")
    u = math.sqrt(max(0.0, between.observed - between.by_chance))
    meaning = "Spread of recovery between matrices and levels"
    working.step("u(R_s)", meaning, u, "fraction", "√(s_c² − s_0²), or 0", _TABLE_1, headline=True)
    dof = len(between.means) - 1
    working.dof(dof, "cells − 1")
    of_cells = Recovery(recovery=recovery.recovery, u=recovery.u, dof=recovery.dof)
    return working.outcome(CellSpread(u=u, dof=dof, mean=recovery.recovery, of_cells=of_cells))


def _plot(cells: Sequence[Cell], recovery: float) -> Plot:
    by_matrix: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for number, cell in enumerate(cells, 1):
        by_matrix[cell.matrix or "Results"] += [(number, one) for one in cell.recoveries]
    series = [
        Series(label=matrix, style="points", x=[x for x, _ in points], y=[y for _, y in points])
        for matrix, points in by_matrix.items()
    ]
    mean = Series(label="Mean", style="dashed", x=[1, len(cells)], y=[recovery, recovery])
    return Plot(
        title="Recovery in each matrix at each level",
        x=Column(label="Spike level", scale="level"),
        y=Column(label="Recovery", scale="fraction"),
        series=[*series, mean],
        x_names=[f"{cell.level:g}" for cell in cells],
    )
