"""Brings each figure of an entry into its analyte's unit, or asks which unit it is in."""

from collections.abc import Sequence
from typing import Any

from labuncert.calc.errors import Invalid
from labuncert.calc.unit_spelling import conversion_as_written, respelt
from labuncert.exchange.imports.layout import Group, Layout
from labuncert.exchange.imports.mapping import Mapping
from labuncert.exchange.imports.stated_units import unit_of_all_results
from labuncert.exchange.imports.targets.base import Slot
from labuncert.tables.table import Table, quoted

HIGHEST_FRACTION = 2  # a column with no % sign and nothing above this could be either
_RATIOS = {"%": ("g/100 g", "g/100 mL"), "ppm": ("mg/kg", "mg/L"), "ppb": ("µg/kg", "µg/L")}


class Converter:
    """Finds the factor for each figure, and notes what it did.

    Attributes:
        assumed: The columns whose figures were taken to be in their analyte's unit, with that unit.
        for_all: The unit that a title gives all results.
    """

    def __init__(
        self,
        table: Table,
        mapping: Mapping,
        layout: Layout,
        slots: dict[str, Slot],
        rows: Sequence[int],
        notes: dict[str, None],
    ) -> None:
        """`rows` are those that are imported, and `notes` gains what the user should know."""
        self.table = table
        self.mapping = mapping
        self.layout = layout
        self.slots = slots
        self.rows = rows
        self.notes = notes
        self.assumed: set[tuple[int | None, str]] = set()
        self.for_all = unit_of_all_results(table)
        self._factors: dict[tuple[Any, ...], float] = {}
        self._stated: dict[int, set[Any]] = {}

    def factor(
        self, slot: Slot, group: Group, scale: str, unit: str, wanted: str, at: int | None
    ) -> float:
        """Return what a figure in `unit` is multiplied by. Raises `ValueError` if nothing does."""
        key = (scale, unit, wanted, at)
        if key not in self._factors:
            if scale == "percent":
                self._factors[key] = self._percent_factor(slot, unit, at)
            else:
                unit = unit or self._implied_unit(group, wanted, at)
                self._factors[key] = self._unit_factor(unit, wanted, at)
        return self._factors[key]

    def _implied_unit(self, group: Group, wanted: str, at: int | None) -> str:
        """Infer the unit of a figure that states none, from the rest of the file."""
        if at is None or not wanted:
            return ""
        if (place := self.layout.units.get(at, self.layout.shared.get("unit"))) is not None:
            if place not in self._stated:
                self._stated[place] = {self.table.rows[row][place] for row in self.rows}
            for unit in self._stated[place]:
                if unit and conversion_as_written(str(unit), wanted) not in (None, 1):
                    raise ValueError(f"The unit is missing, and not all rows are in {wanted}.")
        for name, beside in group.columns.items():
            unit = self.table.units[beside] if self.slots[name].scale == "unit" else ""
            if unit and at in group.columns.values() and conversion_as_written(unit, wanted):
                one, other = quoted(self.table.columns[at]), quoted(self.table.columns[beside])
                self.notes[f"{one} is taken to be in {unit}, as {other} is."] = None
                return unit
        return self.titled_unit()

    def titled_unit(self) -> str:
        """Return the unit that a title gives all results, if one does, and note its use."""
        if self.for_all is None or self.mapping.assume_units:
            return ""
        unit, place = self.for_all
        self.notes[f"The unit {unit} is taken from {place}."] = None
        return unit

    def _unit_factor(self, unit: str, wanted: str, at: int | None) -> float:
        if not unit:
            if wanted:
                self.notes[f"Where the file gives no unit, {wanted} is assumed."] = None
                self.assumed.add((at, wanted))
            return 1
        factor = conversion_as_written(unit, wanted or unit)
        if factor is None and wanted == "%" and "%" in unit:
            factor = 1  # the file says what its per cent are of, and the method does not
        if factor is None and respelt(unit) in _RATIOS:
            unit = self._as_quotient(respelt(unit))
            factor = conversion_as_written(unit, wanted)
        elif factor is None and respelt(wanted) in _RATIOS and "/" in unit:
            factor = conversion_as_written(unit, self._as_quotient(respelt(wanted)))
        if factor is None:
            raise ValueError(f"{quoted(unit)} does not convert to {wanted}.")
        if factor != 1:
            self.notes[f"Converted from {unit} to {wanted} (× {factor:g})."] = None
        return factor

    def _as_quotient(self, ratio: str) -> str:
        if not self.mapping.ratios:
            raise Invalid("ratios", f"Is {ratio} by mass, or mass in a volume?", "ambiguous")
        unit = _RATIOS[ratio][self.mapping.ratios == "volume"]
        self.notes[f"The file's ratios are read by {self.mapping.ratios}: {unit}."] = None
        return unit

    def _percent_factor(self, slot: Slot, unit: str, at: int | None) -> float:
        if unit and "%" not in unit:
            raise ValueError(f"{slot.label} is needed here, and this is in {unit}.")
        if not unit and not self.mapping.scale and at is not None:
            cells = (self.table.rows[row][at] for row in self.rows)
            numbers = [cell for cell in cells if isinstance(cell, int | float)]
            if all(abs(number) <= HIGHEST_FRACTION for number in numbers):
                heading = quoted(self.table.columns[at])
                raise Invalid("scale", f"Is {heading} in per cent, or fractions?", "ambiguous")
        return 1 if self.mapping.scale == "fraction" and not unit else 0.01
