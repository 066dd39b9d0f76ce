from django.http import StreamingHttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from labuncert.audit.export import csv_download
from labuncert.audit.filters import EventFilters
from labuncert.audit.models import AuditEvent
from labuncert.core.api.views import ReadViewSet


class ChangeSerializer(serializers.Serializer):
    field = serializers.CharField()
    old = serializers.CharField()
    new = serializers.CharField()


class AuditEventSerializer(serializers.ModelSerializer):
    before = serializers.DictField(allow_null=True)
    after = serializers.DictField(allow_null=True)
    changes = ChangeSerializer(many=True)

    class Meta:
        model = AuditEvent
        exclude = ["before_json", "after_json"]


class AuditEventViewSet(ReadViewSet):
    """Every change, newest first."""

    queryset = AuditEvent.objects.all()
    serializer_class = AuditEventSerializer
    filterset_class = EventFilters

    @extend_schema(responses={(200, "text/csv"): str}, filters=True)
    @action(detail=False)
    def export(self, request: Request) -> StreamingHttpResponse:
        """The filtered trail as CSV, a line for each changed field."""
        return csv_download(self.filter_queryset(self.get_queryset()))
