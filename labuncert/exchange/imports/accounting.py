"""The rule of an import: whatever could change a number is used, or is asked about.

`completing.py` uses what is sure. This asks about the columns that are left over.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from labuncert.calc.errors import Problem
from labuncert.core.validation import fold
from labuncert.exchange.imports import headings
from labuncert.exchange.imports.analytes import known_analyte
from labuncert.exchange.imports.cells import dilution_factor
from labuncert.exchange.imports.contents import UNIT, Contents
from labuncert.exchange.imports.entries import Reading
from labuncert.exchange.imports.layout import RESULT_SLOTS
from labuncert.exchange.imports.made import Made, figures_of
from labuncert.exchange.imports.mapping import DILUTION, FLAG
from labuncert.exchange.imports.matching import analyte_column, names_an_analyte
from labuncert.tables import titles
from labuncert.tables.dates import date_readings
from labuncert.tables.numbers import readings
from labuncert.tables.table import listed, quoted
from labuncert.tables.units import units_among

WIDE_RSD = 0.25  # above this, a column that sorts the results into levels is looked for
EXPLAINED = 0.9  # the share of the sum of squares that such a column accounts for
_DILUTED_IN_WORDS = re.compile(
    r"\b(dilut\w+|verdünn\w+)\W+(by |factor )?\W*(?!1\b(?![:/]))\d", re.I
)
# Results that differ in one of these are not of the same thing, however close they lie.
_DIVIDING = re.compile(
    r"\b(fraction|filtered|dissolved|basis|wavelength|isotope|line|tune|mode|level|spiked?)\b"
)
_REPLICATE = re.compile(
    r"(rep\w*|inj\w*|r|run|reading|#)?\.? ?\d+|[a-h]|\d\d?:\d\d.*", re.IGNORECASE
)


@dataclass
class Account:
    """What is left to settle, and what needs no more than a note.

    Attributes:
        asked: The question about each column, by heading.
        problems: Those about the file as a whole.
    """

    asked: dict[str, str] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def account_for(reading: Reading, contents: Sequence[Contents], made: list[Made]) -> Account:
    """Go through the columns that a reading did not use, and the file's titles."""
    auditor = _Auditor(reading, contents, made)
    chosen = reading.mapping.columns or {}
    for index, column in enumerate(contents):
        is_settled = column.heading in chosen and chosen[column.heading].use
        if column.cells and not is_settled and (question := auditor.question(index, column)):
            auditor.account.asked[column.heading] = question
    auditor.account.problems += _dilution_in_titles(reading)
    return auditor.account


def _dilution_in_titles(reading: Reading) -> list[Problem]:
    mapping, table = reading.mapping, reading.table
    if mapping.dilution or mapping.version < 2 or "Dilution" in table.from_titles:
        return []
    for row in table.titles:
        stated = titles.settings([row]).get("Dilution")
        text = " ".join(row.filled)
        if (stated and 1 not in readings(stated)) or (
            not stated and _DILUTED_IN_WORDS.search(text)
        ):
            message = (
                f"Row {row.number} says {quoted(text)}. Give the dilution to multiply the results "
                "by, or 1 if they include it."
            )
            return [Problem("dilution", message, "ambiguous")]
    return []


class _Auditor:
    """Asks of one unused column whether it could change what is stored."""

    def __init__(self, reading: Reading, contents: Sequence[Contents], made: list[Made]) -> None:
        self.reading = reading
        self.contents = contents
        self.made = made
        self.account = Account()
        self.table = reading.table
        self.rows = list(dict.fromkeys(row for row, _ in reading.origins))
        groups = reading.layout.groups
        self.results = [
            at for g in groups for name, at in g.columns.items() if name in RESULT_SLOTS
        ]
        self.is_across = any("analyte" in group.labels for group in groups)
        self.imported = {fold(entry.get("analyte", "")) for entry in reading.entries}
        # Whoever sent a mapping of release 0.1.0 has chosen the results and how they are grouped.
        self.is_chosen = reading.mapping.version < 2

    def question(self, index: int, column: Contents) -> str:
        """Return what has to be asked about a column, or "" if it can be left out."""
        if column.bearing == DILUTION:
            return self._dilution(index, column)
        if column.bearing == UNIT:
            return self._units(index, column)
        if column.heading == self.reading.mapping.only_column or self.is_chosen:
            return ""
        if column.bearing == FLAG and (not self.is_across or {"U", "UJ"} & {*column.texts}):
            return f"{column.label} has {quoted(column.limit_flags[0])}. Is it a column of flags?"
        if column.could_be_results and (question := self._rival(index, column)):
            return question
        return self._other_analytes(index, column) or self._grouping(index, column)

    def _texts(self, index: int) -> list[str]:
        return list(dict.fromkeys(self.table.texts[row][index] for row in self.rows))

    def _dilution(self, index: int, column: Contents) -> str:
        others = [text for row in self.rows for text in self._unless_one(row, index)]
        if not others or self.reading.mapping.dilution:
            return ""
        is_finished = all(
            headings.FINISHED.search(fold(self.table.columns[at])) for at in self.results
        )
        if is_finished or self.is_chosen:
            self.account.notes.append(
                f"The results are taken to include the dilution in {column.label}."
            )
            return ""
        return (
            f"{column.label} has dilutions such as {quoted(others[0])}. Match it as a dilution to "
            "multiply the results by it, or leave it out if they include it."
        )

    def _unless_one(self, row: int, index: int) -> Iterator[str]:
        text = self.table.texts[row][index]
        try:
            if 1 not in readings(text) and dilution_factor(self.table.rows[row][index], text) != 1:
                yield text
        except ValueError:
            yield text

    def _units(self, index: int, column: Contents) -> str:
        """A column of units can go unused only where it follows figures that are not imported."""
        units = [text for text in self._texts(index) if units_among(text)]
        before = self.contents[index - 1] if index else None
        is_of_others = (
            before and index - 1 not in self.results and (before.has_figures or not before.cells)
        )
        has_units = bool(self.reading.layout.units) or "unit" in self.reading.layout.shared
        if (
            not units
            or (is_of_others and not self.reading.assumed)
            or (self.is_chosen and has_units)
        ):
            return ""
        return f"{column.label} holds units such as {units[0]}. Are they those of the results?"

    def _rival(self, index: int, column: Contents) -> str:
        """Ask about a second column that could be the result."""
        if self.is_across:
            own = analyte_column(column, self.reading.target)
            is_passed_over = own and fold(own.analyte) not in self.imported and column.numbers
            if own and is_passed_over and self.reading.mapping.other_analytes != "skip":
                return f"{column.label} is one of several columns of {own.analyte}. Choose one."
            return ""
        if len(self.results) != 1 or not column.says(headings.RESULT):
            return ""
        taken = self.contents[self.results[0]]
        is_finished = headings.FINISHED.search(fold(column.heading))
        is_settled = headings.FINISHED.search(fold(taken.heading)) or taken.spellings[0] == "result"
        cells = (
            (self.table.rows[row][index], self.table.rows[row][self.results[0]])
            for row in self.rows
        )
        differs = any(other is not None and other != own for other, own in cells)
        is_recovery = (
            self.reading.slots["value" if "value" in self.reading.slots else "mean"].label
            != "Result"
        )
        if not differs or is_recovery or (is_settled and not is_finished):
            return ""
        return f"Both {taken.label} and {column.label} could be the result. Leave one out."

    def _other_analytes(self, index: int, column: Contents) -> str:
        """Ask about a column that names the analyte otherwise, as Na2O does beside Na."""
        at = self.reading.layout.shared.get("analyte")
        if at is None or column.has_figures or not names_an_analyte(column.parts[-1]):
            return ""
        target = self.reading.target
        pairs = {(self.table.texts[row][at], self.table.texts[row][index]) for row in self.rows}
        if len({other for _, other in pairs}) < len({own for own, _ in pairs}):
            return ""  # it names a group of analytes
        for own, other in sorted(pairs):
            is_same = (known_analyte(own, target) or fold(own)) == (
                known_analyte(other, target) or fold(other)
            )
            if other and not is_same and fold(own) in fold(other):
                return (
                    f"Are the results of {quoted(own)} in {self.contents[at].label}, or of "
                    f"{quoted(other)} in {column.label}? Leave one column out."
                )
        return ""

    def _grouping(self, index: int, column: Contents) -> str:
        """Ask about a column that tells apart results which would be taken for replicates."""
        if not self.reading.target.has_replicates or len(column.cells) < 2:
            return ""
        is_a_division = bool(_DIVIDING.search(column.spellings[0]))
        if column.has_figures and (
            (column.is_beside_results and not is_a_division)
            or len(column.cells) > len(self.rows) / 2
        ):
            return ""
        names = [text for text in self._texts(index) if text]
        if len(names) < 2 or date_readings(names[0]) or not self._varies_among_replicates(index):
            return ""
        if not (
            is_a_division or self._may_name_samples(column, names) or self._sorts_into_levels(index)
        ):
            return ""
        return (
            f"{column.label} has {listed([*map(quoted, names)], 4)}, whose results would be taken "
            "for replicates. Match it as the sample, keep rows by it, or leave it out."
        )

    def _varies_among_replicates(self, index: int) -> bool:
        texts, origins = self.table.texts, self.reading.origins
        return any(
            len({texts[origins[at][0]][index] for at in one.entries}) > 1 for one in self.made
        )

    def _may_name_samples(self, column: Contents, names: list[str]) -> bool:
        reading = self.reading
        if column.heading in self.table.from_titles:
            return True
        across = [name for group in reading.layout.groups for name in group.labels]
        is_named = "sample" in [*reading.layout.shared, *reading.mapping.fixed, *across]
        if (
            is_named
            or reading.mapping.only_column
            or column.has_figures
            or column.is_beside_results
        ):
            return False
        if all(map(_REPLICATE.fullmatch, names)) or column.is_headed_as_flags:
            return False
        is_wide = any((one.rsd or 0) > WIDE_RSD for one in self.made)
        is_known = headings.is_bookkeeping(column.heading) and not re.search(
            r"(?i)\bid\b|^column", column.heading
        )
        return not is_known and (is_wide or len(names) < len(self.rows))

    def _sorts_into_levels(self, index: int) -> bool:
        for one in self.made:
            if (one.rsd or 0) <= WIDE_RSD:
                continue
            sets: dict[str, list[float]] = defaultdict(list)
            for at in one.entries:
                text = self.table.texts[self.reading.origins[at][0]][index]
                sets[text] += figures_of(self.reading.entries[at])
            levels = [values for values in sets.values() if values]
            whole = _sum_of_squares([x for values in levels for x in values])
            within = sum(map(_sum_of_squares, levels))
            if one.n - len(levels) >= 2 and within < (1 - EXPLAINED) * whole:
                return True
        return False


def _sum_of_squares(values: list[float]) -> float:
    mean = sum(values) / len(values)
    return sum((x - mean) * (x - mean) for x in values)
