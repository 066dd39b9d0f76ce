"""What differs between SQLite and PostgreSQL."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from weakref import WeakSet

from django.db import OperationalError, connection, transaction
from django.db.backends.signals import connection_created
from django.db.migrations.executor import MigrationExecutor

from labuncert.core import storage

LOG_BYTES = 4 * 2**20  # about what SQLite's write-ahead log reaches by small writes


def is_one_moment() -> bool:
    """Tell whether reads are within `one_moment`, or within a writer's transaction."""
    return connection.in_atomic_block or getattr(connection.connection, "in_transaction", False)


@contextmanager
def one_moment() -> Iterator[None]:
    """Reads that all see the same moment, and hold up no writer."""
    if is_one_moment():
        yield
    elif connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    else:
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")  # atomic() would take the write lock
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")


def has_other_users() -> bool:
    """Whether another process has the database open. A running server always has."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() "
                "AND pid <> pg_backend_pid() AND usename IS NOT NULL"
            )
            return cursor.fetchone()[0] > 0
        try:
            cursor.execute("PRAGMA busy_timeout = 200")
            cursor.execute("PRAGMA locking_mode = EXCLUSIVE")
            cursor.execute("BEGIN EXCLUSIVE")
            cursor.execute("COMMIT")
        except OperationalError:
            busy = True
        else:
            busy = False
    connection.close()  # which ends the exclusive mode
    return busy


@contextmanager
def one_migrator() -> Iterator[None]:
    """Servers that start together on one PostgreSQL take turns."""
    if connection.vendor != "postgresql":
        yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(hashtext('labuncert migrations'))")
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(hashtext('labuncert migrations'))")


def shrink_log() -> None:
    """Empty SQLite's write-ahead log if a large write has left it large, and nobody is using it.

    SQLite itself cuts it back only at a later write.
    """
    if connection.vendor != "sqlite":
        return
    name = connection.settings_dict["NAME"]
    log = Path(f"{name}-wal")
    if log.exists() and log.stat().st_size > LOG_BYTES:
        with closing(sqlite3.connect(name, timeout=0)) as own, suppress(sqlite3.OperationalError):
            own.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def pending_migrations() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def unknown_migrations() -> list[str]:
    """Those applied by a later release than this one."""
    loader = MigrationExecutor(connection).loader
    return sorted(
        f"{app}.{name}"
        for app, name in set(loader.applied_migrations) - set(loader.disk_migrations or ())
    )


def is_set_up() -> bool:
    return "audit_auditevent" in connection.introspection.table_names()


def is_missing() -> bool:
    """Return whether there is no SQLite file yet. Looking into the database would make one."""
    return connection.vendor == "sqlite" and not Path(connection.settings_dict["NAME"]).exists()


def failure(error: Exception) -> str:
    """Return one line that says why the database could not be used."""
    if fault := storage.fault_behind(error):
        return fault.message
    first_line = str(error).strip().partition("\n")[0]
    return f"The database cannot be opened or used: {first_line}."


_opened: WeakSet[Any] = WeakSet()  # every thread's connection
_last_writers: list[sqlite3.Connection] = []
connection_created.connect(lambda connection, **signal: _opened.add(connection), weak=False)


def close_for_exit(wait_seconds: int = 8) -> bool:
    """Move every commit from SQLite's write-ahead log into its main file. Return whether it did.

    SQLite does so itself only when the last connection closes, and a server's threads never close
    theirs. The write lock is then kept until the process ends, so that no thread commits after it.
    """
    if connection.vendor != "sqlite":
        return True
    name = connection.settings_dict["NAME"]
    last = sqlite3.connect(name, timeout=0.2, isolation_level=None)
    _last_writers.append(last)
    deadline = time.monotonic() + wait_seconds
    while time.monotonic() < deadline:
        # A job's long reading holds the log up. It starts again with the server.
        for opened in list(_opened):
            with suppress(sqlite3.Error, AttributeError):  # it may close meanwhile
                opened.connection.interrupt()
        with suppress(sqlite3.Error):
            last.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            last.execute("BEGIN IMMEDIATE")
            log = Path(f"{name}-wal")
            if not (log.exists() and log.stat().st_size):
                return True
            last.execute("ROLLBACK")  # a reader held it up, or a commit came in between
        time.sleep(0.05)
    return False
