"""Asks about an unused column that tells apart results which would be taken for replicates."""

import re
from collections import defaultdict
from collections.abc import Sequence

from labuncert.exchange.imports import headings
from labuncert.exchange.imports.blank_rows import are_one_series
from labuncert.exchange.imports.contents import Contents
from labuncert.exchange.imports.entries import Reading
from labuncert.exchange.imports.made import Made, figures_of
from labuncert.tables.dates import date_readings
from labuncert.tables.table import listed, quoted

WIDE_RSD = 0.25  # above this, a column that sorts the results into levels is looked for
EXPLAINED = 0.9  # the share of the sum of squares that such a column accounts for
# Results that differ in one of these are not of the same thing, however close they lie.
_DIVIDING = re.compile(
    r"\b(fraction|filtered|dissolved|basis|wavelength|isotope|line|tune|mode|level|spiked?"
    r"|statistics?|quantity)\b"
)
_REPLICATE = re.compile(
    r"(rep\w*|inj\w*|r|run|reading|#)?\.? ?\d+|[a-hyn]|yes|no|\d\d?:\d\d.*", re.I
)
_MAY_BE_A_NAME = re.compile(r"\bid\b|^column", re.IGNORECASE)


class Grouping:
    """The sets of replicates that a reading makes, and the rows that they come from."""

    def __init__(self, reading: Reading, made: Sequence[Made], rows: Sequence[int]) -> None:
        self.reading = reading
        self.made = made
        self.rows = rows
        self.texts = reading.table.texts

    def question(self, index: int, column: Contents) -> str:
        """Return what has to be asked about a column, or "" if it divides nothing."""
        if not self.reading.target.has_replicates or len(column.cells) < 2:
            return ""
        is_a_division = bool(_DIVIDING.search(column.spellings[0]))
        is_measured = column.is_beside_results and not is_a_division
        if column.has_figures and (is_measured or len(column.cells) > len(self.rows) / 2):
            return ""
        names = list(dict.fromkeys(filter(None, (self.texts[row][index] for row in self.rows))))
        if len(names) < 2 or date_readings(names[0]) or not self._varies_among_replicates(index):
            return ""
        if self.reading.target.takes_only_blanks and are_one_series(names):
            return ""
        if is_a_division or self._may_name_samples(column, names) or self._sorts_into_levels(index):
            match = "Match it as the sample, keep" if "sample" in self.reading.slots else "Keep"
            return (
                f"{column.label} has {listed([*map(quoted, names)], 4)}, whose results would be "
                f"taken for replicates. {match} rows by it, or leave it out."
            )
        return ""

    def _text(self, entry: int, index: int) -> str:
        return self.texts[self.reading.origins[entry][0]][index]

    def _varies_among_replicates(self, index: int) -> bool:
        texts = [self.texts[row][index] for row, _ in self.reading.origins]
        return any(len({texts[at] for at in one.entries}) > 1 for one in self.made)

    def _may_name_samples(self, column: Contents, names: list[str]) -> bool:
        reading = self.reading
        if column.heading in reading.table.from_titles:
            return True
        across = [name for group in reading.layout.groups for name in group.labels]
        if "sample" in [*reading.layout.shared, *reading.mapping.fixed, *across]:
            return False
        if reading.mapping.only_column or column.has_figures or column.is_beside_results:
            return False
        if all(map(_REPLICATE.fullmatch, names)) or column.is_headed_as_flags:
            return False
        if headings.is_bookkeeping(column.heading) and not _MAY_BE_A_NAME.search(column.heading):
            return False
        return len(names) < len(self.rows) or any((one.rsd or 0) > WIDE_RSD for one in self.made)

    def _sorts_into_levels(self, index: int) -> bool:
        for one in self.made:
            if (one.rsd or 0) <= WIDE_RSD:
                continue
            sets: dict[str, list[float]] = defaultdict(list)
            for at in one.entries:
                sets[self._text(at, index)] += figures_of(self.reading.entries[at])
            levels = [values for values in sets.values() if values]
            whole = _sum_of_squares([x for values in levels for x in values])
            within = sum(map(_sum_of_squares, levels))
            if one.n - len(levels) >= 2 and within < (1 - EXPLAINED) * whole:
                return True
        return False


def _sum_of_squares(values: list[float]) -> float:
    mean = sum(values) / len(values)
    return sum((x - mean) * (x - mean) for x in values)
