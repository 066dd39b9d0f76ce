"""How each process shows that it works: the server by a route, the others by a file."""

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.cache import never_cache

from labuncert.audit import trail

ALIVE_EVERY = 15  # seconds


def show_alive(process: str) -> None:
    (settings.DATA_DIR / f"{process}.alive").touch()


def _database_answers() -> bool:
    try:
        trail.head()
    except Error:
        return False
    return True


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
    """Without the broker only jobs wait, so a load balancer must keep this server."""
    parts = {"database": _database_answers()}
    if settings.BROKER_URL:
        parts["broker"] = _broker_answers()
    status = "ok" if all(parts.values()) else "degraded" if parts["database"] else "down"
    words = {name: "ok" if answers else "down" for name, answers in parts.items()}
    return JsonResponse({"status": status, **words}, status=200 if parts["database"] else 503)
