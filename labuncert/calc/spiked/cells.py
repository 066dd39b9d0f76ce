"""Sorts spiked portions into cells: one matrix at one level."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Self

from pydantic import Field, model_validator

from labuncert.calc import rounding, statistics
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import (
    MOST_VALUES,
    FieldError,
    Flag,
    ForPrograms,
    Input,
    NonNegative,
    Number,
    Percent,
    Positive,
    Text,
    check_fraction,
)
from labuncert.calc.names import fold
from labuncert.calc.working import Result

# Weighed portions of one level differ by a few per cent; separate levels by far more.
SAME_LEVEL = 1.1
_WIDEST_LEVEL = 1.25
_SAME_NOMINAL = 1.04  # for amounts that several portions share exactly, and so are not weighed
_NEAR_THE_MEAN = 1.02
MOST_CELLS = 300


class SpikedPortion(Input):
    """One spiked portion, with its result or its recovery."""

    matrix: Text = Field("", title="Matrix")
    added: Positive = Field(title="Spike level")
    batch: Text = Field("", title="Day")
    value: Number | None = Field(None, title="Result")
    recovery: Annotated[Number, Percent()] | None = Field(None, title="Or recovery")
    undetected: Annotated[Flag, ForPrograms()] = Field(
        False, title="Not detected", description="It gave a limit, and no number."
    )

    @model_validator(mode="after")
    def _one_outcome(self) -> Self:
        if (self.value is not None) + (self.recovery is not None) + self.undetected != 1:
            raise FieldError("value", "Give the result or the recovery, and not both.")
        return self


class Unspiked(Input):
    """One result on a matrix before spiking."""

    matrix: Text = Field("", title="Matrix")
    value: Number = Field(title="Result")


class SpikedInput(Input):
    """All the portions of one analyte."""

    portions: list[SpikedPortion] = Field(
        title="Spiked portions", min_length=1, max_length=MOST_VALUES
    )
    unspiked: list[Unspiked] = Field(
        [],
        title="Results before spiking",
        description="Only for a matrix that already holds the analyte.",
        max_length=MOST_VALUES,
    )
    u_added: Annotated[NonNegative, Percent()] = Field(
        0.0,
        title="Relative u of the amounts added",
        description="What all the spikes share, such as the uncertainty of the standard.",
    )

    @model_validator(mode="after")
    def _fraction(self) -> Self:
        check_fraction("u_added", self.u_added)
        return self


class CellFigures(Result):
    """What one matrix at one level shows."""

    matrix: str
    level: float
    n: int = Field(description="The results that are numbers.")
    undetected: int
    recovery: float | None
    rsd: float | None

    @property
    def is_usable(self) -> bool:
        """Whether anything was recovered, so that the cell can enter a budget."""
        return self.recovery is not None and self.recovery > 0

    @property
    def name(self) -> str:
        """Its matrix and level in words, such as "Wheat at 0.01"."""
        level = rounding.plain(self.level)
        return f"{self.matrix} at {level}" if self.matrix else f"The spike of {level}"


@dataclass(frozen=True)
class Cell:
    """The recoveries in one matrix at one level.

    Attributes:
        matrix: Its name, or "" if the portions name none.
        level: The nominal amount added.
        days: The recoveries of each day, by its folded name.
        portions: The places of its portions in the input, with those that were not detected.
        u_native: What the uncertainty of the unspiked mean does to its mean recovery.
    """

    matrix: str
    level: float
    days: dict[str, list[float]]
    portions: list[int]
    u_native: float = 0.0

    @cached_property
    def recoveries(self) -> list[float]:
        """The recoveries of all its days."""
        return [recovery for day in self.days.values() for recovery in day]

    @cached_property
    def mean(self) -> float:
        """The mean recovery, or zero if nothing was detected."""
        return statistics.mean(self.recoveries) if self.recoveries else 0.0

    @cached_property
    def figures(self) -> CellFigures:
        """Its count, its mean recovery, and the RSD of all its recoveries."""
        n = len(self.recoveries)
        has_rsd = n > 1 and self.mean > 0
        return CellFigures(
            matrix=self.matrix,
            level=self.level,
            n=n,
            undetected=len(self.portions) - n,
            recovery=self.mean if n else None,
            rsd=statistics.sd(self.recoveries) / self.mean if has_rsd else None,
        )


def cells_of(given: SpikedInput) -> list[Cell]:
    """Return the cells: the matrices as they first appear, and each one's levels upwards."""
    by_matrix: dict[str, list[int]] = defaultdict(list)
    for index, portion in enumerate(given.portions):
        by_matrix[fold(portion.matrix)].append(index)
    if "" in by_matrix and len(by_matrix) > 1:
        raise Invalid("portions", "Some spikes name their matrix and others do not. Name them all.")
    native: dict[str, list[float]] = defaultdict(list)
    for result in given.unspiked:
        if fold(result.matrix) not in by_matrix:
            name = result.matrix or "an unnamed matrix"
            message = f"No spikes match the unspiked results of {name}. Name the matrix alike."
            raise Invalid("unspiked", message)
        native[fold(result.matrix)].append(result.value)
    cells = [
        _cell(given, given.portions[indexes[0]].matrix, level, native[matrix])
        for matrix, indexes in by_matrix.items()
        for level in _by_level(given, indexes)
    ]
    if len(cells) > MOST_CELLS:
        message = (
            f"There are {len(cells)} pairs of matrix and level, and {MOST_CELLS} can be taken."
        )
        raise Invalid("portions", message)
    return cells


def _by_level(given: SpikedInput, indexes: list[int]) -> list[list[int]]:
    counts = Counter(given.portions[index].added for index in indexes)
    number_of: dict[float, int] = {}
    lowest = below = 0.0
    for added in sorted(counts):
        is_nominal = min(counts[added], counts[below]) > 2 and added > _SAME_NOMINAL * below
        if added > SAME_LEVEL * below or added > _WIDEST_LEVEL * lowest or is_nominal:
            lowest = added
        number_of[added] = len(number_of) if lowest == added else number_of[lowest]
        below = added
    levels: dict[int, list[int]] = defaultdict(list)
    for index in indexes:
        levels[number_of[given.portions[index].added]].append(index)
    return [levels[number] for number in sorted(levels)]


def _nominal(amounts: list[float]) -> float:
    """Return the level that weighed portions aim at: the roundest figure among or near them."""
    if len(set(amounts)) == 1:
        return amounts[0]
    mean = statistics.mean(amounts)
    low, high = min(*amounts, mean / _NEAR_THE_MEAN), max(*amounts, mean * _NEAR_THE_MEAN)
    candidates = (float(rounding.plain(mean, figures)) for figures in (1, 2, 3))
    return next(level for level in candidates if low <= level <= high)


def _cell(given: SpikedInput, matrix: str, indexes: list[int], native: list[float]) -> Cell:
    portions = [given.portions[index] for index in indexes]
    before = statistics.mean(native) if native else 0.0
    days: dict[str, list[float]] = defaultdict(list)
    for portion in portions:
        if portion.recovery is not None:
            days[fold(portion.batch)].append(portion.recovery)
        elif portion.value is not None:
            days[fold(portion.batch)].append((portion.value - before) / portion.added)
    amounts = [portion.added for portion in portions]
    u_native = 0.0
    if len(native) > 1 and any(portion.value is not None for portion in portions):
        u_native = statistics.sd(native) / math.sqrt(len(native)) / statistics.mean(amounts)
    return Cell(matrix, _nominal(amounts), dict(days), indexes, u_native)
