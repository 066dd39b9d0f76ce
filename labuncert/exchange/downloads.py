"""Routes that give tables and method files, and the one that takes a method file."""

from collections.abc import Callable
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Method, ReferenceMaterial
from labuncert.catalog.serializers import MethodSerializer
from labuncert.core.api.views import TYPES, Route, download
from labuncert.core.roles import actor_of
from labuncert.exchange import exports
from labuncert.exchange.method_file.loading import load_method
from labuncert.exchange.method_file.writing import method_file
from labuncert.qc.models import ControlChart
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.models import Study
from labuncert.tables.writing import Page, as_csv, as_xlsx

_FILE: dict[Any, Any] = {(200, TYPES[name].split(";")[0]): bytes for name in ("xlsx", "csv")}


class Export(Route):
    model: Any = None
    pages: Callable[[Any], list[Page]] = staticmethod(lambda record: [])
    extension = ""

    @extend_schema(responses=_FILE)
    def get(self, request: Request, pk: int) -> HttpResponse:
        """A table. In CSV, a study's several tables follow one another under their titles."""
        record = get_object_or_404(self.model, pk=pk)
        if not (pages := self.pages(record)):
            raise Http404
        content = as_xlsx(pages) if self.extension == "xlsx" else as_csv(pages)
        return download(content, str(getattr(record, "ref", record)), self.extension)


class Template(Route):
    @extend_schema(responses=_FILE)
    def get(self, request: Request, pk: int, kind: str) -> HttpResponse:
        """An empty workbook for a kind of study, with the method's analytes."""
        method = get_object_or_404(Method, pk=pk)
        if kind not in STUDY_KINDS or not STUDY_KINDS[kind].sheets:
            raise Http404
        pages = exports.template(STUDY_KINDS[kind], list(method.current_analytes()))
        return download(as_xlsx(pages), f"{method.ref} {kind}", "xlsx")


class MethodFile(Route):
    @extend_schema(responses=dict)
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The whole method, for another installation."""
        method = get_object_or_404(Method, pk=pk)
        return download(method_file(method), method.ref, "json")


class LoadMethodFile(Route):
    @extend_schema(
        request=dict,
        parameters=[OpenApiParameter("ref", str, description="In place of the file's own.")],
        responses={201: MethodSerializer},
    )
    def post(self, request: Request) -> Response:
        """Make a method from a method file. Its budgets are drafts."""
        for name in request.query_params.keys() - {"ref"}:
            raise Invalid(name, "Unknown field.", "unknown_field")
        method = load_method(actor_of(request), request.data, request.query_params.get("ref", ""))
        return Response(MethodSerializer(method).data, 201)


urlpatterns = [
    *(
        path(
            f"{prefix}/<int:pk>/{name}.{extension}",
            Export.as_view(model=model, pages=pages, extension=extension),
            name=f"{model._meta.model_name}-{extension}",
        )
        for prefix, name, model, pages in (
            ("studies", "measurements", Study, exports.measurements),
            ("control-charts", "results", ControlChart, exports.control_results),
            ("reference-materials", "values", ReferenceMaterial, exports.certified_values),
            ("methods", "budgets", Method, exports.budgets),
        )
        for extension in ("xlsx", "csv")
    ),
    path("methods/<int:pk>/templates/<slug:kind>.xlsx", Template.as_view(), name="study-template"),
    path("methods/<int:pk>/method.json", MethodFile.as_view(), name="method-file"),
    path("method-files/", LoadMethodFile.as_view()),
]
