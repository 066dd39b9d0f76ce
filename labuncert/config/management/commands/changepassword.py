from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser

from labuncert.accounts.models import User
from labuncert.accounts.services.users import password_link
from labuncert.calc.errors import Invalid
from labuncert.core.roles import COMMAND_LINE
from labuncert.exchange.upgrade import require_current


class Command(BaseCommand):
    """Replaces Django's own, which would leave no event in the trail."""

    help = "Print a one-time link at which a person picks a new password."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        address = settings.PUBLIC_URL or "http://127.0.0.1:8000"
        parser.add_argument("--url", default=address, help="the server's address")

    def handle(self, *args: Any, username: str, url: str, **options: Any) -> None:
        require_current()
        people = User.objects.filter(archived=False, is_service=False)
        if (user := people.filter(username=username).first()) is None:
            names = ", ".join(person.username for person in people) or "none"
            raise CommandError(f"No person has the account “{username}”. Accounts: {names}.")
        try:
            self.stdout.write(url.rstrip("/") + password_link(actor=COMMAND_LINE, user=user))
        except Invalid as error:
            raise CommandError(str(error)) from None
