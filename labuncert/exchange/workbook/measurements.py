"""A study's page, which begins with its raw measurements."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from labuncert.calc.inputs import Basis, parse
from labuncert.calc.working import Scale
from labuncert.core.validation import fold
from labuncert.exchange.workbook.freedom import Estimate
from labuncert.exchange.workbook.live import Live
from labuncert.exchange.workbook.page import Page
from labuncert.studies.kinds.base import Cell, Finding, Sheet, StudyData
from labuncert.studies.kinds.common import grouped
from labuncert.studies.labels import Label
from labuncert.studies.models import Measurement

WrittenT = TypeVar("WrittenT")


class Figures(NamedTuple):
    """What a study gives a budget: its terms, or else the u of its recovery."""

    estimates: Sequence[Estimate]
    recovery: Live | None = None
    floor: Live | None = None  # the level under which a budget built on it is constant
    within_batch: Estimate | None = None  # of an ANOVA, on the same basis
    more: Mapping[str, Estimate] = {}  # what only the amended equations take, by name


@dataclass
class StudyPage:
    page: Page
    data: StudyData
    k: Live  # the budget's, for the equations that divide by it
    precision_of: Callable[[StudyData, Basis], Figures]  # a study that this one draws on
    finding: Finding | None = None  # the product's, for what a sheet cannot derive
    cells: dict[tuple[int, str], Live] = field(default_factory=dict)
    _written: dict[object, Any] = field(default_factory=dict)

    def once(self, write: Callable[["StudyPage"], WrittenT]) -> WrittenT:
        """Write a working that several places in a budget share, unless it is written already."""
        if write not in self._written:
            self._written[write] = write(self)
        return self._written[write]

    @property
    def options(self) -> Any:
        return parse(self.data.kind.options, self.data.options)

    def rows(self, role: str = "result") -> list[Measurement]:
        return [row for row in self.data.rows(role) if _counts(row)]

    def cell(self, row: Measurement, name: str = "value") -> Live:
        return self.cells[id(row), name]

    def column(self, rows: Sequence[Measurement], name: str = "value") -> list[Live]:
        """In the page's order, so that neighbours make one range."""
        return sorted((self.cell(row, name) for row in rows), key=lambda cell: cell.place or ())

    def list_measurements(self) -> None:
        for sheet in self.data.kind.sheets:
            rows = [row for row in self.data.measurements if sheet.holds(row)]
            if used := [row for row in rows if _counts(row)]:
                self._table(sheet, sheet.title, _together(used, sheet.label_columns))
            if unused := [row for row in rows if not _counts(row)]:
                self._table(sheet, f"Not used in any formula. {sheet.title}", unused)

    def _table(self, sheet: Sheet, title: str, rows: list[Measurement]) -> None:
        page = self.page
        # The sample leads each line. A number gets a cell of its own, for formulas to use.
        others = [label for label in sheet.label_columns if label.name not in ("sample", "matrix")]
        names = [
            label
            for label in others
            if not label.is_number and any(row.label(label.name) for row in rows)
        ]
        numbers = [
            Cell(label.name, label.title, in_unit=label.name == "added")
            for label in others
            if label.is_number
        ]
        cells = [
            cell
            for cell in (*numbers, *sheet.cells)
            if any(row.cell(cell.name) is not None for row in rows)
        ]
        page.heading(title)
        page.head(
            "Sample" if any(row.sample for row in rows) else "",
            "Run" if sheet.runs else "Row",
            *(label.title for label in names),
            *(page.titled(cell.label or "Result", _scale(cell)) for cell in cells),
        )
        for row in rows:
            line = page.line(str(row.sample or ""))
            line.text(str(row.row))
            for label in names:
                line.text(row.label(label.name))
            for cell in cells:
                if (value := row.cell(cell.name)) is None:
                    line.text("")
                else:
                    self.cells[id(row), cell.name] = line.given(value, _scale(cell))
            if not _counts(row):
                why = f"Excluded: {row.excluded}" if row.excluded else "A limit, not a number"
                line.text(why, "aside")


def _counts(row: Measurement) -> bool:
    return not (row.excluded or row.qualified)


def _scale(cell: Cell) -> Scale:
    return "fraction" if cell.percent else "level" if cell.has_unit else "number"


def _together(rows: list[Measurement], labels: Sequence[Label]) -> list[Measurement]:
    """Put the rows of each sample next to each other, and so on for each label inside it."""
    if not labels:
        return rows
    outer, *inner = labels
    if outer.is_number:
        return _together(rows, inner)
    groups = grouped(rows, lambda row: fold(row.label(outer.name)))
    return [row for group in groups for row in _together(group, inner)]
