"""Pages on the way in: signing in, the first administrator, and password links."""

from typing import Any

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from labuncert.accounts import forms
from labuncert.accounts.models import User
from labuncert.accounts.services import sessions, users
from labuncert.accounts.services.access import password_links
from labuncert.accounts.views.held import as_busy, try_signing_in, was_busy
from labuncert.calc.errors import Invalid
from labuncert.core.roles import actor_for, actor_of
from labuncert.ui.forms import PageForm
from labuncert.ui.views import attempt


def _page(request: HttpRequest, form: PageForm | None, title: str, **context: Any) -> HttpResponse:
    status = 200 if form else 404
    context |= {"form": form, "title": title}
    return render(request, "accounts/entry.html", context, status=status)


def _used_link(request: HttpRequest) -> HttpResponse:
    intro = "It has been used or has expired. Sign in, or ask an administrator for a new link."
    return _page(request, None, "This link no longer works", intro=intro)


@login_not_required
@never_cache
def sign_in(request: HttpRequest) -> HttpResponse:
    form = forms.SignInForm(request.POST or None)
    if try_signing_in(request, form):
        target = request.GET.get("next", "")
        safe = target.startswith("/") and url_has_allowed_host_and_scheme(target, None)
        return redirect(target if safe else "home")
    intro = ""
    if users.setup_link():
        intro = (
            "There is no administrator yet. Open the link that the server printed as it started."
        )
    response = _page(request, form, "Sign in", button="Sign in", intro=intro)
    if "locked" in str(form.errors.get("password", "")):
        response.status_code = 429
    return as_busy(response) if was_busy(form) else response


@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    sessions.sign_out(request)
    return redirect("sign-in")


@login_not_required
@never_cache
def setup(request: HttpRequest, token: str) -> HttpResponse:
    if not users.setup_is_open(token):
        return _used_link(request)
    form = forms.SetupForm(request.POST or None)
    if user := attempt(
        form, lambda: users.create_first_administrator(token=token, values=form.values())
    ):
        sessions.sign_in(request, user)
        return redirect("home")
    intro = "This account manages the others, and can do everything that they can."
    return _page(
        request, form, "Create the administrator", button="Create and sign in", intro=intro
    )


@login_not_required
@never_cache
def password_link(request: HttpRequest, pk: int, token: str) -> HttpResponse:
    user = User.objects.filter(pk=pk, archived=False).first()
    if user is None or not password_links.check_token(user, token):
        return _used_link(request)
    form = forms.NewPasswordForm(request.POST or None)

    def reset() -> User:
        actor = actor_for(user, "form")
        password = form.values()["password"]
        return users.set_password(actor=actor, user=user, password=password, by_link=True)

    if attempt(form, reset):
        request.session.flush()  # the reset may have ended this very session
        sessions.sign_in(request, user)
        return redirect("home")
    return _page(request, form, f"Choose a password for {user}", button="Save and sign in")


@never_cache
def change_password(request: HttpRequest) -> HttpResponse:
    form, actor = forms.ChangePasswordForm(request.POST or None), actor_of(request)

    def change() -> User:
        try:
            user = sessions.check_password(request, actor.username, form.values()["current"])
        except Invalid as error:
            raise Invalid("current", str(error)) from None
        return users.set_password(actor=actor, user=user, password=form.values()["password"])

    if user := attempt(form, change):
        update_session_auth_hash(request, user)
        messages.success(request, "Your password is changed.")
        return redirect(user)
    return _page(request, form, "Change your password", button="Change password")


urlpatterns = [
    path("sign-in/", sign_in, name="sign-in"),
    path("sign-out/", sign_out, name="sign-out"),
    path("setup/<str:token>/", setup, name="setup"),
    path("password/", change_password, name="password"),
    path("password/<int:pk>/<str:token>/", password_link, name="password-link"),
]
