from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from labuncert.exchange.backup import BackupError, restore_backup
from labuncert.exchange.verification import verify


class Command(BaseCommand):
    help = "Restore a backup into an empty database, SQLite or PostgreSQL."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            manifest = restore_backup(file)
        except OSError as error:
            raise CommandError(f"{file} cannot be read: {error.strerror}.") from None
        except BackupError as error:
            raise CommandError(str(error)) from None
        verdict = verify(manifest["audit_head"])
        if not verdict.is_whole:
            findings = verdict.findings("\n")
            raise CommandError(f"The data are restored, but their trail is broken. {findings}")
        self.stdout.write(
            f"Restored the backup of {manifest['made']}. Its {verdict.events} events verify."
        )
