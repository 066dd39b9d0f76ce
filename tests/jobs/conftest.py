import datetime

import pytest
from django.utils import timezone

from labuncert.core.roles import Actor
from labuncert.jobs import services
from labuncert.jobs.models import Job

ANALYST = Actor("lims-analyst", "analyst", "token")


@pytest.fixture
def start(db, settings, monkeypatch):
    """Queues a job of the given function. The test's transaction never commits, so none runs."""

    def started(work):
        monkeypatch.setattr(services, "work_of_a_test", work, raising=False)
        settings.JOB_KINDS = settings.JOB_KINDS | {"test": f"{services.__name__}.work_of_a_test"}
        return services.start_job(actor=ANALYST, kind="test", title="A test", parameters={})

    return started


@pytest.fixture
def handed_over(monkeypatch):
    jobs = []
    monkeypatch.setattr(services, "dispatch", lambda pk, request_id: jobs.append(pk))
    return jobs


@pytest.fixture
def fall_silent(settings):
    long_ago = timezone.now() - datetime.timedelta(seconds=settings.JOB_TIMEOUT + 1)
    return lambda job: Job.objects.filter(pk=job.pk).update(heartbeat=long_ago)
