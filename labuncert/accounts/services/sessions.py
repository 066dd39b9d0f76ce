"""Signing in and out, and asking for the password again. Each attempt leaves an event."""

from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.contrib import auth
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest

from labuncert.accounts.models import User
from labuncert.accounts.services import lockout
from labuncert.audit import trail
from labuncert.calc.errors import Invalid
from labuncert.core.patience import patiently
from labuncert.core.roles import Actor, Role, actor_for


def check_password(request: HttpRequest, username: str, password: str) -> User:
    """Counts towards the lockout. Call it outside a transaction, or a failure is forgotten."""
    # A busy server refuses before the password is looked at. After that, a failure must be counted.
    trail.await_turn()
    with patiently():
        return _owner_of(request, username, password)


def _owner_of(request: HttpRequest, username: str, password: str) -> User:
    known = User.objects.filter(username=username).first()
    # An unknown name is not kept: it is often a password typed into the wrong box.
    name = username if known else lockout.stand_in_for(username)
    origin = lockout.address_only(request)
    if lockout.is_locked(origin, name):
        minutes = settings.AXES_COOLOFF_TIME.seconds // 60
        raise Invalid(
            "password",
            f"Too many wrong passwords: this account is locked for {minutes} minutes.",
            "locked",
        )
    user: Any = auth.authenticate(origin, username=name, password=password)
    if user is None:
        if known:
            trail.record(Actor("not signed in", Role.VIEWER, "form"), "wrong password", known)
        raise Invalid("password", "The username or the password is wrong.")
    return user


def sign_in(request: HttpRequest, user: User) -> User:
    with trail.writing():
        auth.login(request, user, "django.contrib.auth.backends.ModelBackend")
        trail.record(actor_for(user, "form"), "signed in", user)
    return user


def sign_out(request: Any) -> None:
    with trail.writing():
        trail.record(actor_for(request.user, "form"), "signed out", request.user)
        auth.logout(request)


@dataclass(frozen=True)
class Confirmed:
    """Proof that this person has just given their password again."""

    username: str


def confirm(request: HttpRequest, actor: Actor, password: str) -> Confirmed:
    if actor.road == "token":
        raise PermissionDenied("A token cannot approve. Sign in, and give your password.")
    return Confirmed(check_password(request, actor.username, password).username)
