"""The summary on a method's page, and its one action for many budgets."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from labuncert.budgets.forms.changes import CHANGES, ChangeForm
from labuncert.budgets.recalculation import current_budgets
from labuncert.budgets.services import changing
from labuncert.budgets.summary import criteria_wording
from labuncert.budgets.summary.heat_map import HeatMap, as_cells
from labuncert.budgets.summary.rows import FILTERS, ORDERS, Row, selected
from labuncert.calc.criteria.rule_sets import origin_of
from labuncert.catalog.models import Method
from labuncert.core.roles import Role, actor_of
from labuncert.ui.figures import counted
from labuncert.ui.views import Page, attempt

_USUAL_ORDER = "verdict"


def _view_of(request: HttpRequest) -> dict[str, str]:
    """Return the filter, the search and the order that the address asks for."""
    asked = {name: request.GET.get(name, "")[:200] for name in ("show", "q", "order")}
    return {name: text for name, text in asked.items() if text}


def _link(view: dict[str, str], **changes: str) -> str:
    return "?" + urlencode({name: text for name, text in (view | changes).items() if text})


def _sorting(view: dict[str, str]) -> dict[str, dict[str, str]]:
    order = view.get("order", _USUAL_ORDER)
    return {
        name.replace("-", "_"): {
            "link": _link(view, order=f"-{name}" if order == name else name),
            "way": {name: "ascending", f"-{name}": "descending"}.get(order, ""),
        }
        for name in ORDERS
    }


def summary_context(request: HttpRequest, method: Method, rows: Sequence[Row]) -> dict[str, Any]:
    """Return what `budgets/summary.html` shows. The counts are of every analyte."""
    view = _view_of(request)
    show = view.get("show", "")
    order = view.get("order", _USUAL_ORDER)
    shown = selected(list(rows), show=show, search=view.get("q", ""), order=order)
    counts = [("", "All", len(rows))]
    counts += [(name, words, sum(map(keeps, rows))) for name, (words, keeps) in FILTERS.items()]
    heat_map = HeatMap(rows)
    units = {row.analyte.unit for row in rows}
    criteria = method.limits
    return {
        "rows": [(row, as_cells(heat_map.tiles(row), len(row.lines) or 1)) for row in shown],
        "tabs": [
            {
                "words": words,
                "count": count,
                "link": _link(view, show=name),
                "current": name == show,
            }
            for name, words, count in counts
            if count or name == show
        ],
        "kept_view": [(name, text) for name, text in view.items() if name != "q"],
        "query": urlencode(view),
        "sorting": _sorting(view),
        "heat_map": heat_map.matrices,
        "unit": units.pop() if len(units) == 1 else "",
        "criteria": "; ".join(criteria_wording.in_words(criteria)),
        "origin": origin_of(criteria),
        "has_lod": any(row.figures.lod is not None for row in rows),
        "gives_cc_alpha": criteria.cc_alpha,
        "changes": [(name, change.words) for name, change in CHANGES.items()],
    }


class ChangeBudgets(Page):
    """Makes one change to the ticked budgets."""

    role = Role.ANALYST

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        method = get_object_or_404(Method, pk=pk)
        form = ChangeForm(request.POST, current_budgets(method.pk))
        changed = attempt(
            form, lambda: changing.apply_change(actor=actor_of(request), **form.values())
        )
        if changed is None:
            why = " ".join(message for _, message in form.messages())
            messages.error(request, f"Nothing was changed. {why}")
        else:
            done = f"{counted(len(changed), 'draft')} changed."
            messages.success(request, f"{done} Approved revisions stand until they are replaced.")
        return redirect(method.get_absolute_url() + _link(_view_of(request)).rstrip("?"))
