"""Sorts the rows of a precision study into samples, and each sample's rows into batches."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from labuncert.calc import statistics
from labuncert.calc.precision.one_way import BatchSummary, one_way
from labuncert.calc.replicates import Replicates
from labuncert.calc.spiked.cells import SAME_LEVEL as SAME_LEVEL
from labuncert.studies.kinds import common
from labuncert.studies.kinds.conditions import Conditions, conditions_of
from labuncert.studies.models import Measurement

Rows = list[Measurement]
# One sample's batch means lie within this factor of their neighbours. Further apart, it is a name
# that was used for several levels.
ONE_LEVEL = 1.5
CLOSE = 1.25  # the same, for summaries that name no sample
PLAINLY_APART = 1.8  # levels that double are further apart than this


class SampleResults(NamedTuple):
    """One sample's results, and the same in their batches if those are known."""

    results: Replicates
    batches: Sequence[BatchSummary] = ()
    conditions: Conditions | None = None
    nominal: float | None = None  # what it is known to hold, if it is a CRM or a spike


def samples_of(rows: Sequence[Measurement]) -> list[Rows]:
    """Group the rows by sample. Summaries of one sample at one level are its batches."""
    samples = []
    for same_name in common.grouped(rows, lambda row: row.sample_title):
        samples += _join_pieces(common.by_sample(same_name))
    place = {id(row): index for index, row in enumerate(rows)}
    for sample in samples:
        sample.sort(key=lambda row: place[id(row)])
    return sorted(samples, key=lambda sample: place[id(sample[0])])


def _join_pieces(pieces: list[Rows]) -> list[Rows]:
    """Join the pieces that lie at one level. Each is a summary, or all the single results."""
    if len(pieces) == 1:
        return pieces
    ordered = sorted(pieces, key=_mean)
    if ordered[0][0].sample is None:  # then only their level can show them to be of one sample
        is_one = _is_one_level(ordered[0], ordered[-1]) or all(
            _is_one_level(lower, upper, CLOSE) for lower, upper in pairwise(ordered)
        )
        return [[row for piece in pieces for row in piece]] if is_one else pieces
    levels = [list(ordered[0])]
    for below, piece in pairwise(ordered):
        if _is_one_level(below, piece):
            levels[-1] += piece
        else:
            levels.append(list(piece))
    return levels


def _mean(piece: Rows) -> float:
    return statistics.mean([row.centre for row in piece])


def _is_one_level(lower: Rows, upper: Rows, factor: float = ONE_LEVEL) -> bool:
    gap = _mean(upper) - _mean(lower)
    smaller = min(abs(_mean(lower)), abs(_mean(upper)))
    # A blank's means have no useful ratio, so their own scatter is the measure.
    scatter = min(lower[0].sd or 0, upper[0].sd or 0)
    return gap <= max((factor - 1) * smaller, 3 * scatter)


def by_level(rows: list[Measurement]) -> list[list[Measurement]]:
    """Group spiked portions by the amount added, lowest first."""
    levels: list[list[Measurement]] = []
    for row in sorted(rows, key=lambda row: row.added or 0):
        if not levels or (row.added or 0) > SAME_LEVEL * (levels[-1][0].added or 0):
            levels.append([])
        levels[-1].append(row)
    return levels


def narrowly_apart(samples: Sequence[Rows]) -> list[Rows]:
    """Return those that were kept apart from a namesake by their level alone, and only just."""
    by_name: dict[str, list[Rows]] = {}
    for rows in samples:
        by_name.setdefault(rows[0].sample_title, []).append(rows)
    return [
        lower
        for same in by_name.values()
        for lower, upper in pairwise(sorted(same, key=_mean))
        if _is_one_level(lower, upper, PLAINLY_APART if lower[0].sample else CLOSE)
    ]


def is_joined(rows: Sequence[Measurement]) -> bool:
    """Tell whether a sample is made of a summary and further rows."""
    return len(rows) > 1 and any(row.is_summary for row in rows)


def batches_of(rows: Sequence[Measurement]) -> list[Rows]:
    """Group one sample's rows by batch. Each summary is a batch."""
    return common.grouped(rows, lambda row: id(row) if row.is_summary else row.batch)


def _summary(batch: Rows) -> BatchSummary:
    if not batch[0].is_summary:
        return BatchSummary.of(common.figures(batch))
    (row,) = batch
    n = int(row.figure("n"))
    return BatchSummary(n, row.centre, (n - 1) * row.figure("sd") ** 2)


def sample_results(
    rows: Sequence[Measurement], what: str, name: str, stated: Conditions | None = None
) -> SampleResults:
    """Return the rows of one sample. `what` names it in a refusal, and `name` in the working."""
    conditions = conditions_of(rows, stated)
    batches = []
    if is_joined(rows) or all(row.batch for row in rows):
        batches = [_summary(batch) for batch in batches_of(rows)]
    if not is_joined(rows):
        return SampleResults(common.replicates_of(rows, what, name), batches, conditions)
    whole = one_way(batches)
    results = Replicates(name=name, mean=whole.mean, sd=whole.plain_sd, n=whole.n)
    return SampleResults(results, batches, conditions)
