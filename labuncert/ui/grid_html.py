"""A grid's table as HTML. Built in Python, since a template for each cell is far slower."""

from itertools import groupby
from typing import Any

from django import forms
from django.utils.html import escape, format_html, format_html_join
from django.utils.safestring import SafeString, mark_safe

from labuncert.ui.fields import NumberField, NumberListField
from labuncert.ui.figures import split_subscripts
from labuncert.ui.grid import MOST_ROWS, Grid, GridColumn


def symbols(text: Any) -> SafeString:
    parts = split_subscripts(str(text))
    return format_html_join(
        "", "{}", ([format_html("<sub>{}</sub>", p) if i % 2 else p] for i, p in enumerate(parts))
    )


def table(grid: Grid) -> SafeString:
    count = len(grid.row_names) or min(
        MOST_ROWS, max(grid.least_rows, len(grid.texts) + grid.spare_rows)
    )
    rows = "".join(_row(grid, index) for index in range(count))
    return mark_safe(f"<thead>{_head(grid)}</thead><tbody>{rows}</tbody>")


def _classes(column: GridColumn) -> str:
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
    cells = "".join(
        f'<th scope="col" class="{_classes(c)}" title="{escape(c.field.help_text)}">'
        f"{symbols(c.field.label)}</th>"
        for c in visible
    )
    return f'{top}<tr><th scope="col">{escape(grid.row_heading)}</th>{cells}</tr>'


def _row(grid: Grid, index: int) -> str:
    texts = grid.texts[index] if index < len(grid.texts) else {}
    row_name = escape(grid.row_name(index))
    hidden, cells = "", ""
    for column in grid.columns:
        name, text = escape(f"{grid.name}-{index}-{column.key}"), texts.get(column.key, "")
        if column.hidden:
            hidden += f'<input type="hidden" name="{name}" value="{escape(text)}">'
            continue
        label = f"{escape(column.title)}, {escape(grid.row_heading.lower())} {row_name}"
        attributes = f'name="{name}" id="{name}" aria-label="{label}"'
        if error := grid.errors.get((index, column.key)):
            attributes += f' aria-invalid="true" title="{escape(error)}"'
        cells += f'<td class="{_classes(column)}">{_control(column, attributes, text)}</td>'
    return f'<tr><th scope="row"><span>{row_name}</span>{hidden}</th>{cells}</tr>'


def _control(column: GridColumn, attributes: str, text: str) -> str:
    field = column.field
    if isinstance(field, forms.BooleanField):
        return f'<input type="checkbox" {attributes}{" checked" * bool(text)}>'
    if isinstance(field, forms.ChoiceField):
        chosen = text or field.initial
        options = "".join(
            f'<option value="{escape(value)}"{" selected" * (str(value) == chosen)}>'
            f"{escape(words)}</option>"
            for value, words in field.widget.choices
        )
        return f"<select {attributes}>{options}</select>"
    if column.suggestions:
        attributes += f' list="{column.suggestions}"'
    if column.width:
        attributes += f' size="{column.width}"'
    return f'<input {attributes} value="{escape(text)}" autocomplete="off">'
