"""Routes for budgets, their proformas and their ranges."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.budgets.api import serializers
from labuncert.budgets.draft.build import with_parts
from labuncert.budgets.lims.bands import bands
from labuncert.budgets.models import Budget, Revision
from labuncert.budgets.proforma import printing
from labuncert.budgets.recalculation import current_budgets
from labuncert.budgets.services import budgets, making, signoff
from labuncert.budgets.services.renewal import adopt_long_term_precision
from labuncert.catalog.api import OfAnalyteFilters
from labuncert.catalog.models import Method
from labuncert.core.api import idempotency
from labuncert.core.api.views import RecordViewSet, Route, download, validated, version_matched
from labuncert.core.errors import Conflict, StaleVersion
from labuncert.core.roles import actor_of

PDF = extend_schema(responses={(200, "application/pdf"): bytes})
BANDS = extend_schema(responses=serializers.BandSerializer(many=True))


def senaite_ranges(revision: Revision | None) -> Response:
    if revision is None or revision.approval is None:
        raise Conflict("Only an approved budget is exported as ranges.")
    return Response([band.for_senaite() for band in bands(revision.rule)])


class BudgetViewSet(RecordViewSet):
    """Budgets, each with the figures that its data give now."""

    queryset = with_parts()
    serializer_class = serializers.BudgetSerializer
    filterset_class = OfAnalyteFilters
    search_fields = ["analyte__name", "name"]
    service = budgets.save_budget

    def get_queryset(self) -> QuerySet:
        # The serializer of a list fetches their parts itself, at one moment with their digests.
        return Budget.objects.all() if self.action == "list" else super().get_queryset()

    @extend_schema(
        request=serializers.CommentSerializer, responses={201: serializers.RevisionSerializer}
    )
    @action(["post"], detail=True)
    def submit(self, request: Request, pk: str) -> Response:
        """Freeze the draft as a revision that waits for approval."""
        budget, values = (
            self.get_object(),
            validated(serializers.CommentSerializer(data=request.data)),
        )
        if version_matched(request) not in (None, budget.version):
            raise StaleVersion("This budget has changed.", budget.version, [])
        (revision,) = signoff.submit(actor=actor_of(request), budgets=[budget], **values)
        return Response(serializers.RevisionSerializer(revision).data, 201)

    @extend_schema(
        operation_id="budgets_submit_many",
        request=serializers.SubmitManySerializer,
        responses={201: serializers.RevisionSerializer(many=True)},
    )
    @action(["post"], detail=False, url_path="submit", pagination_class=None, filter_backends=[])
    def submit_many(self, request: Request) -> Response:
        """Submit several budgets: all of them, or none."""
        values = validated(serializers.SubmitManySerializer(data=request.data))
        ids = [revision.pk for revision in signoff.submit(actor=actor_of(request), **values)]
        idempotency.written(ids)
        return self._submitted(ids)

    def _submitted(self, ids: list[int]) -> Response:
        revisions = Revision.objects.filter(pk__in=ids).select_related("budget__analyte__method")
        answer = serializers.RevisionSerializer(revisions.order_by("pk"), many=True)
        return Response(answer.data, 201)

    def answer_again(self, receipt: Any) -> Response:
        if self.action == "submit_many":
            return self._submitted(receipt)
        return super().answer_again(receipt)

    @extend_schema(request=None)
    @action(["post"], detail=True, url_path="long-term-precision")
    def long_term_precision(self, request: Request, pk: str) -> Response:
        """Put its chart's long-term precision into the draft. The revision in force stands."""
        budget = adopt_long_term_precision(actor=actor_of(request), budget=self.get_object())
        return self.answer(self.get_queryset().get(pk=budget.pk))

    @BANDS
    @action(detail=True, pagination_class=None, filter_backends=[])
    def ranges(self, request: Request, pk: str) -> Response:
        """The revision in force as SENAITE's uncertainty ranges."""
        return senaite_ranges(self.get_object().in_force)


class MakeBudgets(Route):
    @extend_schema(
        request=serializers.MakeBudgetsSerializer, responses=serializers.BudgetSerializer(many=True)
    )
    def post(self, request: Request, pk: int) -> Response:
        """Make a budget for every analyte that has none, and add new studies to the others."""
        method = get_object_or_404(Method, pk=pk)
        values = validated(serializers.MakeBudgetsSerializer(data=request.data))
        made = making.make_budgets(actor=actor_of(request), method=method, values=values)
        ids = [budget.pk for budget in made]
        idempotency.written(ids)
        return self.answer_again(ids)

    def answer_again(self, receipt: list[int]) -> Response:
        """Answer with these budgets and their figures."""
        rows: Any = Budget.objects.filter(pk__in=receipt)
        return Response(serializers.BudgetSerializer(rows, many=True).data)


def budget_pdf(pk: int) -> HttpResponse:
    budget = get_object_or_404(with_parts(), pk=pk)
    return download(printing.budget_pdf(budget), str(budget), "pdf")


def revision_pdf(pk: int) -> HttpResponse:
    revision = get_object_or_404(Revision, pk=pk)
    return download(printing.revision_pdf(revision), str(revision), "pdf")


def method_pdf(pk: int) -> HttpResponse:
    method = get_object_or_404(Method, pk=pk)
    content = printing.collected_pdf(method, printing.pdfs_of(with_parts(current_budgets(pk))))
    return download(content, f"{method} budgets", "pdf")


class BudgetProforma(Route):
    @PDF
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The approved PDF while the data are unchanged, and otherwise the draft."""
        return budget_pdf(pk)


class RevisionProforma(Route):
    @PDF
    def get(self, request: Request, pk: int) -> HttpResponse:
        """For a revision that was approved, the very PDF that was kept."""
        return revision_pdf(pk)


class MethodProforma(Route):
    @PDF
    def get(self, request: Request, pk: int) -> HttpResponse:
        """Every budget of the method in one PDF: the revision in force, or else the draft."""
        return method_pdf(pk)


urlpatterns = [
    path("methods/<int:pk>/make-budgets/", MakeBudgets.as_view()),
    path("methods/<int:pk>/proforma.pdf", MethodProforma.as_view()),
    path("budgets/<int:pk>/proforma.pdf", BudgetProforma.as_view()),
    path("revisions/<int:pk>/proforma.pdf", RevisionProforma.as_view()),
]
