"""What the table reader gives back, and what its parts hand one another."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from labuncert.calc.errors import Invalid

Cell = float | int | str | None


@dataclass(frozen=True)
class Question:
    """Something that the file does not settle. Read it again with `option` set to a choice."""

    option: Literal["decimal", "date_order", "encoding", "summaries"]
    message: str
    choices: list[tuple[str, str]]  # the option's value, and the words for it
    columns: list[int]  # indexes into `Table.columns`


@dataclass(frozen=True)
class Table:
    columns: list[str]
    units: list[str]
    rows: list[list[Cell]]
    texts: list[list[str]]  # each cell as written
    row_numbers: list[int]  # places in the user's file, from 1
    column_numbers: list[int]
    notes: list[str]
    questions: list[Question]
    sheets: list[str]  # empty for a text file
    sheet: str
    parts: list[list[str]] = field(default_factory=list)  # of each heading, from the top row down
    titles: list["Row"] = field(default_factory=list)  # and footers: the text around the results
    from_titles: list[str] = field(default_factory=list)  # the columns that blocks' titles gave
    decimal: str = ""  # the mark of the file's numbers, if anything shows it


class SeveralTables(Invalid):
    """A file with tables that cannot be joined, of which one can be read by its rows."""


class Unreadable(Invalid):
    """A sheet that cannot be read, in a workbook that has others."""

    sheet = ""
    sheets: Sequence[str] = ()

    @classmethod
    def on(cls, sheet: str, sheets: Sequence[str], cause: Invalid) -> "Unreadable":
        """Return a refusal that also names the sheet, and those that could be chosen."""
        problem = cause.problems[0]
        others = listed([quoted(name) for name in sheets], 40)
        message = f"In the sheet {quoted(sheet)}: {problem.message} The sheets are {others}."
        error = cls(problem.path, message, problem.code)
        error.sheet = sheet
        error.sheets = sheets
        return error


class Stored(str):
    """A number that a workbook holds as a number, so its decimal point is not in doubt."""

    __slots__ = ()


class Row(NamedTuple):
    number: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def reach(self) -> int:
        """How many columns it spans, up to its last filled cell."""
        return next((i for i in range(len(self.cells), 0, -1) if self.cells[i - 1]), 0)

    def at(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass
class Grid:
    """A file's rows of trimmed text, without the empty ones."""

    rows: list[Row]
    delimiter: str = ""
    sheets: list[str] = field(default_factory=list)
    sheet: str = ""


@dataclass
class Report:
    notes: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    limits: list[tuple[str, list[str]]] = field(default_factory=list)  # by column, such as <0.05
    titles: list[Row] = field(default_factory=list)

    def note_limits(self) -> None:
        if self.limits:
            counts = listed([f"{len(found):,} in {label}" for label, found in self.limits], 4)
            example = quoted(self.limits[0][1][0])
            self.notes.append(f"Results given as a limit, such as {example}, stay text: {counts}.")

    def ask(self, question: Question) -> None:
        self.questions.append(question)
        self.notes.append(question.message)

    def skipped(self, what: str, rows: Sequence[Row]) -> None:
        if rows:
            self.notes.append(f"Skipped {what}: {places(rows)}.")

    def doubt(self, what: str, rows: Sequence[Row]) -> None:
        if rows:
            self.notes.append(f"Kept {what}, so check them: {places(rows)}.")


def places(rows: Sequence[Row]) -> str:
    """Name some rows by their numbers and their first cells."""
    return listed([f"row {row.number} ({quoted(row.filled[0])})" for row in rows])


def quoted(text: str) -> str:
    return f"“{text}”" if len(text) <= 60 else f"“{text[:59]}…”"


def listed(items: Sequence[str], most: int = 12) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more
