"""An id for each request, shared by its response, its log lines and its audit events."""

import logging
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.http import HttpRequest, HttpResponse

request_id: ContextVar[str] = ContextVar("request_id", default="")
Handler = Callable[[HttpRequest], HttpResponse]


@contextmanager
def under(identifier: str) -> Iterator[None]:
    """Also for work that goes on after its request has been answered."""
    token = request_id.set(identifier)
    try:
        yield
    finally:
        request_id.reset(token)


def request_id_middleware(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        with under(uuid.uuid4().hex):
            request.META["labuncert.request_id"] = request_id.get()
            response = get_response(request)
            response["X-Request-ID"] = request_id.get()
            return response

    return middleware


class RequestIdFilter(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        # Django logs some responses after the middleware has returned.
        meta = getattr(getattr(record, "request", None), "META", {})
        record.request_id = request_id.get() or meta.get("labuncert.request_id", "-")
        return True
