"""Starting and cancelling jobs, and picking up those whose worker has gone."""

import datetime
import logging
import time
import uuid
from contextlib import nullcontext, suppress
from dataclasses import asdict
from functools import partial
from typing import Any

from django.conf import settings
from django.db import IntegrityError, transaction
from django.db.models import Q
from django.utils import timezone

from labuncert.audit import trail
from labuncert.core import patience
from labuncert.core.errors import Conflict
from labuncert.core.lock.holding import about_to_write
from labuncert.core.requests import request_id, under
from labuncert.core.roles import Actor, Role
from labuncert.jobs.dispatch import dispatch
from labuncert.jobs.models import AUDIT_CHECK, UNFINISHED, Job, JobState
from labuncert.jobs.running import run

logger = logging.getLogger(__name__)
MOST_ATTEMPTS, MOST_WAITING = 3, 20
KEPT_FOR = datetime.timedelta(days=7)
# No username may hold a space, so these jobs are only the administrators' to see.
SCHEDULE = Actor("the schedule", Role.VIEWER, "command")


def _create(actor: Actor, **fields: Any) -> Job:
    return Job.objects.create(
        started_by=asdict(actor),
        username=actor.username,
        request_id=request_id.get() or uuid.uuid4().hex,
        heartbeat=timezone.now(),
        **fields,
    )


def start_job(
    *, actor: Actor, kind: str, title: str, parameters: dict[str, Any], quick: bool = False
) -> Job:
    """A `quick` job is run before this returns. The job's own function checks the role."""
    if Job.objects.filter(username=actor.username, state__in=UNFINISHED).count() >= MOST_WAITING:
        raise Conflict(f"You have {MOST_WAITING} unfinished jobs. Wait for them, or cancel some.")
    about_to_write()
    # A job is never refused for a busy lock, so a request that runs one waits its turn here.
    with trail.writing() if quick else nullcontext():
        job = _create(actor, kind=kind, title=title[:300], parameters=parameters)
    transaction.on_commit(patience.has_saved)
    if quick:
        run(job.pk)
        return Job.objects.get(pk=job.pk)
    transaction.on_commit(partial(dispatch, job.pk, job.request_id))
    return job


def start_once(*, kind: str, title: str, every: datetime.timedelta) -> None:
    """Start a scheduled job, unless this period has had its own or an earlier one still waits."""
    occasion = f"{kind} {timezone.now().timestamp() // every.total_seconds():.0f}"
    if Job.objects.filter(Q(occasion=occasion) | Q(kind=kind, state__in=UNFINISHED)).exists():
        return
    with suppress(IntegrityError), transaction.atomic():  # another scheduler came first
        job = _create(SCHEDULE, kind=kind, title=title, occasion=occasion)
        transaction.on_commit(partial(dispatch, job.pk, job.request_id))


def last_failure(kind: str) -> Job | None:
    """Return the latest job of this kind that came to an end, if it failed."""
    latest = Job.objects.filter(kind=kind, state__in=(JobState.DONE, JobState.FAILED)).first()
    return latest if latest and latest.state == JobState.FAILED else None


def failed_audit_check() -> Job | None:
    return last_failure(AUDIT_CHECK)


def are_untaken() -> bool:
    """Return whether a job has waited past the timeout while no worker is busy with another."""
    long_ago = timezone.now() - datetime.timedelta(seconds=settings.JOB_TIMEOUT)
    # The sweep renews a waiting job's heartbeat, so its age tells.
    waiting = Job.objects.filter(state=JobState.QUEUED, created__lt=long_ago)
    busy = Job.objects.filter(state=JobState.RUNNING, heartbeat__gte=long_ago)
    return waiting.exists() and not busy.exists()


def cancel_job(*, actor: Actor, job: Job) -> Job:
    if actor.username != job.username:
        actor.require(Role.ADMIN)
    about_to_write()
    unfinished = Job.objects.filter(pk=job.pk, state__in=UNFINISHED)
    if not unfinished.update(state=JobState.CANCELLED, message=job.if_stopped):
        raise Conflict("The job has already ended.")
    return Job.objects.get(pk=job.pk)


def _heartbeats_were_held_up() -> bool:
    """On SQLite a living job is silent too, for as long as another writer holds the lock."""
    began = time.monotonic()
    with transaction.atomic():
        return time.monotonic() - began > settings.JOB_TIMEOUT / 8


def sweep() -> None:
    """Hand over again each job that has been silent for too long. An idle sweep only reads."""
    now = timezone.now()
    silent = Job.objects.filter(
        state__in=UNFINISHED, heartbeat__lt=now - datetime.timedelta(seconds=settings.JOB_TIMEOUT)
    )
    if not silent.exists() or _heartbeats_were_held_up():
        return
    for job in silent.defer("parameters", "result").order_by("id"):
        changes: dict[str, Any] = {"state": JobState.QUEUED, "heartbeat": now, "progress": 0}
        if job.state == JobState.RUNNING:
            changes["message"] = "It was interrupted, and starts again."
            if job.attempt >= MOST_ATTEMPTS:
                changes["state"] = JobState.FAILED
                changes["message"] = f"It was interrupted {job.attempt} times. {job.if_stopped}"
        # Only if it is still silent: it may have spoken since, or another sweep have taken it.
        if not silent.filter(pk=job.pk, state=job.state).update(**changes):
            continue
        if "message" in changes:
            with under(job.request_id):
                logger.warning("Job %s lost its worker. %s", job.pk, changes["message"])
        if changes["state"] == JobState.QUEUED:
            dispatch(job.pk, job.request_id)


def forget_old_jobs() -> None:
    old = Job.objects.filter(created__lt=timezone.now() - KEPT_FOR).exclude(state__in=UNFINISHED)
    if old.exists():  # so that an idle round takes no write lock
        old.delete()
