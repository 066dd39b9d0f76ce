"""Ending the ways into an account that were opened before a reset or an archiving."""

from typing import Any

from django.contrib.auth import SESSION_KEY
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.contrib.sessions.models import Session
from django.utils import timezone
from knox.models import AuthToken

from labuncert.accounts.models import User
from labuncert.audit import trail
from labuncert.core.models import Snapshot
from labuncert.core.roles import Actor


class PasswordLinks(PasswordResetTokenGenerator):
    """Django's one-time links, which here also end when their account is restored."""

    def _make_hash_value(self, user: Any, timestamp: int) -> str:
        restored = trail.history_of(user).filter(action="restored").first()
        return super()._make_hash_value(user, timestamp) + (restored.hash if restored else "")


password_links = PasswordLinks()


def described(token: AuthToken) -> Snapshot:
    """Return what the trail keeps of a token."""
    return {"token": f"{token.token_key}…", "expires": token.expiry.isoformat(timespec="seconds")}


def end_token(actor: Actor, token: AuthToken, reason: str = "") -> None:
    with trail.writing():
        if AuthToken.objects.filter(pk=token.pk).delete()[0]:
            trail.record(actor, "token revoked", token.user, before=described(token), reason=reason)


def end_access(actor: Actor, user: User, reason: str) -> None:
    """Revoke every token of the account, and sign it out everywhere."""
    for token in AuthToken.objects.filter(user=user).order_by("created"):
        end_token(actor, token, reason)
    for session in Session.objects.filter(expire_date__gt=timezone.now()):
        if session.get_decoded().get(SESSION_KEY) == str(user.pk):
            session.delete()
