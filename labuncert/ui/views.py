"""The list, the form and the archive button that most records share."""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import URLPattern, path
from django.views import View, generic
from django_htmx.http import trigger_client_event

from labuncert.calc.errors import Invalid
from labuncert.core.errors import Conflict, StaleVersion
from labuncert.core.roles import Role, actor_of
from labuncert.ui.forms import PageForm, RecordForm
from labuncert.ui.repeats import answer_form_once, is_a_sent_form


class Page(View):
    role: str = Role.VIEWER
    saves_once = True  # False where a POST stores nothing, and need not wait for other writers

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        actor_of(request).require(self.role)
        answer = partial(super().dispatch, request, *args, **kwargs)
        if self.saves_once and is_a_sent_form(request):
            return answer_form_once(request, answer)
        return answer()


def searched(rows: QuerySet, request: HttpRequest, fields: tuple[str, ...]) -> QuerySet:
    if not (text := request.GET.get("q", "").replace("\0", "").strip()[:200]):
        return rows
    return rows.filter(
        reduce(operator.or_, (Q(**{f"{f}__icontains": text}) for f in fields))
    ).distinct()


class RecordList(Page, generic.ListView):
    template_name = "ui/list.html"
    paginate_by = 50
    search: tuple[str, ...] = ("name",)
    columns: tuple[tuple[str, str], ...] = ()  # heading and attribute
    intro = ""
    has_new = True  # False where a record is made from another's page
    edit_role: str = Role.ANALYST

    def get_queryset(self) -> QuerySet:
        rows: Any = super().get_queryset()
        archived = "archived" in self.request.GET
        return searched(rows.filter(archived=archived), self.request, self.search)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(**kwargs)
        meta = context["paginator"].object_list.model._meta
        return context | {
            "noun": meta.verbose_name,
            "nouns": meta.verbose_name_plural,
            "new_url": f"{meta.model_name}-new",
            "may_add": self.has_new and actor_of(self.request).has(self.edit_role),
            "rows": [
                (record, [getattr(record, name) for _, name in self.columns])
                for record in context["object_list"]
            ],
        }


class RecordPage(Page, generic.DetailView):
    template_name = "ui/record.html"
    context_object_name = "record"
    edit_role: str = Role.ANALYST

    def details(self) -> dict[str, Any]:
        """The page's own context. The plain template shows its `blocks`."""
        return {}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        meta = self.object._meta
        return super().get_context_data(**kwargs) | {
            "noun": meta.verbose_name,
            "edit_url": f"{meta.model_name}-edit",
            "archive_url": f"{meta.model_name}-archive",
            "may_edit": actor_of(self.request).has(self.edit_role),
            **self.details(),
        }


def attempt(form: PageForm, action: Callable[[], Any]) -> Any:
    """Run a service for a valid form. Gives None, with the reason on the form, if it refuses."""
    if not form.is_valid():
        return None
    try:
        return action()
    except Invalid as error:
        form.show(error)
    except StaleVersion as error:
        advice = "Your typing is still here: save again to replace that change with it."
        for line in (f"{error} {advice}", *error.changes):
            form.add_error(None, line)
        form.data = form.data.copy()  # type: ignore[attr-defined]
        form.data["version"] = str(error.version)
    except Conflict as error:
        form.add_error(None, str(error))
    return None


class RecordEdit(Page):
    """Creates or changes a record. Asked for by htmx, it works inside another form's dialog."""

    role = Role.ANALYST
    form_class: type[RecordForm]
    service: Callable[..., Any]
    template_name = "ui/form.html"
    intro = ""

    def new_record(self) -> Any:
        return self.form_class._meta.model()

    def fixed_values(self, record: Any) -> dict[str, Any]:
        """What the address says and the form does not, such as a new study's method."""
        return {}

    def context(self, form: Any) -> dict[str, Any]:
        return {}

    def saved(self, record: Any) -> HttpResponse:
        return redirect(record)

    def make_form(self) -> Any:
        model, pk = self.form_class._meta.model, self.kwargs.get("pk")
        record = self.new_record() if pk is None else get_object_or_404(model, pk=pk)
        data = self.request.POST if self.request.method == "POST" else None
        ids = "dialog_%s" if "HX-Request" in self.request.headers else "id_%s"
        return self.form_class(data, self.request.FILES or None, instance=record, auto_id=ids)

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        return self.page(self.make_form())

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        form = self.make_form()
        if (record := attempt(form, lambda: self.save(form))) is None:
            return self.page(form)
        if "HX-Request" in request.headers:
            added = {"id": record.pk, "label": str(record)}
            return trigger_client_event(HttpResponse(status=204), "record-added", added)
        messages.success(request, f"Saved: {record}")
        return self.saved(record)

    def save(self, form: RecordForm) -> Any:
        values = form.values() | self.fixed_values(form.instance)
        return type(self).service(
            actor=actor_of(self.request),
            record=form.instance if form.instance.pk else None,
            version=values.pop("version", None),
            reason=values.pop("reason", ""),
            values=values,
        )

    def page(self, form: RecordForm) -> HttpResponse:
        record = form.instance
        title = f"Edit {record}" if record.pk else f"New {record._meta.verbose_name}"
        template = "ui/dialog.html" if "HX-Request" in self.request.headers else self.template_name
        context = {"form": form, "record": record, "title": title, "intro": self.intro}
        return render(self.request, template, context | self.context(form))


class Archive(Page):
    role = Role.ANALYST
    edit: type[RecordEdit] = RecordEdit

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        record = get_object_or_404(self.edit.form_class._meta.model, pk=pk)
        values = {"archived": "restore" not in request.POST}
        try:
            self.edit.service(actor=actor_of(request), record=record, values=values)
        except (Invalid, Conflict) as error:
            messages.error(request, str(error))
        return redirect(record)


def record_routes(
    prefix: str,
    page: type[RecordPage],
    edit: type[RecordEdit],
    listing: type[View] | None = None,
    new: str = "",
) -> list[URLPattern]:
    name = str(edit.form_class._meta.model._meta.model_name)
    archive = Archive.as_view(edit=edit, role=edit.role)
    return [
        *([path(f"{prefix}/", listing.as_view(), name=f"{name}-list")] if listing else []),
        path(new or f"{prefix}/new/", edit.as_view(), name=f"{name}-new"),
        path(f"{prefix}/<int:pk>/", page.as_view(), name=name),
        path(f"{prefix}/<int:pk>/edit/", edit.as_view(), name=f"{name}-edit"),
        path(f"{prefix}/<int:pk>/archive/", archive, name=f"{name}-archive"),
    ]
