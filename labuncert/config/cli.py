"""`labuncert COMMAND`, which is also `python manage.py COMMAND`."""

import os
import sys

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
    os.environ["DJANGO_SETTINGS_MODULE"] = "labuncert.config.settings"
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line

    try:
        import labuncert.config.settings  # noqa: F401  (here, so that a bad setting is one line)
    except (ImproperlyConfigured, OSError) as error:
        sys.exit(f"labuncert cannot start: {error}")
    execute_from_command_line(["labuncert", *sys.argv[1:]])
