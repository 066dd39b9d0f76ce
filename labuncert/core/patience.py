"""How long a thread waits for other writers.

A request waits `WRITE_WAIT` seconds in all, and is then refused with `Busy`. A job or a command
waits for as long as it takes. So does a request that has already saved something, since `Busy`
tells the sender that nothing was saved.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from labuncert.core.requests import Handler

RETRY_AFTER = 5  # seconds
READERS_WAIT = 1.0  # seconds
# Each waiting request keeps a thread, and all that it has sent.
MOST_WAITING = 32
FEW_WAITING = 4  # so many may wait whatever their size
MOST_WAITING_BYTES = 2**20  # for each of the others
_READING_METHODS = ("GET", "HEAD", "OPTIONS")


class Busy(Exception):
    """Other writers held the lock for longer than this request may wait. It has saved nothing."""

    def __init__(self) -> None:
        super().__init__("The server is busy saving other work.")


@dataclass
class _Patience:
    seconds: float
    is_reading: bool = False
    sent_bytes: int = 0


_patience: ContextVar[_Patience | None] = ContextVar("patience", default=None)
_guard = threading.Lock()
waiting_threads: set[int] = set()
# Each is told the number of waiting threads, whenever it changes.
watchers: list[Callable[[int], None]] = []


@contextmanager
def _having(patience: _Patience) -> Iterator[None]:
    token = _patience.set(patience)
    try:
        yield
    finally:
        _patience.reset(token)


def _present() -> _Patience:
    return _patience.get() or _Patience(math.inf)


def patience_middleware(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        length = str(request.META.get("CONTENT_LENGTH", ""))
        patience = _Patience(
            seconds=settings.WRITE_WAIT,
            is_reading=request.method in _READING_METHODS,
            sent_bytes=int(length) if length.isdecimal() else 0,
        )
        with _having(patience):
            return get_response(request)

    return middleware


def patiently() -> AbstractContextManager[None]:
    """Never raise `Busy` in this block. It is for a write that must follow what was just done."""
    return _having(_Patience(math.inf))


def without_waiting() -> AbstractContextManager[None]:
    """Raise `Busy` in this block as soon as a write would have to wait."""
    return _having(_Patience(0))


def briefly_if_reading() -> AbstractContextManager[None]:
    """For a write that a GET cannot do without: it raises `Busy` in this block after a moment."""
    if not is_reading():
        return nullcontext()
    return _having(_Patience(READERS_WAIT, is_reading=True))


def has_saved() -> None:
    """Note that the request has committed some of its work, and so must see the rest through."""
    _present().seconds = math.inf


def seconds_left() -> float:
    return _present().seconds


def is_reading() -> bool:
    """Return whether this thread answers a request that only reads, such as a GET."""
    return _present().is_reading


def _has_room(patience: _Patience) -> bool:
    if patience.seconds == math.inf or len(waiting_threads) < FEW_WAITING:
        return True
    return len(waiting_threads) < MOST_WAITING and patience.sent_bytes <= MOST_WAITING_BYTES


def _tell_watchers() -> None:
    for watcher in watchers:
        watcher(len(waiting_threads))


@contextmanager
def waiting() -> Iterator[float]:
    """Count this thread as waiting, and give the `time.monotonic` at which it must give up.

    Raises `Busy` if too many wait already.
    """
    patience = _present()
    began = time.monotonic()
    try:
        with _guard:
            if not _has_room(patience):
                raise Busy
            waiting_threads.add(threading.get_ident())
            _tell_watchers()
        yield began + patience.seconds
    finally:
        patience.seconds = max(0, patience.seconds - (time.monotonic() - began))
        with _guard:
            waiting_threads.discard(threading.get_ident())
            _tell_watchers()


def pause(seconds: float, deadline: float) -> None:
    """Sleep before another try, or raise `Busy` if the time is up."""
    if time.monotonic() >= deadline:
        raise Busy
    time.sleep(seconds)
