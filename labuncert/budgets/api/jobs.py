"""Routes that start a job over many budgets."""

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.budgets.proforma.collecting import start_printing
from labuncert.budgets.recalculation import start_recalculation
from labuncert.catalog.models import Method
from labuncert.catalog.serializers import MethodField
from labuncert.core.api.serializers import Strict
from labuncert.core.api.views import Route, validated
from labuncert.core.roles import Role, actor_of
from labuncert.jobs.api import JobSerializer, accepted


class RecalculationSerializer(Strict):
    method = MethodField(required=False, help_text="Its ref. Without it, every method.")


class PrintMethod(Route):
    write_role = Role.VIEWER

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, pk: int) -> Response:
        """Make the method's `proforma.pdf` in a job, whose `output` it then is."""
        method = get_object_or_404(Method, pk=pk)
        return accepted(start_printing(actor=actor_of(request), method=method))


class Recalculate(Route):
    @extend_schema(request=RecalculationSerializer, responses={202: JobSerializer})
    def post(self, request: Request) -> Response:
        """List every doubt, missed target, change since approval, QC flag and overdue review."""
        values = validated(RecalculationSerializer(data=request.data))
        return accepted(start_recalculation(actor=actor_of(request), **values))


urlpatterns = [
    path("methods/<int:pk>/print/", PrintMethod.as_view()),
    path("budgets/recalculate/", Recalculate.as_view()),
]
