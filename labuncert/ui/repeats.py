"""A form that is sent twice, as by an impatient second click, is saved once.

The browser shows only the second answer, so that one repeats the first: its redirect and its
messages. Each drawing of a form has a CSRF token of its own, so a new form is never a repeat.
"""

import datetime
import json
import time
from collections.abc import Callable
from functools import partial

from django.contrib import messages
from django.db import IntegrityError, transaction
from django.http import HttpRequest, HttpResponseBase, HttpResponseRedirect
from django.utils import timezone

from labuncert.core import patience
from labuncert.core.lock.later import write_soon
from labuncert.core.models import IdempotencyKey
from labuncert.core.requests import keyed_digest

PREFIX = "form "
# A repeat is sent before the first answer is shown. Later, the user means to do it again.
REPEATS_WITHIN = datetime.timedelta(seconds=5)
# A first request that has not answered by then has lost its process.
LONGEST_WORK = datetime.timedelta(minutes=5)


def is_a_sent_form(request: HttpRequest) -> bool:
    return "csrfmiddlewaretoken" in request.POST and "HX-Request" not in request.headers


def answer_form_once(
    request: HttpRequest, answer: Callable[[], HttpResponseBase]
) -> HttpResponseBase:
    # A password is left out, so that nothing stored could confirm a guess at it.
    typed = [field for field in request.POST.lists() if "password" not in field[0]]
    digest = keyed_digest([request.get_full_path(), typed, request.FILES.dict()])
    owner = {"username": request.user.get_username(), "key": PREFIX + digest}
    sent = timezone.now()
    while True:
        first = _first_answer(owner)
        if first and first.created >= sent - REPEATS_WITHIN:
            return _repeat(request, first)
        if _claim(owner, sent):
            break
    claim = IdempotencyKey.objects.filter(**owner)
    response = None
    try:
        response = answer()
    finally:
        if isinstance(response, HttpResponseRedirect):
            keep_answer = partial(
                claim.update,
                status=response.status_code,
                headers={"Location": response.url},
                body=json.dumps(_said(request)).encode(),
                created=timezone.now(),
            )
            write_soon(keep_answer)
        else:  # it was refused, so a repeat is tried afresh
            write_soon(claim.delete)
    return response


def _claim(owner: dict[str, str], sent: datetime.datetime) -> bool:
    """Return whether this request is the first of its twins."""
    forms = IdempotencyKey.objects.filter(key__startswith=PREFIX, request_digest="")
    try:
        with transaction.atomic():
            forms.filter(created__lt=timezone.now() - LONGEST_WORK).delete()
            # Only its own: another form's repeat may still be waiting for the lock.
            forms.filter(**owner, created__lt=sent - REPEATS_WITHIN, status__gt=0).delete()
            IdempotencyKey.objects.create(**owner)
    except IntegrityError:
        return False
    return True


def _first_answer(owner: dict[str, str]) -> IdempotencyKey | None:
    """Wait for the first twin. Return None if it saved nothing."""
    claim = IdempotencyKey.objects.filter(**owner)
    if not claim.exists():
        return None
    # It is never refused: the first may yet save, and the user would send the form once more.
    with patience.patiently(), patience.waiting():
        while (first := claim.first()) and not first.status:
            if first.created < timezone.now() - LONGEST_WORK:
                return None
            time.sleep(0.1)
    return first


def _said(request: HttpRequest) -> list[tuple[int, str]]:
    """Return the messages that wait for the next page, and leave them waiting."""
    waiting = [(message.level, str(message)) for message in messages.get_messages(request)]
    _say(request, waiting)
    return waiting


def _say(request: HttpRequest, lines: list[tuple[int, str]]) -> None:
    list(messages.get_messages(request))  # reading drops them, so that none is said twice
    for level, text in lines:
        messages.add_message(request, level, text)


def _repeat(request: HttpRequest, first: IdempotencyKey) -> HttpResponseRedirect:
    _say(request, json.loads(bytes(first.body)))
    return HttpResponseRedirect(first.headers["Location"])
