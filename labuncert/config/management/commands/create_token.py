from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from labuncert.accounts.services.tokens import DEFAULT_DAYS, issue_service_token
from labuncert.calc.errors import Invalid
from labuncert.core.roles import COMMAND_LINE, Role
from labuncert.exchange.upgrade import upgrade


class Command(BaseCommand):
    help = "Print a new API token for a service account, which is made if it is new."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")
        parser.add_argument("--role", required=True, choices=Role.values)
        parser.add_argument("--days", type=int, default=DEFAULT_DAYS, help="until it expires")

    def handle(self, *args: Any, name: str, role: str, days: int, **options: Any) -> None:
        upgrade()
        try:
            token = issue_service_token(actor=COMMAND_LINE, name=name, role=role, days=days)
        except Invalid as error:
            raise CommandError(str(error)) from None
        self.stdout.write(token)
