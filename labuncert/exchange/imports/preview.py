"""What importing a file would do, with everything that stands in its way."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from labuncert.calc.errors import Invalid, Problem
from labuncert.calc.inputs import parse
from labuncert.core.canonical import canonical, sha256
from labuncert.core.validation import fold
from labuncert.exchange.imports.accounting import account_for
from labuncert.exchange.imports.assumed_units import unit_questions
from labuncert.exchange.imports.completing import completed
from labuncert.exchange.imports.contents import Contents, contents_of
from labuncert.exchange.imports.entries import Fault, Reading
from labuncert.exchange.imports.history import notice_repeat as notice_repeat
from labuncert.exchange.imports.history import notice_replacement, remembered, suggest
from labuncert.exchange.imports.layout import lay_out
from labuncert.exchange.imports.made import Made, made_of, suspect_spreads
from labuncert.exchange.imports.mapping import BEARING, NEW_ANALYTE, Mapping
from labuncert.exchange.imports.mixtures import refuse_mixture
from labuncert.exchange.imports.nesting import settle_across
from labuncert.exchange.imports.recent import table_of
from labuncert.exchange.imports.remarks import (
    certificate_cautions,
    dilution_questions,
    names_another_analyte,
)
from labuncert.exchange.imports.routine.reading import RoutineReading
from labuncert.exchange.imports.routine.rounds import RoundsReading
from labuncert.exchange.imports.runs import RunsReading, takes_runs
from labuncert.exchange.imports.spikes.choosing import for_spikes, second_thoughts
from labuncert.exchange.imports.spikes.reading import SpikedReading
from labuncert.exchange.imports.spikes.recognising import has_named_spikes
from labuncert.exchange.imports.targets import TARGETS
from labuncert.exchange.imports.targets.base import Target
from labuncert.exchange.imports.targets.proficiency import ProficiencyRounds
from labuncert.exchange.imports.targets.routine import RoutineResults
from labuncert.exchange.imports.targets.spiked import SpikedResults
from labuncert.exchange.imports.targets.validation import ValidationResults
from labuncert.exchange.models import RememberedMapping, Upload
from labuncert.tables.table import Question, Table, listed, quoted
from labuncert.tables.writing import sheet_name

# Not the answers about decimal marks, dates and per cent: the next file may be written otherwise.
_REMEMBERED = {"version", "columns", "only_column", "only_text", "other_analytes", "types", "flags"}
_REMEMBERED |= {"matrices"}
_READING = {"sheet", "decimal", "date_order", "encoding", "summaries", "first_row", "last_row"}
_NOT_OF_RESULTS = re.compile(r"intens|cps|counts|area|calib|\brsd", re.IGNORECASE)
_AS_RECOVERIES = (
    "The figures stay near 100 at every spike level, so they are taken as per-cent recoveries."
)
_READINGS: dict[type[Target], type[Reading]] = {
    SpikedResults: SpikedReading,
    RoutineResults: RoutineReading,
    ProficiencyRounds: RoundsReading,
}
_UNNAMED = re.compile(r"Column \d+")


@dataclass
class Preview:
    upload: Upload
    table: Table
    mapping: Mapping
    target: Target
    reading: Reading | None = None
    notes: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)  # of the file as a whole
    contents: list[Contents] = field(default_factory=list)
    asked: dict[str, str] = field(default_factory=dict)  # the question about a column, by heading
    made: list[Made] = field(default_factory=list)
    shortfalls: list[str] = field(default_factory=list)  # these stop nothing, but it is not ready

    @property
    def is_ready(self) -> bool:
        """Whether all that could change a number is accounted for, and the outcome is whole."""
        return not self.obstacles() and not self.shortfalls

    @property
    def faults(self) -> list[Fault]:
        return self.reading.faults if self.reading else []

    @property
    def questions(self) -> list[Question]:
        """Only those about columns that are used. A batch is the same in any order of date."""
        uses = self.mapping.used
        used = {i: uses[name].use for i, name in enumerate(self.table.columns) if name in uses}
        return [
            question
            for question in self.table.questions
            if not question.columns
            or any(
                i in used and (question.option, used[i]) != ("date_order", "batch")
                for i in question.columns
            )
        ]

    @property
    def signature(self) -> str:
        """What a file must share with this one for its mapping to be recalled."""
        return self.signature_of(self.table.columns)

    def signature_of(self, columns: list[str]) -> str:
        """Return the signature that a file with these headings would have."""
        record = self.target.record
        method = getattr(record, "method", None)
        shape = [self.target.name, getattr(record, "kind", ""), self.target.table]
        owner = method.pk if method else None if self.target.stores else record.pk
        shape += [] if self.target.shares_mappings else [record.pk]
        shape += [self.target.variant] if self.target.variant else []
        return sha256(canonical([*shape, owner, columns]))

    def place_of(self, fault: Fault) -> str:
        row = f"Row {self.table.row_numbers[fault.row]}"
        if fault.column is None:
            return row
        heading = quoted(self.table.columns[fault.column])
        return f"{row}, column {self.table.column_numbers[fault.column]} ({heading})"

    def obstacles(self) -> list[Problem]:
        asked = [Problem(q.option, q.message, "ambiguous") for q in self.questions]
        asked += [Problem("columns", message, "ambiguous") for message in self.asked.values()]
        cells = [
            Problem("file", f"{self.place_of(fault)}: {fault.message}", "bad_cell")
            for fault in (self.faults if self.target.stores else [])
        ]
        return [*asked, *self.problems, *cells]

    @contextmanager
    def placing(self) -> Iterator[None]:
        """Takes a target's refusal of entries back to their cells."""
        try:
            yield
        except Invalid as error:
            for problem in error.problems:
                _, index, slot, *_ = [*problem.path.split("."), "", ""]
                if self.reading and index.isdecimal() and int(index) < len(self.reading.origins):
                    row, group = self.reading.origins[int(index)]
                    column = group.columns.get(slot, self.reading.layout.shared.get(slot))
                    self.reading.faults.append(Fault(row, column, problem.message))
                else:
                    self.problems.append(problem)

    def remember(self) -> None:
        if all(_UNNAMED.fullmatch(heading) for heading in self.table.columns):
            return  # any other file without a header would look the same
        kept = self.mapping.model_dump(include=_REMEMBERED) | {"record": self.target.record.pk}
        RememberedMapping.objects.update_or_create(
            signature=self.signature, defaults={"mapping": kept}
        )


def target_of(upload: Upload, table: str = "") -> Target:
    kind = TARGETS[upload.target]
    return kind(kind.model._default_manager.get(pk=upload.record_id), table)


def preview(upload: Upload, given: dict[str, Any], *, check: bool = True) -> Preview:
    """Work out what importing a file would do. Raises `Invalid` only if it is unreadable."""
    if given.get("columns") is not None:
        given = {"version": 1, **given}
    mapping = parse(Mapping, given)
    options = mapping.model_dump(include=_READING)
    if mapping.version < 2 and not mapping.summaries:
        options["summaries"] = "keep"  # as release 0.1.0 kept the doubtful rows
    if upload.target == RoutineResults.name and not mapping.summaries:
        # Among so many results some equal a mean by chance, and a true one has no use here.
        options["summaries"] = "keep"
    table = table_of(bytes(upload.content), **options)
    contents = contents_of(table)
    found = _attempt(_unread(upload, table, contents, mapping), given, check)
    if isinstance(found.reading, SpikedReading):
        if answers := second_thoughts(found.reading, contents, mapping):
            mapping = mapping.model_copy(update=answers)
            found = _attempt(_unread(upload, table, contents, mapping), given, check)
        if answers.get("table"):
            found.notes.insert(0, _AS_RECOVERIES)
    return found


def _unread(upload: Upload, table: Table, contents: list[Contents], mapping: Mapping) -> Preview:
    """Choose the target and its table."""
    titles = {fold(sheet_name(t)): name for name, t in target_of(upload).tables.items()}
    target = target_of(upload, mapping.table or titles.get(fold(table.sheet), ""))
    is_validation = isinstance(target, ValidationResults)
    found = Preview(upload, table, mapping, target, contents=contents)
    if not (is_validation and _is_as_before(found)):
        found.target = for_spikes(target, table, contents, mapping) or target
    settled = {"table": found.target.table, "sheet": table.sheet}
    if is_validation:
        settled["design"] = found.target.variant or "samples"
    found.mapping = mapping.model_copy(update=settled)
    return found


def _is_as_before(found: Preview) -> bool:
    """A method that last took these headings for samples does so again, unless names say spikes."""
    if found.mapping.design or found.mapping.columns or not (kept := remembered(found)):
        return False
    is_the_methods = kept.mapping.get("record") == found.target.record.pk
    return is_the_methods and not has_named_spikes(found.contents)


def _attempt(found: Preview, given: dict[str, Any], check: bool) -> Preview:
    table, mapping, target = found.table, found.mapping, found.target
    asked = {question.message for question in table.questions}
    found.notes += [note for note in table.notes if note not in asked]
    with found.placing():
        notice_replacement(found)
    if mapping.columns is None:
        suggest(found, given)
    with found.placing():
        _read(found, check)
    if not given.get("sheet"):
        _offer_other_sheets(found)
    if target.stores:
        notice_repeat(found)
    return found


def _settle_columns(found: Preview) -> None:
    table, target = found.table, found.target
    columns = completed(table, found.contents, found.mapping, target)
    columns = settle_across(table, target, columns, found.notes)
    mapping = found.mapping.model_copy(update={"columns": columns})
    uses = mapping.used.values()
    says_whose = any(
        use.use == "analyte" or (use.analyte and use.use not in BEARING) for use in uses
    )
    is_unsaid = not says_whose and "analyte" not in mapping.fixed
    if (
        is_unsaid
        and target.only_analyte
        and not (mapping.version > 1 and names_another_analyte(table, target))
    ):
        fixed = mapping.fixed | {"analyte": target.only_analyte}
        mapping = mapping.model_copy(update={"fixed": fixed})
    found.mapping = mapping
    if not target.adds_analytes and any(use.analyte == NEW_ANALYTE for use in uses):
        raise Invalid("columns", "Analytes cannot be added by this import.")


def _with_given_units(table: Table, given: dict[str, str]) -> Table:
    for heading in given.keys() - table.columns:
        raise Invalid("units", f"The file has no column {quoted(heading)}.")
    units = zip(table.columns, table.units, strict=True)
    return replace(table, units=[given.get(heading, "").strip() or unit for heading, unit in units])


def _read(found: Preview, check: bool) -> None:
    _settle_columns(found)
    target, mapping = found.target, found.mapping
    table = _with_given_units(found.table, mapping.units)
    layout = lay_out(found.table, mapping, target, found.contents)
    kind = next((own for of, own in _READINGS.items() if isinstance(target, of)), Reading)
    if takes_runs(target):
        kind = RunsReading
    reading = found.reading = kind(table, mapping, target, layout)
    target.prepare(mapping)
    reading.read()
    found.notes += reading.notes
    mapping = target.settle(mapping, found.notes)
    found.mapping = mapping.model_copy(update=reading.guesses(mapping))
    found.problems += [*target.problems(), *reading.problems()]
    used = mapping.used
    if unused := [quoted(name) for name in table.columns if name not in used]:
        found.notes.append(f"Columns left out: {listed(unused, 40)}.")
    if reading.new:
        names = [f"{new.name} ({new.unit or 'no unit yet'})" for new in reading.new.values()]
        found.notes.append(f"Analytes that will be added to the method: {listed(names, 40)}.")
    if not reading.entries and not reading.faults:
        if reading.is_waiting:
            return
        uses = set(found.mapping.samples.values())
        if uses == {"leave out"}:
            raise Invalid("samples", "Every row is left out by its type or name. Say which to use.")
        raise Invalid("file", "No row of the file gives a result.")
    found.made = made_of(reading)
    refuse_mixture(reading)
    account = account_for(reading, found.contents, found.made)
    found.asked = account.asked | reading.column_questions(found.contents)
    found.notes += account.notes
    found.problems += dilution_questions(reading, found.contents)
    found.problems += unit_questions(reading, found.contents)
    if check:
        target.check(reading.entries, list(reading.new.values()))
        if not found.obstacles():
            found.shortfalls = target.shortfalls() + reading.shortfalls()
            found.shortfalls += (
                certificate_cautions(table) if "uncertainty" in reading.slots else []
            )
            found.shortfalls += suspect_spreads(found.made) if target.has_replicates else []


def _offer_other_sheets(found: Preview) -> None:
    """The first sheet of a workbook is often its raw signals, or a cover."""
    table, reading = found.table, found.reading
    if len(table.sheets) < 2:
        return
    is_empty = reading is None or not reading.entries
    is_of_signals = reading and reading.assumed and _NOT_OF_RESULTS.search(table.sheet)
    if is_empty or is_of_signals:
        sheets = listed([*map(quoted, table.sheets)], 40)
        message = f"Does the sheet {quoted(table.sheet)} hold the results? The sheets are {sheets}."
        found.problems.insert(0, Problem("sheet", message, "ambiguous"))
