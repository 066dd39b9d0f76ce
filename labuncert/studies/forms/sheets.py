"""A kind's table of measurements as a grid with the analytes across, and back."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from django import forms

from labuncert.catalog.models import Analyte
from labuncert.core.models import filled
from labuncert.studies.kinds.base import Cell, Sheet
from labuncert.studies.labels import Label
from labuncert.studies.models import Measurement
from labuncert.tables.numbers import read_number
from labuncert.ui.fields import CountField, NumberField, ResultField
from labuncert.ui.figures import NOTHING
from labuncert.ui.grid import Grid, GridColumn, Row


def _label_column(label: Label) -> GridColumn:
    if label.is_number:
        return GridColumn(label.name, NumberField(label=label.title))
    field = forms.CharField(label=label.title, required=False)
    suggestions = f"{label.name}-names" if label.is_record else ""
    return GridColumn(label.name, field, suggestions=suggestions, width=label.width)


def _cell_field(cell: Cell, unit: str) -> NumberField:
    kind = ResultField if cell.name in ("value", "second") else NumberField
    return (CountField if cell.is_count else kind)(label=cell.label or unit, percent=cell.percent)


def _analyte_columns(sheet: Sheet, analytes: Sequence[Analyte]) -> Iterator[GridColumn]:
    """Analytes in one unit share their fields, since thousands would be slow to make."""
    units = {analyte.unit for analyte in analytes}
    fields = {unit: [_cell_field(cell, unit) for cell in sheet.cells] for unit in units}
    reason = forms.CharField(label="Excluded because", required=False)
    for analyte in analytes:
        group = analyte.name
        for cell, field in zip(sheet.cells, fields[analyte.unit], strict=True):
            has_unit = cell.label and cell.in_unit
            group = f"{analyte.name} ({analyte.unit})" if has_unit else analyte.name
            is_extra = not (cell.required or cell.shown)
            yield GridColumn(f"{analyte.pk}.{cell.name}", field, group, extra=is_extra)
        if not sheet.runs:
            yield GridColumn(f"{analyte.pk}.excluded", reason, group, extra=True)


def sheet_grid(
    sheet: Sheet, analytes: Sequence[Analyte], stored: Sequence[Measurement], runs: int
) -> Grid:
    columns = [_label_column(label) for label in sheet.label_columns]
    columns += _analyte_columns(sheet, analytes)
    held = [row for row in stored if sheet.holds(row)]
    # Rows keep their numbers, unless a gap would make the grid needlessly long.
    numbers = sorted({row.row for row in held})
    keep = not numbers or numbers[-1] <= len(numbers) + 50
    places = {number: number - 1 if keep else index for index, number in enumerate(numbers)}
    rows: list[Row] = [{} for _ in range(max(places.values(), default=-1) + 1)]
    for row in held:
        cells = rows[places[row.row]]
        if not cells:  # the analytes of a row share its labels
            cells |= {name: row.label(name) for name in sheet.labels}
        cells |= _stored_cells(sheet, row)
    for label in sheet.filling_down:
        if not label.is_number:
            _mark_unnamed(rows, label.name)
    optional = [
        cell.label.lower() if len(cell.label) > 2 else cell.label
        for cell in sheet.cells
        if not (cell.required or cell.shown)
    ]
    return Grid(
        sheet.name,
        sheet.title,
        columns,
        rows,
        sheet.help,
        row_heading="Run" if sheet.runs else "Row",
        least_rows=runs if sheet.runs else 2 if sheet.is_summary else 10,
        spare_rows=0 if sheet.runs else 1,
        folded=sheet.folded,
        extra_label="Show " + ", ".join([*optional, "exclusions"]).replace("sd ", "SD "),
    )


def _mark_unnamed(rows: list[Row], name: str) -> None:
    """A stored row with no name must not come to repeat the one above when it is saved again."""
    is_named_above = False
    for row in rows:
        if row.get(name):
            is_named_above = True
        elif row and is_named_above:
            row[name] = NOTHING


def _stored_cells(sheet: Sheet, row: Measurement) -> Row:
    cells: Row = {f"{row.analyte_id}.excluded": row.excluded} if row.excluded else {}
    for cell in sheet.cells:
        value = row.cell(cell.name)
        if cell.name in ("value", "mean") and row.entered and "," not in row.entered:
            with suppress(ValueError):  # as it was typed, so that 5.10 keeps its zero
                value = (
                    row.entered
                    if read_number(row.entered, percent=cell.percent) == value
                    else value
                )
        cells[f"{row.analyte_id}.{cell.name}"] = value
    return cells


def typed_measurements(
    sheet: Sheet, grid: Grid, analytes: Sequence[Analyte]
) -> Iterator[tuple[int, Analyte, dict[str, Any]]]:
    """Each measurement in the grid, with its row's index."""
    names = [*(cell.name for cell in sheet.cells), "excluded"]
    main = "mean" if sheet.is_summary else "value"
    keys = [(one, {name: f"{one.pk}.{name}" for name in names}) for one in analytes]
    labels: Row = {}
    for index, row in grid.cleaned.items():
        labels = sheet.repeating(row, labels)
        shared = {"role": sheet.role, "row": index + 1, **labels}
        for analyte, own in keys:
            if cells := filled({name: row.get(key) for name, key in own.items()}):
                entered = grid.texts[index].get(own.get(main, ""), "").strip()[:100]
                measurement = {"analyte": analyte.name, **shared, **cells, "entered": entered}
                yield index, analyte, measurement
