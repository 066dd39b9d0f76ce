from collections import Counter
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from labuncert.calc.errors import Invalid
from labuncert.calc.qc.rules import RULES
from labuncert.catalog.models import Method
from labuncert.core.database import one_moment
from labuncert.core.roles import Role, actor_of
from labuncert.qc import readings
from labuncert.qc.forms import ChartForm, ResultsForm
from labuncert.qc.models import ControlChart
from labuncert.qc.presentation import over_time
from labuncert.qc.services import charts, results
from labuncert.qc.states import JUDGED, STATES, kept_states, states_of
from labuncert.ui.figures import counted, typed
from labuncert.ui.views import RecordEdit, RecordList, RecordPage, attempt, record_routes

SHOWN = {"100": 100, "1000": 1000, "all": 200_000}
CHARTS_A_PAGE = 250


class ChartList(RecordList):
    queryset = ControlChart.objects.select_related("analyte__method")
    search = ("material", "analyte__name", "analyte__method__ref")
    intro = f"The troubled come first. A chart's state is that of its latest {JUDGED} results."
    has_new = False

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        rows, method = self.get_queryset(), None
        if (wanted := request.GET.get("method", "")).isdecimal():
            method = get_object_or_404(Method, pk=wanted[:18])
            rows = rows.filter(analyte__method=method)
        # A search has its own entry in the cache, so that it does not displace the whole list.
        is_narrowed = bool(request.GET.get("q")) or "archived" in request.GET
        with one_moment():
            states = kept_states(f"{method and method.pk}-{is_narrowed}", list(rows))
        states.sort(key=lambda state: state.rank)
        counts = Counter(state.name for state in states)
        context = {
            "view": self,
            "method": method,
            "counts": [(name, STATES[name], count) for name, count in counts.items()],
            "page_obj": Paginator(states, CHARTS_A_PAGE).get_page(request.GET.get("page")),
        }
        return render(request, "qc/list.html", context)


class ChartPage(RecordPage):
    queryset = ControlChart.objects.select_related("analyte__method")
    template_name = "qc/chart.html"

    def details(self) -> dict[str, Any]:
        chart, asked = self.object, self.request.GET.get("last", "")
        last = asked if asked in SHOWN else "100"
        most = SHOWN[last if chart.mean is not None else "all"]
        found = readings.read(chart, most, percent=chart.as_recovery)
        page = Paginator(chart.results.reverse(), 20).get_page(self.request.GET.get("page"))
        shown, broken = over_time(chart, found.outcome, most) if found.outcome else (None, {})
        return {
            "reading": found,
            "outcome": shown,
            "state": states_of([chart])[0],
            "last": last,
            "choices": SHOWN,
            "page_obj": page,
            "rows": [
                (
                    row,
                    row.qualified or typed(row.value, percent=chart.as_recovery),
                    [RULES[rule] for rule in broken.get(row.pk, ())],
                )
                for row in page
            ],
            "studies": chart.analyte.method.studies.filter(
                kind="nordtest", archived=False, measurements__analyte=chart.analyte
            ).distinct(),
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
