"""Taking the writers' lock, on either database."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

from django.db import connection, transaction

from labuncert.core import patience
from labuncert.core.lock import postgresql, sqlite

_before_writing: ContextVar[Callable[[], None] | None] = ContextVar("before_writing", default=None)


def watch_statements(connection: Any, **signal: Any) -> None:
    """Give a new connection the wrapper that makes its writes wait as they should."""
    is_sqlite = connection.vendor == "sqlite"
    wrapper = sqlite.write_in_turn if is_sqlite else postgresql.wait_within_limits
    if wrapper not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, wrapper)


def _in_locked_block() -> bool:
    return getattr(connection, "holds_writers_lock", False)


def may_hold_the_lock() -> bool:
    """Return whether other writers may be waiting for this thread."""
    return _in_locked_block() or (connection.vendor == "sqlite" and connection.in_atomic_block)


def _transaction() -> AbstractContextManager[None]:
    if connection.vendor == "postgresql":
        return postgresql.transaction_with_the_lock()
    return transaction.atomic()  # which begins by taking the lock


@contextmanager
def locked() -> Iterator[None]:
    """A transaction that holds the writers' lock. Raises `Busy` if a request cannot get it."""
    about_to_write()
    if _in_locked_block():
        with transaction.atomic():
            yield
        return
    with _transaction():
        transaction.on_commit(patience.has_saved)
        connection.holds_writers_lock = True  # type: ignore[attr-defined]
        try:
            yield
        finally:
            connection.holds_writers_lock = False  # type: ignore[attr-defined]


@contextmanager
def before_writing(hook: Callable[[], None] | None) -> Iterator[None]:
    """Call `hook` in this block whenever work is about to be stored."""
    token = _before_writing.set(hook)
    try:
        yield
    finally:
        _before_writing.reset(token)


def about_to_write() -> None:
    """Call the hook of `before_writing`. Work that is stored without `locked` must call this."""
    if (hook := _before_writing.get()) and not _in_locked_block():
        with before_writing(None):
            hook()
