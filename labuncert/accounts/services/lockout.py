"""Counting wrong passwords, without keeping anything that was typed.

django-axes stores the form, the query and the username of each failure. Any of them may hold a
password, so axes is shown none of them.
"""

import ipaddress

from axes.handlers.proxy import AxesProxyHandler
from axes.models import AccessAttempt
from django.conf import settings
from django.db.models import Sum
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac

# From all addresses together. This holds even if a proxy lets clients invent their address.
MOST_FAILURES_OF_AN_ACCOUNT = 50


def client_address(request: HttpRequest) -> str | None:
    """Return the browser's address: behind the proxy, the last one that was forwarded."""
    peer = request.META.get("REMOTE_ADDR")
    if not settings.HTTPS:
        return peer
    forwarded = request.META.get("HTTP_X_FORWARDED_FOR", "").rpartition(",")[2].strip()
    # Some proxies add the port, as in 192.0.2.7:50112 or [2001:db8::7]:50112.
    without_port = forwarded.rpartition(":")[0].strip("[]")
    for text in (forwarded, without_port):
        try:
            return str(ipaddress.ip_address(text.partition("%")[0]))
        except ValueError:
            continue
    return peer


def address_only(request: HttpRequest) -> HttpRequest:
    """Return a request that says where this one came from, and nothing else."""
    bare = HttpRequest()
    bare.META["REMOTE_ADDR"] = client_address(request)
    return bare


def stand_in_for(unknown_name: str) -> str:
    """Return the name under which an unknown username is counted.

    It locks as an account does, so the lockout does not tell which accounts exist. Sixteen bits
    cannot give the text back, and no username holds a space.
    """
    digest = salted_hmac("unknown username", unknown_name, algorithm="sha256").hexdigest()
    return f"unknown {digest[:4]}"


def is_locked(request: HttpRequest, username: str) -> bool:
    if AxesProxyHandler.is_locked(request, {"username": username}):
        return True
    since = timezone.now() - settings.AXES_COOLOFF_TIME
    recent = AccessAttempt.objects.filter(username=username, attempt_time__gte=since)
    failures = recent.aggregate(count=Sum("failures_since_start"))["count"] or 0
    return failures >= MOST_FAILURES_OF_AN_ACCOUNT
