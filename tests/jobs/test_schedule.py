import datetime

import pytest
from django.db.models import QuerySet
from django.utils import timezone

from labuncert.audit.models import TrailHead
from labuncert.budgets.models import Watch
from labuncert.config.schedule import chores
from labuncert.jobs.models import Job
from labuncert.jobs.running import run


@pytest.fixture
def next_day(monkeypatch):
    """Stops the clock, so that no test meets midnight, and moves it on when called."""
    clock = [timezone.now()]
    monkeypatch.setattr(timezone, "now", lambda: clock[-1])
    return lambda: clock.append(clock[-1] + datetime.timedelta(days=1))


def one_round():
    chores()
    waiting = list(Job.objects.filter(state="queued"))
    for job in waiting:
        run(job.pk)
    return sorted(job.kind for job in waiting)


def test_the_trail_is_checked_once_a_day(db, next_day):
    assert (one_round(), one_round()) == (["audit-check"], [])
    next_day()
    assert one_round() == ["audit-check"]


def test_checks_do_not_pile_up_while_no_worker_runs(db, next_day):
    chores()
    next_day()
    chores()
    assert Job.objects.count() == 1


def test_two_schedulers_that_look_at_once_start_one_job(db, next_day, monkeypatch):
    monkeypatch.setattr(QuerySet, "exists", lambda rows: False)  # neither sees the other's job
    chores()
    chores()
    assert Job.objects.count() == 1


def test_a_broken_trail_reaches_the_administrator_and_the_log(sign_in, next_day, caplog):
    admin, analyst = sign_in("admin"), sign_in("analyst")
    one_round()
    assert "audit check" not in admin.get("/").text

    whole = TrailHead.objects.get()
    TrailHead.objects.update(hash="0" * 64)
    next_day()
    one_round()
    fault = f"The audit trail is broken. Event {whole.event} is not the one"
    assert [r.levelname for r in caplog.records if fault in r.getMessage()] == ["ERROR"]
    next_day()
    chores()  # a check that has yet to run clears nothing
    assert fault in admin.get("/").text
    assert fault not in analyst.get("/").text

    whole.save()
    one_round()
    assert fault not in admin.get("/").text


def test_the_watch_is_renewed_when_results_have_come(api, lead, approve, next_day):
    chart = api.post("control-charts/", method="PB", analyte="lead", material="QC", reference=10)
    api.patch(f"budgets/{lead['budget']}/", chart=chart["id"])
    approve(lead["budget"])
    results = [{"id": str(n), "value": 4 + n % 3 / 10} for n in range(30)]
    api.post(f"control-charts/{chart['id']}/results/", results=results)
    assert not Watch.objects.filter(status="needs review").exists()
    assert one_round() == ["audit-check", "watch"]
    assert Watch.objects.get().status == "needs review"
    next_day()
    assert one_round() == ["audit-check"]

    job = api.post("budgets/recalculate/")["id"]
    run(job)
    assert "needs_review" in [f["code"] for f in api.get(f"jobs/{job}/")["result"]["findings"]]
