"""API tokens. Only a hash is stored, so a token is seen once."""

import datetime

from knox.models import AuthToken

from labuncert.accounts.models import User
from labuncert.accounts.services.access import described, end_token
from labuncert.accounts.services.users import save_user
from labuncert.audit import trail
from labuncert.calc.errors import Invalid
from labuncert.core.roles import Actor, Role

DEFAULT_DAYS, MOST_DAYS = 365, 3650


def issue_token(*, actor: Actor, user: User, days: int = DEFAULT_DAYS) -> tuple[AuthToken, str]:
    if actor.user_id != user.pk or actor.road == "token":  # a token must not outlive itself
        actor.require(Role.ADMIN)
    if actor.user_id != user.pk and not user.is_service:
        raise Invalid("user", f"{user} is a person, and only they can make a token in their name.")
    if user.archived:
        raise Invalid("user", f"The account {user} is archived.")
    if not 1 <= days <= MOST_DAYS:
        raise Invalid("days", f"A token lasts from 1 to {MOST_DAYS} days.")
    with trail.writing():
        token, secret = AuthToken.objects.create(user, datetime.timedelta(days=days))
        trail.record(actor, "token made", user, after=described(token))
    return token, secret


def issue_service_token(*, actor: Actor, name: str, role: str, days: int = DEFAULT_DAYS) -> str:
    """A token for the service account `name`, which is made if it is new."""
    with trail.writing():
        user = User.objects.filter(username=name).first()
        if user is None:
            values = {"username": name, "role": role, "is_service": True}
            user = save_user(actor=actor, record=None, values=values)
        elif user.is_service and user.role != role:
            raise Invalid(
                "role",
                f"{name} has the {user.role} role, which its other tokens share. "
                "Give that role, or use another name.",
            )
        return issue_token(actor=actor, user=user, days=days)[1]


def revoke_token(*, actor: Actor, token: AuthToken) -> None:
    if actor.user_id != token.user_id:
        actor.require(Role.ADMIN)
    end_token(actor, token)
