from pathlib import PurePath

from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.core.api.views import ReadViewSet, download
from labuncert.core.roles import Actor, Role, actor_of
from labuncert.jobs.models import Job, JobState
from labuncert.jobs.services import cancel_job


def visible_jobs(actor: Actor) -> QuerySet[Job]:
    """A job may hold customers' results, so it is its starter's and the administrators'."""
    return (
        Job.objects.all() if actor.has(Role.ADMIN) else Job.objects.filter(username=actor.username)
    )


def output_of(job: Job) -> HttpResponse:
    if not job.output_name:
        raise Http404
    name = PurePath(job.output_name)
    return download(bytes(job.output), name.stem, name.suffix[1:])


class JobSerializer(serializers.ModelSerializer):
    result = serializers.DictField()

    class Meta:
        model = Job
        fields = [
            "id",
            "kind",
            "title",
            "username",
            "created",
            "state",
            "progress",
            "message",
            "result",
            "output_name",
        ]


def accepted(job: Job) -> Response:
    headers = {"Location": f"/api/v1/jobs/{job.pk}/"}
    return Response(JobSerializer(job).data, 200 if job.is_finished else 202, headers=headers)


class JobFilters(filters.FilterSet):
    kind = filters.CharFilter()
    state = filters.ChoiceFilter(choices=JobState.choices)


class JobViewSet(ReadViewSet):
    """Your long work; for an administrator, everyone's. A finished job is kept for 7 days."""

    write_role = Role.VIEWER
    queryset = Job.objects.none()
    serializer_class = JobSerializer
    filterset_class = JobFilters

    def get_queryset(self) -> QuerySet[Job]:
        return (
            self.queryset
            if getattr(self, "swagger_fake_view", False)
            else visible_jobs(actor_of(self.request))
        )

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def cancel(self, request: Request, pk: str) -> Response:
        return Response(
            JobSerializer(cancel_job(actor=actor_of(request), job=self.get_object())).data
        )

    @extend_schema(responses={(200, "*/*"): bytes})
    @action(detail=True)
    def output(self, request: Request, pk: str) -> HttpResponse:
        """The file that the job made, if it has an `output_name`."""
        return output_of(self.get_object())
