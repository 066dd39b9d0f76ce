"""The writers of one process stand in a line, and only the first asks the database for the lock.

One that has just had the lock joins at the back, so a job cannot keep it by taking it again.
"""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from labuncert.core import patience

_guard = threading.Lock()
_places: list[threading.Event] = []  # each is set once it is the first


def length() -> int:
    return len(_places)


def seconds_until(deadline: float) -> float | None:
    """Return the time that is left, or None if there is no limit."""
    return None if deadline == math.inf else max(0, deadline - time.monotonic())


@contextmanager
def first_in_line() -> Iterator[float]:
    """Wait to be the first, and give the time to give up at. Leave as soon as the lock is had."""
    if _places and not patience.seconds_left():
        raise patience.Busy
    place = threading.Event()
    with patience.waiting() as deadline:
        with _guard:
            _places.append(place)
            _places[0].set()
        try:
            if not place.wait(seconds_until(deadline)):
                raise patience.Busy
            yield deadline
        finally:
            with _guard:
                _places.remove(place)
                if _places:
                    _places[0].set()
