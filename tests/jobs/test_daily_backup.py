import datetime
import zipfile

import pytest
from django.db import connection
from django.utils import timezone

from labuncert.core import giving_way
from labuncert.exchange import daily_backup
from labuncert.jobs.models import Job
from labuncert.jobs.running import run
from tests.jobs.test_schedule import next_day  # noqa: F401

pytestmark = pytest.mark.any_database


@pytest.fixture
def folder(db, settings, tmp_path):
    assert connection.vendor == "sqlite"
    settings.DATA_DIR = tmp_path
    return tmp_path / "daily-backups"


def one_round():
    daily_backup.start_if_due()
    for job in Job.objects.filter(state="queued"):
        run(job.pk)


def test_one_is_taken_each_day_and_the_last_seven_are_kept(folder, api, next_day):  # noqa: F811
    folder.mkdir()
    for day in range(1, 8):
        (folder / f"labuncert-2001-01-0{day}.zip").touch()
    (folder / "mine.zip").touch()
    for _ in range(2):
        one_round()
        one_round()
        next_day()
    assert Job.objects.filter(state="done").count() == 2
    names = sorted(path.name for path in folder.iterdir())
    assert (len(names), names[0], names[-1]) == (8, "labuncert-2001-01-03.zip", "mine.zip")
    with zipfile.ZipFile(folder / names[-2]) as archive:
        assert b"lims-analyst" in archive.read("accounts_user.jsonl")


def test_an_empty_database_pushes_out_no_backup(folder):
    one_round()
    assert not folder.exists()


def test_a_failure_shows_to_the_administrator_until_one_succeeds(folder, sign_in, monkeypatch):
    admin, analyst = sign_in("admin"), sign_in("analyst")
    folder.write_text("in the way")
    one_round()
    assert "daily-backups cannot be written" in admin.get("/").text
    assert "daily backup" not in analyst.get("/").text
    folder.unlink()
    later = timezone.now() + datetime.timedelta(hours=1)
    monkeypatch.setattr(timezone, "now", lambda: later)
    one_round()
    assert "daily backup" not in admin.get("/").text


def test_the_health_check_shows_jobs_that_no_worker_takes(folder, api, client):
    daily_backup.start_if_due()
    assert client.get("/healthz").json()["status"] == "ok"
    Job.objects.update(created=timezone.now() - datetime.timedelta(minutes=2))
    health = client.get("/healthz").json()
    assert health == {"status": "degraded", "database": "ok", "jobs": "untaken"}
    Job.objects.create(state="running", heartbeat=timezone.now(), started_by={})
    assert client.get("/healthz").json()["status"] == "ok"  # it only waits its turn


def test_a_job_pauses_for_a_request_but_a_request_does_not_pause_for_itself(monkeypatch):
    pauses = []

    def pause(seconds):
        pauses.append(seconds)
        giving_way._answering.clear()

    monkeypatch.setattr(giving_way.time, "sleep", pause)
    within = giving_way.answering_middleware(lambda request: list(giving_way.giving_way("ab")))
    assert (within(None), pauses) == (["a", "b"], [])
    giving_way._answering.add(0)  # some other thread
    assert (list(giving_way.giving_way("ab")), len(pauses)) == (["a", "b"], 1)
