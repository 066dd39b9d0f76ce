"""A method's page: the summary of its analytes, and the protocol as a checklist."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from labuncert.budgets import tree
from labuncert.budgets.draft import rms, sums
from labuncert.budgets.draft.approaches import APPROACHES, VAM
from labuncert.budgets.models import Budget, Equations, Revision, State
from labuncert.budgets.names import new_names
from labuncert.budgets.proforma import collecting
from labuncert.budgets.proforma.backlog import backlog_of
from labuncert.budgets.recalculation import current_budgets
from labuncert.budgets.services.making import make_budgets
from labuncert.budgets.summary.rows import summary_of
from labuncert.budgets.verdict import NEEDS_REVIEW
from labuncert.budgets.views.checklist import STAGES as STAGES
from labuncert.budgets.views.checklist import stages_of
from labuncert.budgets.views.summary import summary_context
from labuncert.budgets.watching import verdicts
from labuncert.calc.criteria.rule_sets import RULE_SETS
from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Analyte, Method
from labuncert.core.errors import Conflict
from labuncert.core.roles import Role, actor_of
from labuncert.qc.models import ControlChart
from labuncert.studies.kinds.spiked import SPIKED
from labuncert.ui.figures import counted
from labuncert.ui.views import Page, RecordPage

_WITH_DEFAULT = "rms-default"
CHARTS_NAMED = 8  # more are left to their own list


def _approaches_for_spikes(method: Method) -> list[tuple[str, str]]:
    """Return the ways to a budget from spikes, first the one that goes with the rule set."""
    ways = [(name, APPROACHES[name].title) for name in (VAM.name, rms.NAME)]
    ways.append((_WITH_DEFAULT, "RMS bias, and 50 % where that default is allowed"))
    rule_set = RULE_SETS.get(method.limits.rule_set)
    return sorted(ways, key=lambda way: not (rule_set and way[0] == rule_set.approach))


class MethodPage(RecordPage):
    model = Method
    template_name = "budgets/method.html"

    def details(self) -> dict[str, Any]:
        method = self.object
        rows = summary_of(method)
        budgets = [line.figures for row in rows for line in row.lines]
        studies = list(method.studies.filter(archived=False))
        stages = stages_of(method, studies, rows)
        # A budget whose every cell fails has been judged, and lacks nothing.
        complete = bool(rows) and all(
            row.lines
            and (row.figures.failures or not any(one.faults for one in row.figures.budgets))
            for row in rows
        )
        steps = [] if rows else ["Scope"]
        steps += [stage["title"] for stage in stages if not (stage["done"] or stage["optional"])]
        steps += [] if complete else ["Budgets"]
        states = [n.source.state for n in tree.nodes(method.sources.all()) if n.is_leaf]
        has_spikes = any(study.kind == SPIKED for study in studies)
        waiting = Revision.objects.in_state(State.SUBMITTED).filter(budget__analyte__method=method)
        charts = ControlChart.objects.filter(
            analyte__method=method, analyte__archived=False, archived=False
        )
        chart_count = charts.count()
        watches = (
            verdicts([line.budget for row in rows for line in row.lines]) if chart_count else {}
        )
        return {
            "backlog": backlog_of(method.pk),
            "new_names": new_names(method),
            "summary": summary_context(self.request, method, rows),
            "stages": stages,
            "sources": states and {"listed": len(states), "open": states.count("open")},
            "analyte_count": len(rows),
            "sums": method.analytes.filter(sum__isnull=False, archived=False),
            "rangeless": sum("range_from_studies" in one.warning_codes for one in budgets),
            "next": next(iter(steps), ""),
            "complete": complete,
            "waiting": waiting.count(),
            "has_budgets": bool(budgets),
            # With data in hand, the button that makes the budgets stands above the long table.
            "makes_budgets_first": not budgets and (has_spikes or steps == ["Budgets"]),
            "approaches": _approaches_for_spikes(method) if has_spikes else [],
            "equations": Equations.choices,
            "many_budgets": collecting.is_long(method),
            "charts": charts.select_related("analyte") if chart_count <= CHARTS_NAMED else [],
            "chart_count": chart_count,
            "flagged": {pk for pk, watch in watches.items() if watch["status"] == NEEDS_REVIEW},
            "designs": method.designs.filter(archived=False),
            "archived": [
                *method.studies.filter(archived=True),
                *method.designs.filter(archived=True),
                *Budget.objects.filter(analyte__method=method, archived=True).select_related(
                    "analyte__method"
                ),
            ],
        }


def _for_new_analytes(method: Method) -> dict[str, Any]:
    """An analyte that joins a method whose budgets all go by the RMS bias goes by it too."""
    names = ("approach", "default_u", "corrected")
    budgets = current_budgets(method.pk).exclude(approach=sums.NAME)
    ways = list(budgets.order_by().values(*names).distinct()[:2])
    shared = ways[0] if len(ways) == 1 and ways[0]["approach"] == rms.NAME else {}
    return {"equations": Equations.AMENDED.value, **shared}


class MakeBudgets(Page):
    role = Role.ANALYST

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        method = get_object_or_404(Method, pk=pk)
        values: dict[str, Any] = {"corrected": True} if "corrected" in request.POST else {}
        values |= {n: request.POST[n] for n in ("equations", "approach") if n in request.POST}
        if values.get("approach") == _WITH_DEFAULT:
            values |= {"approach": rms.NAME, "default_u": rms.USUAL_DEFAULT}
        try:
            budgets = make_budgets(
                actor=actor_of(request),
                method=method,
                values=values,
                fallback=_for_new_analytes(method),
            )
        except (Invalid, Conflict) as error:
            messages.error(request, str(error))
            return redirect(method)
        messages.success(
            request, f"{counted(len(budgets), 'budget')}, up to date with the studies."
        )
        return redirect(budgets[0] if len(budgets) == 1 else f"{method.get_absolute_url()}#budgets")


class AnalytePage(Page):
    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        """An analyte is shown, with its history, on its method's page."""
        return redirect(get_object_or_404(Analyte, pk=pk).method)
