from typing import Any

from django.db.models import prefetch_related_objects
from django.shortcuts import get_object_or_404
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from pydantic import Field
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.calc.inputs import Flag, parse
from labuncert.catalog.models import Method
from labuncert.core.api.filters import MethodFilters
from labuncert.core.api.views import RecordViewSet, Route
from labuncert.core.roles import actor_of
from labuncert.jobs.api import JobSerializer, accepted
from labuncert.studies import guide, serializers
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.models import RuggednessDesign, Study
from labuncert.studies.services import designs, simulations, studies


class RuggednessDesignViewSet(RecordViewSet):
    """Factors and runs, shared by a method's analytes."""

    queryset = RuggednessDesign.objects.select_related("method").prefetch_related("factors")
    serializer_class = serializers.RuggednessDesignSerializer
    filterset_class = MethodFilters
    service = designs.save_design


class StudyFilters(MethodFilters):
    kind = filters.CharFilter()


class StudyViewSet(RecordViewSet):
    """Studies. One is posted with all its measurements; the list leaves them out."""

    queryset = Study.objects.select_related("method").prefetch_related("draws_on")
    filterset_class = StudyFilters
    search_fields = ["name", "analyst"]
    service = studies.save_study

    def answer(self, record: Any, status: int = 200) -> Response:
        prefetch_related_objects([record], "choices__analyte")
        return super().answer(record, status)

    @extend_schema(request=None, responses={200: JobSerializer, 202: JobSerializer})
    @action(["post"], detail=True)
    def simulate(self, request: Request, pk: str) -> Response:
        """Run a model study's Monte Carlo trials. A long run answers 202."""
        return accepted(
            simulations.start_simulation(actor=actor_of(request), study=self.get_object())
        )

    def get_serializer_class(self) -> Any:
        if self.action == "list":
            return serializers.StudySummarySerializer
        return serializers.StudySerializer


class StudyKindsRoute(Route):
    @extend_schema(responses=serializers.StudyKindSerializer(many=True))
    def get(self, request: Request) -> Response:
        """Each kind of study, with the options and measurement fields that it takes."""
        return Response(
            [
                {
                    **{name: getattr(kind, name) for name in ("name", "family", "title", "help")},
                    "links": list(kind.links),
                    "options": kind.options.model_json_schema(),
                    "tables": [
                        {
                            "role": sheet.role,
                            "title": sheet.title,
                            "fields_taken": [*sheet.labels, *(cell.name for cell in sheet.cells)],
                            "labels": {label.name: label.title for label in sheet.label_columns},
                        }
                        for sheet in kind.sheets
                    ],
                }
                for kind in STUDY_KINDS.values()
            ]
        )


class GuideRequest(guide.Answers):
    set_up: Flag = Field(False, description="Also make the studies that the method lacks.")


class GuideRoute(Route):
    @extend_schema(request=GuideRequest, responses=serializers.PlanSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Which studies to run, and with how many replicates."""
        method, answers = get_object_or_404(Method, pk=pk), parse(GuideRequest, request.data)
        made = (
            guide.set_up(actor=actor_of(request), method=method, answers=answers)
            if answers.set_up
            else []
        )
        plan = guide.plan(answers, empirical=method.empirical)
        return Response(
            serializers.PlanSerializer({"plan": plan, "studies": [s.pk for s in made]}).data
        )
