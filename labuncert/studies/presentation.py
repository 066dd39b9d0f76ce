"""A study's findings and measurements, ready for its page."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from labuncert.catalog.models import Analyte
from labuncert.studies.kinds.base import StudyData
from labuncert.studies.lines import Line, line_of
from labuncert.studies.models import Measurement, Study
from labuncert.studies.shelf import Shelf
from labuncert.ui import blocks
from labuncert.ui.figures import typed

STATUS_WORDS = {
    "ok": "Done",
    "unfinished": "Unfinished",
    "invalid": "Cannot be computed",
    "not_studied": "Not studied",
}


def _summary(analyte: Analyte, line: Line, shown: Analyte) -> dict[str, Any]:
    return {
        "analyte": analyte,
        "id": str(analyte.pk),
        "name": analyte.name,
        "is_shown": analyte == shown,
        "words": STATUS_WORDS[line.status],
        **line._asdict(),
    }


def findings(
    study: Study, shelf: Shelf, analytes: Sequence[Analyte], wanted: str
) -> dict[str, Any]:
    """A line for every analyte, and the whole working for one."""
    lines = {analyte.pk: line_of(study, shelf, analyte) for analyte in analytes}
    shown = chosen(analytes, lines, wanted)
    return panel(study, shelf, analytes, lines, shown) if shown else {}


def chosen(analytes: Sequence[Analyte], lines: Mapping[int, Line], wanted: str) -> Analyte | None:
    """Return the analyte whose id is wanted, or else the first that has a finding."""
    candidates = [a for a in analytes if str(a.pk) == wanted]
    candidates += [a for a in analytes if lines[a.pk].status == "ok"] + list(analytes)
    return candidates[0] if candidates else None


def panel(
    study: Study,
    shelf: Shelf,
    analytes: Sequence[Analyte],
    lines: Mapping[int, Line],
    shown: Analyte,
) -> dict[str, Any]:
    """Return what `studies/findings.html` shows. The shelf need hold only the analyte shown."""
    whole = shelf.assess(study, shown)
    return {
        "summaries": [_summary(analyte, lines[analyte.pk], shown) for analyte in analytes],
        "shown": shown,
        "parts": [
            {
                "title": part.group.name or ("All groups together" if whole.parts else ""),
                "words": STATUS_WORDS[part.status],
                "assessment": part,
                "outcome": part.finding
                and blocks.shown(part.finding.with_further.working, shown.unit),
            }
            for part in (*whole.parts, whole)
        ],
    }


def whole_history(shelf: Shelf, data: StudyData) -> dict[str, Any]:
    """Return the tables and pictures of one analyte's rows, in its data period or outside it."""
    rows = sorted(data.of_every_period, key=lambda row: row.row)
    draw = data.kind.pictures
    pictures = draw(data, shelf.assess_data(data).finding) if draw else []
    return {
        "tables": measurement_tables(replace(data, measurements=rows)),
        "pictures": [blocks.chart(picture, data.analyte.unit) for picture in pictures],
        "period": str(data.period),
    }


def measurement_tables(data: StudyData) -> list[blocks.Block]:
    tables = []
    for sheet in data.kind.sheets:
        held = [row for row in data.measurements if sheet.holds(row)]
        rows = held[: blocks.LONGEST_TABLE]
        if not rows:
            continue
        if sheet.runs:
            tables += _runs_across(rows, data.analyte.unit)
            continue
        columns: list[tuple[blocks.Block, list[str]]] = [
            (
                blocks.column("Row", "number"),
                [str(row.row) for row in rows],
            )
        ]
        for label in sheet.label_columns:
            texts = [row.label(label.name) for row in rows]
            if label.is_number:
                texts = [typed(number) for number in texts]
            columns.append((blocks.column(label.title), texts))
        for cell in sheet.cells:
            unit = data.analyte.unit if cell.has_unit else ""
            values = [typed(row.cell(cell.name), percent=cell.percent) for row in rows]
            columns.append((blocks.column(cell.label or "Result", "number", unit), values))
        columns.append((blocks.column("Excluded because"), [row.excluded for row in rows]))
        if used := [(head, cells) for head, cells in columns if any(cells)]:
            cut = f" (the first {len(rows)} of {len(held)})" if len(held) > len(rows) else ""
            heads, cells = zip(*used, strict=True)
            tables.append(blocks.table(heads, zip(*cells, strict=True), sheet.title + cut))
    return tables


def _runs_across(rows: list[Measurement], unit: str) -> list[blocks.Block]:
    return [
        blocks.table(
            [blocks.column(f"Run {row.row}", "number") for row in line],
            [[typed(row.cell("value")) for row in line]],
            "" if start else f"Results ({unit})",
        )
        for start in range(0, len(rows), 8)
        for line in [rows[start : start + 8]]
    ]
