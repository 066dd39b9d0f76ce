"""Turns a table's rows into a target's entries, noting every bad cell."""

import re
from dataclasses import dataclass, field
from fnmatch import translate
from typing import Any, NamedTuple

from labuncert.calc import units
from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Analyte
from labuncert.core.validation import fold
from labuncert.exchange.imports.cells import converted, value_of
from labuncert.exchange.imports.layout import Group, Layout
from labuncert.exchange.imports.mapping import Mapping
from labuncert.exchange.imports.targets.base import Entry, Slot, Target
from labuncert.tables.numbers import read_number
from labuncert.tables.table import Table, listed, quoted

MOST_FAULTS = 1000
HIGHEST_FRACTION = 2  # a column with no % sign and nothing above this could be either


class Fault(NamedTuple):
    row: int  # indexes into the table
    column: int | None
    message: str


@dataclass
class Reading:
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

    def read(self) -> "Reading":
        self.slots = {slot.name: slot for slot in self.target.slots}
        self._factors: dict[tuple[Any, ...], float] = {}
        self._known: dict[str, Analyte | None] = {}
        fixed, above, kept, empty = self._fixed(), dict[str, Any](), self._kept(), 0
        for index in kept:
            cells, faults = self.table.rows[index], len(self.faults)
            groups = [g for g in self.layout.groups if _is_filled(cells, g)]
            labels = self._cells(index, self.layout.shared)
            above = self.target.carried(fixed | labels, above)
            if not groups:
                empty += 1
                del self.faults[faults:]
            of_labels = self.faults[faults:]
            for group in groups:
                self._entry(index, group, above, of_labels)
            if len(self.faults) >= MOST_FAULTS and self.target.stores:
                break
        if empty:
            self.notes[f"Rows with no result, left out: {empty:,}."] = None
        if self.skipped:
            self.notes[f"Left out, as not among the analytes: {listed([*self.skipped])}."] = None
        return self

    def _fixed(self) -> Entry:
        fixed = {}
        for name, text in self.mapping.fixed.items():
            slot = self.slots[name]
            if name not in self.layout.shared:
                try:
                    cell = read_number(text) if slot.holds in ("number", "count") else text
                    fixed[name] = value_of(slot, cell, text)
                except ValueError as error:
                    raise Invalid("fixed", f"{slot.label}: {error}") from None
        return fixed

    def _kept(self) -> list[int]:
        every, column = range(len(self.table.rows)), self.mapping.only_column
        if not column:
            return list(every)
        if column not in self.table.columns:
            raise Invalid("only_column", f"The file has no column {quoted(column)}.")
        pattern = re.sub(r"[\[?]", r"[\g<0>]", fold(self.mapping.only_text))
        at, wanted = self.table.columns.index(column), re.compile(translate(pattern))
        kept = [index for index in every if wanted.match(fold(self.table.texts[index][at]))]
        self.notes[f"Rows that pass the filter: {len(kept):,} of {len(every):,}."] = None
        return kept

    def _cells(self, index: int, columns: dict[str, int]) -> Entry:
        cells, texts, found = self.table.rows[index], self.table.texts[index], {}
        for name, at in columns.items():
            if cells[at] is not None:
                try:
                    found[name] = value_of(self.slots[name], cells[at], texts[at])
                except ValueError as error:
                    self.faults.append(Fault(index, at, str(error)))
        return found

    def _entry(self, index: int, group: Group, labels: Entry, of_labels: list[Fault]) -> None:
        faults = len(self.faults)
        entry = labels | group.labels | self._cells(index, group.columns)
        main = group.columns.get("value", group.columns.get("mean", 0))
        try:
            analyte = self._analyte(entry, group, main)
        except ValueError as error:
            self.faults.append(Fault(index, self.layout.shared.get("analyte", main), str(error)))
        else:
            if analyte is None:
                del self.faults[faults:]
                return
            self._convert(index, entry, group, analyte, main)
        if "value" in group.columns or "mean" in group.columns:
            entry.setdefault("entered", self.table.texts[index][main][:100])
        if found := of_labels + self.faults[faults:]:
            if self.target.stores:
                return
            entry["problem"] = found[0].message
        self.entries.append(entry)
        self.origins.append((index, group))

    def _analyte(self, entry: Entry, group: Group, main: int) -> Analyte | None:
        if not (name := entry.get("analyte")):
            raise ValueError("The analyte is missing.")
        if name not in self._known:
            self._known[name] = self.target.named.get(fold(name)) or self.new.get(fold(name))
        if found := self._known[name]:
            return found
        if self.mapping.other_analytes == "skip" and not group.is_new:
            self.skipped[quoted(name)] = None
            return None
        if self.target.any_analyte:
            return Analyte(name=name)
        if not (
            self.target.adds_analytes and (group.is_new or self.mapping.other_analytes == "add")
        ):
            raise ValueError(f"{quoted(name)} is not among the analytes here.")
        unit = self.table.units[main] or entry.get("unit", "")
        if not unit or len(unit) > 40 or len(name) > 200:
            raise ValueError(f"To add {quoted(name)} as an analyte, give a short name and a unit.")
        added = Analyte(pk=-1 - len(self.new), name=name, unit=unit)  # until it is stored
        self.new[fold(name)] = self._known[name] = added
        return added

    def _convert(self, index: int, entry: Entry, group: Group, analyte: Analyte, main: int) -> None:
        given, entry["analyte"] = entry.pop("unit", ""), analyte.name
        wanted = analyte.unit
        if self.target.any_analyte and (own := self.table.units[main] or given):
            wanted = entry["unit"] = own
        for name in [name for name in entry if name in self.slots and self.slots[name].scale]:
            at = group.columns.get(name, self.layout.shared.get(name))
            unit = self.table.units[at] if at is not None else ""
            scale = self.target.scale_of(self.slots[name], analyte.name)
            # A row's unit is that of its concentrations, and not of an RSD beside them.
            given_here = "" if scale == "percent" and name != "value" else given
            if name == "uncertainty" and unit == "%" and "%" not in wanted:
                entry["relative"], scale = True, "percent"
            try:
                if unit and given_here and at == main and units.conversion(unit, given) != 1:
                    raise ValueError(f"The heading says {unit}, and the row says {given}.")
                key = (scale, unit or given_here, wanted, at)
                if key not in self._factors:
                    self._factors[key] = self._factor(self.slots[name], *key)
                entry[name] = converted(entry[name], self._factors[key])
            except ValueError as error:
                self.faults.append(Fault(index, at, str(error)))

    def _factor(self, slot: Slot, scale: str, unit: str, wanted: str, at: int | None) -> float:
        if scale == "percent":
            return self._percent_factor(slot, unit, at)
        if not unit:
            if wanted:
                self.notes[f"Where the file gives no unit, {wanted} is assumed."] = None
            return 1
        if (factor := units.conversion(unit, wanted or unit)) is None:
            raise ValueError(f"{quoted(unit)} does not convert to {wanted}.")
        if factor != 1:
            self.notes[f"Converted from {unit} to {wanted} (× {factor:g})."] = None
        return factor

    def _percent_factor(self, slot: Slot, unit: str, at: int | None) -> float:
        if unit and "%" not in unit:
            raise ValueError(f"{slot.label} is needed here, and this is in {unit}.")
        if not unit and not self.mapping.scale and at is not None:
            numbers = [row[at] for row in self.table.rows if type(row[at]) in (int, float)]
            if all(abs(float(number or 0)) <= HIGHEST_FRACTION for number in numbers):
                heading = quoted(self.table.columns[at])
                raise Invalid("scale", f"Is {heading} in per cent, or fractions?", "ambiguous")
        return 1 if self.mapping.scale == "fraction" and not unit else 0.01


def _is_filled(cells: list[Any], group: Group) -> bool:
    return any(cells[at] is not None for at in group.columns.values())
