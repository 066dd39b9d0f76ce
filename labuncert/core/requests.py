"""What identifies a request: an id for its log lines and events, and a digest of its content."""

import hashlib
import json
import logging
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse
from django.utils.crypto import salted_hmac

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


def keyed_digest(content: object) -> str:
    """Return a digest of what a request sent. It is keyed, because that may hold a password."""
    text = json.dumps(content, sort_keys=True, default=_file_digest)
    return salted_hmac("idempotency", text, algorithm="sha256").hexdigest()


def _file_digest(file: UploadedFile) -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    file.seek(0)
    return digest.hexdigest()
