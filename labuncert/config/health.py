"""How each process shows that it works: the server by a route, the others by a file."""

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.cache import never_cache

from labuncert.audit import trail
from labuncert.core import storage
from labuncert.jobs.services import are_untaken

ALIVE_EVERY = 15  # seconds


def show_alive(process: str) -> None:
    (settings.DATA_DIR / f"{process}.alive").touch()


def _database_parts() -> dict[str, str]:
    """Return the state of the database, and of what it tells about. Only faults are added."""
    try:
        trail.head()
        fault = storage.present_fault()
        parts = {"database": "ok"} | ({"jobs": "untaken"} if are_untaken() else {})
    except Error as error:
        fault = storage.fault_behind(error)
        parts = {"database": "down"}
    return parts | ({"storage": fault.code} if fault else {})


def _broker_answers() -> bool:
    # Imported here, so that an installation with no broker never loads it.
    from redis import Redis, RedisError
    from redis.backoff import NoBackoff
    from redis.retry import Retry

    once = Retry(NoBackoff(), 0)
    try:
        with Redis.from_url(
            settings.BROKER_URL, socket_connect_timeout=1, socket_timeout=1, retry=once
        ) as broker:
            return bool(broker.ping())
    except RedisError:
        return False


@login_not_required
@never_cache
def health(request: HttpRequest) -> HttpResponse:
    """While the database can be read, results get their U, so a balancer must keep this server."""
    parts = _database_parts()
    if settings.BROKER_URL:
        parts["broker"] = "ok" if _broker_answers() else "down"
    if parts["database"] == "down":
        return JsonResponse({"status": "down", **parts}, status=503)
    is_well = set(parts.values()) == {"ok"}
    return JsonResponse({"status": "ok" if is_well else "degraded", **parts})
