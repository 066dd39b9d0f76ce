"""Runs one job. It is safe to ask twice, from any process."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError, InterfaceError, OperationalError, connection, transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from labuncert.calc.errors import Invalid
from labuncert.core import storage
from labuncert.core.errors import Conflict
from labuncert.core.lock.later import write_if_free
from labuncert.core.requests import under
from labuncert.jobs.models import Job, JobState

logger = logging.getLogger(__name__)


class Stopped(Exception):
    """The job was cancelled, or given to another worker."""


class Running:
    """What a job's function is given."""

    def __init__(self, job: Job) -> None:
        self.job, self.actor, self.parameters = job, job.actor, job.parameters
        self._reported = 0.0
        self._words: dict[str, str] = {}

    @property
    def mine(self) -> QuerySet[Job]:
        return Job.objects.filter(pk=self.job.pk, state=JobState.RUNNING, attempt=self.job.attempt)

    def progress(self, fraction: float, message: str = "") -> None:
        """Raises `Stopped` once the job is cancelled."""
        if message or time.monotonic() - self._reported > 0.3:
            self._reported = time.monotonic()
            if message:
                self._words = {"message": message}
            # A report is not worth waiting for the writers' lock. The next one will do.
            if not write_if_free(partial(self._report, fraction)) and not self.mine.exists():
                raise Stopped

    def _report(self, fraction: float) -> None:
        if not self.mine.update(progress=fraction, heartbeat=timezone.now(), **self._words):
            raise Stopped

    def finish(self, message: str, **outcome: Any) -> None:
        """Call it in the transaction of what the job stores: then both happen or neither."""
        if not self.mine.update(state=JobState.DONE, progress=1, message=message, **outcome):
            raise Stopped


@contextmanager
def _beating(running: Running) -> Iterator[None]:
    """Shows that the worker is alive, even through a long step that reports no progress."""
    done = threading.Event()

    def beat() -> None:
        while not done.wait(settings.JOB_TIMEOUT / 4):
            # The time is read in the transaction, since that may begin with a long wait.
            with suppress(DatabaseError), transaction.atomic():
                running.mine.update(heartbeat=timezone.now())
            connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def run(pk: int) -> None:
    job = Job.objects.filter(pk=pk, state=JobState.QUEUED).first()
    if job is None:
        return
    unclaimed = Job.objects.filter(pk=pk, state=JobState.QUEUED, attempt=job.attempt)
    job.attempt += 1
    with transaction.atomic():
        now = timezone.now()  # after any wait for the lock
        if not unclaimed.update(state=JobState.RUNNING, attempt=job.attempt, heartbeat=now):
            return
    with under(job.request_id):
        logger.info("Job %s (%s) starts attempt %s.", pk, job.kind, job.attempt)
        _attempt(Running(job))


def _attempt(running: Running) -> None:
    job = running.job
    pk = job.pk
    try:
        with _beating(running):
            import_string(settings.JOB_KINDS[job.kind])(running)
    except Stopped:
        logger.info("Job %s was cancelled, or given to another worker.", pk)
    except (Invalid, Conflict, PermissionDenied) as error:
        logger.info("Job %s was refused; its page says why.", pk)
        running.mine.update(state=JobState.FAILED, message=str(error)[:2000])
    except Exception as error:
        _failed(running, error)
    else:
        logger.info("Job %s is done.", pk)


def _failed(running: Running, error: Exception) -> None:
    job = running.job
    if fault := storage.refused_write(error):
        logger.error("Job %s failed. %s", job.pk, fault.message)
        message = f"{fault.message} {job.if_stopped}"
    elif isinstance(error, OperationalError | InterfaceError):
        logger.warning("Job %s lost the database, and will be tried again.", job.pk)
        return
    else:
        logger.error("Job %s failed.", job.pk, exc_info=error)
        message = f"The server's log has the cause, under the request id {job.request_id}."
    running.mine.update(state=JobState.FAILED, message=message)
