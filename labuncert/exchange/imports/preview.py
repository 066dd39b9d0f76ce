"""What importing a file would do, with everything that stands in its way."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from labuncert.calc.errors import Invalid, Problem
from labuncert.calc.inputs import parse
from labuncert.core.canonical import canonical, sha256
from labuncert.core.validation import fold
from labuncert.exchange.imports.entries import Fault, Reading
from labuncert.exchange.imports.layout import lay_out
from labuncert.exchange.imports.mapping import NEW_ANALYTE, Mapping
from labuncert.exchange.imports.matching import match_columns
from labuncert.exchange.imports.mixtures import refuse_mixture
from labuncert.exchange.imports.nesting import settle_across
from labuncert.exchange.imports.targets import TARGETS
from labuncert.exchange.imports.targets.base import Target
from labuncert.exchange.models import RememberedMapping, Upload
from labuncert.tables.reader import read_table
from labuncert.tables.table import Question, Table, listed, quoted
from labuncert.tables.writing import sheet_name

# Not the answers about decimal marks, dates and per cent: the next file may be written otherwise.
_REMEMBERED = {"columns", "only_column", "only_text", "other_analytes"}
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

    @property
    def faults(self) -> list[Fault]:
        return self.reading.faults if self.reading else []

    @property
    def questions(self) -> list[Question]:
        """Only those about columns that are used."""
        uses = self.mapping.columns or {}
        used = {i for i, name in enumerate(self.table.columns) if name in uses and uses[name].use}
        return [q for q in self.table.questions if not q.columns or used.intersection(q.columns)]

    @property
    def signature(self) -> str:
        record = self.target.record
        method = getattr(record, "method", None)
        shape = [self.target.name, getattr(record, "kind", ""), self.target.table]
        owner = method.pk if method else None if self.target.stores else record.pk
        shape += [] if self.target.shares_mappings else [record.pk]
        return sha256(canonical([*shape, owner, self.table.columns]))

    def place_of(self, fault: Fault) -> str:
        row = f"Row {self.table.row_numbers[fault.row]}"
        if fault.column is None:
            return row
        heading = quoted(self.table.columns[fault.column])
        return f"{row}, column {self.table.column_numbers[fault.column]} ({heading})"

    def obstacles(self) -> list[Problem]:
        asked = [Problem(q.option, q.message, "ambiguous") for q in self.questions]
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
    """Raises `Invalid` only if the file cannot be read at all."""
    mapping = parse(Mapping, given)
    options = mapping.model_dump(include={"sheet", "decimal", "date_order", "encoding"})
    table = read_table(bytes(upload.content), **{k: v or None for k, v in options.items()})
    titles = {fold(sheet_name(t)): name for name, t in target_of(upload).tables.items()}
    target = target_of(upload, mapping.table or titles.get(fold(table.sheet), ""))
    mapping = mapping.model_copy(update={"table": target.table, "sheet": table.sheet})
    found = Preview(upload, table, mapping, target)
    asked = {question.message for question in table.questions}
    found.notes += [note for note in table.notes if note not in asked]
    if mapping.columns is None:
        _suggest(found, given)
    with found.placing():
        _read(found, check)
    if target.stores:
        notice_repeat(found)
    return found


def _suggest(found: Preview, given: dict[str, Any]) -> None:
    changes = found.mapping.model_dump()
    if kept := RememberedMapping.objects.filter(signature=found.signature).first():
        elsewhere = kept.mapping.pop("record", None) != found.target.record.pk
        recalled = {name: value for name, value in kept.mapping.items() if name not in given}
        changes |= recalled | {"columns": kept.mapping["columns"]}
        if elsewhere and changes["only_column"] and recalled.get("only_text"):
            message = (
                f"The filter {quoted(changes['only_text'])} is from an import into another record. "
                "Check that it suits this one, and send it again."
            )
            found.problems.append(Problem("only_text", message, "ambiguous"))
        found.notes.append("The columns are matched as they were in the last such file.")
    else:
        changes["columns"] = match_columns(found.table, found.target)
    found.mapping = Mapping.model_validate(changes)


def _read(found: Preview, check: bool) -> None:
    table = found.table
    target = found.target
    columns = settle_across(table, target, found.mapping.columns or {}, found.notes)
    found.mapping = mapping = found.mapping.model_copy(update={"columns": columns})
    uses = {name: use for name, use in columns.items() if use.use}
    says_whose = any(use.analyte or use.use == "analyte" for use in uses.values())
    if not says_whose and target.only_analyte and "analyte" not in mapping.fixed:
        fixed = mapping.fixed | {"analyte": target.only_analyte}
        found.mapping = mapping = mapping.model_copy(update={"fixed": fixed})
    if not target.adds_analytes and any(use.analyte == NEW_ANALYTE for use in uses.values()):
        raise Invalid("columns", "Analytes cannot be added by this import.")
    reading = found.reading = Reading(table, mapping, target, lay_out(table, mapping, target))
    target.prepare(mapping)
    reading.read()
    found.notes += reading.notes
    found.mapping = target.settle(mapping, found.notes)
    found.problems += target.problems()
    if unused := [quoted(name) for name in table.columns if name not in uses]:
        found.notes.append(f"Columns left out: {listed(unused)}.")
    if reading.new:
        names = [f"{analyte.name} ({analyte.unit})" for analyte in reading.new.values()]
        found.notes.append(f"Analytes that will be added to the method: {listed(names, 40)}.")
    if not reading.entries and not reading.faults:
        raise Invalid("file", "No row of the file gives a result.")
    refuse_mixture(reading)
    if check:
        target.check(reading.entries, list(reading.new.values()))


def notice_repeat(found: Preview) -> None:
    upload = found.upload
    for earlier in Upload.objects.filter(sha256=upload.sha256, imported__isnull=False)[:20]:
        when = f"by {earlier.username} on {earlier.imported:%Y-%m-%d}, as {quoted(earlier.name)}"
        here = (earlier.target, earlier.record_id) == (upload.target, upload.record_id)
        part = ("sheet", "table", "only_column", "only_text")
        same = all(earlier.mapping.get(name) == getattr(found.mapping, name) for name in part)
        if here and same and not found.mapping.again:
            message = f"This file was already imported here {when}."
            found.problems.append(Problem("again", message, "already_imported"))
            return
        if (note := f"This file was also imported {when}.") not in found.notes:
            found.notes.append(note)
