import sys
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import connection

from labuncert.exchange.upgrade import require_current


class Command(BaseCommand):
    help = "Run the jobs that the broker hands out."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--concurrency", type=int, default=2, help="jobs at a time")

    def handle(self, *args: Any, concurrency: int, **options: Any) -> None:
        if not settings.BROKER_URL:
            raise CommandError("Set LABUNCERT_BROKER_URL. Without it, `serve` runs the jobs.")
        if concurrency < 1:
            raise CommandError("--concurrency is 1 or more.")
        require_current()
        connection.close()  # the processes that are forked must not share it
        from labuncert.config.celery import app

        worker = app.Worker(
            concurrency=concurrency,
            pool_cls="threads" if sys.platform == "win32" else "prefork",
            quiet=True,
            # Workers need no news of each other, and with it Celery 5 has been known to stop
            # taking tasks after Redis restarts (celery/celery#8030).
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        )
        worker.start()
        sys.exit(worker.exitcode)
