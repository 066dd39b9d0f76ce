"""Measurements, added to one of a study's tables."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

from django.db.models import Model

from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Analyte, Method
from labuncert.catalog.services.many import add_analytes, change_analytes
from labuncert.catalog.services.methods import save_analyte
from labuncert.core.roles import Actor
from labuncert.core.validation import Values, fold
from labuncert.exchange.imports.held import fingerprint, vacated, with_data
from labuncert.exchange.imports.receipt import Receipt
from labuncert.exchange.imports.recent import shortfalls_from
from labuncert.exchange.imports.shortfalls import shortfalls_of
from labuncert.exchange.imports.targets.base import ANALYTE, UNIT, Entry, Slot, Stored, Target
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.kinds.base import Cell, Sheet
from labuncert.studies.kinds.detection import BLANK, DETECTION, STANDARD
from labuncert.studies.labels import Label
from labuncert.studies.models import Measurement, Study
from labuncert.studies.services.adding import append_measurements
from labuncert.studies.services.prepared import Prepared, carry_over, is_current, prepare

_AGAIN = "Imported again."


def _cell_slot(cell: Cell) -> Slot:
    holds: Any = "result" if cell.name in ("value", "second") else "number"
    scale: Any = "percent" if cell.percent else "unit" if cell.has_unit else ""
    holds = "count" if cell.is_count else holds
    return Slot(cell.name, cell.label or "Result", holds, cell.required, True, scale)


def _label_slot(label: Label) -> Slot:
    if label.is_date:
        return Slot(label.name, label.title, "date", label.required)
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


def _usual_table(study: Study) -> str:
    """Return the table that a file is for, if nothing says which."""
    sheets = STUDY_KINDS[study.kind].sheets
    if study.kind == DETECTION and study.options.get("route") == "calibration":
        return next(sheet.name for sheet in sheets if sheet.role == STANDARD)
    return sheets[0].name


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
        super().__init__(record, table or _usual_table(record))
        self.study = record  # a method's import has the method as its record
        self.sheet = self.sheets[self.table]
        self.checked: list[Measurement] = []  # what `check` built, unsaved
        self.prepared: Prepared | None = None  # the same, as `store` can take it
        self._checked_from: object = None  # all that it built them from, as plain values

    @property
    def slots(self) -> list[Slot]:
        return slots_of(self.sheet)

    @property
    def tables(self) -> dict[str, str]:
        return {name: sheet.title for name, sheet in self.sheets.items()}

    @property
    def method(self) -> Method:
        return self.study.method

    @cached_property
    def analytes(self) -> list[Analyte]:
        # What only a replaced file brought in is taken afresh from this one, with its unit.
        gone = vacated(self.replaced, self.held)
        return [analyte for analyte in self.method.current_analytes() if analyte.pk not in gone]

    @property
    def is_of_one_sample(self) -> bool:
        return not self.sheet.runs and not {"sample", "sampling_target", "setting"} & {
            *self.sheet.labels
        }

    @property
    def has_replicates(self) -> bool:
        return bool(self.sheet.filling_down) and not self.sheet.runs

    @property
    def takes_only_samples(self) -> bool:
        # A line is made of standards, and the sample before spiking may well be a blank.
        return "setting" not in self.sheet.labels and self.sheet.role not in ("native", BLANK)

    @property
    def takes_only_blanks(self) -> bool:
        return self.study.kind == DETECTION and self.sheet.role == BLANK

    @property
    def takes_only_standards(self) -> bool:
        return "setting" in self.sheet.labels and self.sheet.setting_has_unit

    @property
    def may_take_a_blank(self) -> bool:
        return self.study.kind == "precision-function"

    def expected_range(self, analyte: Analyte) -> tuple[float | None, float | None]:
        may_be_lower = self.study.kind == DETECTION or not self.takes_only_samples
        return (None if may_be_lower else analyte.range_low), analyte.range_high

    def carried(self, labels: Entry, above: Entry) -> Entry:
        return labels | self.sheet.repeating(labels, above)

    def _measurements(self, entries: Sequence[Entry]) -> list[Entry]:
        """An entry that needs no change is not copied, since a file can have very many."""
        role = self.sheet.role
        is_usual = role == STUDY_KINDS[self.study.kind].sheets[0].role
        given = list(entries) if is_usual else [{"role": role, **entry} for entry in entries]
        return [row | {"date": row["date"][:10]} if "date" in row else row for row in given]

    def check(self, entries: Sequence[Entry], new: Sequence[Analyte]) -> None:
        given = self._measurements(entries)
        going = self._replaced_rows()
        self.prepared = prepare(self.study, given, new, below=True, without=going)
        self.checked = self.prepared.rows
        whose = self.method.pk, self.study.pk, self.study.kind, self.prepared.event
        self._checked_from = whose, [(one.name, one.unit) for one in new], sorted(going), given
        if going and _has_samples_in_and_out_of_a_matrix(given):
            self.prepared = None  # whether those are joined depends on the rows that are left

    def _replaced_rows(self) -> set[int]:
        fingerprints = self.replaced.measurements.get(self.study.pk)
        rows = self.held.rows(self.study, fingerprints) if fingerprints else []
        return {row.pk for row in rows}

    def shortfalls(self) -> list[str]:
        return shortfalls_from(
            self._checked_from,
            lambda: shortfalls_of(self.study, self.checked, self._replaced_rows()),
        )

    def get_ready(self, entries: Sequence[Entry], new: Sequence[Analyte]) -> None:
        if not self.checked:
            self.check(entries, new)

    def confirm(self) -> None:
        if self.prepared is not None and not is_current(self.prepared):
            self.prepared = None

    def store(self, actor: Actor, entries: Sequence[Entry], new: Sequence[Analyte]) -> Stored:
        analytes = self._add(actor, new)
        if self.prepared is None:
            given: Sequence[Values] = self._measurements(entries)
        else:
            given = carry_over(self.prepared, self.study)
        rows = append_measurements(actor=actor, study=self.study, given=given)
        self.checked = []  # so that the rows are freed before the receipt is written
        self.prepared = None
        receipt = Receipt(analytes=analytes)
        receipt.measurements[self.study.pk] = [*map(fingerprint, rows)]
        message = f"Measurements added to {self.study}: {len(rows):,}."
        return Stored(len(rows), message, receipt=receipt)

    def _add(self, actor: Actor, new: Sequence[Analyte]) -> list[int]:
        """Add analytes, or take over namesakes that have no results. Return their ids."""
        if not new:
            return []
        stored = {fold(analyte.name): analyte for analyte in self.method.analytes.all()}
        in_use = with_data(stored[fold(one.name)].pk for one in new if fold(one.name) in stored)
        ids = {}
        unknown = []
        restored = {}
        for analyte in new:
            values = {"name": analyte.name, "unit": analyte.unit}
            values |= {"lims_code": analyte.lims_code} if analyte.lims_code else {}
            namesake = stored.get(fold(analyte.name))
            if namesake is None or namesake.pk in in_use:
                unknown.append(values)
                continue
            ids[analyte.name] = namesake.pk
            if namesake.name == analyte.name and analyte.lims_code in ("", namesake.lims_code):
                restored[namesake.pk] = {"unit": analyte.unit, "archived": False}
            else:
                renamed = {**values, "archived": False}
                save_analyte(actor=actor, record=namesake, values=renamed, reason=_AGAIN)
        change_analytes(actor=actor, changes=restored, reason=_AGAIN)
        added = add_analytes(actor=actor, method=self.method, values=unknown)
        ids |= {analyte.name: analyte.pk for analyte in added}
        return [ids[analyte.name] for analyte in new]


def _has_samples_in_and_out_of_a_matrix(given: Sequence[Entry]) -> bool:
    return len({"matrix" in row for row in given if "sample" in row}) > 1
