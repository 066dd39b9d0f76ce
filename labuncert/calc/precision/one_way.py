"""The variance components of one sample's batches, from each batch's size, mean and spread."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scipy import special

from labuncert.calc import statistics


class BatchSummary(NamedTuple):
    """All that an ANOVA needs of one batch."""

    n: int
    mean: float
    sum_of_squares: float

    @classmethod
    def of(cls, values: Sequence[float]) -> "BatchSummary":
        """Summarise a batch's results."""
        return cls(len(values), statistics.mean(values), statistics.sum_of_squares(values))


class OneWay(NamedTuple):
    """A one-way analysis of variance (ISO 5725-2)."""

    n: int
    batches: int
    mean: float
    ms_between: float
    ms_within: float
    n0: float  # the effective size of a batch

    @property
    def dof_within(self) -> int:
        """The degrees of freedom of the within-batch SD."""
        return self.n - self.batches

    @property
    def s_within(self) -> float:
        """The SD within a batch."""
        return math.sqrt(self.ms_within)

    @property
    def s_between(self) -> float:
        """The SD between batches, or zero where its estimate is negative."""
        return math.sqrt(max(0.0, (self.ms_between - self.ms_within) / self.n0))

    @property
    def s_total(self) -> float:
        """The SD of one result in a new batch."""
        return math.hypot(self.s_within, self.s_between)

    @property
    def dof(self) -> float:
        """Satterthwaite's degrees of freedom, on s_total² = MS_b/n0 + (1 − 1/n0) MS_w."""
        if not self.s_between:
            return self.dof_within
        between = math.sqrt(self.ms_between / self.n0), self.batches - 1
        within = self.s_within * math.sqrt(1 - 1 / self.n0), self.dof_within
        return statistics.effective_dof([between, within]) or self.dof_within

    @property
    def plain_sd(self) -> float:
        """The SD of all the results, as if they were independent."""
        squares = self.ms_between * (self.batches - 1) + self.ms_within * self.dof_within
        return math.sqrt(squares / (self.n - 1))

    @property
    def batches_differ(self) -> bool:
        """Whether a one-tailed F-test at 95 % sets the batches apart."""
        critical = float(special.fdtri(self.batches - 1, self.dof_within, 0.95))
        return self.ms_between > critical * self.ms_within


def one_way(batches: Sequence[BatchSummary]) -> OneWay:
    """Analyse two or more batches, of which at least one has two results."""
    n = sum(batch.n for batch in batches)
    count = len(batches)
    mean = math.fsum(batch.n * batch.mean for batch in batches) / n
    between = math.fsum(batch.n * (batch.mean - mean) ** 2 for batch in batches)
    within = math.fsum(batch.sum_of_squares for batch in batches)
    n0 = (n - sum(batch.n**2 for batch in batches) / n) / (count - 1)
    return OneWay(n, count, mean, between / (count - 1), within / (n - count), n0)


def clustering(batches: Sequence[BatchSummary]) -> OneWay | None:
    """Return the analysis of the batches if they differ, and so their results are dependent."""
    if not 1 < len(batches) < sum(batch.n for batch in batches):
        return None
    analysis = one_way(batches)
    return analysis if analysis.batches_differ else None
