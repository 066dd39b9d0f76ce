"""The rule of an import: whatever could change a number is used, or is asked about.

`completing.py` uses what is sure. This asks about the columns that are left over.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from labuncert.core.validation import fold
from labuncert.exchange.imports import headings
from labuncert.exchange.imports.analytes import known_analyte
from labuncert.exchange.imports.cells import dilution_factor
from labuncert.exchange.imports.contents import UNIT, Contents
from labuncert.exchange.imports.duplicates import takes_duplicates, unused_results
from labuncert.exchange.imports.entries import Reading
from labuncert.exchange.imports.grouping import Grouping
from labuncert.exchange.imports.layout import RESULT_SLOTS
from labuncert.exchange.imports.made import Made
from labuncert.exchange.imports.mapping import DILUTION, FLAG
from labuncert.exchange.imports.matching import analyte_column, names_an_analyte, names_samples
from labuncert.exchange.imports.standard_rows import PREFERRED
from labuncert.tables import titles
from labuncert.tables.numbers import readings
from labuncert.tables.table import listed, quoted
from labuncert.tables.units import units_among

_NAME = re.compile(r"(\w*\d )?name")
_OF_A_CERTIFICATE = re.compile(r"\b(crm|material|status|type|kind|remarks?|notes?)\b")


@dataclass
class Account:
    """What is left to settle, and what needs no more than a note.

    Attributes:
        asked: The question about each column, by heading.
    """

    asked: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def account_for(reading: Reading, contents: Sequence[Contents], made: list[Made]) -> Account:
    """Go through the columns that a reading did not use."""
    auditor = _Auditor(reading, contents, made)
    chosen = reading.mapping.columns or {}
    for index, column in enumerate(contents):
        is_settled = column.heading in chosen and chosen[column.heading].use
        if column.cells and not is_settled and (question := auditor.question(index, column)):
            auditor.account.asked[column.heading] = question
    return auditor.account


class _Auditor:
    """Asks of one unused column whether it could change what is stored."""

    def __init__(self, reading: Reading, contents: Sequence[Contents], made: list[Made]) -> None:
        self.reading = reading
        self.contents = contents
        self.account = Account()
        self.table = reading.table
        self.rows = list(dict.fromkeys(row for row, _ in reading.origins))
        self.grouping = Grouping(reading, made, self.rows)
        groups = reading.layout.groups
        self.results = [
            at for g in groups for name, at in g.columns.items() if name in RESULT_SLOTS
        ]
        self.is_across = any("analyte" in group.labels for group in groups)
        self.imported = set(map(fold, {entry.get("analyte", "") for entry in reading.entries}))
        # Whoever sent a mapping of release 0.1.0 has chosen the results and how they are grouped.
        self.is_chosen = reading.mapping.version < 2

    def question(self, index: int, column: Contents) -> str:
        """Return what has to be asked about a column, or "" if it can be left out."""
        if column.bearing == DILUTION:
            return self._dilution(index, column)
        if column.bearing == UNIT:
            return self._units(index, column)
        if column.heading == self.reading.mapping.only_column:
            return ""
        if question := self._titled_analyte(index, column):
            return question
        if self.is_chosen:
            return ""
        if takes_duplicates(self.reading.target) and (question := unused_results(column)):
            return question
        # Among analytes across, a column that is "ND" throughout is one more of them.
        may_be_flags = not self.is_across or column.has_gaps or {"U", "UJ"} & {*column.texts}
        if column.bearing == FLAG and may_be_flags and column.limit_flags:
            return f"{column.label} has {quoted(column.limit_flags[0])}. Is it a column of flags?"
        if column.could_be_results and (question := self._rival(index, column)):
            return question
        return (
            self._rival_for_standards(index, column)
            or self._missing_results(index, column)
            or self._other_analytes(index, column)
            or self._unknown_names(column)
            or self._second_table(index, column)
            or self._of_a_certificate(index, column)
            or self.grouping.question(index, column)
        )

    def _titled_analyte(self, index: int, column: Contents) -> str:
        """Ask if the blocks' titles name another analyte than the columns are matched to."""
        if column.heading != titles.COMPOUND or column.heading not in self.table.from_titles:
            return ""
        for name in filter(None, self._texts(index)):
            own = known_analyte(name, self.reading.target)
            if own is None or fold(own.name) not in self.imported or len(self._texts(index)) > 1:
                return (
                    f"The file's titles name {quoted(name)}, but the results are matched by their "
                    f"columns. Match {column.label} as the analyte, keep rows by it, or leave it "
                    "out."
                )
        return ""

    def _unknown_names(self, column: Contents) -> str:
        """Ask about a column "Name" beside one of results whose analyte no column gives."""
        if len(self.results) != 1 or "analyte" in self.reading.layout.shared or not column.texts:
            return ""
        if not _NAME.fullmatch(column.spellings[0]) or column.has_figures:
            return ""
        if not headings.says_result([self.contents[self.results[0]].heading.replace(".", " ")]):
            return ""
        return (
            f"{column.label} has {quoted(column.texts[0])}. Match it as the analyte if that is "
            "what it names, or leave it out."
        )

    def _second_table(self, index: int, column: Contents) -> str:
        """Ask about a second column of samples that stands between columns of results."""
        at = self.reading.layout.shared.get("sample")
        is_between = self.results and min(self.results) < index < max(self.results)
        if at is None or not is_between or not names_samples(column.parts[-1]):
            return ""
        if all(self.table.texts[row][at] == self.table.texts[row][index] for row in self.rows):
            return ""
        return (
            f"{column.label} names other samples than {self.contents[at].label}, as if two tables "
            "stood side by side. Import each by itself, or leave this column out."
        )

    def _of_a_certificate(self, index: int, column: Contents) -> str:
        """Ask about a column that says some values are of another material, or not certified."""
        names = self._texts(index)
        if "uncertainty" not in self.reading.slots or len(names) < 2:
            return ""
        if not _OF_A_CERTIFICATE.search(column.spellings[0]):
            return ""
        return (
            f"{column.label} has {listed([*map(quoted, names)], 4)}. Keep the rows that are "
            "certified values of this material, or leave the column out."
        )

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

    def _rival_for_standards(self, index: int, column: Contents) -> str:
        """Ask about nominal concentrations, or ratios to an internal standard, that go unused."""
        layout = self.reading.layout
        if not (self.reading.target.takes_only_standards and column.numbers and layout.groups):
            return ""
        taken = layout.shared | layout.groups[0].columns
        for slot, words in PREFERRED.items():
            at = taken.get(slot)
            if at is None or not words.search(column.spellings[0]):
                continue
            differs = any(self.table.rows[r][index] != self.table.rows[r][at] for r in self.rows)
            if differs and not words.search(self.contents[at].spellings[0]):
                what = self.reading.slots[slot].label.lower()
                return (
                    f"Both {self.contents[at].label} and {column.label} could be the standards' "
                    f"{what}. Leave one out."
                )
        return ""

    def _missing_results(self, index: int, column: Contents) -> str:
        """Ask about a column that holds the results of rows which would otherwise be lost."""
        if self.is_across or len(self.results) != 1 or not column.could_be_results:
            return ""
        if not headings.says_result(column.parts):
            return ""
        if all(self.table.rows[row][index] is None for row in self.reading.empty_rows):
            return ""
        return (
            f"{column.label} has results in rows where {self.contents[self.results[0]].label} has "
            "none. Match it as a result too, or leave it out."
        )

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
