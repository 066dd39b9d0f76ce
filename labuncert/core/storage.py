"""Telling a full or read-only disk from other failures, so that the true cause is named."""

import errno
import os
import shutil
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from django.db import connection

LEAST_FREE_BYTES = 2**20
REMEMBERED_FOR = 300  # seconds


@dataclass(frozen=True)
class StorageFault:
    code: str
    message: str


FULL = StorageFault("full", "The disk that holds the data is full.")
READ_ONLY = StorageFault("read-only", "The database or its folder is read-only.")
FAILING = StorageFault("failing", "The disk refused a write. It may be full, or over a quota.")

_BY_ERRNO = {
    errno.ENOSPC: FULL,
    errno.EDQUOT: FULL,
    errno.EFBIG: FAILING,
    errno.EROFS: READ_ONLY,
}
_BY_POSTGRESQL_STATE = {"53100": FULL, "25006": READ_ONLY}
_BY_SQLITE_NAME = {"SQLITE_FULL": FULL, "SQLITE_READONLY": READ_ONLY, "SQLITE_IOERR": FAILING}

_last_refusal: tuple[float, StorageFault] | None = None


def fault_behind(error: BaseException | None) -> StorageFault | None:
    """Return the storage fault that led to this error, if one did."""
    while error is not None:
        sqlite_name = "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2])
        fault = _BY_SQLITE_NAME.get(sqlite_name)
        if fault is FAILING or sqlite_name == "SQLITE_CANTOPEN":  # SQLite does not say why
            fault = _folder_fault() or fault
        fault = fault or _BY_POSTGRESQL_STATE.get(getattr(error, "sqlstate", ""))
        if isinstance(error, OSError):
            fault = _BY_ERRNO.get(error.errno or 0)
        if fault:
            return fault
        error = error.__cause__ or error.__context__
    return None


def refused_write(error: BaseException | None) -> StorageFault | None:
    """Return `fault_behind` a failed save, and remember it for `present_fault`."""
    global _last_refusal
    if fault := fault_behind(error):
        _last_refusal = time.monotonic(), fault
    return fault


def wrote() -> None:
    """Note that a write has been committed, so that an earlier refusal is over."""
    global _last_refusal
    _last_refusal = None


def present_fault() -> StorageFault | None:
    """Return what would stop a write now, without waiting for the writers' lock.

    A quota, or the disk of a PostgreSQL server, shows only in a write that this process has tried.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SHOW transaction_read_only")
            if cursor.fetchone()[0] == "on":
                return READ_ONLY
    elif fault := _folder_fault():
        return fault
    refusal = _last_refusal
    if refusal and time.monotonic() - refusal[0] < REMEMBERED_FOR:
        return refusal[1]
    return None


def _folder_fault() -> StorageFault | None:
    database = Path(connection.settings_dict["NAME"])
    if not database.parent.is_dir():
        return None
    if database.exists() and not os.access(database, os.W_OK):
        return READ_ONLY
    if shutil.disk_usage(database.parent).free < LEAST_FREE_BYTES:
        return FULL
    try:
        with tempfile.TemporaryFile(dir=database.parent):
            return None
    except PermissionError:
        return READ_ONLY
    except OSError as error:
        return _BY_ERRNO.get(error.errno or 0, FAILING)
