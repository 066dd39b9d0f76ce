"""Turns a table's rows into a target's entries, noting every bad cell."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from labuncert.calc.errors import Problem
from labuncert.calc.unit_spelling import conversion_as_written
from labuncert.catalog.models import Analyte
from labuncert.core.validation import fold
from labuncert.exchange.imports.analytes import Analytes
from labuncert.exchange.imports.cells import (
    DecimalMark,
    annotated,
    converted,
    dilution_factor,
    has_figure,
    value_of,
)
from labuncert.exchange.imports.contents import Contents
from labuncert.exchange.imports.conversion import HIGHEST_FRACTION as HIGHEST_FRACTION
from labuncert.exchange.imports.conversion import Converter
from labuncert.exchange.imports.flags import Flags, as_limit
from labuncert.exchange.imports.layout import RESULT_SLOTS, Group, Layout
from labuncert.exchange.imports.mapping import Mapping
from labuncert.exchange.imports.rows import Fault as Fault
from labuncert.exchange.imports.rows import LabelledRow, labelled_rows
from labuncert.exchange.imports.screening import Screen
from labuncert.exchange.imports.targets.base import Entry, Target
from labuncert.tables.qualified import is_no_result
from labuncert.tables.table import Table, listed, quoted

MOST_FAULTS = 1000
_CODES_FOR_NOTHING = frozenset({-99, -999, -9999, -99999})  # asked about, as flags are
_DILUTED = (*RESULT_SLOTS, "sd", "sd_of_mean")  # and not what was added, or a legal limit


@dataclass(slots=True)
class Figures:
    """What one group of a row's cells holds."""

    values: Entry = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)  # that cells state, by slot
    flags: dict[str, str] = field(default_factory=dict)  # likewise
    faults: list[Fault] = field(default_factory=list)
    lacking: str = ""  # a mark such as N/A, in place of a figure that the entry needs


@dataclass
class Reading:
    """A table's entries under one mapping, with where each came from and what is wrong."""

    table: Table
    mapping: Mapping
    target: Target
    layout: Layout
    entries: list[Entry] = field(default_factory=list)
    origins: list[tuple[int, Group]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    new: dict[str, Analyte] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)
    skipped: dict[str, None] = field(default_factory=dict)
    # The entries whose unit was assumed, by their index.
    assumed: list[int] = field(default_factory=list)
    empty_rows: list[int] = field(default_factory=list)  # which were kept, but have no result

    def __post_init__(self) -> None:
        self.slots = {slot.name: slot for slot in self.target.slots}
        self.flags = Flags(self.mapping)
        self.screen = Screen(self.mapping, self.target, [])
        self.no_results: Counter[str] = Counter()
        self._decimal = DecimalMark(self.table.decimal, bool(self.mapping.decimal))
        self._names: dict[str, tuple[str, str]] = {}
        self._scaled = {name for name, slot in self.slots.items() if slot.scale}
        self._is_diluted = bool(self.layout.dilutions or self.mapping.dilution)

    def read(self) -> "Reading":
        """Fill in the entries. Raises `Invalid` for what stops the whole file."""
        rows = self._screened(
            labelled_rows(self.table, self.mapping, self.target, self.layout, self.notes)
        )
        names = [group.labels.get("analyte", "") for group in self.layout.groups]
        names += [row.labels.get("analyte", "") for row in rows]
        self.analytes = Analytes(self.mapping, self.target, filter(None, names))
        self.new = self.analytes.new
        self.skipped = self.analytes.skipped
        kept = [row.index for row in rows]
        self.converter = Converter(
            self.table, self.mapping, self.layout, self.slots, kept, self.notes
        )
        self._begin(rows)
        for row in rows:
            self._read_row(row)
            if len(self.faults) >= MOST_FAULTS and self.target.stores:
                break
        self._take_notes()
        return self

    def _read_row(self, row: LabelledRow) -> None:
        before = len(self.faults)
        is_empty = True
        is_used = False
        for group in self.layout.groups:
            if self._is_wanted(row, group):
                is_empty = False
                is_used |= self._entry(row, group)
        if is_empty:
            self.empty_rows.append(row.index)
        if is_used and row.faults:
            self.faults[before:before] = row.faults

    def problems(self) -> list[Problem]:
        """Return the questions that reading the rows has raised."""
        return [*self.screen.problems(), *self.flags.problems(), *self.analytes.problems()]

    @property
    def is_waiting(self) -> bool:
        """Whether results are held back until one of those questions is answered."""
        return False

    @property
    def type_counts(self) -> Counter[str]:
        """The rows of each sample type."""
        return self.screen.counts

    def guesses(self, mapping: Mapping) -> dict[str, object]:
        """Return what was guessed of samples, types and flags, for the user to see and change."""
        screen = self.screen
        samples = dict.fromkeys(screen.left_out, "leave out") | screen.names | mapping.samples
        return {"samples": samples, "types": screen.types, "flags": self.flags.shown()}

    def column_questions(self, contents: Sequence[Contents]) -> dict[str, str]:
        """Return this reading's own questions about unused columns, by heading."""
        return {}

    def shortfalls(self) -> list[str]:
        """Say what the file seems to lack. That stops no import."""
        return []

    def _begin(self, rows: list[LabelledRow]) -> None:
        """Look at all the rows before any becomes an entry. A reading of spikes needs that."""

    def _complete(self, index: int, entry: Entry, main: int, figures: Figures) -> bool:
        """Add what an entry's labels imply. Return False if it is left out."""
        return True

    def _types_of(self, rows: list[LabelledRow]) -> list[str]:
        """Return each row's sample type, as it was first spelt."""
        if not self.layout.types:
            return [""] * len(rows)
        texts = self.table.texts
        columns = [[texts[row.index][at] for row in rows] for at in self.layout.types]
        written = [" / ".join(filter(None, own)) for own in zip(*columns, strict=True)]
        spellings: dict[str, str] = {}
        types = {kind: spellings.setdefault(fold(kind), kind) for kind in dict.fromkeys(written)}
        return [types[kind] for kind in written]

    def _screened(self, rows: list[LabelledRow]) -> list[LabelledRow]:
        samples = [row.sample for row in rows]
        kinds = list(zip(samples, self._types_of(rows), strict=True))
        self.screen = Screen(self.mapping, self.target, kinds)
        kept = {kind for kind in set(kinds) if self.screen.keeps(*kind)}
        return [row for row, kind in zip(rows, kinds, strict=True) if kind in kept]

    def _take_notes(self) -> None:
        empty = len(self.empty_rows)
        notes = [f"Rows with no result, left out: {empty:,}."] if empty else []
        if self.no_results:
            marks = listed([f"{n:,} as {quoted(mark)}" for mark, n in self.no_results.items()], 6)
            notes.append(f"Cells with no result: {self.no_results.total():,} ({marks}).")
        if self.layout.dilutions:
            columns = dict.fromkeys(at for own in self.layout.dilutions.values() for at in own)
            headings = listed([quoted(self.table.columns[at]) for at in columns], 4)
            notes.append(f"Results are multiplied by the dilution in {headings}.")
        if self.mapping.dilution not in (None, 1):
            notes.append(f"Every result is multiplied by {self.mapping.dilution:g}.")
        notes += [*self.screen.notes(), *self.flags.notes(), *self.analytes.notes()]
        self.notes.update(dict.fromkeys(notes))

    def _is_wanted(self, row: LabelledRow, group: Group) -> bool:
        if self._is_filled(row.index, group):
            return True
        return self.target.works_out(group.labels.get("analyte") or row.labels.get("analyte", ""))

    def _is_filled(self, index: int, group: Group) -> bool:
        cells = self.table.rows[index]
        if "value" in group.columns and cells[group.main] is not None:
            return True
        is_any_telling = not (self.target.lists_unmeasured and "value" in group.columns)
        if is_any_telling and any(cells[at] is not None for at in group.columns.values()):
            return True
        # A LIMS may leave the figure out where its flag says "not detected".
        return any(
            self.flags.meaning(*flag) in ("below", "not detected", "above")
            for at in group.columns.values()
            for flag in self._flags_beside(index, at)
        )

    def _flags_beside(self, index: int, at: int) -> list[tuple[str, str]]:
        """Return the flags on one result, each with its column's heading."""
        cells, texts = self.table.rows[index], self.table.texts[index]
        return [
            (texts[place], self.table.columns[place])
            for place in self.layout.flags.get(at, ())
            if cells[place] is not None
        ]

    def _figures(self, index: int, group: Group) -> Figures:
        cells, texts = self.table.rows[index], self.table.texts[index]
        found = Figures({}, {}, {}, [])
        for name, at in group.columns.items():
            cell, slot = cells[at], self.slots[name]
            if cell is None:
                continue
            if isinstance(cell, str):
                if is_no_result(cell) and (self.target.stores or not slot.required):
                    found.lacking = found.lacking or (cell if slot.required else "")
                    continue
                own = annotated(cell, self._decimal) if slot.scale else None
                if own and (slot.holds == "result" or not (own.flag or isinstance(own.value, str))):
                    found.values[name], found.units[name], found.flags[name] = own
                    continue
            elif cell in _CODES_FOR_NOTHING and slot.holds == "result":
                found.flags[name] = texts[at]
            try:
                found.values[name] = value_of(slot, cell, texts[at])
            except ValueError as error:
                found.faults.append(Fault(index, at, str(error)))
        return found

    def _entry(self, row: LabelledRow, group: Group) -> bool:
        """Make an entry of one group of a row's cells. Return False if it is left out."""
        index = row.index
        figures = self._figures(index, group)
        if figures.lacking:
            self.no_results[figures.lacking] += 1
            return False
        entry = {**row.labels, **group.labels, **figures.values}
        if not self.target.takes(entry):
            return False
        main = group.main
        if main in self.layout.units:
            entry["unit"] = self._unit_beside(index, main) or entry.get("unit", "")
        if not self._complete(index, entry, main, figures):
            return False
        faults = figures.faults
        try:
            analyte = self._analyte(entry, group, main, figures)
        except ValueError as error:
            faults.append(Fault(index, self.layout.shared.get("analyte", main), str(error)))
        else:
            if analyte is None or not self._apply_flags(index, group, entry, figures):
                return False
            faults += self._convert(index, entry, group, analyte, figures)
        if "value" in group.columns or "mean" in group.columns:
            entry.setdefault("entered", self.table.texts[index][main][:100])
        if faults or row.faults:
            self.faults += faults
            if self.target.stores:
                return True
            entry["problem"] = (row.faults or faults)[0].message
        self.entries.append(entry)
        self.origins.append((index, group))
        return True

    def _unit_beside(self, index: int, at: int) -> str:
        return str(self.table.rows[index][self.layout.units[at]] or "")

    def _analyte(self, entry: Entry, group: Group, main: int, figures: Figures) -> Analyte | None:
        written = entry.get("analyte", "")
        if written not in self._names:
            self._names[written] = self.analytes.split(written)
        name, named_unit = self._names[written]
        if named_unit:
            given = entry.get("unit") or named_unit
            if conversion_as_written(named_unit, given) != 1:
                raise ValueError(f"The analyte's name says {named_unit}, and the row says {given}.")
            entry["unit"] = given
        if found := self.analytes.found.get(name):
            return found
        return self.analytes.find(name, self._own_unit(entry, main, figures), is_new=group.is_new)

    def _own_unit(self, entry: Entry, main: int, figures: Figures) -> str:
        """Return the unit that a new analyte would take from this entry."""
        unit = figures.units.get("value") or self.table.units[main] or entry.get("unit", "")
        if not unit and self.converter.for_all and not self.mapping.assume_units:
            unit = self.converter.for_all.unit
        return unit

    def _apply_flags(self, index: int, group: Group, entry: Entry, figures: Figures) -> bool:
        """Make limits of flagged results, or exclude them. Return False if one has no place."""
        if not self.layout.flags and not figures.flags:
            return True
        for name, at in group.columns.items():
            flags = self._flags_beside(index, at)
            flags += [(figures.flags[name], "")] if figures.flags.get(name) else []
            for flag, heading in flags:
                meaning = self.flags.met(flag, heading)
                value = as_limit(entry.get(name), flag, meaning)
                if isinstance(value, str) and self.slots[name].holds != "result":
                    figures.faults.append(Fault(index, at, "A summary's mean cannot be a limit."))
                elif value is not None:
                    entry[name] = value
                if isinstance(value, str) and heading and name == "value":
                    entry["entered"] = f"{flag} {self.table.texts[index][at]}".strip()[:100]
                if meaning != "exclude":
                    continue
                reason = f"Flagged {quoted(self.flags.name(flag, heading))} in the file."
                if "excluded" in self.slots:
                    entry.setdefault("excluded", reason)
                elif self.target.stores:
                    return False
                else:
                    entry["problem"] = reason
        return True

    def _convert(
        self, index: int, entry: Entry, group: Group, analyte: Analyte, figures: Figures
    ) -> list[Fault]:
        main = group.main
        of_row = entry.pop("unit", "")
        entry["analyte"] = analyte.name
        wanted = analyte.unit
        if self.target.any_analyte:
            own = figures.units.get("value") or self.table.units[main] or of_row
            if own := own or self.converter.titled_unit():
                wanted = entry["unit"] = own
        faults = []
        for name in filter(self._scaled.__contains__, list(entry)):
            if isinstance(entry[name], str) and not has_figure(entry[name]):
                continue  # "n.d." is the same in any unit
            at = group.columns.get(name, self.layout.shared.get(name))
            scale = self.target.scale_of(self.slots[name], analyte.name)
            try:
                # A row's unit is that of its concentrations, and not of an RSD beside them.
                given = "" if scale == "percent" and name != "value" else of_row
                unit = figures.units.get(name) or self._unit_of(
                    index, at, given, is_main=at == main
                )
                if name == "uncertainty" and unit == "%" and "%" not in wanted:
                    entry["relative"], scale = True, "percent"
                factor = self.converter.factor(self.slots[name], group, scale, unit, wanted, at)
                entry[name] = converted(entry[name], factor)
                if self._is_diluted and name in _DILUTED:
                    entry[name] = converted(entry[name], self._dilution(index, at or main, main))
            except ValueError as error:
                faults.append(Fault(index, at, str(error)))
                continue
            if at == main and not unit and (at, wanted) in self.converter.assumed and not faults:
                self.assumed.append(len(self.entries))
        return faults

    def _unit_of(self, index: int, at: int | None, of_row: str, *, is_main: bool) -> str:
        """Return the unit that a figure's heading or its row states."""
        headed = self.table.units[at] if at is not None else ""
        if at in self.layout.units and at is not None:
            of_row = self._unit_beside(index, at) or (of_row if is_main else "")
        if headed and of_row and is_main and conversion_as_written(headed, of_row) != 1:
            raise ValueError(f"The heading says {headed}, and the row says {of_row}.")
        return headed or of_row

    def _dilution(self, index: int, at: int, main: int) -> float:
        cells, texts = self.table.rows[index], self.table.texts[index]
        columns = self.layout.dilutions.get(at if at in self.layout.dilutions else main, [])
        factors = [dilution_factor(cells[place], texts[place]) for place in columns]
        return math.prod(factors) * (self.mapping.dilution or 1)
