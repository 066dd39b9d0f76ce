import datetime

import pytest
from django.db import OperationalError, transaction
from django.utils import timezone

from labuncert.audit import trail
from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Matrix
from labuncert.core.errors import Conflict
from labuncert.core.requests import request_id, under
from labuncert.jobs import services
from labuncert.jobs.models import Job
from labuncert.jobs.running import run
from tests.processes import until


def store(running):
    with trail.writing():
        Matrix.objects.create(name=f"attempt {running.job.attempt}")
        running.finish("Stored.")


def lose_database(running):
    raise OperationalError


def stored():
    return list(Matrix.objects.values_list("name", flat=True))


def state(job):
    job.refresh_from_db()
    return job.state


def test_a_job_is_handed_over_only_after_commit(
    start, handed_over, django_capture_on_commit_callbacks
):
    with django_capture_on_commit_callbacks(execute=True):
        job = start(store)
        with transaction.atomic():
            start(store)
            transaction.set_rollback(True)
        assert handed_over == []
    assert handed_over == [job.pk]


def test_a_job_that_is_run_twice_is_done_once(start):
    def work(running):
        run(running.job.pk)  # a second reminder, while it runs
        store(running)

    job = start(work)
    run(job.pk)
    run(job.pk)
    assert (state(job), job.attempt, job.progress, stored()) == ("done", 1, 1, ["attempt 1"])


def test_a_queued_job_that_is_cancelled_never_starts(start):
    job = start(store)
    services.cancel_job(actor=job.actor, job=job)
    run(job.pk)
    assert (state(job), job.attempt, stored()) == ("cancelled", 0, [])


def test_a_running_job_that_is_cancelled_stops_at_its_next_report(start):
    steps = []

    def work(running):
        running.progress(0.1, "First")
        steps.append(1)
        services.cancel_job(actor=running.actor, job=running.job)
        running.progress(0.2, "Second")
        steps.append(2)

    job = start(work)
    run(job.pk)
    assert (state(job), steps) == ("cancelled", [1])


def test_a_job_that_is_cancelled_at_the_last_moment_stores_nothing(start):
    def work(running):
        services.cancel_job(actor=running.actor, job=running.job)
        store(running)

    job = start(work)
    run(job.pk)
    assert (state(job), stored()) == ("cancelled", [])


def test_a_worker_that_was_taken_for_dead_cannot_finish(start, handed_over, fall_silent):
    def work(running):
        if running.job.attempt == 1:
            fall_silent(running.job)
            services.sweep()
            Job.objects.update(state="running", attempt=2)  # as the next worker claims it
        store(running)

    job = start(work)
    run(job.pk)
    assert (state(job), handed_over, stored()) == ("running", [job.pk], [])


def test_a_lost_job_gets_three_attempts(start, handed_over, fall_silent):
    job, states = start(lose_database), []
    for _ in range(3):
        run(job.pk)
        services.sweep()
        assert state(job) == "running"  # not silent for long enough yet
        fall_silent(job)
        services.sweep()
        states.append(state(job))
    assert (states, handed_over) == (["queued", "queued", "failed"], [job.pk] * 2)
    assert job.message == "It was interrupted 3 times. Nothing was stored."


def test_a_lost_reminder_is_sent_again_once_for_each_silence(start, handed_over, fall_silent):
    job = start(store)
    fall_silent(job)
    services.sweep()
    services.sweep()
    assert (handed_over, state(job), job.attempt) == ([job.pk], "queued", 0)


@pytest.mark.django_db(transaction=True)
def test_a_long_step_still_has_a_heartbeat(handed_over, start, settings):
    def work(running):
        claimed = running.mine.get().heartbeat
        until(lambda: running.mine.get().heartbeat > claimed)
        running.finish("")

    settings.JOB_TIMEOUT = 0.1
    job = start(work)
    run(job.pk)
    assert state(job) == "done"


def test_a_refusal_is_shown_and_a_bug_is_only_logged(start, caplog):
    def refuse(running):
        raise Invalid("", "Row 3 is no number.")

    def crash(running):
        raise RuntimeError(f"inner detail under {request_id.get()}")

    refused = start(refuse)
    run(refused.pk)
    with under("abc123"):
        crashed = start(crash)
    run(crashed.pk)
    assert (state(refused), refused.message) == ("failed", "Row 3 is no number.")
    assert state(crashed) == "failed"
    assert "abc123" in crashed.message
    assert "inner detail" not in crashed.message
    assert "inner detail under abc123" in caplog.text


def test_one_person_cannot_fill_the_queue(start):
    jobs = [start(store) for _ in range(services.MOST_WAITING)]
    with pytest.raises(Conflict, match="unfinished jobs"):
        start(store)
    run(jobs[0].pk)
    assert start(store).state == "queued"


def test_only_old_finished_jobs_are_forgotten(start):
    _, waiting, recent = (start(store) for _ in range(3))
    Job.objects.exclude(pk=waiting.pk).update(state="done")
    Job.objects.exclude(pk=recent.pk).update(created=timezone.now() - datetime.timedelta(days=8))
    services.forget_old_jobs()
    assert set(Job.objects.all()) == {waiting, recent}


def test_an_old_job_is_found_by_paging_and_by_search(start, sign_in):
    oldest = start(store)
    for _ in range(50):
        Job.objects.update(state="done")
        start(store)
    Job.objects.filter(pk=oldest.pk).update(title="Import of März.csv")
    admin = sign_in("admin")
    pages = [admin.get(f"/jobs/{query}").content.decode() for query in ("", "?page=2", "?q=.csv")]
    assert ["März" in page for page in pages] == [False, True, True]
