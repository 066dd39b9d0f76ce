"""A study's results as the own-data check takes them: each with the answer that it should give."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from labuncert.calc import statistics
from labuncert.calc.own_data import Readings, quantiles_of
from labuncert.studies.models import Measurement

Rows = Sequence[Measurement]


@dataclass(frozen=True)
class KnownResults:
    """Results on one material at one level.

    Attributes:
        material: Its name, under which it is counted and drawn.
        matrix: Its matrix, if that is named.
        readings: The results and their answers.
        level: What it holds, if that is known.
        are_recoveries: The results are fractions of a level that is not known.
        is_summary: They stand for a mean and an SD.
        is_corrected: They were already corrected for recovery.
        study: The name of the study that holds them; empty for a chart's.
    """

    material: str
    matrix: str
    readings: Readings
    level: float | None = None
    are_recoveries: bool = False
    is_summary: bool = False
    is_corrected: bool = False
    study: str = ""


def _pieces(rows: Rows) -> list[Rows]:
    """Set each summary apart from the single results."""
    singles = [row for row in rows if not row.is_summary]
    pieces: list[Rows] = [[row] for row in rows if row.is_summary]
    return [singles, *pieces] if singles else pieces


def _results(rows: Rows) -> list[tuple[Measurement, float]]:
    """Return each number with its row. A pair has two, and a summary has its quantiles."""
    if rows[0].is_summary:
        (row,) = rows
        values = quantiles_of(row.centre, row.figure("sd"), int(row.figure("n")))
        return [(row, value) for value in values.tolist()]
    return [(row, value) for row in rows for value in (row.value, row.second) if value is not None]


def against(
    rows: Rows,
    material: str,
    answer: Callable[[Measurement], float],
    u_answer: float = 0.0,
    *,
    native: float = 0.0,
    scale: float = 1.0,
    is_known: bool = True,
) -> list[KnownResults]:
    """Return rows of one material at one level, each held to its `answer`.

    Args:
        rows: The rows, of which none is excluded.
        material: Its name.
        answer: What a row should have given, less any native analyte.
        u_answer: The standard uncertainty of that answer.
        native: The mean result before spiking.
        scale: What the rows' figures are multiplied by, as recoveries are by their level.
        is_known: False if the answer is only the mean of the results themselves.
    """
    known = []
    for piece in _pieces(rows):
        results = _results(piece)
        is_summary = piece[0].is_summary
        readings = Readings(
            values=np.array([value * scale for _, value in results]),
            answers=np.array([answer(row) for row, _ in results]),
            u_answer=u_answer,
            native=native,
            weight=piece[0].figure("n") / len(results) if is_summary else 1.0,
            undetected=sum(bool(row.qualified) for row in piece),
            is_known=is_known,
        )
        level = statistics.mean([answer(row) for row in piece]) + native if is_known else None
        known.append(
            KnownResults(material, piece[0].matrix, readings, level, is_summary=is_summary)
        )
    return known


def mean_of(rows: Rows) -> float | None:
    """Return the mean of all the results in these rows, if any is a number."""
    numbers = [row for row in rows if not row.qualified]
    if not numbers:
        return None
    counts = [row.figure("n") if row.is_summary else 1 for row in numbers]
    return float(np.average([row.centre for row in numbers], weights=counts))


def replicates(rows: Rows, material: str) -> list[KnownResults]:
    """Return one sample's replicates, each held to their mean. A lone result shows nothing."""
    numbers = [row for row in rows if not row.qualified]
    mean = mean_of(numbers)
    is_lone = len(numbers) == 1 and not numbers[0].is_summary and numbers[0].second is None
    if mean is None or is_lone:
        return []
    return against(rows, material, lambda row: mean, is_known=False)
