"""Starting and cancelling jobs, and picking up those whose worker has gone."""

import datetime
from dataclasses import asdict
from functools import partial
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from labuncert.core.errors import Conflict
from labuncert.core.requests import request_id
from labuncert.core.roles import Actor, Role
from labuncert.jobs.dispatch import dispatch
from labuncert.jobs.models import UNFINISHED, Job, JobState
from labuncert.jobs.running import run

MOST_ATTEMPTS, MOST_WAITING = 3, 20
KEPT_FOR = datetime.timedelta(days=7)


def start_job(
    *, actor: Actor, kind: str, title: str, parameters: dict[str, Any], quick: bool = False
) -> Job:
    """A `quick` job is run before this returns. The job's own function checks the role."""
    if Job.objects.filter(username=actor.username, state__in=UNFINISHED).count() >= MOST_WAITING:
        raise Conflict(f"You have {MOST_WAITING} unfinished jobs. Wait for them, or cancel some.")
    job = Job.objects.create(
        kind=kind,
        title=title[:300],
        parameters=parameters,
        started_by=asdict(actor),
        username=actor.username,
        request_id=request_id.get(),
        heartbeat=timezone.now(),
    )
    if quick:
        run(job.pk)
        return Job.objects.get(pk=job.pk)
    transaction.on_commit(partial(dispatch, job.pk))
    return job


def cancel_job(*, actor: Actor, job: Job) -> Job:
    if actor.username != job.username:
        actor.require(Role.ADMIN)
    unfinished = Job.objects.filter(pk=job.pk, state__in=UNFINISHED)
    if not unfinished.update(state=JobState.CANCELLED, message="Nothing was stored."):
        raise Conflict("The job has already ended.")
    return Job.objects.get(pk=job.pk)


def sweep() -> None:
    now = timezone.now()
    silent = Job.objects.filter(
        heartbeat__lt=now - datetime.timedelta(seconds=settings.JOB_TIMEOUT)
    )
    lost = silent.filter(state=JobState.RUNNING)
    if lost.exists():  # so that an idle sweep takes no write lock
        message = f"It was interrupted {MOST_ATTEMPTS} times. Nothing was stored."
        lost.filter(attempt__gte=MOST_ATTEMPTS).update(state=JobState.FAILED, message=message)
        lost.update(
            state=JobState.QUEUED, progress=0, message="It was interrupted, and starts again."
        )
    for pk in silent.filter(state=JobState.QUEUED).values_list("pk", flat=True):
        Job.objects.filter(pk=pk).update(heartbeat=now)
        dispatch(pk)


def forget_old_jobs() -> None:
    Job.objects.filter(created__lt=timezone.now() - KEPT_FOR).exclude(state__in=UNFINISHED).delete()
