"""Turns a table's rows into spiked and unspiked results."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from labuncert.calc.errors import Invalid, Problem
from labuncert.exchange.imports.analytes import known_analyte
from labuncert.exchange.imports.cells import scaled
from labuncert.exchange.imports.contents import Contents
from labuncert.exchange.imports.entries import Figures, Reading
from labuncert.exchange.imports.headings import bare_name, words_of
from labuncert.exchange.imports.mapping import Mapping
from labuncert.exchange.imports.rows import Fault, LabelledRow
from labuncert.exchange.imports.spikes import accounting, levels, names
from labuncert.exchange.imports.spikes.portions import UNSETTLED, Labels, Portions, written_in
from labuncert.exchange.imports.stated_units import mentions
from labuncert.exchange.imports.targets.base import Entry
from labuncert.exchange.imports.targets.spiked import SpikedResults
from labuncert.tables.table import listed, quoted

_NO_LEVEL = "The spike level is missing. For a result before spiking, it is 0."
_UNSPIKED_SHEET = "Unspiked results"  # as a study's export names it
_BASES = {"LOQ": "loq", "MRL": "limit"}  # and the analyte's field for each
_HEADED_AS_MULTIPLES = re.compile(r"(?i)(?:\b|[x×])(loq|mrl)\b")


class SpikedReading(Reading):
    """A reading in which each result gets its matrix, its spike level and its day."""

    target: SpikedResults
    portions: Portions | None = None
    has_bare_levels = False  # of recoveries, with no unit anywhere in the file

    def read(self) -> "SpikedReading":
        """Fill in the entries. Raises `Invalid` for what stops the whole file."""
        self._keep_units_with_their_levels()
        self.target.fills_levels_down = self._has_merged_levels()
        super().read()
        assert self.portions
        self.notes.update(dict.fromkeys(self.portions.notes()))
        if unspiked := sum(entry.get("role") == "native" for entry in self.entries):
            note = f"Results before spiking: {unspiked:,}. The mean of their numbers is subtracted."
            self.notes[note] = None
        stored = {entry["matrix"]: None for entry in self.entries if "matrix" in entry}
        self.notes.update(dict.fromkeys(self.target.about_matrices(list(stored))))
        return self

    def _keep_units_with_their_levels(self) -> None:
        """In the heading "Tomato 0.005 mg/kg R1", the unit is the level's and not the results'."""
        units = list(self.table.units)
        for group in self.layout.groups:
            at = group.columns["value"]
            heading = self.table.columns[at]
            amounts = [part.text for part in names.parts_of(heading) if part.kind == "amount"]
            is_the_levels = any(units[at] and text.endswith(units[at]) for text in amounts)
            if "sample" in group.labels and is_the_levels and heading not in self.mapping.units:
                group.labels["sample"] = heading
                units[at] = ""
        self.table = replace(self.table, units=units)

    def _has_merged_levels(self) -> bool:
        """An empty level repeats the one above only if the file never writes one twice running."""
        at = self.layout.shared.get("added")
        if at is None:
            return False
        texts = [row[at] for row in self.table.texts]
        return not any(one and one == below for one, below in pairwise(texts))

    def _begin(self, rows: list[LabelledRow]) -> None:
        at = self.layout.shared.get("added")
        pairs = zip(self.table.texts, self.table.rows, strict=True)
        cells = {} if at is None else {texts[at]: row[at] for texts, row in pairs}
        self.levels = levels.Levels(self.mapping.levels, cells, self._decimal)
        self._find_bases(rows)
        of_rows = dict.fromkeys(written_in(row.labels) for row in rows)
        of_columns = dict.fromkeys(Labels.of(group.labels) for group in self.layout.groups)
        every = [
            Labels(*(across or down for across, down in zip(column, row, strict=True)))
            for row in of_rows
            for column in of_columns
        ]
        self.portions = Portions(every, self.mapping, self.levels, self.target.known_matrices)
        if not self.portions.has_levels:
            message = "Match a column to “Spike level”, or say which part of the names gives it."
            raise Invalid("columns", message, "required")
        self.level_unit = "" if at is None else self.table.units[at]
        if self.target.takes_recoveries:
            self.converter.for_all = None  # a title's per cent are no unit of an analyte
            self.level_unit = self.level_unit or self._unit_in_the_titles()

    def _find_bases(self, rows: list[LabelledRow]) -> None:
        """Find what a level such as "10xLOQ" is a multiple of: a column, or the analyte's own."""
        headings = [
            words_of(bare_name(*pair))
            for pair in zip(self.table.columns, self.table.units, strict=True)
        ]
        self._base_columns = {
            of: headings.index(of.lower()) for of in _BASES if of.lower() in headings
        }
        named = {
            one.get("analyte", "")
            for one in (*(r.labels for r in rows), *(g.labels for g in self.layout.groups))
        } - {""}
        analytes = [known_analyte(self.analytes.split(name)[0], self.target) for name in named]
        for of, field in _BASES.items():
            if of in self._base_columns or all(one and getattr(one, field) for one in analytes):
                self.levels.bases.add(of)
        if (at := self.layout.shared.get("added")) is not None:
            match = _HEADED_AS_MULTIPLES.search(self.table.columns[at])
            self.levels.multiples_of = match[1].upper() if match else ""

    def _multiplied(self, index: int, entry: Entry, level: levels.Level) -> levels.Level | None:
        """Return the amount that a multiple stands for in this row, if the row has its base."""
        if (at := self._base_columns.get(level.of)) is not None:
            base, unit = self.table.rows[index][at], self.table.units[at]
            source = f"the column {quoted(self.table.columns[at])}"
        else:
            analyte = known_analyte(self.analytes.split(entry.get("analyte", ""))[0], self.target)
            base, unit = (
                (getattr(analyte, _BASES[level.of]), analyte.unit) if analyte else (None, "")
            )
            source = f"each analyte's {level.of} in the method"
        if not isinstance(base, int | float) or base <= 0:
            return None
        self.notes[f"The spike levels are multiples of {source}."] = None
        return levels.Level(scaled(base, level.amount), unit)

    def _unit_in_the_titles(self) -> str:
        found = {one.unit: one for one in mentions(self.table, [], set()) if "%" not in one.unit}
        if len(found) != 1 or "unit" in self.mapping.fixed:
            return ""
        ((unit, place),) = found.values()
        self.notes[f"The spike levels are taken to be in {unit}, from {place}."] = None
        return unit

    def _complete(self, index: int, entry: Entry, main: int, figures: Figures) -> bool:
        assert self.portions
        if (sample := entry.get("sample", "")) in self.portions.uses:
            self.target.samples[sample] += 1
        portion = self.portions.find(written_in(entry))
        if portion is None or portion.level is UNSETTLED:
            return False
        for name in Labels._fields:
            entry.pop(name, None)
        if portion.matrix:
            entry["matrix"] = portion.matrix
        if portion.day:
            entry["batch"] = portion.day
        level = portion.level
        if level and level.of:
            level = self._multiplied(index, entry, level)
        if level is None:
            figures.faults.append(Fault(index, self.layout.shared.get("added", main), _NO_LEVEL))
        elif level.amount:
            entry["added"] = level.amount
            self._settle_units(entry, main, figures, level.unit or self.level_unit)
        elif self.target.takes_recoveries:
            self.notes["Unspiked samples are left out, since they have no recovery."] = None
            return False
        else:
            entry["role"] = "native"
        return True

    def _settle_units(self, entry: Entry, main: int, figures: Figures, of_level: str) -> None:
        """Where only the level or only the result has a unit, both are in it."""
        of_row = entry.get("unit", "")
        if self.target.takes_recoveries:
            if "%" not in of_row:
                entry.pop("unit", None)
                of_level = of_level or of_row
            figures.units["added"] = of_level
            self.has_bare_levels = self.has_bare_levels or not of_level
            return
        of_result = figures.units.get("value") or self.table.units[main] or of_row
        if of_level and not of_result and not self.converter.for_all:
            figures.units["value"] = of_level
            self.notes[f"The results are taken to be in {of_level}, as their levels are."] = None
        figures.units["added"] = of_level or of_result or self.converter.titled_unit()

    def _own_unit(self, entry: Entry, main: int, figures: Figures) -> str:
        if self.target.takes_recoveries:
            return figures.units.get("added", "")
        return super()._own_unit(entry, main, figures)

    def _unit_of(self, index: int, at: int | None, of_row: str, *, is_main: bool) -> str:
        is_a_level = not is_main and self.target.takes_recoveries
        return "" if is_a_level else super()._unit_of(index, at, of_row, is_main=is_main)

    @property
    def is_waiting(self) -> bool:
        """Whether results are held back until a question about names or levels is answered."""
        return bool(self.portions and (self.portions.problems() or self.levels.problems()))

    def guesses(self, mapping: Mapping) -> dict[str, object]:
        """Return what was proposed about the names, for the user to see and change."""
        assert self.portions
        return super().guesses(mapping) | {
            "samples": self.portions.uses,
            "name_parts": self.portions.roles,
            "matrices": self.portions.matrices,
        }

    def problems(self) -> list[Problem]:
        """Return the questions about the rows, their names and their levels."""
        assert self.portions
        asked = [*super().problems(), *self.portions.problems(), *self.levels.problems()]
        if self.has_bare_levels and not self.mapping.assume_units:
            asked += accounting.level_unit_questions(self)
        are_bare_numbers = self.levels.are_only_numbered and not self.level_unit
        if are_bare_numbers and not levels.are_usual_recoveries(self.middles):
            levels_found = listed([*self.levels.found])
            message = f"The spike levels are {levels_found}. Give the amount that each stands for."
            asked.append(Problem("levels", message, "ambiguous"))
        if not self.mapping.assume_units and (far := levels.far_from_their_levels(self.middles)):
            advice = (
                "If they are per-cent recoveries, choose that table. If the levels are only "
                "numbered or in another unit, give their amounts. Or confirm that the units are "
                "right."
            )
            asked.append(Problem("units", f"{far} {advice}", "ambiguous"))
        return asked

    @cached_property
    def middles(self) -> dict[float, float]:
        """The median result at each level, once the rows are read. Recoveries have none."""
        return {} if self.target.takes_recoveries else levels.middle_results(self.entries)

    def column_questions(self, contents: Sequence[Contents]) -> dict[str, str]:
        """Return the question about each unused column that bears on the spikes."""
        return accounting.column_questions(self, contents)

    def shortfalls(self) -> list[str]:
        """Point out what the file seems to lack, or to hold on another sheet."""
        found = accounting.missing_cells(self.entries)
        if _UNSPIKED_SHEET in self.table.sheets and not self.target.takes_recoveries:
            found.append(
                f"The sheet {quoted(_UNSPIKED_SHEET)} is not read now. Import it into the study "
                "next, or the recoveries will be too high."
            )
        return found
