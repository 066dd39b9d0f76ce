"""Error pages, in the API's shape under /api/."""

import logging
import sys

from django.core.exceptions import DisallowedHost, RequestDataTooBig, TooManyFieldsSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin

from labuncert.accounts.views.held import TRY_AGAIN, as_busy, offer_again
from labuncert.core import storage
from labuncert.core.patience import Busy
from labuncert.core.requests import request_id
from labuncert.ui.repeats import is_a_sent_form

logger = logging.getLogger(__name__)


def _answer(request: HttpRequest, status: int, code: str, title: str, detail: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        kind = "client_error" if status < 500 else "server_error"
        errors = [{"code": code, "detail": detail, "attr": None}]
        return JsonResponse({"type": kind, "errors": errors}, status=status)
    # Without the request: the session or the database may be what failed.
    page = render_to_string("error.html", {"title": title, "detail": detail})
    return HttpResponse(page, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    detail = "The request could not be read."
    if isinstance(exception, DisallowedHost):
        detail = "This server does not answer to that name. Add it to LABUNCERT_ALLOWED_HOSTS."
    elif isinstance(exception, RequestDataTooBig | TooManyFieldsSent):
        detail = (
            "A form takes at most 50 MB and 100,000 cells. Go back: your typing is still there."
        )
    return _answer(request, 400, "bad_request", "That did not work", detail)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _answer(request, 403, "permission_denied", "Not allowed", str(exception))


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Answer a form that failed the CSRF check, by the cause of the failure."""
    sent_from = request.headers.get("Origin", "")
    own = f"{request.scheme}://{request.get_host()}"
    if sent_from == own:  # so it is one of our pages, whose cookie is gone or new
        cause = "This form is from an earlier sign-in, or the browser refuses this site's cookies."
        return offer_again(request, cause, 403)
    if sent_from:
        detail = (
            f"The form came from {sent_from[:200]!r}, but this server was reached as {own}. "
            "If a proxy stands between them, it must pass on the Host header with its port and "
            "set X-Forwarded-Proto, and LABUNCERT_HTTPS must be on if it ends TLS."
        )
        logger.warning("A form was refused. %s", detail)
        title = "This form came from another address"
        return _answer(request, 403, "csrf", title, f"Nothing was saved. {detail}")
    logger.warning("A form was refused: %r", reason[:200])
    detail = "Nothing was saved. Go back, copy what you typed, and load the form again."
    return _answer(request, 403, "csrf", "This form is from an earlier sign-in", detail)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _answer(request, 404, "not_found", "Not found", "There is nothing at this address.")


def _not_saved(request: HttpRequest, code: str, cause: str) -> HttpResponse:
    if getattr(request, "csrf_processing_done", False) and is_a_sent_form(request):
        return offer_again(request, cause, 503)
    return _answer(request, 503, code, "Nothing was saved", cause)


def _busy(request: HttpRequest, error: Busy) -> HttpResponse:
    return as_busy(_not_saved(request, "busy", f"{error} {TRY_AGAIN}"))


class AnswerBusy(MiddlewareMixin):
    """Answers a page that waited in vain for other writers, which is no error to be logged."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return _busy(request, error) if isinstance(error, Busy) else None


def server_error(request: HttpRequest) -> HttpResponse:
    error = sys.exception()
    if isinstance(error, Busy):  # from a middleware
        return _busy(request, error)
    if fault := storage.refused_write(error):
        return _not_saved(request, "storage", f"{fault.message} Tell whoever runs the server.")
    detail = f"The server's log has the cause, under the request id {request_id.get()}."
    return _answer(request, 500, "error", "Something went wrong", detail)
