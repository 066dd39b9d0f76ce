"""On PostgreSQL the writers' lock is an advisory one, which is granted in the order of asking.

Limits are set for one transaction at a time, so that they are safe behind a connection pooler.
"""

import math
import re
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from django.db import OperationalError, connection, transaction

from labuncert.core import patience
from labuncert.core.lock import line

KEY = "hashtext('labuncert writers')"
_MAY_WAIT_FOR_A_ROW = re.compile(r"\s*(INSERT|UPDATE|DELETE)\b", re.IGNORECASE)
_LOCK_NOT_AVAILABLE = "55P03"
LEAST_WAIT = 0.05  # seconds; a limit of 0 would mean none


def _limit(seconds: float) -> str:
    milliseconds = 0 if seconds == math.inf else round(1000 * max(seconds, LEAST_WAIT))
    return f"SET LOCAL lock_timeout = {milliseconds:d}"


@contextmanager
def transaction_with_the_lock() -> Iterator[None]:
    with ExitStack() as stack:
        # An outer transaction may have the lock already, and the line would then wait for it.
        if connection.in_atomic_block and _try_lock():
            stack.enter_context(transaction.atomic())
        else:
            _spare_the_connection()
            with line.first_in_line() as deadline:
                stack.enter_context(transaction.atomic())
                with connection.cursor() as cursor:
                    limit = _limit(deadline - time.monotonic())
                    cursor.execute(f"{limit}; SELECT pg_advisory_xact_lock({KEY})")
        yield


def _try_lock() -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT pg_try_advisory_xact_lock({KEY})")
        return cursor.fetchone()[0]


def _spare_the_connection() -> None:
    """A request far back in the line gives up its connection, since the server has only so many."""
    is_far_back = line.length() >= patience.FEW_WAITING
    if is_far_back and patience.seconds_left() < math.inf and not connection.in_atomic_block:
        connection.close()


def wait_within_limits(
    execute: Callable[..., Any], sql: str, params: Any, many: bool, context: dict[str, Any]
) -> Any:
    """Run a statement, as Django's `execute_wrapper`. A request's wait for a row ends in `Busy`."""
    database = context["connection"]
    seconds = patience.seconds_left()
    try:
        if seconds == math.inf or not _is_unlimited_write(database, sql):
            return execute(sql, params, many, context)
        with ExitStack() as stack:
            with database.wrap_database_errors:
                if database.get_autocommit():
                    stack.enter_context(database.wrap_database_errors)  # for the commit
                    stack.enter_context(database.connection.transaction())
                database.connection.execute(_limit(seconds))
            return execute(sql, params, many, context)
    except OperationalError as error:
        if getattr(error.__cause__, "sqlstate", "") == _LOCK_NOT_AVAILABLE:
            raise patience.Busy from error
        raise


def _is_unlimited_write(database: Any, sql: object) -> bool:
    if not isinstance(sql, str) or getattr(database, "holds_writers_lock", False):
        return False  # taking the writers' lock has set the limit
    return bool(_MAY_WAIT_FOR_A_ROW.match(sql)) or sql.endswith("FOR UPDATE")
