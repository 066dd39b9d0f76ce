"""The compose file's services on real PostgreSQL and Redis, each of them killed in turn."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import psycopg
import pytest
import requests

from labuncert.budgets.proforma.collecting import MOST_WAITED_FOR
from tests.faults.client import LONG, SHORT, Client, first_administrator
from tests.faults.compose import Laboratory
from tests.many_budgets import many_budgets
from tests.processes import until
from tests.support import PASSWORD, need


@pytest.fixture(scope="module")
def started(postgres, tmp_path_factory):
    need("redis-server", how="install Redis (apt-get install redis-server)")
    lab = Laboratory(tmp_path_factory.mktemp("compose"), postgres)
    try:
        lab.up()
        lab.person = first_administrator(lab.url, lambda: lab.web.output)
        token = lab.web.run("labuncert", "create_token", "lims", "--role", "admin")
        lab.api = Client(lab.url, token)
        lab.method, (budget, _) = many_budgets(lab.api, 2)
        revision = lab.api.post(f"budgets/{budget}/submit/")
        lab.person.post(f"revisions/{revision['id']}/approve/", password=PASSWORD)
        yield lab
    finally:
        lab.down()


@pytest.fixture
def lab(started):
    """Every test ends with the trail whole, no job left hanging, and no secret in any log."""
    started.up()
    yield started
    started.up()
    started.api.assert_whole()
    for service in (started.web, started.worker, started.scheduler):
        for secret in (*started.secrets.values(), started.api.token, PASSWORD):
            assert secret not in service.output


@contextmanager
def stalled(lab):
    """Holds up a writer between storing its rows and their event. Gives a wait for that moment."""
    with closing(psycopg.connect(lab.database)) as holder:
        holder.execute("LOCK audit_auditevent IN EXCLUSIVE MODE")
        half_done = (
            "SELECT 1 FROM pg_locks waits JOIN pg_locks wrote USING (pid) WHERE NOT waits.granted "
            "AND wrote.relation = 'qc_controlresult'::regclass AND wrote.mode = 'RowExclusiveLock'"
        )
        yield lambda: until(lambda: holder.execute(half_done).fetchone())


def test_the_services_are_healthy_and_a_worker_does_the_jobs(lab):
    assert [name for name, service in lab.services.items() if not service.is_healthy()] == []
    assert lab.api.get("/healthz") == {"status": "ok", "database": "ok", "broker": "ok"}
    accepted = lab.api.send("POST", f"methods/{lab.method}/print/")
    job = lab.api.ended(accepted.json())
    assert lab.api.send("GET", f"jobs/{job['id']}/output/").content.startswith(b"%PDF")
    line = f"[{accepted.headers['X-Request-ID']}] Job {job['id']} (method-pdf) starts"
    assert line in lab.worker.output
    assert line not in lab.web.output
    check = until(lambda: lab.api.get("jobs/?kind=audit-check&state=done")["results"])[0]
    assert f"Job {check['id']} (audit-check) starts" in lab.worker.output


def test_a_worker_killed_in_a_job(lab):
    chart = lab.api.chart("worker")
    with stalled(lab) as half_done:
        job = lab.api.send_import(chart, LONG).json()
        half_done()
        lab.worker.kill()
    until(lambda: lab.api.get(f"jobs/{job['id']}/")["state"] == "queued")
    assert lab.api.stored(chart) == (0, 0)
    lab.worker.up()
    assert lab.api.ended(job)["state"] == "done"
    assert lab.api.stored(chart) == (LONG, 1)
    assert f"Job {job['id']} lost its worker" in lab.scheduler.output


def test_a_worker_killed_while_it_keeps_approved_pdfs(lab):
    _, budgets = many_budgets(lab.api, MOST_WAITED_FOR + 1, ref="PDF")
    revisions = [revision["id"] for revision in lab.api.post("budgets/submit/", budgets=budgets)]
    with closing(psycopg.connect(lab.database)) as holder:
        holder.execute("LOCK budgets_print IN EXCLUSIVE MODE")
        lab.person.post("revisions/approve/", revisions=revisions, password=PASSWORD)
        waits = "SELECT 1 FROM pg_locks WHERE NOT granted AND relation = 'budgets_print'::regclass"
        until(lambda: holder.execute(waits).fetchone())
        lab.worker.kill()
    assert lab.api.get("revisions/?pdf_pending=true")["count"] == len(revisions)
    early = lab.api.send("GET", f"revisions/{revisions[0]}/proforma.pdf").content
    lab.worker.up()
    (job,) = lab.api.get("jobs/?kind=approved-pdfs")["results"]
    assert lab.api.ended(job)["message"] == f"{len(revisions)} PDFs kept."
    assert lab.api.get("audit-events/?action=PDF kept")["count"] == len(revisions)
    assert lab.api.send("GET", f"revisions/{revisions[0]}/proforma.pdf").content == early


def test_the_web_process_killed_during_an_import(lab):
    chart = lab.api.chart("web")
    with ThreadPoolExecutor(1) as pool, stalled(lab) as half_done:
        sent = pool.submit(lab.api.send_import, chart, SHORT)
        half_done()
        lab.web.kill()
        assert isinstance(sent.exception(), requests.ConnectionError)
    lab.web.up()
    assert lab.api.stored(chart) == (0, 0)
    assert lab.api.send_import(chart, SHORT).status_code == 201
    assert lab.api.stored(chart) == (SHORT, 1)


def test_redis_down_and_back(lab):
    chart, worker = lab.api.chart("redis"), lab.worker.running
    lab.redis.kill()
    assert lab.api.get("/healthz") == {"status": "degraded", "database": "ok", "broker": "down"}
    for page in ("/", f"/methods/{lab.method}/", "/jobs/"):
        assert lab.person.send("GET", page).status_code == 200
    row = {"method": "M", "analyte": "element 0", "value": 10}
    assert lab.api.post("results/evaluate/", results=[row])["results"][0]["status"] == "ok"

    accepted = lab.api.send_import(chart, LONG)
    assert accepted.status_code == 202
    job = accepted.json()
    line = f"[{accepted.headers['X-Request-ID']}] Job {job['id']} stays queued"
    lab.web.wait_until(lambda: line in lab.web.output)
    assert lab.api.get(f"jobs/{job['id']}/")["state"] == "queued"

    lab.redis.up()
    assert lab.api.ended(job)["state"] == "done"
    assert lab.api.stored(chart) == (LONG, 1)
    assert lab.api.get("/healthz")["status"] == "ok"
    assert worker.poll() is None


def test_a_broker_that_hangs_does_not_hang_the_health_check(lab):
    lab.redis.running.send_signal(signal.SIGSTOP)
    try:
        assert lab.api.get("/healthz")["broker"] == "down"
    finally:
        lab.redis.running.send_signal(signal.SIGCONT)


def test_postgresql_restarted(lab):
    before, chart = lab.api.chart("acknowledged"), lab.api.chart("postgres")
    assert lab.api.send_import(before, SHORT).status_code == 201
    with stalled(lab) as half_done:
        job = lab.api.send_import(chart, LONG).json()
        half_done()
        lab.postgres.crash()
    health = lab.api.send("GET", "/healthz")
    assert (health.status_code, health.json()["database"]) == (503, "down")
    assert not lab.web.is_healthy()
    refused = lab.api.send("POST", "matrices/", json={"name": "never stored"})
    assert refused.status_code >= 500
    assert f"[{refused.headers['X-Request-ID']}]" in lab.web.output
    lab.scheduler.wait_until(lambda: "waits for the database" in lab.scheduler.output)

    lab.postgres.start()  # and nothing else
    assert lab.api.ended(job)["state"] == "done"
    assert (lab.api.stored(before), lab.api.stored(chart)) == ((SHORT, 1), (LONG, 1))
    assert lab.api.get("matrices/?search=never")["count"] == 0
    assert lab.web.is_healthy()


def test_each_service_stops_when_asked(started):
    lab = started  # with no checks afterwards, for which all would have to start again
    lab.up()
    assert [service.stop() for service in (lab.worker, lab.scheduler, lab.web)] == [0, 0, 0]
    assert not lab.web.is_healthy()
