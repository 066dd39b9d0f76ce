"""Checks a study's measurements against its kind, and lays them out in rows."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cache
from typing import Any, NamedTuple

from labuncert.calc.errors import Invalid, Problems
from labuncert.calc.inputs import MOST_VALUES
from labuncert.calc.ruggedness import designs
from labuncert.catalog.models import Sample
from labuncert.catalog.services.methods import AnalyteNames
from labuncert.catalog.services.samples import Names
from labuncert.core import bulk
from labuncert.core.validation import Values, fold
from labuncert.studies.kinds.base import Sheet, StudyKind
from labuncert.studies.labels import DASHES
from labuncert.studies.models import Measurement, Study
from labuncert.studies.services.occupied import Occupied
from labuncert.studies.services.row_checks import RowChecks, is_plain_result, takes_any_result

_MOST_PATTERNS = 5000
_COLUMNS = {field.name: field for field in Measurement._meta.fields}
_COLUMN_TYPES = {
    name: {"CharField": str, "FloatField": float}.get(field.get_internal_type(), int)
    for name, field in _COLUMNS.items()
}


def build_measurements(
    study: Study,
    kind: StudyKind,
    given: Sequence[Values],
    analytes: AnalyteNames,
    names: Names,
    after: Sequence[Measurement] | Occupied = (),
) -> list[Measurement]:
    """Return the given measurements as unsaved rows, or raise `Invalid` with every bad one.

    `after` are stored rows that these are added below.
    """
    occupied = after if isinstance(after, Occupied) else Occupied.by(after)
    if len(given) + occupied.count > MOST_VALUES:
        raise Invalid("measurements", f"A study takes at most {MOST_VALUES:,} measurements.")
    builder = _Builder(study, kind, analytes, names, _implied_matrices(study, given))
    for stored, holders in occupied.rows:
        builder.note(stored, holders)
    problems = Problems()
    rows = []
    for index, values in enumerate(given):
        try:
            rows.append(builder.build(values))
        except Invalid as error:
            problems.found += error.under("measurements", index).problems
    problems.refuse()
    return rows


class _Pattern(NamedTuple):
    """A measurement that has passed its checks, with its table and its labels."""

    row: Measurement
    layout: "_Layout"
    labels: tuple[Any, ...]


class _Builder:
    """Builds one study's rows.

    Most differ from an earlier one only in the analyte and the result. They are copied from it,
    and only those two are checked again.
    """

    def __init__(
        self,
        study: Study,
        kind: StudyKind,
        analytes: AnalyteNames,
        names: Names,
        matrices: dict[str, str],
    ) -> None:
        self.study = study
        self.kind = kind
        self.find_analyte = cache(analytes.find)
        self.names = names
        self.matrices = matrices
        self.checks = RowChecks(kind)
        self.spellings = _Spellings()
        self.layouts = {sheet.name: _Layout(sheet) for sheet in kind.sheets}
        self.patterns: dict[object, _Pattern] = {}

    def note(self, stored: Measurement, analytes: Collection[int]) -> None:
        """Take note of a stored row, which new ones go beside or below."""
        sheet = next(sheet for sheet in self.kind.sheets if sheet.holds(stored))
        self.layouts[sheet.name].occupy(stored, analytes)
        self.spellings.settle(sheet, {name: stored.label(name) for name in sheet.labels})

    def build(self, given: Values) -> Measurement:
        """Return the measurement in its place, or raise `Invalid`."""
        shared = dict(given)
        analyte = shared.pop("analyte", "") or ""
        value = shared.pop("value", None)
        entered = shared.pop("entered", "")
        key = tuple(shared.items()) if is_plain_result(value, entered) else None
        if key in self.patterns:
            pattern = self.patterns[key]
            row = bulk.like(pattern.row)
            row.value = value
            row.entered = entered
            bulk.relate(row, "analyte", self.find_analyte(analyte))
        else:
            pattern = self._checked(given)
            row = pattern.row
            is_wanted = key is not None and len(self.patterns) < _MOST_PATTERNS
            if is_wanted and takes_any_result(pattern.layout.sheet):
                self.patterns[key] = pattern
                row = bulk.like(row)
        pattern.layout.place(row, pattern.labels)
        if pattern.layout.sheet.runs:
            _check_run(self.study, row)
        return row

    def _checked(self, given: Values) -> _Pattern:
        sheet, values = self.checks.checked(given)
        self.spellings.settle(sheet, values)
        analyte = self.find_analyte(values.pop("analyte", ""))
        sample = self._sample(values.pop("sample", ""), values.pop("matrix", ""))
        row = _unsaved(values)
        bulk.relate(row, "study", self.study)
        bulk.relate(row, "analyte", analyte)
        bulk.relate(row, "sample", sample)
        layout = self.layouts[sheet.name]
        return _Pattern(row, layout, layout.labels_of(row))

    def _sample(self, sample: str, matrix: str) -> Sample | None:
        if not (sample or matrix):
            return None
        return self.names.sample(sample or matrix, matrix or self.matrices.get(fold(sample), ""))


def _unsaved(values: dict[str, Any]) -> Measurement:
    """Return a row with these values, each of its column's own type."""
    row = bulk.new(Measurement)
    columns = vars(row)
    for name, value in values.items():
        if name not in _COLUMNS:
            row.put(name, value)
        elif type(value) is _COLUMN_TYPES[name]:
            columns[name] = value
        else:
            columns[name] = _COLUMNS[name].get_prep_value(value)
    return row


class _Spellings:
    """Keeps "Day 1" and "day 1" from counting as two batches or two series."""

    def __init__(self) -> None:
        self.first: dict[tuple[str, str], str] = {}
        self.fold = cache(fold)

    def settle(self, sheet: Sheet, values: dict[str, Any]) -> None:
        """Replace each name with the spelling that it first had."""
        for label in sheet.label_columns:
            if not (label.is_number or label.is_record) and (text := values.get(label.name)):
                values[label.name] = self.first.setdefault((label.name, self.fold(text)), text)


def _implied_matrices(study: Study, given: Sequence[Values]) -> dict[str, str]:
    """A matrix named on one of a sample's rows holds for its others, unless they disagree."""
    pairs = dict.fromkeys((row.get("sample"), row.get("matrix")) for row in given)
    found: dict[str, dict[str, str]] = defaultdict(dict)
    lacking = set()
    for sample, matrix in pairs:
        if sample and matrix and matrix not in DASHES:
            found[fold(sample)][fold(matrix)] = matrix
        elif sample:
            lacking.add(fold(sample))
    implied = {name for name in lacking if len(found[name]) == 1}
    if implied:
        implied -= _kept_apart(study)
    return {name: next(iter(found[name].values())) for name in implied}


def _kept_apart(study: Study) -> set[str]:
    """Name the samples that the study holds both with a matrix and without one.

    Saving it unchanged must not join them, for that would change its figures.
    """
    if study.pk is None:
        return set()
    held = study.measurements.exclude(sample=None).order_by()
    samples = list(held.values_list("sample__name", "sample__matrix").distinct())
    with_matrix = {fold(name) for name, matrix in samples if matrix}
    return with_matrix & {fold(name) for name, matrix in samples if not matrix}


def _check_run(study: Study, row: Measurement) -> None:
    runs = study.design.runs if study.design else max(designs.SIZES)
    if row.row > runs:
        raise Invalid("row" if study.design else "value", f"The design has only {runs} runs.")


class _Layout:
    """One table's rows. Analytes share a row when all their labels are the same."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.labels: dict[int, tuple[Any, ...]] = {}
        self.rows_with: dict[tuple[Any, ...], list[int]] = defaultdict(list)
        self.stored: dict[int, Collection[int]] = {}  # the analytes that each stored row has
        self.taken: dict[int, set[int]] = defaultdict(set)  # and those placed in each row since
        self.cursor: dict[tuple[Any, ...], int] = defaultdict(int)
        self.last = 0

    def occupy(self, stored: Measurement, analytes: Collection[int]) -> None:
        """Note a stored row, by one of its measurements and the analytes with a value in it."""
        self._open(stored.row, self.labels_of(stored))
        self.stored[stored.row] = analytes

    def place(self, row: Measurement, labels: tuple[Any, ...]) -> None:
        if row.row is None:
            row.row = self._free_row(row.analyte_id, labels)
        elif self._is_taken(row.analyte_id, row.row):
            raise Invalid("row", f"{row.analyte} already has a value in row {row.row}.")
        if row.row not in self.labels:
            self._open(row.row, labels)
        elif self.labels[row.row] != labels:
            pairs = zip(self.sheet.label_columns, self.labels[row.row], labels, strict=True)
            title = next(label.title for label, held, given in pairs if held != given)
            raise Invalid("row", f"Row {row.row} is for another {title.lower()}.")
        self.taken[row.row].add(row.analyte_id)

    def labels_of(self, row: Measurement) -> tuple[Any, ...]:
        return tuple(map(row.label, self.sheet.labels))

    def _open(self, number: int, labels: tuple[Any, ...]) -> None:
        self.labels[number] = labels
        self.rows_with[labels].append(number)
        self.last = max(self.last, number)

    def _is_taken(self, analyte: int, number: int) -> bool:
        return analyte in self.taken[number] or analyte in self.stored.get(number, ())

    def _free_row(self, analyte: int, labels: tuple[Any, ...]) -> int:
        rows = self.rows_with[labels]
        key = analyte, labels
        index = self.cursor[key]
        while index < len(rows) and self._is_taken(analyte, rows[index]):
            index += 1
        self.cursor[key] = index + 1  # the row that is returned is about to be taken
        return rows[index] if index < len(rows) else self.last + 1
