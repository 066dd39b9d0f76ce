"""A document as plain JSON blocks, which both the HTML and the PDF renderer draw.

Revisions store these blocks, so a block's shape may grow but never change.
Labels, and cells in a "symbols" column, mark subscripts with an underscore; all else is plain text.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from labuncert.calc.working import Bars, Caution, Fishbone, Plot, Table, Timeline, Working
from labuncert.ui.figures import figure

Block = dict[str, Any]
LONGEST_TABLE = 500


def heading(text: str, level: int = 1) -> Block:
    return {"type": "heading", "text": text, "level": level}


def paragraph(text: str) -> Block:
    return {"type": "paragraph", "text": text}


def page_break() -> Block:
    return {"type": "page_break"}


def boxes(items: Iterable[tuple[str, str]], across: int = 1) -> Block:
    """Labelled values, `across` to a line."""
    return {"type": "boxes", "across": across, "items": [list(item) for item in items]}


def column(label: str, kind: str = "text", unit: str = "") -> Block:
    """`kind` is "text", "number" or "symbols"."""
    return {"label": label, "kind": kind, "unit": unit}


def table(columns: Sequence[Block], rows: Iterable[Sequence[str]], title: str = "") -> Block:
    return {"type": "table", "title": title, "columns": columns, "rows": [list(r) for r in rows]}


def chart(spec: Plot | Bars | Fishbone | Timeline, unit: str) -> Block:
    return {"type": "chart", "unit": unit, "chart": spec.model_dump()}


def cautions(warnings: Iterable[Caution]) -> list[Block]:
    items = list(dict.fromkeys(warning.message for warning in warnings))
    return [{"type": "cautions", "items": items}] if items else []


def graded(warnings: Iterable[Caution]) -> dict[str, list[str]]:
    """Return the messages of each grade."""
    messages: dict[str, list[str]] = {"doubt": [], "advice": [], "note": []}
    for warning in dict.fromkeys(warnings):
        messages[warning.severity].append(warning.message)
    return messages


def _working_table(source: Table, unit: str) -> Block:
    rows = source.rows[:LONGEST_TABLE]
    columns = [
        column(
            head.label,
            "number" if any(type(row[index]) in (int, float) for row in rows) else "text",
            unit if head.scale == "level" else "",
        )
        for index, head in enumerate(source.columns)
    ]
    cells = (
        [figure(cell, head.scale) for cell, head in zip(row, source.columns, strict=True)]
        for row in rows
    )
    cut = f" (the first {len(rows)} of {len(source.rows)})" if len(source.rows) > len(rows) else ""
    return table(columns, cells, source.title + cut)


def headlines(working: Working, unit: str) -> list[dict[str, str]]:
    return [
        {"symbol": s.symbol, "meaning": s.meaning, "text": figure(s.value, s.scale, unit, 3)}
        for s in working.steps
        if s.headline
    ]


def steps(working: Working, unit: str) -> list[Block]:
    """A calculation's tables, then its steps."""
    columns = [
        column("Symbol", "symbols"),
        column("Meaning"),
        column("Found as", "symbols"),
        column("Source"),
        column("Value", "number"),
    ]
    rows = [
        [s.symbol, s.meaning, s.formula, s.equation, figure(s.value, s.scale, unit)]
        for s in working.steps
    ]
    tables = [_working_table(source, unit) for source in working.tables]
    return [*tables, table(columns, rows)] if rows else tables


def charts(working: Working, unit: str) -> list[Block]:
    return [chart(spec, unit) for spec in working.charts]


def shown(working: Working, unit: str) -> dict[str, Any]:
    """What the template `ui/outcome.html` needs."""
    return {
        "headlines": headlines(working, unit),
        "cautions": cautions(working.warnings),
        "charts": charts(working, unit),
        "steps": steps(working, unit),
    }
