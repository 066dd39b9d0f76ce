"""Finding in the trail when someone else could have known a person's password."""

import datetime
from typing import NamedTuple

from django.conf import settings

from labuncert.audit.models import AuditEvent

MARKED_FOR = datetime.timedelta(days=7)
_SET, _LINK_MADE = "password set", "password link made"


class Reset(NamedTuple):
    by: str
    at: datetime.datetime


PasswordEvent = tuple[str, str, datetime.datetime]  # its action, its actor and its time


def password_events(username: str) -> list[PasswordEvent]:
    """Return all that the trail says of a person's password, in order."""
    events = AuditEvent.objects.filter(
        object_type="user", object_name=username, action__in=(_SET, _LINK_MADE)
    )
    return list(events.order_by("id").values_list("action", "actor", "at"))


def reset_before(
    username: str, moment: datetime.datetime, events: list[PasswordEvent] | None = None
) -> Reset | None:
    """Return the latest reset in the days before `moment`. A first password is no reset.

    A later change of the password does not clear it: whoever reset it could make that one too.
    A caller that asks often passes the person's `password_events`.
    """
    link_lasts = datetime.timedelta(seconds=settings.PASSWORD_RESET_TIMEOUT)
    if events is None:
        events = password_events(username)
    had_password = False
    link = reset = None
    for action, actor, at in events:
        if at > moment:
            continue
        if action == _LINK_MADE:
            link = Reset(actor, at)
            continue
        # Whoever made the link could also have used it.
        by = link.by if actor == username and link and at - link.at <= link_lasts else actor
        if had_password and by != username:
            reset = Reset(by, at)
        had_password = True
        link = None
    return reset if reset and moment - reset.at <= MARKED_FOR else None
