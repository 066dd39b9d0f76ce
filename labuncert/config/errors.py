"""Error pages, in the API's shape under /api/."""

from django.core.exceptions import DisallowedHost, RequestDataTooBig, TooManyFieldsSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from labuncert.core.requests import request_id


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
    detail = "Nothing was saved. Go back, copy what you typed, and load the form again."
    return _answer(request, 403, "csrf", "This form is from an earlier sign-in", detail)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _answer(request, 404, "not_found", "Not found", "There is nothing at this address.")


def server_error(request: HttpRequest) -> HttpResponse:
    detail = f"The server's log has the cause, under the request id {request_id.get()}."
    return _answer(request, 500, "error", "Something went wrong", detail)
