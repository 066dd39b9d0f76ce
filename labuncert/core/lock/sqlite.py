"""On SQLite every write takes the lock, be it a service's, a session's or a job's heartbeat.

SQLite's own waiting is not fair: it looks ten times a second, and misses a short gap.
"""

import os
import re
import sqlite3
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from django.db import OperationalError

from labuncert.core import patience
from labuncert.core.lock import line

if sys.platform != "win32":
    import fcntl

_TAKES_THE_LOCK = re.compile(r"\s*(BEGIN IMMEDIATE|INSERT|UPDATE|DELETE|REPLACE)\b", re.IGNORECASE)
# SQLITE_BUSY_SNAPSHOT is not among them: no waiting would mend it.
_HELD = ("SQLITE_BUSY", "SQLITE_BUSY_RECOVERY")
TRY_EVERY = 0.008  # seconds
# Another process that is next in turn goes first, unless it seems to have stopped.
LONGEST_COURTESY = 2  # seconds


def write_in_turn(
    execute: Callable[..., Any], sql: str, params: Any, many: bool, context: dict[str, Any]
) -> Any:
    """Run a statement, as Django's `execute_wrapper`. One that needs the lock waits its turn."""
    database = context["connection"]
    if database.connection.in_transaction or not _TAKES_THE_LOCK.match(sql):
        return execute(sql, params, many, context)
    if many:
        params = list(params)  # a failed try must not use any up
    folder = Path(database.settings_dict["NAME"]).parent
    with line.first_in_line() as deadline, _next_of_all_processes(folder, deadline):
        while True:
            try:
                with _failing_at_once(database.connection):
                    return execute(sql, params, many, context)
            except OperationalError as error:
                if getattr(error.__cause__, "sqlite_errorname", "") not in _HELD:
                    raise
            patience.pause(TRY_EVERY, deadline)


@contextmanager
def _failing_at_once(raw: sqlite3.Connection) -> Iterator[None]:
    """Turn off SQLite's own waiting, which reading still needs after a crash."""
    (milliseconds,) = raw.execute("PRAGMA busy_timeout").fetchone()
    raw.execute("PRAGMA busy_timeout = 0")
    try:
        yield
    finally:
        raw.execute(f"PRAGMA busy_timeout = {milliseconds:d}")


@contextmanager
def _next_of_all_processes(folder: Path, deadline: float) -> Iterator[None]:
    """Hold a lock on the database's folder, which tells other processes that one is waiting.

    It only makes waiting fair, so writing goes on where there are no such locks.
    """
    with ExitStack() as stack:
        if sys.platform != "win32":
            with suppress(OSError):
                handle = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, handle)
                courtesy_ends = time.monotonic() + LONGEST_COURTESY
                while not _try_folder(handle) and time.monotonic() < courtesy_ends:
                    patience.pause(TRY_EVERY, deadline)
        yield


def _try_folder(handle: int) -> bool:
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
