"""Knowing a summary by its being the mean or the SD of the rows above it, whatever its label.

A result can equal the mean of those before it by chance. So a mean alone only raises a question,
and a row is surely a summary only if its label says so too, or an SD follows it.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from labuncert.tables.numbers import readings
from labuncert.tables.table import Row
from labuncert.tables.words import MEAN, SPREAD, figure_and_rest, is_result, is_value, summary_label

_MOST_ABOVE = 100  # rows that one summary is looked for among
_MOST_LABELS = 2000  # different ones that are tried, so that a long file stays quick
_MOST_LABEL_COLUMNS = 6
_ROWS_LOOKED_AT = 50
_MOST_TRIED_IN_VAIN = 8  # columns
_MOST_FAILURES = 5  # of a label, before it is no longer tried
_MOST_UNLABELLED = 500  # the same, for rows with no label
_CLOSE = 20  # times the rounding
_DIGITS = re.compile(r"\d+")


class Figure(NamedTuple):
    """A number, and half of its last digit."""

    value: float
    rounding: float
    without_zeros: float = 0  # the same if its trailing zeros are only padding


class Match(NamedTuple):
    """Which statistic a row is of some others, and in how many columns."""

    statistic: str
    columns: int
    is_precise: bool  # some figure has enough digits that it would hardly agree by chance


Label = tuple[int, str]  # a column, and a row's text in it


class Candidate(NamedTuple):
    """A row that may be a summary, and the label that sets it apart."""

    row: Row
    label: Label


@dataclass
class Found:
    """The rows that surely are summaries, and those that may be."""

    sure: list[Row] = field(default_factory=list)
    doubtful: list[Row] = field(default_factory=list)


@lru_cache(maxsize=8192)
def _figure(text: str) -> Figure | None:
    text = figure_and_rest(text)[0] or text
    point, comma = readings(text)
    # Either reading of 1,234 will do, as long as its whole column is read alike.
    value = comma if "," in text and "." not in text and comma is not None else point
    value = comma if value is None else value
    if value is None:
        return None
    mantissa, _, exponent = text.lower().partition("e")
    decimals = re.split("[.,]", mantissa)[-1] if re.search("[.,]", mantissa) else ""
    power = int(exponent) if re.fullmatch(r"[+-]?\d+", exponent) else 0
    halves = (0.5 * 10.0 ** (power - len(digits)) for digits in (decimals, decimals.rstrip("0")))
    return Figure(value, *halves) if abs(power) < 200 else None


def _statistics(values: Sequence[float], rounding: float) -> dict[str, Figure]:
    """Return what a summary could show, each with how far rounding could have moved it."""
    count = len(values)
    mean = sum(values) / count
    sd = math.sqrt(sum([(value - mean) ** 2 for value in values]) / (count - 1))
    found = {"mean": Figure(mean, rounding), "sd": Figure(sd, 1.5 * rounding)}
    if mean:
        found["rsd"] = Figure(100 * sd / abs(mean), 150 * rounding / abs(mean))
    return found


def _match(
    row: Row, above: Sequence[Row], labels: Sequence[int], *, after_a_mean: bool
) -> Match | None:
    """Return the statistic of the rows above that a row's figures agree with.

    Nearly all must agree, or some of them too closely for chance, since a program need not
    sum up its retention times or its weights.
    """
    agreeing: Counter[str] = Counter()
    closely: Counter[str] = Counter()
    tried = 0
    is_precise = False
    for i, cell in enumerate(row.cells):
        own = None if i in labels else _figure(cell)
        if own is None:
            continue
        texts = [cells[i] for _, cells in above if i < len(cells)]
        figures = list(filter(None, map(_figure, texts)))
        if not figures:
            continue
        values, _, roundings = zip(*figures, strict=True)
        if min(values) == max(values) or _counts_up([*values, own.value]):
            continue
        tried += 1
        statistics = _statistics(values, min(roundings))
        for name, wanted in statistics.items():
            tolerance = own.rounding + wanted.rounding
            if abs(own.value - wanted.value) <= tolerance:
                agreeing[name] += 1
                scatter = statistics["sd" if name == "mean" else name].value
                closely[name] += tolerance * _CLOSE < scatter
                is_precise |= abs(own.value) > max(_CLOSE * own.rounding, 5 * tolerance)
        if tried >= _MOST_TRIED_IN_VAIN and not agreeing:
            return None
    if after_a_mean:
        del agreeing["mean"]
    best = max(agreeing, key=lambda name: (closely[name], agreeing[name]), default="")
    if not best or (agreeing[best] * 4 < tried * 3 and closely[best] * 4 < tried):
        return None
    return Match(best, agreeing[best], is_precise)


def _counts_up(values: Sequence[float]) -> bool:
    return all(value == values[0] + step for step, value in enumerate(values))


def _label_columns(rows: Sequence[Row]) -> list[int]:
    """Return the first few columns that hold words."""
    found = []
    for i in range(max((len(row.cells) for row in rows), default=0)):
        words = [
            cell for row in rows if (cell := row.at(i)) and not (is_value(cell) or is_result(cell))
        ]
        if words:
            found.append(i)
    return found[:_MOST_LABEL_COLUMNS]


@lru_cache(maxsize=8192)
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
    same = window
    for i in labels:
        if i != column and (text := row.at(i)):
            same = [one for one in same if i < len(one.cells) and one.cells[i] == text]
    for some in [same, window] if len(same) < len(window) else [window]:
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
    words = re.findall(r"[^\W_]+(?:-\d+)?", label[:100])  # SD-2 is a sample
    return any(MEAN.fullmatch(word) or SPREAD.fullmatch(word) for word in map(summary_label, words))


def by_figures(blocks: Sequence[Sequence[Row]], known: set[int]) -> Found:
    """Find further summaries. `known` are the numbers of the rows whose labels gave them away."""
    some = [row for rows in blocks[:5] for row in [*rows[:_ROWS_LOOKED_AT], *rows[-5:]]]
    search = _Search(_label_columns(some), set(known))
    for rows in blocks:
        search.through(rows)
    return search.found(blocks)


class _Search:
    """Tries each row whose label breaks with that of the row above."""

    def __init__(self, labels: list[int], taken: set[int]) -> None:
        self.labels = labels
        self.taken = taken
        self.sure: dict[int, Row] = {}
        self.sure_labels: set[Label] = set()
        self.maybe: dict[Label, list[Row]] = defaultdict(list)
        self.failures: Counter[Label] = Counter()  # the rows of each label that summed nothing up

    def through(self, rows: Sequence[Row]) -> None:
        """Go down one block."""
        mean: Candidate | None = None  # the row above, if it may be a mean
        for at, row in enumerate(rows):
            if len(self.failures) > _MOST_LABELS:
                return
            if row.number not in self.taken:
                mean = self._try(rows, at, mean) if self._may_break(row, rows[at - 1]) else None
                continue
            if mean and self._is_labelled(row, SPREAD):
                self._take(mean)
            mean = None

    def _is_labelled(self, row: Row, words: re.Pattern[str]) -> bool:
        return any(words.fullmatch(summary_label(row.at(column))) for column in self.labels)

    def _may_break(self, row: Row, above: Row) -> bool:
        """Spare `_breaking` the rows whose labels are all like those above, or have failed."""
        cells, upper = row.cells, above.cells
        if len(cells) != len(upper):
            return True
        for column in self.labels:
            if column >= len(cells) or not (text := cells[column]):
                return True
            is_other = text != upper[column] and _shape(text) != _shape(upper[column])
            if is_other and self.failures[column, text] < _MOST_FAILURES:
                return True
        return False

    def _breaking(self, rows: Sequence[Row], at: int, *, follows_mean: bool) -> Iterator[Label]:
        """Yield the labels that could set a row apart as a summary."""
        row, above = rows[at], rows[at - 1]
        for column in self.labels:
            text = row.at(column)
            differs = text != above.at(column) and _shape(text) != _shape(above.at(column))
            if not text:
                # Under a merged name, a mean and an SD are the last two rows before the next.
                closes = column == self.labels[0] and all(
                    r.at(column) for r in rows[at + 2 : at + 3]
                )
                is_hopeful = (
                    self.failures[column, text] < _MOST_UNLABELLED
                    or (column, text) in self.sure_labels
                )
                if is_hopeful and (differs or follows_mean or closes):
                    yield column, text
            elif differs and self.failures[column, text] < _MOST_FAILURES:
                labels = [[one.at(i) for i in self.labels] for one in rows[at : at + 2]]
                if len(labels) < 2 or labels[0] != labels[1]:  # a summary does not come twice
                    yield column, text

    def _try(self, rows: Sequence[Row], at: int, mean: Candidate | None) -> Candidate | None:
        """Judge one row, and return it if it may be a mean."""
        row = rows[at]
        follows_summary = rows[at - 1].number in self.taken
        for label in self._breaking(rows, at, follows_mean=bool(mean)) if at > 1 else ():
            column, text = label
            sets = _peers(rows, at - bool(mean), row, column, self.labels, self.taken)
            for above, is_of_one_name in sets:
                match = _match(row, above, self.labels, after_a_mean=bool(mean))
                if match is None:
                    continue
                is_spread = match.statistic != "mean"
                # After an SD, a low result may equal it, but hardly the RSD.
                is_due = match.statistic == "rsd" or self._is_labelled(rows[at - 1], MEAN)
                follows_mean = bool(mean) or (follows_summary and is_due and match.is_precise)
                is_telling = match.is_precise or (is_of_one_name and bool(text))
                if _says_summary(text) or (is_spread and follows_mean and is_telling):
                    self._take(Candidate(row, label), mean)
                    return None
                if is_spread and not (match.is_precise or follows_summary):
                    continue
                is_many = match.columns >= 3 and len(above) >= 3
                if is_of_one_name or is_many or not text or (follows_summary and is_spread):
                    self.maybe[label].append(row)
                return None if is_spread else Candidate(row, label)
            self.failures[label] += 1
        return None

    def _take(self, *candidates: Candidate | None) -> None:
        for row, label in filter(None, candidates):
            self.sure[row.number] = row
            self.taken.add(row.number)
            self.sure_labels.add(label)

    def found(self, blocks: Sequence[Sequence[Row]]) -> Found:
        """Return what was found. A label that as many plain results have is a sample's name."""
        counts: Counter[Label] = Counter()
        for column in {column for column, _ in self.maybe}:
            counts.update((column, row.at(column)) for rows in blocks for row in rows)
        doubtful = [
            row
            for label, rows in self.maybe.items()
            if len(rows) * 2 > counts[label]
            for row in rows
        ]
        # Where a label is a summary's once, its other rows are in doubt whatever their figures.
        for column, text in self.sure_labels:
            if text:
                doubtful += [row for rows in blocks for row in rows if row.at(column) == text]
        return Found(list(self.sure.values()), [r for r in doubtful if r.number not in self.taken])
