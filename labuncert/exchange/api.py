from dataclasses import asdict

from django.urls import path
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.core.api.views import Route
from labuncert.exchange.verification import verify


class VerdictSerializer(serializers.Serializer):
    whole = serializers.BooleanField()
    head = serializers.CharField()
    events = serializers.IntegerField()
    fault = serializers.CharField(
        help_text="Names the first broken event, or else the first record that differs."
    )
    differences = serializers.ListField(
        child=serializers.CharField(),
        help_text="Each record or trigger that is not as it should be.",
    )


class VerifyRoute(Route):
    @extend_schema(parameters=[OpenApiParameter("anchor", str)], responses=VerdictSerializer)
    def get(self, request: Request) -> Response:
        """Check the whole trail, as `labuncert verify_audit` does."""
        verdict = verify(request.query_params.get("anchor", ""))
        fault = verdict.fault or next(iter(verdict.differences), "")
        return Response({"whole": verdict.is_whole, **asdict(verdict), "fault": fault})


urlpatterns = [path("audit-events/verify/", VerifyRoute.as_view())]
