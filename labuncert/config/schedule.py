"""What is done by the clock. Any number of processes may do it at once."""

import datetime
import logging
import time
from typing import NoReturn

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection

from labuncert.budgets import digest, recalculation
from labuncert.budgets.proforma import keeping
from labuncert.config.health import ALIVE_EVERY, show_alive
from labuncert.core import database, storage
from labuncert.core.api.idempotency import forget_old_keys
from labuncert.exchange import daily_backup
from labuncert.jobs import services
from labuncert.jobs.models import AUDIT_CHECK

logger = logging.getLogger(__name__)
WATCH_EVERY = datetime.timedelta(minutes=5)
CHECK_EVERY = datetime.timedelta(days=1)
CHORES_EVERY = 60  # seconds


def chores() -> None:
    """Long work is only started here, so that it never holds up the sweep."""
    services.forget_old_jobs()
    forget_old_keys()
    services.start_once(kind=AUDIT_CHECK, title="Daily audit check", every=CHECK_EVERY)
    if recalculation.watch_is_stale():
        services.start_once(kind="watch", title="QC watch of the budgets", every=WATCH_EVERY)
    keeping.start_if_due()
    digest.start_if_due()


def keep_schedule() -> NoReturn:
    chores_due = time.monotonic()
    while True:
        try:
            services.sweep()
            database.shrink_log()
            if time.monotonic() >= chores_due:
                chores_due = time.monotonic() + CHORES_EVERY
                chores()
                daily_backup.start_if_due()
            show_alive("scheduler")
        except (OperationalError, InterfaceError) as error:
            logger.warning("The schedule waits for the database: %s", error)
            connection.close()
        except Exception as error:  # the schedule must outlive any one round
            if fault := storage.fault_behind(error):
                logger.warning("The schedule cannot write. %s", fault.message)
            else:
                logger.exception("A round of the schedule failed.")
            connection.close()
        time.sleep(min(ALIVE_EVERY, settings.JOB_TIMEOUT / 4))
