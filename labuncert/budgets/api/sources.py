"""Routes for cause-and-effect trees."""

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.budgets.models import Source
from labuncert.budgets.models.sources import RULES
from labuncert.budgets.services import sources
from labuncert.catalog.models import Method
from labuncert.catalog.serializers import MethodField
from labuncert.core.api.filters import MethodFilters
from labuncert.core.api.serializers import IdField, RecordSerializer, Strict
from labuncert.core.api.views import RecordViewSet, Route, validated
from labuncert.core.models import STATED_FIELDS
from labuncert.core.roles import actor_of


class SourceSerializer(RecordSerializer):
    method = MethodField()
    resolved_by = serializers.ChoiceField(
        list(RULES), required=False, allow_blank=True, help_text="The rule that dismissed it."
    )
    state = serializers.CharField(
        read_only=True, help_text="Of a leaf: covered, quantified, dismissed or open."
    )

    class Meta:
        model = Source
        fields = [
            *("method", "parent", "name", "state", "study", "dismissed", "resolved_by"),
            *(*STATED_FIELDS, "basis", "sensitivity", "reference"),
        ]


class ResolveSerializer(Strict):
    sources = IdField(many=True, queryset=Source.objects.all())
    rule = serializers.ChoiceField(list(RULES))


def _tree_of(method: Method) -> Response:
    return Response(SourceSerializer(method.sources.filter(archived=False), many=True).data)


class SourceViewSet(RecordViewSet):
    """The causes in methods' cause-and-effect trees."""

    queryset = Source.objects.select_related("method")
    serializer_class = SourceSerializer
    filterset_class = MethodFilters
    search_fields = ["name"]
    service = sources.save_source

    @extend_schema(request=ResolveSerializer, responses=SourceSerializer(many=True))
    @action(["post"], detail=False, pagination_class=None, filter_backends=[])
    def resolve(self, request: Request) -> Response:
        """Resolve duplicates by a rule of VAM 3.4, and answer with the method's tree."""
        values = validated(ResolveSerializer(data=request.data))
        sources.resolve_duplicates(actor=actor_of(request), **values)
        return _tree_of(values["sources"][0].method)


class StartSources(Route):
    @extend_schema(request=None, responses=SourceSerializer(many=True))
    def post(self, request: Request, pk: int) -> Response:
        """Start the method's tree from its equation and the usual sources."""
        method = get_object_or_404(Method, pk=pk)
        sources.start_tree(actor=actor_of(request), method=method)
        return _tree_of(method)
