"""Repeatability: the part of a precision that is seen within one batch."""

import math
from collections.abc import Sequence

from labuncert.calc import statistics
from labuncert.calc.precision.one_way import BatchSummary
from labuncert.calc.working import Result


class Repeatability(Result):
    """The SD within one batch, on the same basis as the precision that it is part of."""

    u: float
    dof: float


def pooled_repeatability(estimates: Sequence[Repeatability], how: str) -> Repeatability:
    """Pool the estimates, or take the largest if `how` is "worst-case"."""
    if how == "worst-case":
        return max(estimates, key=lambda estimate: estimate.u)
    u, dof = statistics.pooled_sd([(estimate.u, estimate.dof) for estimate in estimates])
    return Repeatability(u=u, dof=dof)


def within_batches(batches: Sequence[BatchSummary], scale: float = 1.0) -> Repeatability | None:
    """Return one sample's within-batch SD divided by `scale`, if any batch has two results."""
    dof = sum(batch.n - 1 for batch in batches)
    if dof == 0:
        return None
    variance = math.fsum(batch.sum_of_squares for batch in batches) / dof
    return Repeatability(u=math.sqrt(variance) / scale, dof=dof)
