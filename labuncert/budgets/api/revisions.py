"""Routes for sign-off."""

from collections.abc import Callable
from dataclasses import asdict
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import serializers as fields
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.accounts.services import sessions
from labuncert.audit.api import ChangeSerializer
from labuncert.budgets import comparison
from labuncert.budgets.api import serializers
from labuncert.budgets.api.budgets import BANDS, senaite_ranges
from labuncert.budgets.models import Revision, State
from labuncert.budgets.proforma import keeping
from labuncert.budgets.services import signoff
from labuncert.core.api.filters import IdFilter
from labuncert.core.api.views import ReadViewSet, Route, validated
from labuncert.core.roles import Role, actor_of


class RevisionFilters(filters.FilterSet):
    budget = IdFilter("budget_id")
    method = filters.CharFilter("budget__analyte__method__ref", help_text="The method's ref.")
    analyte = filters.CharFilter("budget__analyte__name")
    fingerprint = filters.CharFilter()
    state = filters.ChoiceFilter(choices=State.choices, method="in_state")
    due_by = filters.DateFilter("decisions__review_date", "lte", help_text="On its review date.")
    pdf_pending = filters.BooleanFilter(method="by_pdf", help_text="Its PDF is still to be kept.")

    def by_pdf(self, revisions: QuerySet, name: str, is_pending: bool) -> QuerySet:
        choose = revisions.filter if is_pending else revisions.exclude
        return choose(pk__in=keeping.owed().values("pk"))

    def in_state(self, revisions: QuerySet, name: str, state: str) -> QuerySet:
        return revisions.filter(pk__in=Revision.objects.in_state(state).values("pk"))


def _decides(request: Any, path: str, role: str, *, many: bool) -> Callable[[Any], Any]:
    def decorate(method: Any) -> Any:
        route = action(
            ["post"],
            detail=not many,
            url_path=path,
            write_role=role,
            serializer_class=request,
            pagination_class=None,
            filter_backends=[],
        )
        return extend_schema(
            operation_id=f"revisions_{path}{'_many' * many}",
            request=request,
            responses=serializers.RevisionSerializer(many=many),
        )(route(method))

    return decorate


class RevisionViewSet(ReadViewSet):
    """Frozen copies of budgets, and what was decided about them."""

    queryset = Revision.objects.select_related("budget__analyte__method")
    serializer_class = serializers.RevisionSerializer
    filterset_class = RevisionFilters

    def get_serializer_class(self) -> Any:
        whole = self.action == "retrieve"
        return serializers.RevisionContentSerializer if whole else self.serializer_class

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        # Here and not in the handler: an idempotent POST would roll a wrong password's count back.
        if self.action in ("approve", "approve_many"):
            actor = actor_of(request)
            given = {} if actor.road == "token" else self.given
            self.confirmed = sessions.confirm(request._request, actor, given.get("password", ""))

    @cached_property
    def given(self) -> dict[str, Any]:
        """The request's values. Reading them looks up each revision, so it is done once."""
        return validated(self.get_serializer(data=self.request.data))

    def decide(self, service: Callable[..., list[Revision]], **more: Any) -> Response:
        one = {"revisions": [self.get_object()]} if self.detail else {}
        values = self.given | one | more
        values.pop("password", None)
        decided = service(actor=actor_of(self.request), **values)
        data = serializers.RevisionSerializer(decided, many=True).data
        return Response(data[0] if self.detail else data)

    @_decides(serializers.ApprovalSerializer, "approve", Role.APPROVER, many=False)
    def approve(self, request: Request, pk: str) -> Response:
        """Needs a signed-in session and the password. A token is refused."""
        return self.decide(signoff.approve, confirmed=self.confirmed, print_later=True)

    @_decides(serializers.ApproveManySerializer, "approve", Role.APPROVER, many=True)
    def approve_many(self, request: Request) -> Response:
        """Approve several revisions: all of them, or none. A job keeps the PDFs of over five."""
        return self.decide(signoff.approve, confirmed=self.confirmed, print_later=True)

    @_decides(serializers.CommentSerializer, "return", Role.APPROVER, many=False)
    def send_back(self, request: Request, pk: str) -> Response:
        """Return a waiting revision to its preparer, with a comment."""
        return self.decide(signoff.send_back)

    @_decides(serializers.ManyRevisionsSerializer, "return", Role.APPROVER, many=True)
    def send_back_many(self, request: Request) -> Response:
        """Return several revisions: all of them, or none."""
        return self.decide(signoff.send_back)

    @_decides(serializers.CommentSerializer, "withdraw", Role.ANALYST, many=False)
    def withdraw(self, request: Request, pk: str) -> Response:
        """An approver ends a revision in force; a preparer takes back one that is waiting."""
        return self.decide(signoff.withdraw)

    @BANDS
    @action(detail=True, pagination_class=None, filter_backends=[])
    def ranges(self, request: Request, pk: str) -> Response:
        """This revision as SENAITE's uncertainty ranges."""
        return senaite_ranges(self.get_object())


class CompareRoute(Route):
    @extend_schema(
        parameters=[
            OpenApiParameter(name, str, required=True, description="`revision:ID` or `budget:ID`")
            for name in ("first", "second")
        ],
        responses=inline_serializer(
            "Comparison",
            {
                "unit": fields.CharField(),
                "levels": fields.ListField(child=fields.DictField()),
                "components": fields.ListField(child=fields.DictField()),
                "changes": ChangeSerializer(many=True),
                "precision": fields.DictField(allow_null=True),
            },
        ),
    )
    def get(self, request: Request) -> Response:
        """Two revisions or drafts side by side: U, the components, and every changed input."""
        sides = [comparison.side(request.query_params.get(n, ""), n) for n in ("first", "second")]
        return Response(asdict(comparison.compare(*sides)))
