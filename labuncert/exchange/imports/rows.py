"""A table's rows with their labels filled down, and the filter that keeps some of them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fnmatch import translate
from functools import cache
from itertools import repeat
from operator import itemgetter
from typing import NamedTuple

from labuncert.calc.errors import Invalid
from labuncert.core.validation import fold
from labuncert.exchange.imports.cells import NOTHING, value_of
from labuncert.exchange.imports.layout import Layout
from labuncert.exchange.imports.mapping import Mapping
from labuncert.exchange.imports.targets.base import ANALYTE, Entry, Slot, Target
from labuncert.studies.labels import FILLING_DOWN
from labuncert.tables.numbers import read_number
from labuncert.tables.table import Cell, Table, quoted

_NAMING = ("sample", "sampling_target", "field_sample")
_NO_LABEL = frozenset({"n/a", "N/A", "n.a.", "#N/A", "--", "---"})
_MOST_REMEMBERED = 20_000  # different sets of labels


class Fault(NamedTuple):
    """What is wrong with one cell, or with its whole row."""

    row: int  # indexes into the table
    column: int | None
    message: str


@dataclass(slots=True)
class LabelledRow:
    """One row, with what all its results share."""

    index: int
    labels: Entry
    faults: list[Fault]

    @property
    def sample(self) -> str:
        """The name of its sample, which in a study of sampling begins with that of the target."""
        return ", ".join(filter(None, map(self.labels.get, _NAMING)))


def _fixed(mapping: Mapping, slots: dict[str, Slot], layout: Layout) -> Entry:
    """Return what is given for every row. A unit also fills the gaps in a column of units."""
    fixed = {}
    for name, text in mapping.fixed.items():
        slot = slots[name]
        if name not in layout.shared or name == "unit":
            try:
                cell = read_number(text) if slot.holds in ("number", "count") else text
                fixed[name] = value_of(slot, cell, text)
            except ValueError as error:
                raise Invalid("fixed", f"{slot.label}: {error}") from None
    return fixed


def _filter(table: Table, mapping: Mapping) -> tuple[int, re.Pattern[str]]:
    column = mapping.only_column
    if column and column not in table.columns:
        raise Invalid("only_column", f"The file has no column {quoted(column)}.")
    if mapping.only_text and not column:
        raise Invalid("only_column", "Choose the column to keep rows by, or clear the text.")
    pattern = re.sub(r"[\[?]", r"[\g<0>]", fold(mapping.only_text))
    return table.columns.index(column or table.columns[0]), re.compile(translate(pattern))


@dataclass(slots=True)
class _Labels:
    """A row's labels without its analyte, which is never carried down.

    Attributes:
        carried: With those that it takes over from the rows above.
        given: The same, without the dashes that stand for none.
        faults: The column and the message of each bad cell.
        below: The labels that have followed these, by the cells that gave them.
    """

    carried: Entry
    given: Entry
    faults: list[tuple[int, str]]
    below: dict[tuple[Cell, ...], "_Labels"] = field(default_factory=dict)


class _Labeller:
    """Goes down a table. The same cells under the same labels are read only once."""

    def __init__(self, table: Table, mapping: Mapping, target: Target, layout: Layout) -> None:
        self.table = table
        self.target = target
        self.slots = {slot.name: slot for slot in target.slots}
        self.fixed = _fixed(mapping, self.slots, layout)
        self.columns = {name: at for name, at in layout.shared.items() if name != "analyte"}
        self.known: dict[tuple[object, ...], _Labels] = {}

    def __iter__(self) -> Iterator[_Labels]:
        table = self.table
        places = self.columns.values()
        columns = [map(itemgetter(at), rows) for at in places for rows in (table.rows, table.texts)]
        written = zip(*columns, strict=True) if columns else repeat((), len(table.rows))
        above = _Labels({}, {}, [])
        for index, cells in enumerate(written):
            if cells not in above.below:
                above.below[cells] = self._read(index, cells, above.carried)
            above = above.below[cells]
            yield above
        self._forget()

    def _read(self, index: int, written: tuple[Cell, ...], above: Entry) -> _Labels:
        own, faults = self._own_labels(index)
        carried = self.target.carried(self.fixed | own, above)
        key = (written, *carried.items())
        if key in self.known:
            return self.known[key]
        if len(self.known) >= _MOST_REMEMBERED:
            self._forget()
        cells = self.table.rows[index]
        faults += [
            (at, f"“{self.slots[name].label}” is missing.")
            for name, at in self.columns.items()
            if cells[at] is None and self.slots[name].no_gaps and name not in carried
        ]
        given = {name: value for name, value in carried.items() if value != NOTHING}
        labels = self.known[key] = _Labels(carried, given, faults)
        return labels

    def _forget(self) -> None:
        """The labels refer to one another, so they would outlast their use."""
        for labels in self.known.values():
            labels.below.clear()
        self.known.clear()

    def _own_labels(self, index: int) -> tuple[Entry, list[tuple[int, str]]]:
        cells, texts = self.table.rows[index], self.table.texts[index]
        labels = {}
        faults = []
        for name, at in self.columns.items():
            is_none = cells[at] is None or texts[at] in _NO_LABEL
            if is_none and texts[at] and name in FILLING_DOWN:
                labels[name] = NOTHING
            elif cells[at] is not None:
                try:
                    labels[name] = value_of(self.slots[name], cells[at], texts[at])
                except ValueError as error:
                    faults.append((at, str(error)))
        return labels, faults


def _analytes(table: Table, layout: Layout) -> Iterable[Entry]:
    """Return what each row's own cell says of its analyte, as labels."""
    at = layout.shared.get("analyte")
    if at is None:
        return repeat({}, len(table.rows))

    @cache
    def named(cell: Cell, text: str) -> Entry:
        name = NOTHING if cell is None else value_of(ANALYTE, cell, text)
        return {} if name == NOTHING else {"analyte": name}

    return map(named, map(itemgetter(at), table.rows), map(itemgetter(at), table.texts))


def labelled_rows(
    table: Table, mapping: Mapping, target: Target, layout: Layout, notes: dict[str, None]
) -> list[LabelledRow]:
    """Return the rows that pass the filter. Labels fill down from rows that fail it too."""
    at, wanted = _filter(table, mapping)
    filtered_label = next((name for name, place in layout.shared.items() if place == at), "")
    every = zip(_Labeller(table, mapping, target, layout), _analytes(table, layout), strict=True)
    rows = []
    blank = 0
    for index, (labels, analyte) in enumerate(every):
        if mapping.only_column:
            text = table.texts[index][at] or str(labels.carried.get(filtered_label, ""))
            if not wanted.match(fold(text)):
                blank += not text
                continue
        faults = [Fault(index, *fault) for fault in labels.faults] if labels.faults else []
        rows.append(LabelledRow(index, analyte | labels.given, faults))
    if mapping.only_column:
        rest = f" Left out, as {quoted(mapping.only_column)} is empty: {blank:,}." if blank else ""
        notes[f"Rows that pass the filter: {len(rows):,} of {len(table.rows):,}.{rest}"] = None
    return rows
