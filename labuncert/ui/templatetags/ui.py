from collections.abc import Iterable, Sequence, Sized
from html import escape
from typing import Any

from django import template
from django.forms import BoundField
from django.utils.safestring import SafeString, mark_safe

from labuncert.core.roles import actor_for
from labuncert.ui import drawing, figures, grid_html, timeline
from labuncert.ui.blocks import Block

MOST_ROWS_LAID_OUT = 60

register = template.Library()
register.filter("symbols", grid_html.symbols)
register.filter("grid_table", grid_html.table)
register.filter("packed_rows", grid_html.packed_rows)
register.filter("typed", figures.typed)
register.filter("chart_is_large", drawing.is_large)
register.filter("chart_source", drawing.source)
register.filter("chart_ticket", drawing.ticket)
register.filter("hotspots", timeline.hotspots)


@register.filter
def paired(cells: list[Any], columns: list[Any]) -> list[tuple[Any, Any]]:
    return list(zip(cells, columns, strict=True))


@register.filter
def table_rows(rows: Iterable[Sequence[Any]], columns: Sequence[Block] | None = None) -> SafeString:
    """Return rows of text as HTML, far more quickly than a template's loop does."""
    html = []
    for row in rows:
        kinds = [column["kind"] for column in columns] if columns else ["text"] * len(row)
        cells = (
            f'<td class="{escape(kind)}">'
            f"{grid_html.symbols(text) if kind == 'symbols' else escape(str(text))}</td>"
            for text, kind in zip(row, kinds, strict=True)
        )
        html.append(f"<tr>{''.join(cells)}</tr>")
    return mark_safe("".join(html))


@register.filter
def long_class(rows: Sized) -> str:
    """Return the class of a table that has too many rows to lay them all out."""
    return " long" if len(rows) > MOST_ROWS_LAID_OUT else ""


@register.filter
def has_role(user: Any, role: str) -> bool:
    return user.is_authenticated and actor_for(user, "form").has(role)


@register.filter
def cell_text(value: Any) -> str:
    return figures.figure(value if value is None or isinstance(value, bool) else str(value))


@register.filter
def has_long_choices(field: BoundField) -> bool:
    """Fixed choices only: listing a model's would cost a second query."""
    choices = getattr(field.field.widget, "choices", None)
    return isinstance(choices, list) and any(len(str(label)) > 24 for _, label in choices)
