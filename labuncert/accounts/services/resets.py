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


def reset_before(username: str, moment: datetime.datetime) -> Reset | None:
    """Return the latest reset in the days before `moment`. A first password is no reset.

    A later change of the password does not clear it: whoever reset it could make that one too.
    """
    link_lasts = datetime.timedelta(seconds=settings.PASSWORD_RESET_TIMEOUT)
    events = AuditEvent.objects.filter(
        object_type="user", object_name=username, action__in=(_SET, _LINK_MADE), at__lte=moment
    )
    had_password = False
    link = reset = None
    for action, actor, at in events.order_by("id").values_list("action", "actor", "at"):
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
