from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from labuncert.exchange.backup import write_backup
from labuncert.exchange.upgrade import require_data


class Command(BaseCommand):
    help = "Write everything to one new file. The server can stay running."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        require_data()
        # An empty file is no loss, and is what mktemp hands to a script.
        if file.is_dir() or (file.exists() and file.stat().st_size):
            raise CommandError(f"{file} exists already. Give the backup a new name.")
        try:
            manifest = write_backup(file)
        except OSError as error:
            raise CommandError(f"{file} cannot be written: {error.strerror}.") from None
        self.stdout.write(
            f"Backed up to {file}. Audit trail anchor: {manifest['audit_head'] or 'none'}"
        )
