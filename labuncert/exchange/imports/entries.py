"""Turns a table's rows into a target's entries, noting every bad cell."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import translate
from typing import Any, NamedTuple

from labuncert.calc import units
from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Analyte
from labuncert.core.validation import fold
from labuncert.exchange.imports.cells import NOTHING, converted, value_of
from labuncert.exchange.imports.layout import Group, Layout
from labuncert.exchange.imports.mapping import Mapping
from labuncert.exchange.imports.targets.base import Entry, Slot, Target
from labuncert.studies.labels import FILLING_DOWN
from labuncert.tables.numbers import read_number
from labuncert.tables.table import Table, listed, quoted

_RATIOS = {"%": ("g/100 g", "g/100 mL"), "ppm": ("mg/kg", "mg/L"), "ppb": ("µg/kg", "µg/L")}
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
        self._stated: dict[int, set[Any]] = {}
        self._known: dict[str, Analyte | None] = {}
        self._kept, empty = list(self._rows()), 0
        for index, labels, of_labels in self._kept:
            groups = [g for g in self.layout.groups if _is_filled(self.table.rows[index], g)]
            empty += not groups
            faults = len(self.faults)
            if sum(self._entry(index, group, labels, of_labels) for group in groups):
                self.faults[faults:faults] = of_labels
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

    def _rows(self) -> Iterator[tuple[int, Entry, list[Fault]]]:
        """Those that pass the filter. Labels are filled down first, from rows that fail it too."""
        table, shared, column = self.table, self.layout.shared, self.mapping.only_column
        if column and column not in table.columns:
            raise Invalid("only_column", f"The file has no column {quoted(column)}.")
        if self.mapping.only_text and not column:
            raise Invalid("only_column", "Choose the column to keep rows by, or clear the text.")
        pattern = re.sub(r"[\[?]", r"[\g<0>]", fold(self.mapping.only_text))
        at, wanted = table.columns.index(column or table.columns[0]), re.compile(translate(pattern))
        label = next((name for name in shared if shared[name] == at), "")
        gapless = [(name, place) for name, place in shared.items() if self.slots[name].no_gaps]
        dashed = [(name, at) for name, at in shared.items() if name in FILLING_DOWN]
        fixed, above, count, blank = self._fixed(), dict[str, Any](), 0, 0
        for index, (cells, texts) in enumerate(zip(table.rows, table.texts, strict=True)):
            own, faults = self._cells(index, shared)
            own |= {name: NOTHING for name, i in dashed if cells[i] is None and texts[i]}
            above = self.target.carried(fixed | own, above)
            text = texts[at] or str(above.get(label, ""))
            if column and not wanted.match(fold(text)):
                blank += not text
                continue
            faults += [
                Fault(index, place, f"“{self.slots[name].label}” is missing.")
                for name, place in gapless
                if cells[place] is None and name not in above
            ]
            count += 1
            yield index, {name: v for name, v in above.items() if v != NOTHING}, faults
        if column:
            rest = f" Left out, as {quoted(column)} is empty: {blank:,}." if blank else ""
            self.notes[f"Rows that pass the filter: {count:,} of {len(table.rows):,}.{rest}"] = None

    def _cells(self, index: int, columns: dict[str, int]) -> tuple[Entry, list[Fault]]:
        cells, texts, found, faults = self.table.rows[index], self.table.texts[index], {}, []
        for name, at in columns.items():
            if cells[at] is not None:
                try:
                    found[name] = value_of(self.slots[name], cells[at], texts[at])
                except ValueError as error:
                    faults.append(Fault(index, at, str(error)))
        return found, faults

    def _entry(self, index: int, group: Group, labels: Entry, of_labels: list[Fault]) -> bool:
        """False if it is of an analyte or a sample that is left out."""
        own, faults = self._cells(index, group.columns)
        entry = labels | group.labels | own
        if not self.target.takes(entry):
            return False
        main = group.columns.get("value", group.columns.get("mean", 0))
        if main in self.layout.units:
            entry["unit"] = self._unit_beside(index, main)
        try:
            analyte = self._analyte(entry, group, main)
        except ValueError as error:
            faults.append(Fault(index, self.layout.shared.get("analyte", main), str(error)))
        else:
            if analyte is None:
                return False
            faults += self._convert(index, entry, group, analyte, main)
        if "value" in group.columns or "mean" in group.columns:
            entry.setdefault("entered", self.table.texts[index][main][:100])
        self.faults += faults
        if found := of_labels + faults:
            if self.target.stores:
                return True
            entry["problem"] = found[0].message
        self.entries.append(entry)
        self.origins.append((index, group))
        return True

    def _unit_beside(self, index: int, at: int) -> str:
        return str(self.table.rows[index][self.layout.units[at]] or "")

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

    def _convert(
        self, index: int, entry: Entry, group: Group, analyte: Analyte, main: int
    ) -> list[Fault]:
        of_row, entry["analyte"] = entry.pop("unit", ""), analyte.name
        wanted, faults = analyte.unit, []
        if self.target.any_analyte and (own := self.table.units[main] or of_row):
            wanted = entry["unit"] = own
        for name in [name for name in entry if name in self.slots and self.slots[name].scale]:
            at = group.columns.get(name, self.layout.shared.get(name))
            unit = self.table.units[at] if at is not None else ""
            scale = self.target.scale_of(self.slots[name], analyte.name)
            given = self._unit_beside(index, at) if at in self.layout.units else of_row
            # A row's unit is that of its concentrations, and not of an RSD beside them.
            given_here = "" if scale == "percent" and name != "value" else given
            if name == "uncertainty" and unit == "%" and "%" not in wanted:
                entry["relative"], scale = True, "percent"
            try:
                if unit and given_here and at == main and units.conversion(unit, given) != 1:
                    raise ValueError(f"The heading says {unit}, and the row says {given}.")
                key = (scale, unit or given_here, wanted, at)
                if key not in self._factors:
                    self._factors[key] = self._factor(self.slots[name], group, *key)
                entry[name] = converted(entry[name], self._factors[key])
            except ValueError as error:
                faults.append(Fault(index, at, str(error)))
        return faults

    def _implied_unit(self, group: Group, wanted: str, at: int | None) -> str:
        """Of a figure with none. The analyte's is no safe guess if the file states another."""
        if at is None or not wanted:
            return ""
        if (place := self.layout.units.get(at, self.layout.shared.get("unit"))) is not None:
            if place not in self._stated:
                self._stated[place] = {self.table.rows[row][place] for row, _, _ in self._kept}
            for unit in self._stated[place]:
                if unit and units.conversion(str(unit), wanted) not in (None, 1):
                    raise ValueError(f"The unit is missing, and not all rows are in {wanted}.")
        for name, beside in group.columns.items():
            unit = self.table.units[beside] if self.slots[name].scale == "unit" else ""
            if unit and at in group.columns.values() and units.conversion(unit, wanted):
                one, other = quoted(self.table.columns[at]), quoted(self.table.columns[beside])
                self.notes[f"{one} is taken to be in {unit}, as {other} is."] = None
                return unit
        return ""

    def _factor(
        self, slot: Slot, group: Group, scale: str, unit: str, wanted: str, at: int | None
    ) -> float:
        if scale == "percent":
            return self._percent_factor(slot, unit, at)
        unit = unit or self._implied_unit(group, wanted, at)
        if not unit:
            if wanted:
                self.notes[f"Where the file gives no unit, {wanted} is assumed."] = None
            return 1
        factor = units.conversion(unit, wanted or unit)
        if factor is None and unit.lower() in _RATIOS:
            if not self.mapping.ratios:
                raise Invalid("ratios", f"Is {unit} by mass, or mass in a volume?", "ambiguous")
            unit = _RATIOS[unit.lower()][self.mapping.ratios == "volume"]
            self.notes[f"The file's ratios are read by {self.mapping.ratios}: {unit}."] = None
            factor = units.conversion(unit, wanted)
        if factor is None:
            raise ValueError(f"{quoted(unit)} does not convert to {wanted}.")
        if factor != 1:
            self.notes[f"Converted from {unit} to {wanted} (× {factor:g})."] = None
        return factor

    def _percent_factor(self, slot: Slot, unit: str, at: int | None) -> float:
        if unit and "%" not in unit:
            raise ValueError(f"{slot.label} is needed here, and this is in {unit}.")
        if not unit and not self.mapping.scale and at is not None:
            cells = (self.table.rows[row][at] for row, _, _ in self._kept)
            numbers = [cell for cell in cells if type(cell) in (int, float)]
            if all(abs(float(number or 0)) <= HIGHEST_FRACTION for number in numbers):
                heading = quoted(self.table.columns[at])
                raise Invalid("scale", f"Is {heading} in per cent, or fractions?", "ambiguous")
            low = min(abs(float(number or 0)) for number in numbers)
            if "%" in slot.label and slot.name == "value" and 0 < low <= HIGHEST_FRACTION:
                self.notes[f"Check the recovery of {low:g}: it is read as {low:g} %."] = None
        return 1 if self.mapping.scale == "fraction" and not unit else 0.01


def _is_filled(cells: list[Any], group: Group) -> bool:
    return any(cells[at] is not None for at in group.columns.values())
