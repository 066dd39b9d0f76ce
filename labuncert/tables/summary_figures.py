"""Knowing a summary by its being the mean or the SD of the rows above it, whatever its label.

A result can equal the mean of those before it by chance. So a mean alone only raises a question,
and a row is surely a summary only if its label says so too, or an SD follows it.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from labuncert.tables.numbers import readings
from labuncert.tables.table import Row
from labuncert.tables.words import MEAN, SPREAD, is_value, summary_label

_MOST_ABOVE = 100  # rows that one summary is looked for among
_MOST_LABELS = 2000  # different ones that are tried, so that a long file stays quick
_MOST_LABEL_COLUMNS = 6
_ROWS_LOOKED_AT = 50
_DIGITS = re.compile(r"\d+")


class Figure(NamedTuple):
    """A number, and half of its last digit."""

    value: float
    rounding: float


class Match(NamedTuple):
    """Which statistic a row is of some others, and in how many columns."""

    statistic: str
    columns: int
    is_precise: bool  # some figure has enough digits that it would hardly agree by chance


@dataclass
class Found:
    """The rows that surely are summaries, and those that may be."""

    sure: list[Row] = field(default_factory=list)
    doubtful: list[Row] = field(default_factory=list)


@lru_cache(maxsize=8192)
def _figure(text: str) -> Figure | None:
    text = text.removesuffix("%").strip()
    point, comma = readings(text)
    # Either reading of 1,234 will do, as long as its whole column is read alike.
    value = comma if "," in text and "." not in text and comma is not None else point
    value = comma if value is None else value
    if value is None:
        return None
    mantissa, _, exponent = text.lower().partition("e")
    decimals = len(re.split("[.,]", mantissa)[-1]) if re.search("[.,]", mantissa) else 0
    power = int(exponent) if re.fullmatch(r"[+-]?\d+", exponent) else 0
    return Figure(value, 0.5 * 10.0 ** max(-300, min(300, power - decimals)))


def _statistics(figures: Sequence[Figure]) -> dict[str, Figure]:
    """Return what a summary could show, each with how far rounding could have moved it."""
    values = [figure.value for figure in figures]
    rounding = min(figure.rounding for figure in figures)  # a dropped zero rounds nothing
    count = len(values)
    mean = sum(values) / count
    sd = math.sqrt(sum((value - mean) ** 2 for value in values) / (count - 1))
    found = {"mean": Figure(mean, rounding), "sd": Figure(sd, 1.5 * rounding)}
    if mean:
        found["rsd"] = Figure(100 * sd / abs(mean), 150 * rounding / abs(mean))
    return found


def _match(row: Row, above: Sequence[Row], labels: Sequence[int]) -> Match | None:
    """Return the statistic of the rows above that nearly all of a row's figures agree with."""
    agreeing: dict[str, int] = defaultdict(int)
    tried = 0
    is_precise = False
    for i, cell in enumerate(row.cells):
        own = None if i in labels else _figure(cell)
        figures = [figure for one in above if own and (figure := _figure(one.at(i)))]
        values = [figure.value for figure in figures]
        if own is None or len(set(values)) < 2 or _counts_up([*values, own.value]):
            continue
        tried += 1
        is_precise = is_precise or abs(own.value) > 20 * own.rounding
        for name, wanted in _statistics(figures).items():
            agreeing[name] += abs(own.value - wanted.value) <= own.rounding + wanted.rounding
        if tried > 2 and not any(agreeing.values()):
            return None
    best = max(agreeing, key=agreeing.__getitem__, default="")
    if not best or not agreeing[best] or agreeing[best] * 4 < tried * 3:
        return None
    return Match(best, agreeing[best], is_precise)


def _counts_up(values: Sequence[float]) -> bool:
    return all(value == values[0] + step for step, value in enumerate(values))


def _label_columns(rows: Sequence[Row]) -> list[int]:
    """Return the first few columns that hold words."""
    found = []
    for i in range(max((len(row.cells) for row in rows), default=0)):
        words = [cell for row in rows if (cell := row.at(i)) and not is_value(cell)]
        if words:
            found.append(i)
    return found[:_MOST_LABEL_COLUMNS]


def _shape(text: str) -> str:
    return _DIGITS.sub("0", text)


def _peers(
    rows: Sequence[Row], at: int, row: Row, column: int, labels: list[int], taken: set[int]
) -> Iterator[tuple[list[Row], bool]]:
    """Yield the sets of rows before `at` that `row` could sum up, and whether each has one name."""
    start = at
    while start and rows[start - 1].number in taken:  # the mean and the SD are of the same rows
        start -= 1
    end = start
    while start and end - start < _MOST_ABOVE and rows[start - 1].number not in taken:
        start -= 1
    window = list(rows[start:end])
    alike = [i for i in labels if i != column and row.at(i)]
    same = [one for one in window if all(one.at(i) == row.at(i) for i in alike)]
    for some in [same, window] if same != window else [window]:
        if len(some) < 2:
            continue
        last = some[-1].at(column)
        is_counted = last.isdigit() or not last
        count = 1
        while count < len(some) and _is_replicate(
            some[-count - 1].at(column), some[-count].at(column)
        ):
            count += 1
        if count < len(some) and is_counted and not last:
            count += 1  # the row that holds a merged cell's name
        if count > 1:
            yield some[-count:], True
        if count < len(some):
            yield some, False


def _is_replicate(upper: str, lower: str) -> bool:
    if upper == lower:
        return True
    numbers = [_DIGITS.findall(text[:60]) for text in (upper, lower)]
    return _shape(upper) == _shape(lower) and int(numbers[0][-1] if numbers[0] else 0) + 1 == int(
        numbers[1][-1] if numbers[1] else 0
    )


def _says_summary(label: str) -> bool:
    """Tell whether a label is such as "Pond mean" or "SD of Pond"."""
    words = re.findall(r"[^\W\d_]+", label[:100])
    return any(MEAN.fullmatch(word) or SPREAD.fullmatch(word) for word in map(summary_label, words))


def by_figures(blocks: Sequence[Sequence[Row]], known: set[int]) -> Found:
    """Find further summaries. `known` are the numbers of the rows whose labels gave them away."""
    labels = _label_columns(
        [row for rows in blocks[:5] for row in [*rows[:_ROWS_LOOKED_AT], *rows[-5:]]]
    )
    search = _Search(labels, set(known))
    for rows in blocks:
        search.through(rows)
    return search.found()


class _Search:
    """Tries each row whose label breaks with that of the row above."""

    def __init__(self, labels: list[int], taken: set[int]) -> None:
        self.labels = labels
        self.taken = taken
        self.sure: dict[int, Row] = {}
        self.maybe: dict[tuple[int, str], list[Row]] = defaultdict(list)
        self.plain: set[tuple[int, str]] = set()  # labels that some row of results has

    def through(self, rows: Sequence[Row]) -> None:
        """Go down one block."""
        mean: Row | None = None  # the row above, if it may be a mean
        for at, row in enumerate(rows):
            if len(self.plain) > _MOST_LABELS:
                return
            if row.number in self.taken:
                if mean and any(SPREAD.fullmatch(summary_label(row.at(i))) for i in self.labels):
                    self.sure[mean.number] = mean
                mean = None
                continue
            mean = self._try(rows, at, mean)

    def _try(self, rows: Sequence[Row], at: int, mean: Row | None) -> Row | None:
        """Judge one row, and return it if it may be a mean."""
        row = rows[at]
        keys = [(i, row.at(i)) for i in self.labels]
        breaking = [
            (i, text)
            for i, text in keys
            if at > 1 and ((i, text) not in self.plain or not text)
            if _shape(text) != _shape(rows[at - 1].at(i)) or (mean and not text)
        ]
        for column, text in breaking:
            for above, is_of_one_name in _peers(
                rows, at - bool(mean), row, column, self.labels, self.taken
            ):
                match = _match(row, above, self.labels)
                if match is None:
                    continue
                follows_summary = rows[at - 1].number in self.taken
                follows_mean = mean is not None or (follows_summary and match.is_precise)
                if _says_summary(text) or (match.statistic != "mean" and follows_mean):
                    self._take(row, mean)
                    return None
                if match.statistic != "mean" and not (match.is_precise or follows_summary):
                    continue
                is_many = match.columns >= 3 and len(above) >= 3
                if (
                    is_of_one_name
                    or is_many
                    or not text
                    or (follows_summary and match.statistic != "mean")
                ):
                    self.maybe[column, text].append(row)
                return row if match.statistic == "mean" else None
        self.plain.update(keys)
        return None

    def _take(self, *rows: Row | None) -> None:
        for row in filter(None, rows):
            self.sure[row.number] = row
            self.taken.add(row.number)

    def found(self) -> Found:
        """Return what was found. A label that a plain result has too is a sample's name."""
        doubtful = [
            row
            for key, rows in self.maybe.items()
            for row in rows
            if key not in self.plain and row.number not in self.sure
        ]
        return Found(list(self.sure.values()), doubtful)
