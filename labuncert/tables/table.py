"""What the table reader gives back, and what its parts hand one another."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Cell = float | int | str | None


@dataclass(frozen=True)
class Question:
    """Something that the file does not settle. Read it again with `option` set to a choice."""

    option: Literal["decimal", "date_order", "encoding"]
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
            self.notes.append(f"Skipped {what}: {_places(rows)}.")

    def doubt(self, what: str, rows: Sequence[Row]) -> None:
        if rows:
            self.notes.append(f"Kept {what}, so check them: {_places(rows)}.")


def _places(rows: Sequence[Row]) -> str:
    return listed([f"row {row.number} ({quoted(row.filled[0])})" for row in rows])


def quoted(text: str) -> str:
    return f"“{text}”" if len(text) <= 60 else f"“{text[:59]}…”"


def listed(items: Sequence[str], most: int = 12) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more
