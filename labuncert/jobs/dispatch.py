"""Hands a job to a Celery worker if there is a broker, and otherwise to a thread."""

import logging
import queue
import threading
from functools import cache

from django.conf import settings
from django.db import connection
from django.utils.module_loading import import_string

from labuncert.core.requests import under
from labuncert.jobs.running import run

logger = logging.getLogger(__name__)
THREADS = 2


def dispatch(pk: int, request_id: str) -> None:
    """Never raises: a job that is not handed over stays queued, and the sweep tries again."""
    _waiting().put((pk, request_id))


def _hand_over(pk: int) -> None:
    if settings.BROKER_URL:  # from a thread too, so that a slow broker holds up no request
        import_string(settings.JOB_TASK).delay(pk)
    else:
        run(pk)


@cache
def _waiting() -> "queue.SimpleQueue[tuple[int, str]]":
    waiting: queue.SimpleQueue[tuple[int, str]] = queue.SimpleQueue()

    def work() -> None:
        while True:
            pk, request_id = waiting.get()
            try:
                _hand_over(pk)
            except Exception as error:  # the thread must outlive any one job
                with under(request_id):
                    logger.warning("Job %s stays queued: %s", pk, error)
            finally:
                connection.close()

    for _ in range(THREADS):
        threading.Thread(target=work, daemon=True, name="jobs").start()
    return waiting
