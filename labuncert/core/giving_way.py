"""Long reading in a job's thread lets the requests of the same process go first.

Python runs one thread at a time. Beside a busy one, a page waits at each of its queries and rows.
"""

import threading
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from django.http import HttpRequest, HttpResponse

from labuncert.core.lock.holding import may_hold_the_lock
from labuncert.core.patience import waiting_threads
from labuncert.core.requests import Handler

Row = TypeVar("Row")
TURN, LONGEST_PAUSE = 0.02, 0.4  # seconds; so the job goes on even if requests never stop
# Seconds before a busy thread must hand over to one that waits. Python's own are 0.005.
SWITCH_INTERVAL = 0.0003
_answering: set[int] = set()  # the threads that are in a request


def answering_middleware(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        _answering.add(threading.get_ident())
        try:
            return get_response(request)
        finally:
            _answering.discard(threading.get_ident())

    return middleware


def _should_pause() -> bool:
    """A request that waits for the lock gains nothing by a pause, least of all its holder's."""
    return bool(_answering - waiting_threads) and not may_hold_the_lock()


def giving_way(rows: Iterable[Row]) -> Iterator[Row]:
    """Give the rows, and pause between them while another thread answers a request."""
    if threading.get_ident() in _answering:
        yield from rows
        return
    turn_ends = 0.0
    for row in rows:
        if _answering and time.monotonic() > turn_ends:
            pause_ends = time.monotonic() + LONGEST_PAUSE
            while _should_pause() and time.monotonic() < pause_ends:
                time.sleep(0.01)
            turn_ends = time.monotonic() + TURN
        yield row
