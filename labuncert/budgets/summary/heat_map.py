"""Lays the cells of all a method's analytes out in columns of matrix and level."""

from collections import defaultdict
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from django.utils.safestring import SafeString

from labuncert.budgets.summary.rows import Row, per_cent
from labuncert.calc import rounding
from labuncert.calc.criteria.judging import JudgedCell

# With more levels than this in a matrix, each analyte has its own, and they are shown by rank.
MOST_LEVELS = 8
# The recovery below which each shade holds, and its class in the style sheet.
_SHADES = ((0.5, "low-3"), (0.7, "low-2"), (0.85, "low-1"), (1.1, "even"), (1.2, "high-1"))


class Tile(NamedTuple):
    """One cell of the heat map."""

    text: str
    shade: str = ""
    fails: bool = False
    details: str = ""


def as_cells(tiles: Sequence[Tile], rows: int) -> SafeString:
    """Return an analyte's tiles as table cells. A template takes far longer over so many."""
    cells = []
    for text, shade, fails, details in tiles:
        style, mark = (f"{shade} fails", "✕ ") if fails else (shade, "")
        cells.append(
            f'<td rowspan="{rows}" class="tile {style}" title="{escape(details)}">{mark}{text}</td>'
        )
    return SafeString("".join(cells))  # only the details hold any text of a user's


class HeatMap:
    """The columns of one method.

    Attributes:
        levels: The headings of each matrix's columns, by its name.
    """

    def __init__(self, rows: Sequence[Row]) -> None:
        found: dict[str, set[float]] = defaultdict(set)
        most: dict[str, int] = defaultdict(int)
        for row in rows:
            for matrix, levels in _levels_by_matrix(row).items():
                found[matrix].update(levels)
                most[matrix] = max(most[matrix], len(levels))
        self._shared = {m: sorted(own) for m, own in found.items() if len(own) <= MOST_LEVELS}
        self.levels = {
            matrix: [rounding.plain(level) for level in self._shared.get(matrix, ())]
            or [f"L{rank + 1}" for rank in range(most[matrix])]
            for matrix in found
        }

    @property
    def matrices(self) -> list[tuple[str, list[str]]]:
        """Each matrix with its columns, for a template."""
        return [(matrix or "Spikes", levels) for matrix, levels in self.levels.items()]

    def tiles(self, row: Row) -> list[Tile]:
        """Return an analyte's tile for every column. Of two studies, a failing cell shows."""
        own = _levels_by_matrix(row)
        placed: dict[tuple[str, int], JudgedCell] = {}
        for cell in sorted(row.figures.cells, key=lambda cell: bool(cell.failures)):
            levels = self._shared.get(cell.matrix, own[cell.matrix])
            placed[cell.matrix, levels.index(cell.level)] = cell
        return [
            _tile(placed[matrix, index], row.analyte.unit)
            if (matrix, index) in placed
            else Tile("")
            for matrix, headings in self.levels.items()
            for index in range(len(headings))
        ]


def _levels_by_matrix(row: Row) -> dict[str, list[float]]:
    levels: dict[str, set[float]] = defaultdict(set)
    for cell in row.figures.cells:
        levels[cell.matrix].add(cell.level)
    return {matrix: sorted(own) for matrix, own in levels.items()}


def _tile(cell: JudgedCell, unit: str) -> Tile:
    details = f"{cell.name} {unit}: n = {cell.n}, RSD {per_cent(cell.rsd)} %."
    if cell.failures:
        details += f" Fails: {cell.findings}."
    if cell.recovery is None:
        return Tile("n.d.", "low-3", bool(cell.failures), details)
    shade = next((name for below, name in _SHADES if cell.recovery < below), "high-2")
    return Tile(f"{cell.recovery * 100:.0f}", shade, bool(cell.failures), details)
