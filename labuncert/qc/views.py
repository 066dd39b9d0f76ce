from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from labuncert.calc.errors import Invalid
from labuncert.calc.qc.rules import RULES
from labuncert.catalog.models import Method
from labuncert.core.roles import Role, actor_of
from labuncert.qc import readings
from labuncert.qc.forms import ChartForm, ResultsForm
from labuncert.qc.models import ControlChart
from labuncert.qc.services import charts, results
from labuncert.ui import blocks
from labuncert.ui.figures import counted, typed
from labuncert.ui.views import RecordEdit, RecordList, RecordPage, attempt, record_routes

SHOWN = {"100": 100, "1000": 1000, "all": 200_000}


class ChartList(RecordList):
    queryset = ControlChart.objects.select_related("analyte__method")
    search = ("material", "analyte__name", "analyte__method__ref")
    columns = (("Method", "method"), ("Baseline to", "baseline_to"))
    intro = "Routine control samples, by analyte and material. Add a chart from its method's page."
    has_new = False


class ChartPage(RecordPage):
    queryset = ControlChart.objects.select_related("analyte__method")
    template_name = "qc/chart.html"

    def details(self) -> dict[str, Any]:
        chart, asked = self.object, self.request.GET.get("last", "")
        last = asked if asked in SHOWN else "100"
        most = SHOWN[last if chart.mean is not None else "all"]
        found = readings.read(chart, most, percent=chart.as_recovery)
        page = Paginator(chart.results.reverse(), 20).get_page(self.request.GET.get("page"))
        flags: dict[int, list[str]] = {}
        if found.outcome and page.number == 1:
            count = readings.usable(chart.results.all())[:most].count()
            rows = [row for row in page if row.value is not None and not row.excluded]
            for signal in found.outcome.result.signals:
                if (place := count - 1 - signal.index) < len(rows):
                    flags.setdefault(rows[place].pk, []).append(RULES[signal.rule])
        return {
            "reading": found,
            "outcome": found.outcome
            and blocks.shown(
                found.outcome.working, "%" if chart.as_recovery else chart.analyte.unit
            ),
            "last": last,
            "choices": SHOWN,
            "page_obj": page,
            "rows": [
                (r, r.qualified or typed(r.value, percent=chart.as_recovery), flags.get(r.pk, ()))
                for r in page
            ],
            "form": ResultsForm(chart, None),
        }

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        chart = self.object = self.get_object()
        actor = actor_of(request)
        actor.require(Role.ANALYST)
        if (number := request.POST.get("result", "")).isdecimal():
            result = get_object_or_404(chart.results, pk=number[:18])
            try:
                reason = request.POST.get("reason", "").replace("\0", "")
                results.exclude_result(
                    actor=actor,
                    result=result,
                    reason=reason,
                    excluded="readmit" not in request.POST,
                )
            except Invalid as error:
                messages.error(request, str(error))
            return redirect(chart)
        form = ResultsForm(chart, request.POST)
        if added := attempt(
            form, lambda: results.add_results(actor=actor, chart=chart, rows=form.rows())
        ):
            repeats = f" {added.already_stored} were already stored." * bool(added.already_stored)
            messages.success(request, f"{counted(added.stored, 'result')} added.{repeats}")
            return redirect(chart)
        return self.render_to_response(self.get_context_data() | {"form": form})


class ChartEdit(RecordEdit):
    form_class = ChartForm
    service = charts.save_chart
    intro = (
        "Set the limits from a baseline of results, or enter the mean and limits that you "
        "already use."
    )

    def new_record(self) -> ControlChart:
        chart = ControlChart()
        vars(chart)["for_method"] = get_object_or_404(Method, pk=self.kwargs["method"])
        return chart


urlpatterns = record_routes(
    "control-charts",
    ChartPage,
    ChartEdit,
    ChartList,
    new="methods/<int:method>/control-charts/new/",
)
