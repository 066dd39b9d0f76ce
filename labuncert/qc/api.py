from dataclasses import asdict
from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.calc.inputs import MOST_VALUES
from labuncert.catalog.api import OfAnalyteFilters
from labuncert.catalog.serializers import AnalyteMethodField, NameField
from labuncert.core.api.serializers import NumberField, RecordSerializer, ResultField, Strict
from labuncert.core.api.views import RecordViewSet, validated
from labuncert.core.roles import actor_of
from labuncert.qc import readings
from labuncert.qc.models import ControlChart, ControlResult
from labuncert.qc.services import charts
from labuncert.qc.services.results import add_results, exclude_result


class ControlChartSerializer(RecordSerializer):
    method = AnalyteMethodField()
    analyte = NameField(help_text="Its name.")
    lcl = NumberField(write_only=True, required=False, help_text="With `ucl`, in place of `sd`.")
    ucl = NumberField(write_only=True, required=False)
    recalculate = serializers.BooleanField(
        write_only=True,
        required=False,
        help_text="Work the limits out again from the same baseline.",
    )

    class Meta:
        model = ControlChart
        fields = [
            *(
                "method",
                "analyte",
                "material",
                "as_recovery",
                "reference",
                "baseline_from",
                "baseline_to",
            ),
            *("mean", "sd", "n", "lcl", "ucl", "recalculate"),
        ]


class ControlResultSerializer(serializers.ModelSerializer):
    class Meta:
        model = ControlResult
        exclude = ["chart"]


class NewControlResultSerializer(Strict):
    id = serializers.CharField(
        required=False, max_length=200, help_text="Yours. It is stored once."
    )
    measured_at = serializers.CharField(required=False, max_length=40, help_text="ISO 8601.")
    excluded = serializers.CharField(required=False, max_length=500, help_text="The reason.")
    batch = serializers.CharField(required=False, allow_blank=True, max_length=100)
    value = ResultField(help_text="For a chart of recoveries, a fraction.")


class NewControlResultsSerializer(Strict):
    results = NewControlResultSerializer(many=True, max_length=MOST_VALUES)  # type: ignore[call-arg]


class ExclusionSerializer(Strict):
    reason = serializers.CharField(max_length=500)
    excluded = serializers.BooleanField(default=True, help_text="False takes it back in.")


ADDED = inline_serializer(
    "Added", {name: serializers.IntegerField() for name in ("stored", "already_stored")}
)
_READING = inline_serializer(
    "ChartReading",
    {
        "message": serializers.CharField(help_text="Why there is no result."),
        "result": serializers.DictField(
            allow_null=True, help_text="As the kind `control-chart` gives."
        ),
        **{
            name: serializers.ListField(child=serializers.DictField())
            for name in ("steps", "tables", "warnings")
        },
    },
)


class ControlChartViewSet(RecordViewSet):
    """Control charts, one for each analyte and material."""

    queryset = ControlChart.objects.select_related("analyte__method")
    serializer_class = ControlChartSerializer
    filterset_class = OfAnalyteFilters
    search_fields = ["material", "analyte__name"]
    service = charts.save_chart

    @extend_schema(responses=ControlResultSerializer(many=True))
    @action(detail=True, filter_backends=[])
    def results(self, request: Request, pk: str) -> Response:
        """Newest first."""
        page = self.paginate_queryset(self.get_object().results.reverse())
        return self.get_paginated_response(ControlResultSerializer(page, many=True).data)

    @extend_schema(request=NewControlResultsSerializer, responses=ADDED)
    @results.mapping.post
    def add_results(self, request: Request, pk: str) -> Response:
        """Add a batch, all or nothing. A result that is sent twice is stored once."""
        chart, rows = (
            self.get_object(),
            validated(NewControlResultsSerializer(data=request.data))["results"],
        )
        return Response(asdict(add_results(actor=actor_of(request), chart=chart, rows=rows)))

    @extend_schema(
        request=ExclusionSerializer,
        responses=ControlResultSerializer,
        parameters=[OpenApiParameter("result", int, "path")],
    )
    @action(["post"], detail=True, url_path=r"results/(?P<result>[0-9]{1,18})/exclude")
    def exclude(self, request: Request, pk: str, result: str) -> Response:
        row = get_object_or_404(self.get_object().results, pk=result)
        values = validated(ExclusionSerializer(data=request.data))
        return Response(
            ControlResultSerializer(
                exclude_result(actor=actor_of(request), result=row, **values)
            ).data
        )

    @extend_schema(responses=_READING)
    @action(detail=True)
    def reading(self, request: Request, pk: str) -> Response:
        """The limits, the bias test and the run rules' signals."""
        found = readings.read(self.get_object())
        empty: dict[str, Any] = {"result": None, "steps": [], "tables": [], "warnings": []}
        return Response(
            {"message": found.message, **(found.outcome.as_json() if found.outcome else empty)}
        )
