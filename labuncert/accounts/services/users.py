"""Accounts, passwords and the one-time links that set them."""

import datetime

from axes.utils import reset as unlock
from django.contrib.auth.password_validation import validate_password
from django.core import signing
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.urls import reverse

from labuncert.accounts.models import User
from labuncert.accounts.services.access import end_access, password_links
from labuncert.audit import trail
from labuncert.audit.editing import editing
from labuncert.calc.errors import Invalid
from labuncert.core.errors import Conflict
from labuncert.core.roles import Actor, Role
from labuncert.core.validation import Values, fill, invalid_from, refuse_duplicate

SETUP_LINK_LASTS = datetime.timedelta(days=3)


def _administrators() -> QuerySet[User]:
    return User.objects.filter(role=Role.ADMIN, is_service=False, archived=False)


def save_user(
    *,
    actor: Actor,
    record: User | None,
    values: Values,
    version: int | None = None,
    reason: str = "",
) -> User:
    with trail.writing():
        with editing(actor, record or User(), version, reason, Role.ADMIN) as user:
            had_administrator = _administrators().exists()
            if user.pk is None:
                user.set_unusable_password()
            # The trail names people by username, and a program must never come to sign.
            for fixed in ("username", "is_service") if user.pk else ():
                if values.get(fixed, getattr(user, fixed)) != getattr(user, fixed):
                    raise Invalid(fixed, "This cannot change once the account exists.")
            was_archived = user.archived
            fill(user, values, skip=["password"])
            user.username = User.normalize_username(user.username)
            refuse_duplicate(user, "username")
            user.save()
            # An archived account is refused anyway. What it held must not wake up with it.
            if was_archived and not user.archived:
                end_access(actor, user, "It dates from before the account was archived.")
            if had_administrator and not _administrators().exists():
                raise Invalid("role", "This is the last administrator. Appoint another first.")
        if values.get("password"):
            set_password(actor=actor, user=user, password=values["password"])
    return user


def set_password(*, actor: Actor, user: User, password: str, by_link: bool = False) -> User:
    """Set a password. A reset, by someone else or by a link, also revokes the account's tokens."""
    if actor.user_id != user.pk:
        actor.require(Role.ADMIN)
    _refuse_token_or_service(actor, user)
    try:
        validate_password(password, user)
    except ValidationError as error:
        raise invalid_from(error, "password") from None
    with trail.writing():
        user.set_password(password)
        user.save(update_fields=["password"])
        unlock(username=user.username)
        if by_link or actor.user_id != user.pk:
            end_access(actor, user, "The password was reset.")
        trail.record(actor, "password set", user)
    return user


def password_link(*, actor: Actor, user: User) -> str:
    """The path of a page where the user picks a password. It works once."""
    actor.require(Role.ADMIN)
    _refuse_token_or_service(actor, user)
    trail.record(actor, "password link made", user)
    return reverse("password-link", args=[user.pk, password_links.make_token(user)])


def _refuse_token_or_service(actor: Actor, user: User) -> None:
    if user.is_service:
        raise Invalid("password", "A service account uses tokens and has no password.")
    # Otherwise a token could give itself an approver's password, and so approve.
    if actor.road == "token":
        raise Invalid("password", "A token cannot set passwords. Sign in as an administrator.")


def setup_link() -> str | None:
    """The path that creates the first administrator, while there is none."""
    if _administrators().exists():
        return None
    return reverse("setup", args=[signing.dumps("setup", salt="setup")])


def setup_is_open(token: str) -> bool:
    try:
        signing.loads(token, salt="setup", max_age=SETUP_LINK_LASTS)
    except signing.BadSignature:
        return False
    return not _administrators().exists()


def create_first_administrator(*, token: str, values: Values) -> User:
    with trail.writing():
        if not setup_is_open(token):
            raise Conflict("This link has been used or has expired.")
        if not values.get("password"):
            raise Invalid("password", "This is required.", "required")
        actor = Actor("first start", Role.ADMIN, "form")
        return save_user(actor=actor, record=None, values={**values, "role": Role.ADMIN})
