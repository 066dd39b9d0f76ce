"""Whether the spiked matrices are alike enough to share one U. The limits are our own."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from labuncert.calc import statistics
from labuncert.calc.spiked.cells import CellFigures

LEAST_GAP = 0.10  # between two recoveries; under it, separate budgets would gain little
SDS_APART = 2.0  # of a single result, so that the gap and not the precision would set U
SURELY_APART = 3.0  # standard errors
RSD_RATIO = 2.0


class _Matrix(NamedTuple):
    name: str
    recovery: float
    rsd: float
    dof: float
    n: int


def why_matrices_differ(cells: Sequence[CellFigures]) -> str:
    """Say in a sentence how two matrices differ too much, or return "" if none do."""
    matrices = _matrices(cells)
    if len(matrices) < 2:
        return ""
    low = min(matrices, key=lambda matrix: matrix.recovery)
    high = max(matrices, key=lambda matrix: matrix.recovery)
    rsd, _ = statistics.pooled_sd([(matrix.rsd, matrix.dof) for matrix in matrices])
    sd = rsd * (low.recovery + high.recovery) / 2
    u_gap = sd * math.sqrt(1 / low.n + 1 / high.n)
    if high.recovery - low.recovery > max(LEAST_GAP, SDS_APART * sd, SURELY_APART * u_gap):
        return (
            f"The recovery is {low.recovery * 100:.0f} % in {low.name} and "
            f"{high.recovery * 100:.0f} % in {high.name}."
        )
    narrow = min(matrices, key=lambda matrix: matrix.rsd)
    wide = max(matrices, key=lambda matrix: matrix.rsd)
    test = statistics.f_test(wide.rsd, wide.dof, narrow.rsd, narrow.dof)
    if wide.rsd > RSD_RATIO * narrow.rsd and test.p < 0.01:
        return (
            f"The RSD is {narrow.rsd * 100:.1f} % in {narrow.name} and "
            f"{wide.rsd * 100:.1f} % in {wide.name}."
        )
    return ""


def _matrices(cells: Sequence[CellFigures]) -> list[_Matrix]:
    by_name: dict[str, list[CellFigures]] = defaultdict(list)
    for cell in cells:
        if cell.rsd is not None:
            by_name[cell.matrix].append(cell)
    matrices = []
    for name, own in by_name.items():
        rsd, dof = statistics.pooled_sd([(cell.rsd or 0, cell.n - 1) for cell in own])
        recovery = statistics.mean([cell.recovery or 0 for cell in own])
        matrices.append(_Matrix(name, recovery, rsd, dof, sum(cell.n for cell in own)))
    return matrices
