"""Base views: the role check, idempotent POSTs, and versioned records."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from rest_framework import viewsets
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from labuncert.calc.errors import Invalid
from labuncert.core.api import idempotency
from labuncert.core.database import one_moment
from labuncert.core.roles import Role, actor_of


class AnyAccept(DefaultContentNegotiation):
    """Each route has one format, so a client that asks for a PDF is not refused over JSON."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class Route(APIView):
    content_negotiation_class = AnyAccept
    read_role: str = Role.VIEWER
    # Services check the role again. Checking here too answers 403 before any 400.
    write_role: str = Role.ANALYST
    stores = True  # False for a POST that only calculates
    secrets: tuple[str, ...] = ()  # fields of the answer that a replay must not keep

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        reads = request.method in SAFE_METHODS or not self.stores
        actor_of(request).require(self.read_role if reads else self.write_role)
        handler = getattr(self, "post", None)
        if request.method == "POST" and handler and idempotency.HEADER in request.headers:
            vars(self)["post"] = partial(self._post_once, handler)

    def _post_once(
        self, handler: Callable[..., Response], request: Request, **kwargs: Any
    ) -> Response:
        handle = partial(handler, request, **kwargs)
        return idempotency.answer_once(
            request,
            handle,
            stores=self.stores,
            secrets=self.secrets,
            answer_again=getattr(self, "answer_again", None),  # see `idempotency.written`
        )


def validated(serializer: Any) -> dict[str, Any]:
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def version_matched(request: Request) -> int | None:
    header = request.headers.get("If-Match", "*").strip()
    if header == "*":
        return None
    if not (match := re.fullmatch(r'(?:W/)?"?([0-9]{1,9})"?', header)):
        raise Invalid("If-Match", 'Send the ETag as it was given, such as "3".')
    return int(match[1])


_MINIMAL = "return=minimal"


def wants_no_body(request: Request) -> bool:
    """Tell whether the request has `Prefer: return=minimal`, as RFC 7240 writes it."""
    preferences = request.headers.get("Prefer", "").split(",")
    return any(re.sub(r'[\s"]|;.*', "", one).lower() == _MINIMAL for one in preferences)


TYPES = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def download(content: bytes, name: str, extension: str) -> HttpResponse:
    stem = slugify(name, allow_unicode=True)[:120] or "labuncert"
    filename = f"{stem}.{slugify(extension)[:8] or 'txt'}"
    headers = {"Content-Disposition": content_disposition_header(True, filename)}
    return HttpResponse(content, TYPES.get(extension, "application/octet-stream"), headers=headers)


class ReadViewSet(Route, viewsets.ReadOnlyModelViewSet):
    lookup_value_regex = "[0-9]{1,18}"


class RecordViewSet(ReadViewSet):
    """List, read, create, change and archive, all through one service."""

    service: Callable[..., Any]

    def retrieve(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        with one_moment():
            return self.answer(self.get_object())

    def create(self, request: Request) -> Response:
        saved = self.store(None, validated(self.get_serializer(data=request.data)))
        idempotency.written(saved.pk)
        return self._created(saved.pk)

    def answer_again(self, receipt: Any) -> Response:
        """Answer the retry of a POST whose work was stored, and whose answer was lost."""
        return self._created(receipt)

    def _created(self, pk: int) -> Response:
        response = self.answer_for(pk, 201)
        response["Location"] = f"{self.request.path}{pk}/"
        return response

    def update(self, request: Request, pk: str) -> Response:
        return self.save(self.get_object(), validated(self.get_serializer(data=request.data)))

    def partial_update(self, request: Request, pk: str) -> Response:
        record, serializer = self.get_object(), self.get_serializer(data=request.data)
        # Only the top level is partial: a child row still needs its required fields.
        for field in serializer.fields.values():  # type: ignore[attr-defined]
            field.required = False
        return self.save(record, validated(serializer))

    def destroy(self, request: Request, pk: str) -> Response:
        """Archives the record; nothing is deleted."""
        self.store(self.get_object(), {"archived": True})
        return Response(status=204)

    def store(self, record: Any, values: dict[str, Any]) -> Any:
        """Call the service, and return the record that it saved."""
        return type(self).service(
            actor=actor_of(self.request),
            record=record,
            version=version_matched(self.request),
            reason=values.pop("reason", ""),
            values=values,
        )

    def save(self, record: Any, values: dict[str, Any], status: int = 200) -> Response:
        saved = self.store(record, values)
        if wants_no_body(self.request):
            headers = {"ETag": f'"{saved.version}"', "Preference-Applied": _MINIMAL}
            return Response(status=204, headers=headers)
        return self.answer_for(saved.pk, status)

    def answer_for(self, pk: int, status: int) -> Response:
        """Answer with a record as it stands at one moment, and hold up no writer meanwhile.

        Another edit can come between a save and its answer. The ETag is always that of the body.
        """
        with one_moment():
            return self.answer(self.get_queryset().get(pk=pk), status)

    def answer(self, record: Any, status: int = 200) -> Response:
        context = {**self.get_serializer_context(), "is_answer": True}
        data = self.get_serializer(record, context=context).data
        return Response(data, status, headers={"ETag": f'"{record.version}"'})
