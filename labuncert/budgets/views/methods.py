"""A method's page: the protocol as a checklist, and its analytes against U."""

from collections import Counter
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from labuncert.budgets import tree
from labuncert.budgets.comparison import has_moved
from labuncert.budgets.draft.approaches import VAM, approach_for
from labuncert.budgets.draft.build import drafts, with_parts
from labuncert.budgets.models import Budget, Equations, Revision, State
from labuncert.budgets.names import new_names
from labuncert.budgets.proforma import collecting
from labuncert.budgets.services.making import make_budgets
from labuncert.budgets.views.overview import Line
from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Analyte, Method
from labuncert.core.errors import Conflict
from labuncert.core.roles import Role, actor_of
from labuncert.qc.models import ControlChart
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.kinds.base import Family, StudyKind
from labuncert.studies.models import Study
from labuncert.studies.shelf import Shelf
from labuncert.ui.figures import counted
from labuncert.ui.views import Page, RecordPage, searched

STAGES = (
    ("Precision", (Family.PRECISION,), "How much results vary when the whole method is repeated."),
    (
        "Trueness",
        (Family.RECOVERY, Family.SPREAD, Family.REPRESENTATIVE),
        "How much of the analyte the method finds.",
    ),
    (
        "Other sources",
        (Family.OTHER, Family.CHECK),
        "Whatever the precision and trueness studies did not vary.",
    ),
    (
        "Routine data",
        (Family.WHOLE,),
        "Control charts watch approved budgets, and can give a budget in place of the studies "
        "above.",
    ),
    (
        "Characteristics",
        (Family.CHARACTERISTIC,),
        "What a validation reports beside U. These studies enter no budget.",
    ),
)


def _study_line(study: Study, shelf: Shelf, analytes: list[Analyte]) -> dict[str, Any]:
    statuses = Counter(shelf.assess(study, analyte).status for analyte in analytes)
    lacking = statuses["unfinished"] + statuses["invalid"]
    words = "Done" if not lacking else "Cannot be computed" if statuses["invalid"] else "Unfinished"
    if lacking and statuses["ok"]:
        words += f" for {counted(lacking, 'analyte')}"
    return {"study": study, "kind": STUDY_KINDS[study.kind], "done": not lacking, "words": words}


def _stages(method: Method, shelf: Shelf, analytes: list[Analyte]) -> list[dict[str, Any]]:
    studies = [
        contents.study for contents in shelf.contents.values() if not contents.study.archived
    ]
    lines = [_study_line(study, shelf, analytes) for study in studies]
    needs_validation = approach_for(studies) == VAM.name
    stages = []
    for title, families, purpose in STAGES:
        kinds = [kind for kind in STUDY_KINDS.values() if kind.family in families]
        if not kinds:
            continue
        own = [line for line in lines if not set(families).isdisjoint(_families(line["kind"]))]
        has_main_study = any(families[0] in _families(line["kind"]) for line in own)
        done = has_main_study and all(line["done"] for line in own)
        waived = method.empirical and Family.RECOVERY in families
        needed = needs_validation and families[0] in (Family.PRECISION, Family.RECOVERY)
        stages.append(
            {
                "title": title,
                "purpose": "An empirical method needs no recovery study." if waived else purpose,
                "studies": own,
                "done": done or waived,
                "optional": not (own or needed) or Family.CHARACTERISTIC in families,
                "kinds": [kind for kind in kinds if kind.common],
                "more_kinds": [kind for kind in kinds if not kind.common],
            }
        )
    return stages


def _families(kind: StudyKind) -> set[Family]:
    return {kind.family, *kind.also_fills}


class MethodPage(RecordPage):
    model = Method
    template_name = "budgets/method.html"

    def details(self) -> dict[str, Any]:
        method = self.object
        current = method.analytes.filter(archived=False)
        found = searched(current, self.request, ("name", "lims_code"))
        # Each is worked out afresh, so a long list has short pages. Up to 20 need just one.
        page = Paginator(found, 10, orphans=10).get_page(self.request.GET.get("page"))
        analytes = list(page)
        shelf = Shelf(analytes or current[:1])
        worked = drafts(
            with_parts(Budget.objects.filter(analyte__in=analytes, archived=False)), shelf
        )
        rows = [
            {
                "analyte": analyte,
                "budgets": [
                    {
                        "line": Line(draft.budget, draft),
                        "moved": draft.budget.in_force and has_moved(draft.budget.in_force, draft),
                    }
                    for draft in worked
                    if draft.budget.analyte_id == analyte.pk
                ],
            }
            for analyte in analytes
        ]
        stages, count = _stages(method, shelf, analytes), current.count()
        complete = (
            bool(rows) and all(row["budgets"] for row in rows) and not any(d.faults for d in worked)
        )
        states = [n.source.state for n in tree.nodes(method.sources.all()) if n.is_leaf]
        pending = [s["title"] for s in stages if not s["done"] and not s["optional"]]
        return {
            "new_names": new_names(method),
            "stages": stages,
            "sources": states and {"listed": len(states), "open": states.count("open")},
            "analyte_count": count,
            "rangeless": sum(
                any(caution.code == "range_from_studies" for caution in draft.cautions)
                for draft in worked
            ),
            "next": "Scope"
            if not count
            else pending[0]
            if pending
            else ""
            if complete
            else "Budgets",
            "complete": complete,
            "waiting": Revision.objects.in_state(State.SUBMITTED)
            .filter(budget__analyte__method=method)
            .count(),
            "has_budgets": bool(worked),
            "equations": Equations.choices,
            "many_budgets": collecting.is_long(method),
            "page_obj": page,
            "rows": rows,
            "charts": ControlChart.objects.filter(
                analyte__in=analytes, archived=False
            ).select_related("analyte"),
            "designs": method.designs.filter(archived=False),
            "archived": [
                *method.studies.filter(archived=True),
                *method.designs.filter(archived=True),
                *Budget.objects.filter(analyte__method=method, archived=True).select_related(
                    "analyte__method"
                ),
            ],
        }


class MakeBudgets(Page):
    role = Role.ANALYST

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        method = get_object_or_404(Method, pk=pk)
        values: dict[str, Any] = {"corrected": True} if "corrected" in request.POST else {}
        if "equations" in request.POST:
            values["equations"] = request.POST["equations"]
        try:
            budgets = make_budgets(
                actor=actor_of(request),
                method=method,
                values=values,
                fallback={"equations": Equations.AMENDED.value},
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
