"""A method's cause-and-effect page."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from labuncert.audit import trail
from labuncert.budgets import tree
from labuncert.budgets.forms.sources import LeavesForm, SourceForm
from labuncert.budgets.models import Source
from labuncert.budgets.models.sources import RULES
from labuncert.budgets.services import sources
from labuncert.calc.errors import Invalid, Problems
from labuncert.catalog.models import Method
from labuncert.core.errors import Conflict
from labuncert.core.roles import Actor, Role, actor_of
from labuncert.ui import blocks
from labuncert.ui.figures import NOTHING
from labuncert.ui.views import Page, RecordEdit, RecordPage, attempt


def _answer(actor: Actor, form: LeavesForm) -> bool:
    known, problems = {node.source.pk: node.source for node in form.leaves}, Problems()
    studies = form.method.studies.in_bulk()
    with trail.writing():
        for index, row in enumerate(form.grids["leaves"].rows()):
            source = known.get(row["id"])
            if source is None or (
                source.version != row["version"]
                and (source.study_id, source.dismissed) != (row["study"] or None, row["dismissed"])
            ):
                raise Conflict(
                    "Someone changed the sources after you opened this page. Load it again."
                )
            if (source.study_id, source.dismissed) != (row["study"] or None, row["dismissed"]):
                with problems.at("leaves", index):
                    values = {"study": studies.get(row["study"]), "dismissed": row["dismissed"]}
                    sources.save_source(
                        actor=actor, record=source, values=values, version=row["version"]
                    )
        problems.refuse()
    return True


class Sources(Page):
    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self.page(LeavesForm(get_object_or_404(Method, pk=pk), None))

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        method, actor = get_object_or_404(Method, pk=pk), actor_of(request)
        actor.require(Role.ANALYST)
        try:
            if "start" in request.POST:
                sources.start_tree(actor=actor, method=method)
            elif "rule" in request.POST:
                chosen = [
                    s for s in method.sources.all() if str(s.pk) in request.POST.getlist("sources")
                ]
                sources.resolve_duplicates(actor=actor, sources=chosen, rule=request.POST["rule"])
            else:
                form = LeavesForm(method, request.POST)
                if not attempt(form, lambda: _answer(actor, form)):
                    return self.page(form)
                messages.success(request, "Saved.")
        except (Invalid, Conflict) as error:
            messages.error(request, str(error))
        return redirect("sources", pk)

    def page(self, form: LeavesForm) -> HttpResponse:
        context = {
            "form": form,
            "method": form.method,
            "diagrams": [blocks.chart(spec, "") for spec in tree.fishbones(form.tree, "Result")],
            "duplicates": tree.duplicates(form.tree),
            "rules": RULES,
            "archived": form.method.sources.filter(archived=True),
            "may_edit": actor_of(self.request).has(Role.ANALYST),
        }
        return render(self.request, "budgets/sources.html", context)


class SourcePage(RecordPage):
    model = Source
    template_name = "budgets/source.html"

    def details(self) -> dict[str, Any]:
        source = self.object
        facts = [
            ("A cause of", source.parent or "The result"),
            ("Covered by", source.study),
            ("Dismissed because", source.dismissed),
        ]
        shown = [blocks.boxes((label, str(text or NOTHING)) for label, text in facts)]
        if source.is_quantified:
            shown += blocks.steps(source.contribution().working, "")
        return {"blocks": shown}


class SourceEdit(RecordEdit):
    form_class = SourceForm
    service = sources.save_source
    intro = (
        "Cover it by a study, dismiss it with a reason, or quantify it. A quantified source "
        "enters every budget of the method."
    )

    def new_record(self) -> Source:
        method = get_object_or_404(Method, pk=self.kwargs["method"])
        asked = [s for s in method.sources.all() if str(s.pk) == self.request.GET.get("parent")]
        return Source(method=method, parent=asked[0] if asked else None)

    def fixed_values(self, record: Source) -> dict[str, Any]:
        return {"method": record.method}

    def saved(self, record: Source) -> HttpResponse:
        return redirect(reverse("sources", args=[record.method_id]))
