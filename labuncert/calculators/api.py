"""`calculate/KIND/`, a route for each declared kind."""

from django.urls import URLPattern, path
from drf_spectacular.utils import extend_schema
from pydantic import create_model
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.calc.kinds import KINDS, Kind, calculate
from labuncert.calc.working import Caution, Step, Table
from labuncert.calculators import long
from labuncert.core.api.views import Route
from labuncert.core.roles import actor_of
from labuncert.jobs.api import JobSerializer, accepted


def _route(kind: Kind) -> URLPattern:
    answer = create_model(
        f"{kind.name.title().replace('-', '')}Answer",
        result=(kind.result, ...),
        steps=(list[Step], ...),
        tables=(list[Table], ...),
        warnings=(list[Caution], ...),
    )

    class Calculate(Route):
        stores = False

        @extend_schema(
            operation_id=f"calculate_{kind.name.replace('-', '_')}",
            summary=kind.title,
            description=kind.help
            + (" With `Prefer: respond-async`, a long run is a job." if kind.with_progress else ""),
            request=kind.input,
            responses={200: answer, **({202: JobSerializer} if kind.with_progress else {})},
        )
        def post(self, request: Request) -> Response:
            if "respond-async" in request.headers.get("Prefer", "") and long.is_long(
                kind.name, request.data
            ):
                return accepted(long.start(actor_of(request), kind.name, request.data))
            return Response(calculate(kind.name, request.data).as_json())

    return path(f"calculate/{kind.name}/", Calculate.as_view(), name=f"calculate-{kind.name}")


urlpatterns = [_route(kind) for kind in KINDS.values()]
