from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.core.api.views import Route
from labuncert.selfcheck.case import Origin
from labuncert.selfcheck.report import run


class SelfCheckFigureSerializer(serializers.Serializer):
    name = serializers.CharField(source="figure.name")
    path = serializers.CharField(source="figure.path", help_text="Within the kind's result.")
    printed = serializers.CharField(source="figure.printed")
    expected = serializers.CharField(
        source="figure.expected", help_text="The printed figure, or its correction."
    )
    computed = serializers.JSONField(allow_null=True)
    tolerance = serializers.FloatField(source="figure.allowed")
    reason = serializers.CharField(source="figure.reason")
    agrees = serializers.BooleanField()


class SelfCheckCaseSerializer(serializers.Serializer):
    kind = serializers.CharField(source="case.kind")
    origin = serializers.ChoiceField([origin.value for origin in Origin], source="case.origin")
    reference = serializers.CharField(source="case.source")
    input = serializers.JSONField(source="case.given", help_text="As `calculate/KIND/` takes it.")
    figures = SelfCheckFigureSerializer(many=True, source="comparisons")
    misprint = serializers.CharField(source="case.misprint")
    error = serializers.CharField()
    agrees = serializers.BooleanField()


class SelfCheckBudgetSerializer(SelfCheckCaseSerializer):
    kind = serializers.CharField(source="case.kind", help_text="The budget's approach.")
    input = serializers.JSONField(
        source="case.given", help_text="Its analyte, studies and choices."
    )


class SelfCheckSerializer(serializers.Serializer):
    agrees = serializers.BooleanField()
    summary = serializers.CharField()
    run_at = serializers.DateTimeField()
    versions = serializers.DictField(child=serializers.CharField())
    unchecked = serializers.ListField(child=serializers.CharField())
    cases = SelfCheckCaseSerializer(many=True)
    budgets = SelfCheckBudgetSerializer(many=True)


class SelfCheckRoute(Route):
    @extend_schema(operation_id="selfcheck", responses=SelfCheckSerializer)
    def get(self, request: Request) -> Response:
        """Run known examples of every calculation, as `labuncert selfcheck` does."""
        return Response(SelfCheckSerializer(run()).data)


urlpatterns = [path("selfcheck/", SelfCheckRoute.as_view())]
