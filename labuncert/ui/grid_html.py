"""A grid's table as HTML. Built in Python, since a template for each cell is far slower."""

import json
from functools import lru_cache
from html import escape
from itertools import groupby
from typing import Any

from django import forms
from django.utils.safestring import SafeString, mark_safe

from labuncert.ui.fields import NumberField, NumberListField
from labuncert.ui.figures import split_subscripts
from labuncert.ui.grid import Grid, GridColumn


def symbols(text: Any) -> SafeString:
    """Return a label as HTML, with its subscripts."""
    return _symbols(str(text))


@lru_cache(maxsize=2000)
def _symbols(text: str) -> SafeString:
    parts = [escape(part) for part in split_subscripts(text)]
    parts[1::2] = [f"<sub>{part}</sub>" for part in parts[1::2]]
    return mark_safe("".join(parts))


def table(grid: Grid) -> SafeString:
    """Return what goes inside the grid's `table` element. The browser makes a packed one's rows."""
    count = 0 if grid.is_packed else grid.row_count
    rows = "".join(_row(grid, index) for index in range(count))
    return mark_safe(f"<thead>{_head(grid)}</thead><tbody>{rows}</tbody>")


def packed_rows(grid: Grid) -> SafeString:
    """Return the field that holds a packed grid's texts, and all else that its rows need."""
    shown = [column for column in grid.columns if not column.hidden]
    patterns = {_look(column): column for column in shown}
    numbers = {look: number for number, look in enumerate(patterns)}
    columns = [[column.key, column.title, numbers[_look(column)]] for column in shown]
    layout = {
        "patterns": "".join(_cell(column, "", "") for column in patterns.values()),
        "columns": columns,
        "rowNames": list(grid.row_names),
        "rowHeading": grid.row_heading.lower(),
        "errors": [[index, key, message] for (index, key), message in grid.errors.items()],
    }
    return mark_safe(
        f'<input type="hidden" name="{escape(grid.packed_name)}" autocomplete="off" '
        f"value={_as_attribute(_posted_texts(grid))} data-packed={_as_attribute(layout)}>"
    )


def _look(column: GridColumn) -> tuple[object, ...]:
    """Return all that a column's empty cell is drawn from. Most of a study's columns look alike."""
    return column.field, column.extra, column.suggestions, column.width


def _posted_texts(grid: Grid) -> list[dict[str, str]]:
    """Return each row's texts as its inputs would post them, but for the empty ones."""
    rows = [{key: text for key, text in texts.items() if text} for texts in grid.texts]
    rows += [{} for _ in range(grid.row_count - len(rows))]
    for column in grid.columns:
        values = [value for value, _ in column.choices]
        for row in rows if values else ():
            # A drop-down always shows one of its options.
            chosen = row.pop(column.key, "") or column.field.initial
            if shown := chosen if chosen in values else values[0]:
                row[column.key] = shown
    return rows


def _as_attribute(value: Any) -> str:
    """Return JSON in single quotes, so that its many double quotes need no escaping."""
    text = escape(json.dumps(value, separators=(",", ":")), quote=False)
    return "'" + text.replace("'", "&#x27;") + "'"


def _classes(column: GridColumn) -> str:
    if isinstance(column.field, forms.BooleanField):
        return "extra tick" if column.extra else "tick"
    narrow = isinstance(column.field, NumberField) and not isinstance(column.field, NumberListField)
    return ("extra " if column.extra else "") + ("number" if narrow else "")


def _head(grid: Grid) -> str:
    visible = [column for column in grid.columns if not column.hidden]
    top = ""
    if any(column.group for column in visible):
        # The folded columns get their own cell, so that hiding them leaves the spans right.
        for (group, extra), members in groupby(visible, lambda c: (c.group, c.extra)):
            attributes = f'colspan="{len(list(members))}" class="group{" extra" * extra}"'
            if group:
                top += f'<th scope="colgroup" {attributes}>{escape(group)}</th>'
            else:
                top += f"<td {attributes}></td>"
        top = f"<tr><td></td>{top}</tr>"
    headings = {_look(column): column for column in visible}
    drawn = {look: _heading(column) for look, column in headings.items()}
    cells = "".join(drawn[_look(column)] for column in visible)
    return f'{top}<tr><th scope="col">{escape(grid.row_heading)}</th>{cells}</tr>'


def _heading(column: GridColumn) -> str:
    attributes = f'class="{_classes(column)}" title="{escape(str(column.field.help_text))}"'
    return f'<th scope="col" {attributes}>{symbols(column.field.label)}</th>'


def _row(grid: Grid, index: int) -> str:
    texts = grid.texts[index] if index < len(grid.texts) else {}
    row_name = escape(grid.row_name(index))
    row_label = f"{escape(grid.row_heading.lower())} {row_name}"
    hidden, cells = "", ""
    for column in grid.columns:
        name, text = escape(f"{grid.name}-{index}-{column.key}"), texts.get(column.key, "")
        if column.hidden:
            hidden += f'<input type="hidden" name="{name}" value="{escape(text)}">'
            continue
        attributes = f'name="{name}" id="{name}" aria-label="{escape(column.title)}, {row_label}"'
        if error := grid.errors.get((index, column.key)):
            attributes += f' aria-invalid="true" title="{escape(error)}"'
        cells += _cell(column, attributes, text)
    return f'<tr><th scope="row"><span>{row_name}</span>{hidden}</th>{cells}</tr>'


def _cell(column: GridColumn, attributes: str, text: str) -> str:
    return f'<td class="{_classes(column)}">{_control(column, attributes, text)}</td>'


def _control(column: GridColumn, attributes: str, text: str) -> str:
    field = column.field
    if isinstance(field, forms.BooleanField):
        return f'<input type="checkbox" {attributes}{" checked" * bool(text)}>'
    if isinstance(field, forms.ChoiceField):
        chosen = text or field.initial
        options = "".join(
            f'<option value="{escape(value)}"{" selected" * (value == chosen)}>'
            f"{escape(words)}</option>"
            for value, words in column.choices
        )
        return f"<select {attributes}>{options}</select>"
    if column.suggestions:
        attributes += f' list="{column.suggestions}"'
    if column.width:
        attributes += f' size="{column.width}"'
    return f'<input {attributes} value="{escape(text)}" autocomplete="off">'
