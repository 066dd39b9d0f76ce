"""While another connection holds the writers' lock, writers are told so and readers go on."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from copy import deepcopy
from pathlib import Path

import pytest
from axes.models import AccessAttempt
from django.contrib.sessions.models import Session
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.test import Client

from labuncert.accounts.models import User
from labuncert.audit import trail
from labuncert.audit.models import AuditEvent
from labuncert.budgets.models import Watch
from labuncert.budgets.proforma import paper
from labuncert.budgets.services import deciding
from labuncert.catalog.models import Matrix
from labuncert.catalog.serializers import MatrixSerializer
from labuncert.core import database, patience
from labuncert.core.api import idempotency
from labuncert.core.api.views import RecordViewSet
from labuncert.core.giving_way import _answering, _should_pause
from labuncert.core.lock import holding, later, line
from labuncert.core.models import IdempotencyKey
from labuncert.core.roles import COMMAND_LINE
from labuncert.jobs import services
from labuncert.jobs.models import Job
from labuncert.jobs.running import Running, Stopped
from tests.core.test_every_route import TABLE, ids  # noqa: F401
from tests.many_budgets import many_budgets
from tests.processes import until
from tests.support import HOSTILE, PASSWORD, Api, form_data

pytestmark = pytest.mark.django_db(transaction=True)
NEW = "/matrices/new/"
KEY = {"Idempotency-Key": "k"}


@pytest.fixture(autouse=True)
def short_wait(transactional_db, settings, monkeypatch):
    settings.WRITE_WAIT = 0.05
    monkeypatch.setattr(services, "dispatch", lambda pk, request_id: None)
    yield
    later.wait_until_written()
    empty_the_append_only_tables()


def empty_the_append_only_tables():
    """These tests commit, and the triggers would refuse Django's clearing up."""
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET LOCAL session_replication_role = replica")
            cursor.execute("SELECT tgrelid::regclass::text FROM pg_trigger WHERE NOT tgisinternal")
            for (table,) in cursor.fetchall():
                cursor.execute(f"DELETE FROM {table}")
        return
    with connection.constraint_checks_disabled(), connection.cursor() as cursor:
        cursor.execute("SELECT name, tbl_name, sql FROM sqlite_master WHERE type = 'trigger'")
        triggers = cursor.fetchall()
        for name, _, _ in triggers:
            cursor.execute(f"DROP TRIGGER {name}")
        for _, table, _ in triggers:
            cursor.execute(f"DELETE FROM {table}")
        for _, _, sql in triggers:
            cursor.execute(sql)


@contextmanager
def in_a_thread(work):
    def run():
        try:
            return work()
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(run)
        yield future
    future.result()


@contextmanager
def lock_held():
    has_it, done = threading.Event(), threading.Event()

    def hold():
        with trail.writing():
            has_it.set()
            done.wait(120)

    with in_a_thread(hold):
        try:
            assert has_it.wait(60)
            yield done.set
        finally:
            done.set()


def is_busy(response):
    return (response.status_code, response["Retry-After"]) == (503, "5") and "busy" in response.text


def test_every_kind_of_writer_is_told_and_keeps_its_typing(api, analyst):
    typed = form_data(analyst.get(NEW)) | {"name": "soil", "description": HOSTILE}
    start = form_data(analyst.get("/start/")) | {"ref": "M", "title": "Metals"}
    file = SimpleUploadedFile("run 7.csv", b"Batch,Pb\n1,1.5\n")
    with lock_held():
        for headers in ({}, KEY):
            refused = api.call("post", "matrices/", {"name": "clay"}, headers)
            assert is_busy(refused)
            assert refused.json()["errors"][0]["code"] == "busy"
        assert is_busy(analyst.post(NEW, typed, headers={"HX-Request": "true"}))
        assert is_busy(analyst.post("/sign-out/"))
        upload = analyst.post("/start/", start | {"file": file})
        assert is_busy(upload)
        assert "Choose run 7.csv again" in upload.text
        held = analyst.post(NEW, typed)
        assert is_busy(held)
    assert not Matrix.objects.exists()
    assert "Saved: soil" in analyst.post(NEW, form_data(held), follow=True).text
    assert Matrix.objects.get().description == HOSTILE
    assert "Idempotent-Replayed" not in api.call("post", "matrices/", {"name": "clay"}, KEY)


def test_a_pending_pdf_is_not_given_out_unless_it_can_be_kept(api, approver, settings, monkeypatch):
    monkeypatch.setattr(deciding, "MOST_WAITED_FOR", 0)
    monkeypatch.setattr(paper, "draw", lambda *given: b"%PDF")
    monkeypatch.setattr(patience, "READERS_WAIT", 0.05)
    _, budgets = many_budgets(api, 2)
    revisions = [revision["id"] for revision in api.post("budgets/submit/", budgets=budgets)]
    approver.post("revisions/approve/", revisions=revisions, password=PASSWORD)
    kept, pending = (f"revisions/{pk}/proforma.pdf" for pk in revisions)
    api.get(kept)
    settings.WRITE_WAIT = 600  # which is for writers
    with lock_held():
        assert api.get(kept) == b"%PDF"
        assert is_busy(api.call("get", pending))
        assert is_busy(approver.client.get(f"/{pending}"))
    assert api.get(pending) == b"%PDF"


def test_a_busy_sign_in_is_no_wrong_password_and_tells_nothing_of_it(analyst):
    typed = form_data(analyst.get(NEW)) | {"name": "soil"}
    visitor, events = Client(), AuditEvent.objects.count()
    with lock_held():
        for password in (PASSWORD, "mistyped"):
            page = visitor.post("/sign-in/", {"username": "analyst", "password": password})
            assert is_busy(page)
            assert form_data(page)["username"] == "analyst"
            given = {"sign-in-username": "analyst", "sign-in-password": password}
            held = visitor.post(NEW, typed | given)
            assert is_busy(held)
            assert form_data(held)["name"] == "soil"
            assert password not in page.text + held.text
    assert (AccessAttempt.objects.count(), AuditEvent.objects.count()) == (0, events)


@pytest.mark.any_database
def test_no_page_or_reading_route_waits(ids, api, sign_in, settings, monkeypatch):  # noqa: F811
    admin, waits = sign_in("admin"), []
    api.post(f"control-charts/{ids['chart']}/results/", results=[{"id": "1", "value": 9.5}])
    Watch.objects.all().delete()
    waiting = patience.waiting

    def noted():
        if 0 < patience.seconds_left() <= settings.WRITE_WAIT:
            waits.append(url)
        return waiting()

    monkeypatch.setattr(patience, "waiting", noted)
    with lock_held():
        for template, rules in TABLE.items():
            url = template.format(**ids)
            if "GET" in rules:
                assert admin.get(url).status_code < (405 if "/x/" in url else 400), url
    assert waits == []


def test_a_page_that_changes_its_session_does_not_wait(sign_in):
    reader, void = sign_in("viewer"), sign_in("analyst")
    session = reader.session
    session["_messages"] = '[["__json_message", 0, 25, "Too long for a cookie", ""]]'
    session.save()
    User.objects.filter(username="analyst").update(password="changed")
    with lock_held():
        assert reader.get("/").status_code == 200
        assert void.get("/")["Location"].startswith("/sign-in/")
    later.wait_until_written()
    assert Session.objects.count() == 1


def test_evaluating_with_a_key_does_not_wait_and_is_replayed(api):
    body = {"results": [{"method": "PB", "analyte": "lead", "value": 1}]}
    with lock_held():
        first = api.call("post", "results/evaluate/", body, KEY)
        during = api.call("post", "results/evaluate/", body, KEY)
        api.refused("post", "results/evaluate/", {"results": []}, 422, KEY)
    later.wait_until_written()
    after = api.call("post", "results/evaluate/", body, KEY)
    assert first.status_code == 200
    for replay in (during, after):
        assert (replay.json(), replay["Idempotent-Replayed"]) == (first.json(), "true")
    assert (IdempotencyKey.objects.count(), idempotency._unstored) == (1, {})


def test_a_post_with_a_key_is_read_without_the_lock(api, monkeypatch):
    held = []

    def validate(self, values):
        held.append(holding.may_hold_the_lock())
        return values

    monkeypatch.setattr(MatrixSerializer, "validate", validate)
    api.ok("post", "matrices/", {"name": "soil"}, KEY)
    assert held == [False]


def test_a_twin_that_commits_while_this_one_is_read_is_replayed(api, monkeypatch):
    answers = []

    def validate(self, values):
        monkeypatch.undo()
        with in_a_thread(lambda: Api().call("post", "matrices/", body, KEY | api.headers)) as twin:
            answers.append(twin.result())
        return values

    body = {"name": "soil"}
    monkeypatch.setattr(MatrixSerializer, "validate", validate)
    late = api.call("post", "matrices/", body, KEY)
    assert (late.json(), late["Idempotent-Replayed"]) == (answers[0].json(), "true")
    assert Matrix.objects.count() == 1


def test_work_whose_answer_was_lost_is_not_done_again(api, monkeypatch):
    def die(*args, **kwargs):
        assert not holding.may_hold_the_lock()
        raise SystemExit

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(RecordViewSet, "answer", die)
        api.call("post", "matrices/", {"name": "soil"}, KEY)
    again = api.call("post", "matrices/", {"name": "soil"}, KEY)
    path = f"/api/v1/matrices/{Matrix.objects.get().pk}/"
    assert (again.status_code, again["Location"], again.json()["name"]) == (201, path, "soil")
    api.patch(path.removeprefix("/api/v1/"), name="loam")
    assert api.call("post", "matrices/", {"name": "soil"}, KEY).json() == again.json()


def test_a_request_that_has_saved_is_not_refused_halfway(rf, settings):
    def view(request):
        with trail.writing():
            left = patience.seconds_left()
        return left, patience.seconds_left()

    before, after = patience.patience_middleware(view)(rf.post("/"))
    assert (before <= settings.WRITE_WAIT, after) == (True, float("inf"))


def test_a_job_that_takes_the_lock_again_goes_behind_a_waiting_writer():
    order = []

    def write(name):
        with trail.writing():
            order.append(name)

    with lock_held() as let_go, in_a_thread(lambda: [write("job") for _ in range(3)]):
        until(lambda: line.length() == 1)
        with in_a_thread(lambda: write("other")):
            until(lambda: line.length() == 2)
            let_go()
    assert order == ["job", "other", "job", "job"]


def test_a_job_reports_without_waiting_and_still_hears_of_its_cancelling():
    job = services.start_job(actor=COMMAND_LINE, kind="watch", title="A test", parameters={})
    Job.objects.update(state="running")
    running = Running(job)
    with lock_held():
        running.progress(0.5, "Half way.")
    services.cancel_job(actor=COMMAND_LINE, job=job)
    with lock_held(), pytest.raises(Stopped):
        running.progress(0.6, "Further.")


def test_a_job_is_not_taken_for_dead_because_the_lock_was_held(settings):
    if connection.vendor != "sqlite":
        pytest.skip("Only on SQLite does a heartbeat need the lock.")
    services.start_job(actor=COMMAND_LINE, kind="watch", title="A test", parameters={})
    Job.objects.update(state="running")
    settings.JOB_TIMEOUT = 1e-6
    with lock_held() as let_go, in_a_thread(services.sweep):
        until(lambda: line.length() == 1)
        let_go()
    assert Job.objects.get().state == "running"


def test_a_job_gives_no_way_while_it_holds_the_lock():
    _answering.add(0)
    try:
        assert _should_pause()
        with trail.writing():
            assert not _should_pause()
    finally:
        _answering.clear()


def test_the_log_is_cut_back_after_a_large_write():
    if connection.vendor != "sqlite":
        pytest.skip("Only SQLite keeps a log in the data folder.")
    log = Path(f"{connection.settings_dict['NAME']}-wal")
    IdempotencyKey.objects.create(key="large", body=bytes(2 * database.LOG_BYTES))
    assert log.stat().st_size > database.LOG_BYTES
    with lock_held():
        database.shrink_log()  # it neither waits nor fails
    database.shrink_log()
    assert log.stat().st_size <= database.LOG_BYTES


def test_a_form_sent_again_while_the_first_still_saves_is_not_refused(analyst, monkeypatch):
    typed = form_data(analyst.get(NEW)) | {"name": "soil"}
    second, save = Client(), Matrix.save
    second.cookies = deepcopy(analyst.cookies)

    with ExitStack() as stack:
        twins = []

        def slow_save(*args, **kwargs):
            twins.append(stack.enter_context(in_a_thread(lambda: second.post(NEW, typed))))
            until(lambda: patience.waiting_threads)
            save(*args, **kwargs)

        monkeypatch.setattr(Matrix, "save", slow_save)
        first = analyst.post(NEW, typed)
    assert [twin.result()["Location"] for twin in twins] == [first["Location"]]
    assert Matrix.objects.count() == 1


def test_processes_take_turns_through_the_lock_on_their_folder():
    if connection.vendor != "sqlite":
        pytest.skip("PostgreSQL keeps the order itself.")
    fcntl = pytest.importorskip("fcntl")
    folder = os.open(Path(connection.settings_dict["NAME"]).parent, os.O_RDONLY)

    def is_next():
        """Ask for the turn as another process would, and keep it."""
        with suppress(BlockingIOError):
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        return False

    def somebody_waits():
        had_it = is_next()
        fcntl.flock(folder, fcntl.LOCK_UN)
        return not had_it

    try:
        with lock_held() as let_go, in_a_thread(trail.await_turn):
            until(somebody_waits)
            let_go()
        assert is_next()
        assert not later.write_if_free(lambda: None)  # though the database itself is free
    finally:
        os.close(folder)
    assert later.write_if_free(lambda: None)
