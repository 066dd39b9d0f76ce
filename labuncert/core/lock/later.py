"""Writes that nobody should wait for, and whose loss does no harm, such as a cache's."""

import logging
import queue
import threading
from collections.abc import Callable
from functools import cache

from django.db import OperationalError, connection, transaction

from labuncert.core import patience

logger = logging.getLogger(__name__)
MOST_PUT_OFF = 2000


def write_if_free(write: Callable[[], object]) -> bool:
    """Make a write unless it must wait or the disk refuses it. Return whether it was made."""
    try:
        with patience.without_waiting(), transaction.atomic():
            write()
    except (patience.Busy, OperationalError):
        return False
    return True


def write_soon(write: Callable[[], object]) -> None:
    """Make a write now if the lock is free, or else put it off."""
    if not write_if_free(write):
        put_off(write)


def put_off(write: Callable[[], object]) -> bool:
    """Hand a write to a thread that waits for the lock. Return False if that has too many."""
    try:
        _writes().put_nowait(write)
    except queue.Full:
        return False
    return True


def wait_until_written() -> None:
    _writes().join()


@cache
def _writes() -> "queue.Queue[Callable[[], object]]":
    writes: queue.Queue[Callable[[], object]] = queue.Queue(MOST_PUT_OFF)

    def work() -> None:
        while True:
            write = writes.get()
            try:
                write()
            except Exception as error:  # the thread must outlive any one write
                logger.warning("A write that was put off has failed: %s", type(error).__name__)
                connection.close()
            if writes.empty():
                connection.close()
            writes.task_done()

    threading.Thread(target=work, daemon=True, name="later").start()
    return writes
