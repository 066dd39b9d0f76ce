from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path

from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Analyte, Matrix, Method, Sample
from labuncert.core.database import one_moment
from labuncert.core.errors import Conflict
from labuncert.core.roles import Role, actor_of
from labuncert.studies import presentation
from labuncert.studies.forms.exclusion import ExclusionForm
from labuncert.studies.forms.studies import StudyForm
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.lines import stored_lines, typed_lines
from labuncert.studies.models import Factor, Measurement, Study
from labuncert.studies.services import simulations, studies
from labuncert.studies.services.adding import exclude_measurement
from labuncert.studies.shelf import Shelf
from labuncert.studies.views.limits import SetLimits, limits_context
from labuncert.ui.views import Page, RecordEdit, RecordPage, attempt, record_routes

ANALYTES_A_PAGE = 20
NEW = "methods/<int:method>/studies/new/<slug:kind>/"


class StudyPage(RecordPage):
    queryset = Study.objects.select_related("method")
    template_name = "studies/study.html"

    def details(self) -> dict[str, Any]:
        study, asked = self.object, self.request.GET
        every, wanted = study.method.current_analytes(), asked.get("analyte", "")
        holding = [n // ANALYTES_A_PAGE + 1 for n, a in enumerate(every) if str(a.pk) == wanted]
        page = Paginator(every, ANALYTES_A_PAGE).get_page(
            asked.get("page", holding[0] if holding else 1)
        )
        analytes = list(page)
        context = {}
        with one_moment():
            lines = stored_lines(study, analytes)
            if shown := presentation.chosen(analytes, lines, wanted):
                shelf = Shelf([shown], [study])
                context = presentation.panel(study, shelf, analytes, lines, shown)
                context |= presentation.whole_history(shelf, shelf.data(study, shown))
                context["exclusion"] = ExclusionForm(study, initial={"analyte": shown.pk})
        links = [
            study.reference_material,
            study.spike_preparation,
            study.design,
            *study.draws_on.all(),
        ]
        return context | {
            "page_obj": page,
            "pending": simulations.is_pending(study),
            "kind": STUDY_KINDS[study.kind],
            "limits": limits_context(study),
            "links": list(filter(None, links)),
        }

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        """Exclude one row, or take it back in."""
        study = self.object = self.get_object()
        actor = actor_of(request)
        actor.require(Role.ANALYST)
        form = ExclusionForm(study, request.POST)
        excluded = "readmit" not in request.POST

        def change() -> Measurement:
            row, reason = form.chosen_row(), form.cleaned_data["reason"]
            exclude_measurement(actor=actor, row=row, reason=reason, excluded=excluded)
            return row

        if (row := attempt(form, change)) is None:
            return self.render_to_response(self.get_context_data() | {"exclusion": form})
        done = "is excluded" if excluded else "counts again"
        messages.success(request, f"Row {row.row} of {row.analyte} {done}.")
        return redirect(f"{study.get_absolute_url()}?analyte={row.analyte_id}")


class Simulate(Page):
    role = Role.ANALYST

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        return _simulate(request, get_object_or_404(Study, pk=pk))


def _simulate(request: HttpRequest, study: Study) -> HttpResponse:
    try:
        job = simulations.start_simulation(actor=actor_of(request), study=study)
    except (Invalid, Conflict) as error:
        messages.error(request, str(error))
        return redirect(study)
    return redirect(study if job.state == "done" else job)


class StudyEdit(RecordEdit):
    form_class = StudyForm
    service = studies.save_study
    template_name = "studies/form.html"

    def new_record(self) -> Study:
        if (kind := STUDY_KINDS.get(self.kwargs["kind"])) is None:
            raise Http404
        user: Any = self.request.user
        study = Study(method=get_object_or_404(Method, pk=self.kwargs["method"]), kind=kind.name)
        study.name = studies.default_name(study)
        study.analyst = user.full_name
        if "design" in kind.links:
            designs = list(study.method.designs.filter(archived=False))
            asked = [d for d in designs if str(d.pk) == self.request.GET.get("design")]
            study.design = (asked or designs)[-1] if designs else None
        return study

    def fixed_values(self, record: Study) -> dict[str, Any]:
        return {"method": record.method, "kind": record.kind}

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        if "preview" not in request.POST:
            return super().post(request, **kwargs)
        form = self.make_form()
        return render(request, "studies/preview.html", {"form": form, **self.preview(form)})

    def saved(self, record: Study) -> HttpResponse:
        if "import" in self.request.POST:
            return redirect("import-new", "study", record.pk)
        ready = simulations.is_pending(record) and record.options.get("inputs")
        if ready:
            return _simulate(self.request, record)
        # Its result was beside the form, so whoever sets a method up goes on to the next step.
        setting_up = "pk" not in self.kwargs or self.request.GET.get("then") == "method"
        return redirect(record.method if setting_up else record)

    @one_moment()
    def preview(self, form: StudyForm) -> dict[str, Any]:
        """Return the panel of results: of the stored study at first, and then of what is typed."""
        study = form.instance
        analytes = [analyte for analyte in form.analytes if not analyte.archived]
        shelf = self.typed_shelf(form, analytes) if form.is_bound else None
        if shelf:
            lines = typed_lines(study, shelf, analytes)
        elif study.pk and not form.is_bound:
            lines = stored_lines(study, analytes)
        else:
            return {}
        shown = presentation.chosen(analytes, lines, self.request.POST.get("shown", ""))
        if shown is None:
            return {}
        return presentation.panel(study, shelf or Shelf([shown], [study]), analytes, lines, shown)

    def typed_shelf(self, form: StudyForm, analytes: list[Analyte]) -> Shelf | None:
        """Return a shelf with the study as it is typed, or None if the form has errors."""
        study = form.instance
        shelf = attempt(
            form, lambda: studies.try_study(study, form.values() | self.fixed_values(study))
        )
        if shelf and form.too_large:
            stored = Shelf(analytes, [study]).contents[study.pk]
            shelf.contents[study.pk].measurements = stored.measurements
        return shelf

    def context(self, form: StudyForm) -> dict[str, Any]:
        method = form.instance.method
        used = Measurement.objects.filter(study__in=method.studies.all()).values("sample")
        samples = Sample.objects.filter(pk__in=used, archived=False)
        names = {
            "sample-names": samples,
            "matrix-names": Matrix.objects.filter(archived=False),
            "factor-names": Factor.objects.filter(design__method=method, dummy=False),
        }
        suggestions = {
            key: rows.values_list("name", flat=True).order_by("name").distinct()[:500]
            for key, rows in names.items()
        }
        title = {} if form.instance.pk else {"title": form.kind.title}
        preview = {} if form.is_bound else self.preview(form)
        return {"suggestions": suggestions, "intro": form.kind.help, **title, **preview}


urlpatterns = [
    *record_routes("studies", StudyPage, StudyEdit, new=NEW),
    path("studies/<int:pk>/simulate/", Simulate.as_view(), name="simulate"),
    path("studies/<int:pk>/set-limits/", SetLimits.as_view(), name="set-limits"),
]
