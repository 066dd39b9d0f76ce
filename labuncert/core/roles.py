"""Who acts, and what each role may do. A role includes the ones before it."""

from dataclasses import dataclass
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import models


class Role(models.TextChoices):
    VIEWER = "viewer", "Viewer: reads everything"
    ANALYST = "analyst", "Analyst: enters data and submits budgets"
    APPROVER = "approver", "Approver: also approves and withdraws"
    ADMIN = "admin", "Administrator: also manages accounts and settings"


_RANK = {role: rank for rank, role in enumerate(Role.values)}


@dataclass(frozen=True)
class Actor:
    username: str
    role: str
    road: str  # "form", "api", "token" or "command"
    user_id: int | None = None
    full_name: str = ""

    @property
    def signature(self) -> str:
        return f"{self.full_name} ({self.username})" if self.full_name else self.username

    def has(self, role: str) -> bool:
        return _RANK[self.role] >= _RANK[role]

    def require(self, role: str) -> None:
        if not self.has(role):
            raise PermissionDenied(f"This needs the {role} role; yours is {self.role}.")


# Whoever can run a command can also read the database, so there is no role to check.
# No username may hold a space, so no account can pass for this one.
COMMAND_LINE = Actor("command line", Role.ADMIN, "command")


def actor_for(user: Any, road: str) -> Actor:
    return Actor(user.username, user.role, road, user.pk, user.full_name)


def actor_of(request: Any) -> Actor:
    """The signed-in actor of a page's request or the API's."""
    if not hasattr(request, "auth"):
        return actor_for(request.user, "form")
    return actor_for(request.user, "api" if request.auth is None else "token")
