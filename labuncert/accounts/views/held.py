"""A form that cannot be saved now, as after its session has ended, is held in a page.

What was typed travels in that page's hidden fields, so the server stores nothing for a visitor
who is not signed in. Passwords and files are left out, and asked for again.
"""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse

from labuncert.accounts.forms import PASSWORD_LABELS, PASSWORD_NAMES, SignInForm
from labuncert.accounts.services import sessions
from labuncert.core.patience import RETRY_AFTER, Busy
from labuncert.ui.forms import PageForm
from labuncert.ui.repeats import is_a_sent_form
from labuncert.ui.views import attempt

PREFIX = "sign-in"
TRY_AGAIN = "Try again in a moment."
_SIGN_IN_NAMES = frozenset({f"{PREFIX}-username", f"{PREFIX}-password"})
_NOT_HELD = PASSWORD_NAMES | _SIGN_IN_NAMES | {"csrfmiddlewaretoken"}


class SignInRequired(LoginRequiredMiddleware):
    """Django's middleware, save that a sent form asks for the password and then goes on."""

    def handle_no_permission(  # type: ignore[override]
        self, request: HttpRequest, view_func: Callable[..., HttpResponseBase]
    ) -> HttpResponseBase | None:
        if not is_a_sent_form(request) or request.path == reverse("sign-out"):
            return super().handle_no_permission(request, view_func)
        is_answered = not _SIGN_IN_NAMES.isdisjoint(request.POST)
        form = SignInForm(request.POST if is_answered else None, prefix=PREFIX)
        if try_signing_in(request, form):
            sent = request.POST.copy()
            for name in _SIGN_IN_NAMES:
                del sent[name]
            request.POST = sent  # type: ignore[assignment]
            return None
        intro = "Your session ended, so nothing is saved yet. What you typed is kept in this page."
        response = _holding(request, "Sign in to go on", intro, "Sign in and go on", form)
        return as_busy(response) if was_busy(form) else response


def try_signing_in(request: HttpRequest, form: SignInForm) -> bool:
    """Return whether the user is now signed in. If not, the form says why."""
    try:
        if user := attempt(form, lambda: sessions.check_password(request, **form.values())):
            sessions.sign_in(request, user)
            return True
    except Busy as error:
        form.add_error("password", ValidationError(f"{error} {TRY_AGAIN}", "busy"))
    return False


def was_busy(form: SignInForm) -> bool:
    return form.has_error("password", "busy")


def as_busy(response: HttpResponse) -> HttpResponse:
    """Mark a page as the answer to a request that waited in vain for other writers."""
    response.status_code = 503
    response["Retry-After"] = RETRY_AFTER
    return response


def offer_again(request: HttpRequest, cause: str, status: int) -> HttpResponse:
    """Hold a form that could not be saved. It must have come from one of our own pages."""
    intro = f"{cause} What you typed is kept in this page."
    response = _holding(request, "Nothing is saved yet", intro, "Send it again")
    response.status_code = status
    return response


def _holding(
    request: HttpRequest, title: str, intro: str, button: str, form: PageForm | None = None
) -> HttpResponse:
    held = [
        (name, value)
        for name, values in request.POST.lists()
        if name not in _NOT_HELD
        for value in values
    ]
    context: dict[str, Any] = {"title": title, "intro": intro, "button": button, "form": form}
    context |= {"held": held, "files": request.FILES.items()}
    context["passwords"] = [pair for pair in PASSWORD_LABELS.items() if request.POST.get(pair[0])]
    context |= {"user": None, "messages": []}  # the database may be what failed
    response = render(request, "accounts/held.html", context)
    response["Cache-Control"] = "no-store"
    return response
