"""The daily backup of an installation on SQLite, which has no administrator to take one."""

import datetime
import logging
import shutil
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.utils import timezone

from labuncert.audit import trail
from labuncert.core.errors import Conflict
from labuncert.exchange.backup import UNFINISHED, write_backup
from labuncert.jobs.models import DAILY_BACKUP
from labuncert.jobs.running import Running
from labuncert.jobs.services import start_once

logger = logging.getLogger(__name__)
KEPT = 7
TRY_EVERY = datetime.timedelta(hours=1)
_NAMES = "labuncert-????-??-??.zip"


def _todays() -> Path:
    return settings.DATA_DIR / "daily-backups" / f"labuncert-{timezone.now():%Y-%m-%d}.zip"


def start_if_due() -> None:
    # An empty database is not backed up, so that it never pushes out the copies of a lost one.
    if connection.vendor == "sqlite" and not _todays().is_file() and trail.head().event:
        start_once(kind=DAILY_BACKUP, title="Daily backup", every=TRY_EVERY)


def run(job: Running) -> None:
    path = _todays()
    try:
        path.parent.mkdir(mode=0o700, exist_ok=True)
        for unfinished in path.parent.glob(f"{UNFINISHED}*"):  # left by a server that was killed
            shutil.rmtree(unfinished, ignore_errors=True)
        manifest = write_backup(path)
        for old in sorted(path.parent.glob(_NAMES))[:-KEPT]:
            if old != path:
                old.unlink()
    except OSError as error:
        message = f"{path.parent} cannot be written: {error.strerror}."
        logger.error("The daily backup failed. %s", message)
        raise Conflict(message) from None
    job.finish(f"Backed up to {path}.", result={"anchor": manifest["audit_head"]})
