"""The distribution of any number of trials, in the memory of one chunk.

An interval of confidence p ends within the lowest and the highest 1 − p of the trials. There, the
first chunk's values become marks, and every trial is counted against them. The count at each mark
is exact, so the r-th smallest trial lies between two known neighbours, and is interpolated. With a
first chunk of n, such a gap holds about 1/n of the probability, whatever the distribution's shape.

Between the tails, even bins are enough for a histogram, and spare most of the sorting.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from labuncert.calc.model.problem import Array

CHUNK = 2**16  # part of what a seed means: changing it changes every stored run
BINS, CANDIDATES = 2048, 8192


class Tally:
    """Add every chunk before reading any rank."""

    def __init__(self, first: Array, confidence: float) -> None:
        self.confidence = confidence
        size = len(first)
        expected = max(1 - confidence, 0.05) * size
        # Six standard errors more, since the first chunk only estimates where the tails begin.
        tail = min(size // 2, max(200, int(expected + 6 * math.sqrt(expected))))
        cuts = [tail - 1, size // 2, size - tail]
        self._low, self.centre, self._high = map(float, np.partition(first, cuts)[cuts])
        marks, repeats = np.unique(self._tails(first), return_counts=True)
        # A mark just below a repeated value keeps interpolation from smearing it.
        below = np.nextafter(np.append(marks[repeats > 1], self._high), -np.inf)
        self._marks = np.union1d(marks, below)
        self._counts = np.zeros(len(self._marks), dtype=np.int64)
        self._above_body = (self._marks >= below[-1]) & (self._marks > self._low)
        self._bins = np.zeros(BINS + 1, dtype=np.int64)
        self._bin_width = max((self._high - self._low) / BINS, 1e-300)
        self._offset = self.sum_of_squares = 0.0
        self.count, self.least, self.most = 0, math.inf, -math.inf
        self.add(first)

    def _tails(self, values: Array) -> Array:
        return values.compress((values <= self._low) | (values >= self._high))

    def add(self, values: Array) -> None:
        if not (size := len(values)):
            return
        tails = np.sort(self._tails(values))
        self._counts += np.searchsorted(tails, self._marks, side="right")
        self._counts[self._above_body] += size - len(tails)
        self.least = min(self.least, float(values.min()))
        self.most = max(self.most, float(values.max()))
        work = np.clip(values, self._low, self._high)
        work -= self._low
        work *= 1 / self._bin_width
        self._bins += np.bincount(work.astype(np.intp), minlength=BINS + 1)

        np.subtract(values, self.centre, out=work)  # so that a large common part costs no digits
        mean = float(work.mean())
        work -= mean
        shift, total = mean - self._offset, self.count + size
        self.sum_of_squares += float(np.square(work, out=work).sum())
        self.sum_of_squares += shift**2 * self.count * size / total
        self._offset += shift * size / total
        self.count = total

    @property
    def mean(self) -> float:
        return self.centre + self._offset

    @property
    def sd(self) -> float:
        return math.sqrt(self.sum_of_squares / (self.count - 1))

    @cached_property
    def _knots(self) -> tuple[Array, Array]:
        """Counts at or below ascending values, from the least trial to the greatest."""
        edges = self._low + self._bin_width * np.arange(1, BINS)
        body = (edges > self._low) & (edges < np.nextafter(self._high, -np.inf))
        at = np.searchsorted(self._marks, self._low, side="right")
        marks = np.insert(self._marks, at, edges[body])
        counts = np.insert(self._counts, at, np.cumsum(self._bins)[: BINS - 1][body])
        inside = (marks > self.least) & (marks < self.most)
        at_least = counts[marks <= self.least].max(initial=1)
        return (
            np.concatenate(([at_least], counts[inside], [self.count])).astype(float),
            np.concatenate(([self.least], marks[inside], [self.most])),
        )

    def ranked(self, ranks: ArrayLike) -> Array:
        """The r-th smallest trials, counting from one. Between the tails, only to within a bin."""
        counts, marks = self._knots
        wanted = np.clip(np.asarray(ranks, dtype=float), counts[0], self.count)
        above = np.maximum(np.searchsorted(counts, wanted), 1)
        back = (counts[above] - wanted) / np.maximum(counts[above] - counts[above - 1], 1)
        values = marks[above] - back * (marks[above] - marks[above - 1])
        return np.where(wanted == counts[0], self.least, values)

    def at_or_below(self, values: Array) -> Array:
        counts, marks = self._knots
        return np.interp(values, marks, counts, left=0)

    @property
    def symmetric_ranks(self) -> tuple[int, int]:
        """JCGM 101, 7.7.1 and 7.7.2."""
        span = int(self.confidence * self.count + 0.5)
        low = (self.count - span + 1) // 2
        return low, low + span

    def shortest(self) -> tuple[float, float]:
        low, high = self.symmetric_ranks
        last = self.count - (high - low)
        starts = np.append(low, np.linspace(1, last, min(last, CANDIDATES)).round())
        lows, highs = self.ranked(starts), self.ranked(starts + high - low)
        best = np.argmin(highs - lows)
        return float(lows[best]), float(highs[best])
