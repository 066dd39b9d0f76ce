"""The levels that failing cells take out of a budget's scope. Revisions store them."""

import math
from collections.abc import Collection, Sequence

from labuncert.calc.criteria.judging import JudgedCell
from labuncert.calc.working import Result

# A level that misses an edge only by the rounding of a unit conversion is on it.
_ON_THE_EDGE = 1e-12


class Gap(Result):
    """The levels of one matrix between two that hold. An end that is None is open."""

    matrix: str  # empty for every matrix
    matrix_id: int | None = None
    above: float | None
    below: float | None

    @property
    def start(self) -> float:
        """The level that the gap lies above."""
        return -math.inf if self.above is None else self.above

    @property
    def end(self) -> float:
        """The level that the gap lies below."""
        return math.inf if self.below is None else self.below

    @property
    def is_whole(self) -> bool:
        """Whether no level of the matrix holds."""
        return self.above is None and self.below is None

    def holds(self, level: float, slack: float = _ON_THE_EDGE) -> bool:
        """Tell whether a level is inside, by more than this share of itself."""
        margin = slack * abs(level)
        return self.start + margin < level < self.end - margin


def gaps_in(cells: Sequence[JudgedCell], taken: Collection[float]) -> list[Gap]:
    """Return the gaps of one matrix, of whose cells only those at the levels `taken` hold.

    Nothing shows where a method starts to fail, so a gap reaches to the next level that holds.
    Where levels are judged, nothing holds below the lowest that does: that is its LOQ.
    """
    edges: dict[tuple[float | None, float | None], None] = {}
    if taken and any(cell.passes for cell in cells):
        edges[None, min(taken)] = None
    for cell in cells:
        if cell.level not in taken:
            above = max((level for level in taken if level < cell.level), default=None)
            below = min((level for level in taken if level > cell.level), default=None)
            edges[above, below] = None
    return [Gap(matrix=cells[0].matrix, above=above, below=below) for above, below in edges]


def without(low: float, high: float, gaps: Sequence[Gap]) -> list[tuple[float, float]]:
    """Return the stretches from `low` to `high` that lie in none of the gaps, lowest first."""
    stretches = []
    for gap in sorted(gaps, key=lambda gap: gap.start):
        if low <= min(gap.start, high):
            stretches.append((low, min(gap.start, high)))
        low = max(low, gap.end)
    if low <= high:
        stretches.append((low, high))
    return list(dict.fromkeys(stretches))
