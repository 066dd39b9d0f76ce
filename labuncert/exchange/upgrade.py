"""Brings the database up to this release, after keeping a copy of it."""

from pathlib import Path

from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import OperationalError, connection
from django.utils import timezone

from labuncert.core import database
from labuncert.exchange.backup import write_backup
from labuncert.exchange.stored.results import seal_long_imports


def refuse_later_release() -> None:
    if unknown := database.unknown_migrations():
        raise CommandError(
            f"The database is from a later release ({unknown[0]}). Install that one."
        )


def upgrade() -> Path | None:
    """Gives the backup's path, if one was needed."""
    try:
        refuse_later_release()
    except OperationalError as error:
        raise CommandError(database.failure(error)) from None
    kept = _migrate() if database.pending_migrations() else None
    seal_long_imports()  # also after a plain `migrate`
    return kept


def _migrate() -> Path | None:
    kept = None
    if connection.vendor == "sqlite" and database.is_set_up():
        kept = settings.DATA_DIR / "backups" / f"before-upgrade-{timezone.now():%Y%m%dT%H%M%S}.zip"
        kept.parent.mkdir(exist_ok=True)
        write_backup(kept)
    with database.one_migrator():
        call_command("migrate", verbosity=0, interactive=False)
    return kept


def require_data() -> None:
    """For commands that only read: an empty folder must not pass for a whole installation."""
    try:
        ready = database.is_set_up()
    except OperationalError as error:
        raise CommandError(database.failure(error)) from None
    if not ready:
        raise CommandError(
            "There is no labuncert database here. Check LABUNCERT_DATA_DIR and "
            "LABUNCERT_DATABASE_URL."
        )
    refuse_later_release()


def require_current() -> None:
    """For commands that read the records, and leave migrating to `serve`."""
    require_data()
    if database.pending_migrations():
        raise CommandError(
            "The database is of another release. Install one release everywhere, and start "
            "`labuncert serve` first."
        )
