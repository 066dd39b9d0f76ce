"""`Idempotency-Key`: a retried POST gets the first answer, and nothing is done twice.

The key is stored in the transaction of the work. That begins when the handler first writes, and
ends when it returns. A handler whose answer is slow ends it sooner by calling `written`.
"""

import datetime
import json
import time
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from contextvars import ContextVar
from typing import Any

from django.conf import settings
from django.db import connection
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.encoding import force_bytes
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.calc.errors import Invalid
from labuncert.core import patience
from labuncert.core.api.exceptions import refusal
from labuncert.core.lock import holding, later
from labuncert.core.models import IdempotencyKey
from labuncert.core.requests import keyed_digest

HEADER = "Idempotency-Key"
KEPT_FOR = datetime.timedelta(days=7)
_RECEIPT = "receipt"  # what a key has in place of headers, until it has its answer

# Answers that have been given, and wait for the lock to be stored. By username and key.
_unstored: dict[tuple[str, str], IdempotencyKey] = {}


class _Spent(Exception):
    """A twin of this request has come first."""


class _Attempt:
    """One request's use of its key."""

    def __init__(self, key: IdempotencyKey) -> None:
        self.key = key
        self.transaction = ExitStack()
        self.is_open = False
        self.is_spent = False
        self._depth = len(connection.atomic_blocks)

    def begin(self) -> None:
        """Take the lock, and spend the key together with whatever is written next."""
        if self.is_open or (self.is_spent and _stored(self.key).exists()):
            return
        # A handler's own transaction ends before ours could, so the key goes with that one.
        if len(connection.atomic_blocks) == self._depth:
            self.transaction.enter_context(holding.locked())
            self.is_open = True
        with holding.locked():
            forget_old_keys()
            if _stored(self.key).exists():
                raise _Spent
            self.key.pk = None  # it has one if the handler has taken an earlier write back
            self.key.save()
        self.is_spent = True

    def commit(self) -> None:
        self.key.save()
        self.is_open = False
        self.transaction.close()


_attempt: ContextVar[_Attempt | None] = ContextVar("attempt", default=None)


def written(receipt: Any) -> None:
    """Say that the handler has stored all its work, so that it answers without the lock.

    Call it outside any transaction. It does nothing for a request with no key. If the process dies
    before the answer is kept, a retry gets the view's `answer_again(receipt)`. So the receipt is
    a little JSON that names what was stored, such as its ids.
    """
    if (attempt := _attempt.get()) and attempt.is_open:
        attempt.key.headers = {_RECEIPT: receipt}
        attempt.commit()


def answer_once(
    request: Request,
    handle: Callable[[], Response],
    *,
    stores: bool,
    secrets: tuple[str, ...],
    answer_again: Callable[[Any], Response] | None = None,
) -> Response:
    text = request.headers[HEADER]
    if not (0 < len(text) <= 255 and text.isascii() and text.isprintable()):
        raise Invalid(HEADER, "The key must be 1 to 255 printable ASCII characters.")
    digest = keyed_digest([request.get_full_path(), request.data])
    key = IdempotencyKey(username=request.user.get_username(), key=text, request_digest=digest)

    def note(response: Response) -> None:
        data = {**response.data, **dict.fromkeys(secrets)} if secrets else response.data
        key.status = response.status_code
        key.headers = {name: response[name] for name in ("ETag", "Location") if name in response}
        key.body = zlib.compress(force_bytes(request.accepted_renderer.render(data)), 1)

    if (first := _find(key)) is None:
        attempt = _Attempt(key)
        try:
            return _answer(attempt, handle, note, stores=stores)
        except Exception:
            # A twin may have come first, and its work be the very reason for a refusal.
            if attempt.is_spent or (first := _find(key)) is None:
                raise
    if first.request_digest != digest:
        raise refusal(422, "key_reused", f"This {HEADER} was used for a different request.")
    first = _with_its_answer(first)
    if first.status:
        data = json.loads(zlib.decompress(first.body) or "null")
        response = Response(data, first.status, headers=first.headers)
    elif answer_again and _RECEIPT in first.headers:
        response = answer_again(first.headers[_RECEIPT])
        note(response)
        _store_soon(key)
    else:
        raise refusal(409, "answer_lost", "This request was carried out, but its answer is lost.")
    response["Idempotent-Replayed"] = "true"
    return response


def _answer(
    attempt: _Attempt,
    handle: Callable[[], Response],
    note: Callable[[Response], None],
    *,
    stores: bool,
) -> Response:
    token = _attempt.set(attempt)
    try:
        with attempt.transaction:  # a refusal raises, which frees the key
            with holding.before_writing(attempt.begin):
                response = handle()
            note(response)
            if stores:
                attempt.begin()
            if attempt.is_open:
                attempt.commit()
                return response
    finally:
        _attempt.reset(token)
    _store_soon(attempt.key)
    return response


def _stored(key: IdempotencyKey) -> QuerySet[IdempotencyKey]:
    rows = IdempotencyKey.objects.filter(username=key.username, key=key.key)
    return rows.filter(created__gte=timezone.now() - KEPT_FOR)


def _find(key: IdempotencyKey) -> IdempotencyKey | None:
    return _unstored.get((key.username, key.key)) or _stored(key).first()


def _with_its_answer(first: IdempotencyKey) -> IdempotencyKey:
    """Wait while the first request may still be answering. After that it is taken for dead."""
    if first.status:
        return first
    age = (timezone.now() - first.created).total_seconds()
    taken_for_dead = time.monotonic() + settings.WRITE_WAIT - age
    with patience.waiting():
        while not first.status and time.monotonic() < taken_for_dead:
            time.sleep(0.05)
            first = _find(first) or first
    return first


def _store_soon(key: IdempotencyKey) -> None:
    """Keep an answer whose work, if it had any, is stored. Its sender does not wait for that."""
    owner = {"username": key.username, "key": key.key}
    answer = {"status": key.status, "headers": key.headers, "body": key.body}

    def store() -> None:
        forget_old_keys()
        defaults = answer | {"request_digest": key.request_digest}
        kept, _ = IdempotencyKey.objects.get_or_create(**owner, defaults=defaults)
        if not kept.status and kept.request_digest == key.request_digest:
            IdempotencyKey.objects.filter(pk=kept.pk, status=0).update(**answer)

    def store_and_forget() -> None:
        try:
            store()
        finally:
            _unstored.pop((key.username, key.key), None)

    if not later.write_if_free(store):
        _unstored[key.username, key.key] = key
        if not later.put_off(store_and_forget):
            _unstored.pop((key.username, key.key), None)


def forget_old_keys() -> None:
    old = IdempotencyKey.objects.filter(created__lt=timezone.now() - KEPT_FOR)
    if old.exists():  # so that an idle round of the schedule takes no lock
        old.delete()
