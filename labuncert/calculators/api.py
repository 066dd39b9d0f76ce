"""`calculate/KIND/`, a route for each declared kind."""

from typing import Any

from django.urls import URLPattern, path
from drf_spectacular.utils import extend_schema
from pydantic import create_model
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.calc.kinds import KINDS, Kind, calculate
from labuncert.calc.working import Caution, Outcome, Step, Table
from labuncert.core.api.views import Route


def as_json(outcome: Outcome[Any]) -> dict[str, Any]:
    parts: dict[str, Any] = vars(outcome.working)
    working = {
        name: [p.model_dump() for p in parts[name]] for name in ("steps", "tables", "warnings")
    }
    return {"result": outcome.result.model_dump(), **working}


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
            description=kind.help,
            request=kind.input,
            responses=answer,
        )
        def post(self, request: Request) -> Response:
            return Response(as_json(calculate(kind.name, request.data)))

    return path(f"calculate/{kind.name}/", Calculate.as_view(), name=f"calculate-{kind.name}")


urlpatterns = [_route(kind) for kind in KINDS.values()]
