import signal
import sys
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError

from labuncert.config.schedule import keep_schedule
from labuncert.exchange.upgrade import require_current


class Command(BaseCommand):
    help = "Restart lost jobs, and start the QC watch and the daily audit check."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.BROKER_URL:
            raise CommandError("Set LABUNCERT_BROKER_URL. Without it, `serve` keeps the schedule.")
        require_current()
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        keep_schedule()
