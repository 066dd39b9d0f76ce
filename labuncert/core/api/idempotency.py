"""`Idempotency-Key`: a retried POST gets the first answer, and nothing is done twice."""

import datetime
import json
import zlib
from collections.abc import Callable

from django.db import IntegrityError, transaction
from django.utils import timezone
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.calc.errors import Invalid
from labuncert.core.api.exceptions import refusal
from labuncert.core.models import IdempotencyKey
from labuncert.core.requests import keyed_digest

HEADER = "Idempotency-Key"
KEPT_FOR = datetime.timedelta(days=7)


def answer_once(
    request: Request, handle: Callable[[], Response], *, stores: bool, secrets: tuple[str, ...]
) -> Response:
    key = request.headers[HEADER]
    if not (0 < len(key) <= 255 and key.isascii() and key.isprintable()):
        raise Invalid(HEADER, "The key must be 1 to 255 printable ASCII characters.")
    digest = keyed_digest([request.get_full_path(), request.data])
    owner = {"username": request.user.get_username(), "key": key}
    # Work that stores nothing is done first, so that it does not hold up other writers.
    response = None if stores else handle()
    with transaction.atomic():
        IdempotencyKey.objects.filter(created__lt=timezone.now() - KEPT_FOR).delete()
        try:
            # A twin that arrives together waits on this insert until the first has committed.
            with transaction.atomic():
                kept = IdempotencyKey.objects.create(**owner, request_digest=digest)
        except IntegrityError:
            return _replay(IdempotencyKey.objects.get(**owner), digest)
        response = response or handle()  # a refusal raises, which frees the key
        data = {**response.data, **dict.fromkeys(secrets)} if secrets else response.data
        kept.status = response.status_code
        kept.headers = {name: response[name] for name in ("ETag", "Location") if name in response}
        kept.body = zlib.compress(JSONRenderer().render(data), 1)
        kept.save()
    return response


def _replay(kept: IdempotencyKey, digest: str) -> Response:
    if kept.request_digest != digest:
        raise refusal(422, "key_reused", f"This {HEADER} was used for a different request.")
    data = json.loads(zlib.decompress(kept.body) or "null")
    return Response(data, kept.status, headers={**kept.headers, "Idempotent-Replayed": "true"})
