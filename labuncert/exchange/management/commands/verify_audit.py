from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from labuncert.calc.errors import Invalid
from labuncert.exchange.upgrade import require_current
from labuncert.exchange.verification import verify


class Command(BaseCommand):
    help = "Check the trail, and every record against it. Exits 0 if they are whole."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--anchor", default="", help="from an approved proforma or a backup")

    def handle(self, *args: Any, anchor: str, **options: Any) -> None:
        require_current()
        try:
            verdict = verify(anchor)
        except Invalid as error:
            raise CommandError(str(error)) from None
        if not verdict.is_whole:
            raise CommandError("The audit trail is broken. " + verdict.findings("\n"))
        self.stdout.write(
            f"The audit trail is whole: {verdict.events} events. Head: {verdict.head}"
        )
