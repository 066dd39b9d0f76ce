"""Measurements, added to one of a study's tables."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

from django.db.models import Model

from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Analyte, Method
from labuncert.catalog.services.methods import save_analyte
from labuncert.core.roles import Actor
from labuncert.exchange.imports.targets.base import ANALYTE, UNIT, Entry, Slot, Stored, Target
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.kinds.base import Cell, Sheet
from labuncert.studies.labels import Label
from labuncert.studies.models import Study
from labuncert.studies.services.adding import add_measurements, check_additions


def _cell_slot(cell: Cell) -> Slot:
    holds: Any = "result" if cell.name in ("value", "second") else "number"
    scale: Any = "percent" if cell.percent else "unit" if cell.has_unit else ""
    holds = "count" if cell.is_count else holds
    return Slot(cell.name, cell.label or "Result", holds, cell.required, True, scale)


def _label_slot(label: Label) -> Slot:
    if not label.is_number:
        return Slot(label.name, label.title, required=label.required)
    scale: Any = "unit" if label.in_unit else ""
    return Slot(label.name, label.title, "number", label.required, scale=scale)


def slots_of(sheet: Sheet) -> list[Slot]:
    """Return what the columns of a file can fill in one of a study's tables."""
    labels = map(_label_slot, sheet.label_columns)
    # Runs are done in a random order, so a result's place in a file does not say which it is of.
    run = Slot("row", "Run", "count", required=True, no_gaps=True)
    last = run if sheet.runs else Slot("excluded", "Excluded because")
    return [ANALYTE, *labels, *map(_cell_slot, sheet.cells), UNIT, last]


class StudyResults(Target):
    name, title, record_field = "study", "results", "study"
    model: ClassVar[type[Model]] = Study
    adds_analytes = True

    def __init__(self, record: Study, table: str = "") -> None:
        self.sheets = {sheet.name: sheet for sheet in STUDY_KINDS[record.kind].sheets}
        if not self.sheets:
            raise Invalid("study", "This kind of study has no table of measurements.")
        if table and table not in self.sheets:
            raise Invalid("table", f"The study's tables are: {', '.join(self.sheets)}.")
        super().__init__(record, table or next(iter(self.sheets)))
        self.sheet = self.sheets[self.table]

    @property
    def slots(self) -> list[Slot]:
        return slots_of(self.sheet)

    @property
    def tables(self) -> dict[str, str]:
        return {name: sheet.title for name, sheet in self.sheets.items()}

    @property
    def method(self) -> Method:
        return self.record.method

    @cached_property
    def analytes(self) -> list[Analyte]:
        return self.method.current_analytes()

    @property
    def is_of_one_sample(self) -> bool:
        return not self.sheet.runs and not {"sample", "setting"} & {*self.sheet.labels}

    def carried(self, labels: Entry, above: Entry) -> Entry:
        return labels | self.sheet.repeating(labels, above)

    def _measurements(self, entries: Sequence[Entry]) -> list[Entry]:
        return [{**entry, "role": self.sheet.role} for entry in entries]

    def check(self, entries: Sequence[Entry], new: Sequence[Analyte]) -> None:
        check_additions(self.record, self._measurements(entries), new)

    def store(self, actor: Actor, entries: Sequence[Entry], new: Sequence[Analyte]) -> Stored:
        for analyte in new:
            values = {"method": self.method, "name": analyte.name, "unit": analyte.unit}
            save_analyte(actor=actor, record=None, values=values)
        count = add_measurements(actor=actor, study=self.record, given=self._measurements(entries))
        return Stored(count, f"Measurements added to {self.record}: {count:,}.")
