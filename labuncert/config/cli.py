"""`labuncert COMMAND`, which is also `python manage.py COMMAND`."""

import gc
import os
import sys
from contextlib import closing, suppress

from labuncert import __version__

USAGE = """usage: labuncert COMMAND [--help]

  serve            serve the application
  worker           run jobs, where there is a broker
  scheduler        keep the schedule, where there is a broker
  create_token     print an API token for a service account
  changepassword   print a link that sets a person's password
  verify_audit     check the audit trail
  selfcheck        check the calculations against published examples
  backup FILE      write everything to one file
  restore FILE     restore a backup into an empty database

`labuncert help` also lists Django's commands."""

# By Python's own thresholds, collecting garbage takes a fifth of a start and a third of an import.
COLLECT_AFTER = (20_000, 20, 20)
# These would write to the database and leave no event in the trail.
_UNAUDITED = {
    "createsuperuser": "`labuncert serve` prints a link that creates the administrator.",
    "loaddata": "Use `labuncert restore`.",
    "flush": "Start a new data folder instead.",
}


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "--help"
    if command in ("--help", "-h", "--version", "version"):
        print(__version__ if "version" in command else USAGE)
        return
    if command in _UNAUDITED:
        sys.exit(f"{command} would bypass the audit trail. {_UNAUDITED[command]}")
    gc.set_threshold(*COLLECT_AFTER)
    os.environ["DJANGO_SETTINGS_MODULE"] = "labuncert.config.settings"
    from django.core.exceptions import ImproperlyConfigured

    try:
        import labuncert.config.settings  # noqa: F401  (here, so that a bad setting is one line)
    except (ImproperlyConfigured, OSError) as error:
        sys.exit(f"labuncert cannot start: {error}")
    _run(command)


def _run(command: str) -> None:
    """Run a command, and turn a database or a disk that cannot be used into one line."""
    import django
    from django.core.management import CommandError, execute_from_command_line
    from django.db import DatabaseError, InterfaceError, OperationalError, connection

    from labuncert.core import database, storage

    django.setup()
    from labuncert.exchange.upgrade import refuse_later_release

    try:
        if not {"help", "--help", "-h"} & {command, sys.argv[-1]} and not database.is_missing():
            # A command that needs a database that is down says so itself.
            with suppress(DatabaseError), closing(connection):
                refuse_later_release()
        execute_from_command_line(["labuncert", *sys.argv[1:]])
    except CommandError as error:
        sys.exit(f"CommandError: {error}")
    except (DatabaseError, InterfaceError, OSError) as error:
        # SQLite reports a damaged file as a plain DatabaseError.
        if not (type(error) in (OperationalError, DatabaseError) or storage.fault_behind(error)):
            raise
        sys.exit(f"CommandError: {database.failure(error)}")
