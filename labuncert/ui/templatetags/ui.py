import base64
from typing import Any

from django import template

from labuncert.core.roles import actor_for
from labuncert.ui import charts, figures, grid_html

register = template.Library()
register.filter("symbols", grid_html.symbols)
register.filter("grid_table", grid_html.table)
register.filter("typed", figures.typed)


@register.filter
def chart_source(block: dict[str, Any]) -> str:
    # As an image and not inline SVG, so that nothing in it can ever be markup of the page.
    return "data:image/svg+xml;base64," + base64.b64encode(charts.svg(block)).decode()


@register.filter
def paired(cells: list[Any], columns: list[Any]) -> list[tuple[Any, Any]]:
    return list(zip(cells, columns, strict=True))


@register.filter
def has_role(user: Any, role: str) -> bool:
    return user.is_authenticated and actor_for(user, "form").has(role)


@register.filter
def cell_text(value: Any) -> str:
    return figures.figure(value if value is None or isinstance(value, bool) else str(value))
