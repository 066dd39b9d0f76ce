"""PDFs that are kept after their approval has been answered."""

import datetime
import hashlib
import io
import json
import re

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from PIL import Image

from labuncert.accounts.models import User
from labuncert.accounts.services.laboratory import save_laboratory
from labuncert.accounts.services.sessions import Confirmed
from labuncert.accounts.services.users import save_user
from labuncert.audit.models import AuditEvent
from labuncert.budgets.models import (
    Decision,
    Logo,
    Print,
    PrintAttempt,
    PrintOrder,
    Revision,
    revisions,
    with_rules,
)
from labuncert.budgets.proforma import paper
from labuncert.budgets.proforma.orders import Frozen
from labuncert.budgets.services import deciding, signoff
from labuncert.config.schedule import chores
from labuncert.core.errors import Conflict
from labuncert.core.roles import COMMAND_LINE, Actor
from labuncert.exchange.verification import verify
from labuncert.jobs import services
from labuncert.jobs.models import APPROVED_PDFS, Job
from labuncert.jobs.running import run
from labuncert.ui import fonts
from tests.audit.test_trail import unguarded
from tests.many_budgets import many_budgets
from tests.support import PASSWORD, fill_in, pdf_text

APPROVER = Actor("other", "approver", "form")


def png(colour):
    file = io.BytesIO()
    Image.new("RGB", (40, 20), colour).save(file, "PNG")
    return file.getvalue()


@pytest.fixture(autouse=True)
def two_are_many(monkeypatch):
    monkeypatch.setattr(deciding, "MOST_WAITED_FOR", 1)


@pytest.fixture
def drawn(monkeypatch):
    """Stands in for typst with a "PDF" that holds all it was given. Lists the analytes drawn."""
    analytes = []

    def draw(shown, size, logo, made=None):
        analytes.append(shown["analyte"])
        return json.dumps([shown, size, logo.hex()], sort_keys=True).encode()

    monkeypatch.setattr(paper, "draw", draw)
    return analytes


@pytest.fixture
def waiting(api):
    _, budgets = many_budgets(api, 3)
    return [revision["id"] for revision in api.post("budgets/submit/", budgets=budgets)]


@pytest.fixture
def approved(drawn, approver, waiting):
    save_laboratory(actor=COMMAND_LINE, values={"logo": png("red")})
    approver.post("revisions/approve/", revisions=waiting, password=PASSWORD)
    drawn.clear()
    return waiting


@pytest.fixture
def pass_time(monkeypatch):
    clock = [timezone.now()]
    monkeypatch.setattr(timezone, "now", lambda: clock[-1])
    return lambda **span: clock.append(clock[-1] + datetime.timedelta(**span))


def work():
    """Run the jobs that keep PDFs, and return the newest."""
    jobs = Job.objects.filter(kind=APPROVED_PDFS)
    for job in jobs.filter(state="queued"):
        run(job.pk)
    return jobs.first()


def approve_all(**options):
    waiting = list(Revision.objects.in_state("submitted"))
    return signoff.approve(
        actor=APPROVER, revisions=waiting, confirmed=Confirmed("other"), **options
    )


def fail_for(monkeypatch, analyte, error):
    """Make one analyte's PDF fail, and return a function that mends it."""
    draw = paper.draw

    def failing(shown, *rest):
        if shown["analyte"] == analyte:
            raise error
        return draw(shown, *rest)

    monkeypatch.setattr(paper, "draw", failing)
    return lambda: monkeypatch.setattr(paper, "draw", draw)


def test_the_approval_is_in_force_at_once_and_a_job_keeps_the_pdfs(api, approver, approved):
    pending = api.rows("revisions/?pdf_pending=true")
    assert [(row["state"], row["pdf_pending"]) for row in pending] == [("approved", True)] * 3
    row = {"method": "M", "analyte": "element 0", "value": 10}
    assert api.post("results/evaluate/", results=[row])["results"][0]["status"] == "ok"
    assert (Print.objects.count(), Logo.objects.count(), verify().findings()) == (0, 1, "")

    assert work().message == "3 PDFs kept."
    assert approver.rows("jobs/?kind=approved-pdfs")[0]["state"] == "done"
    assert [row["pdf_pending"] for row in api.rows("revisions/?pdf_pending=false")] == [False] * 3
    for kept in Print.objects.all():
        event = AuditEvent.objects.get(action="PDF kept", object_id=kept.revision_id)
        assert event.after["PDF SHA-256"] == hashlib.sha256(kept.pdf).hexdigest()
    assert (PrintAttempt.objects.count(), verify().findings()) == (0, "")
    assert "PDF kept" in approver.client.get(f"/revisions/{approved[0]}/").text


def test_the_approver_lands_on_the_progress(drawn, api, approver, waiting):
    browser, method = approver.client, api.rows("methods/")[0]["id"]
    landing = fill_in(browser, f"/methods/{method}/review/", {"password": PASSWORD}).url
    page = browser.get(landing).text
    assert "0 of 3 approved PDFs are kept" in page
    polled = re.search(r'id="kept-pdfs"[^>]* hx-get="(.*?)"', page)[1]
    api.call("get", f"revisions/{waiting[0]}/proforma.pdf")
    assert "1 of 3 approved PDFs are kept" in browser.get(polled).text
    work()
    assert "every approved revision is kept" in browser.get(polled).text
    assert 'id="kept-pdfs"' not in browser.get(landing).text


def test_the_function_prints_first_unless_told_otherwise(drawn, waiting):
    approve_all()
    assert (Print.objects.count(), PrintOrder.objects.count(), work()) == (3, 0, None)
    for kept in Print.objects.all():
        assert json.loads(bytes(kept.pdf))[0]["analyte"] == kept.revision.budget.label
    assert verify().findings() == ""


def test_nothing_that_happens_after_the_approval_changes_a_pdf(
    drawn, api, approver, waiting, pass_time
):
    """Each is held to the PDF that an approval at the same moment would have made first."""

    def reset_password():
        user = User.objects.get(username="approver")
        save_user(actor=COMMAND_LINE, record=user, values={"password": PASSWORD + "!"})

    reset_password()
    settings = {"logo": png("red"), "paper": "us-letter", "time_zone": "Pacific/Kiritimati"}
    save_laboratory(actor=COMMAND_LINE, values=settings)
    actor = Actor("approver", "approver", "form")
    signing = {"actor": actor, "confirmed": Confirmed("approver"), "comment": "Sound."}
    with transaction.atomic():
        signoff.approve(revisions=list(Revision.objects.all()), **signing)
        expected = {kept.revision_id: bytes(kept.pdf) for kept in Print.objects.all()}
        transaction.set_rollback(True)
    assert b"soon after a password reset" in expected[waiting[0]]
    signoff.approve(revisions=list(Revision.objects.all()), print_later=True, **signing)

    reset_password()
    settings = {"logo": png("blue"), "paper": "a4", "time_zone": "Etc/GMT+12", "name": "New"}
    save_laboratory(actor=COMMAND_LINE, values=settings)
    first, second, _ = Revision.objects.order_by("id")
    api.patch(f"analytes/{first.budget.analyte_id}/", name="renamed", lims_code="R")
    signoff.withdraw(actor=actor, revisions=[first], comment="A mistake.")
    api.post(f"budgets/{second.budget_id}/submit/")
    approve_all()
    pass_time(days=40)
    work()
    kept = Print.objects.filter(revision__in=waiting)
    assert {one.revision_id: bytes(one.pdf) for one in kept} == expected
    assert verify().findings() == ""


def test_an_early_request_gets_the_bytes_that_are_kept(api, approver, waiting):
    answer = approver.post("revisions/approve/", revisions=waiting, password=PASSWORD)
    first = Revision.objects.get(pk=waiting[0])
    made_elsewhere = Frozen(first).draw()
    early = api.get(f"revisions/{waiting[0]}/proforma.pdf")
    assert early == made_elsewhere  # as by an installation that is restored from a backup
    assert f"D:{first.approval.at:%Y%m%d%H%M%S}".encode() in early
    assert "Revision 1, approved" in pdf_text(early)
    of_budget = api.get(f"budgets/{answer[1]['budget']}/proforma.pdf")
    assert [bytes(one.pdf) for one in Print.objects.order_by("id")] == [early, of_budget]
    joined = api.get(f"methods/{api.rows('methods/')[0]['id']}/proforma.pdf")
    assert (pdf_text(joined).count("Approved by"), Print.objects.count()) == (3, 3)
    assert work().message == "3 PDFs kept."
    assert api.get(f"revisions/{waiting[0]}/proforma.pdf") == early
    assert AuditEvent.objects.filter(action="PDF kept").count() == 3


def test_of_two_that_race_both_get_the_winners_bytes(api, approved, monkeypatch):
    path = f"revisions/{approved[0]}/proforma.pdf"

    def overtaken(*given):
        monkeypatch.setattr(paper, "draw", lambda *given: b"winner")
        assert api.call("get", path).content == b"winner"
        return b"loser"

    monkeypatch.setattr(paper, "draw", overtaken)
    assert api.call("get", path).content == b"winner"
    assert verify().findings() == ""


@pytest.mark.parametrize("fate", ["cancelled", "failed", "forgotten"])
def test_the_schedule_makes_up_for_a_lost_job(approved, fate):
    chores()
    assert Job.objects.filter(kind=APPROVED_PDFS).count() == 1  # the approver's still waits
    if fate == "forgotten":
        Job.objects.all().delete()
    Job.objects.update(state=fate)
    chores()
    assert (work().message, Print.objects.count()) == ("3 PDFs kept.", 3)


def test_cancelling_the_job_does_not_say_that_nothing_was_stored(approver, approved):
    (job,) = approver.rows("jobs/")
    assert "The approvals stand" in approver.post(f"jobs/{job['id']}/cancel/")["message"]


def test_too_many_jobs_do_not_refuse_an_approval(drawn, waiting, monkeypatch):
    monkeypatch.setattr(services, "MOST_WAITING", 0)
    assert [one.state for one in approve_all(print_later=True)] == ["approved"] * 3
    chores()
    assert work().message == "3 PDFs kept."


def test_one_that_cannot_be_printed_blocks_no_other_and_is_told(
    approver, approved, drawn, monkeypatch, pass_time
):
    mend = fail_for(monkeypatch, "element 0", RuntimeError())
    job = work()
    assert (job.state, drawn) == ("failed", ["element 1", "element 2"])
    assert job.message.startswith("1 PDF of 3 could not be made. The server's log")
    home = approver.client.get("/").text
    assert "PDF not kept" in home
    page = approver.client.get(re.search(r"/methods/\d+/kept-pdfs/", home)[0]).text
    assert "1 could not be made" in page
    assert "hx-trigger" not in page
    chores()
    assert work() == job  # not yet
    mend()
    pass_time(minutes=61)
    chores()
    assert work().message == "1 PDF kept."
    assert "PDF not kept" not in approver.client.get("/").text


def test_one_that_kills_its_worker_goes_last_and_is_then_left_alone(
    approver, approved, drawn, monkeypatch
):
    fail_for(monkeypatch, "element 0", SystemExit())
    for _ in range(services.MOST_ATTEMPTS):
        with pytest.raises(SystemExit):
            work()
        Job.objects.update(state="queued")  # as the sweep does
    assert drawn == ["element 1", "element 2"]
    assert "interrupted 3 times" in work().message
    assert "interrupted 3 times" in approver.client.get("/").text


def test_pdfs_that_no_worker_takes_are_told(approver, approved, pass_time):
    assert "PDF not kept" not in approver.client.get("/").text
    pass_time(minutes=61)
    assert "check that the workers run" in approver.client.get("/").text


def test_a_trial_refuses_the_approval_if_printing_is_broken(drawn, waiting, monkeypatch):
    fail_for(monkeypatch, "element 2", Conflict("The fonts are damaged."))
    with pytest.raises(Conflict, match="fonts are damaged"):
        approve_all(print_later=True)
    assert not Decision.objects.exists()


def test_a_worker_without_the_font_keeps_no_codes(drawn, api, waiting, monkeypatch):
    font = fonts.Family("Han", ())
    monkeypatch.setattr(fonts, "_drawn_by", lambda wanted, first: dict.fromkeys(wanted, font))
    approve_all(print_later=True, comment="好")
    monkeypatch.setattr(fonts, "_drawn_by", lambda wanted, first: {})
    assert "No font here has 好" in work().message
    api.refused("get", f"revisions/{waiting[0]}/proforma.pdf", status=409)
    assert not Print.objects.exists()


@pytest.mark.parametrize(
    ("model", "change"),
    [
        (PrintOrder, {"order_json": "{}"}),
        (Logo, {"png": b"x"}),
        (Revision, {"content_json": "{}"}),
    ],
)
def test_what_was_frozen_is_sealed_and_an_edit_is_not_printed(approved, model, change):
    unguarded(model).update(**change)
    assert "does not match what is stored of M: element 0" in verify().fault
    assert "has been changed" in work().message
    assert not Print.objects.exists()


def test_a_deleted_order_is_found(approved):
    unguarded(PrintOrder).all()._raw_delete("default")
    assert "does not match what is stored of M: element 0" in verify().fault


def test_a_deleted_pdf_does_not_pass_as_pending(api, approved):
    work()
    unguarded(Print).all()._raw_delete("default")
    assert "does not match what is stored of M: element 0" in verify().fault
    assert api.rows("revisions/?pdf_pending=true") == []
    refusal = api.refused("get", f"revisions/{approved[0]}/proforma.pdf", status=409)
    assert "is missing" in refusal[None]


def test_a_pdf_that_is_slipped_in_is_found(approved):
    Print.objects.create(revision_id=approved[1], pdf=b"forged")
    work()
    assert f"id {approved[1]} has a PDF that is not in the trail" in verify().fault


@pytest.mark.parametrize(
    "decide",
    [
        lambda rows: approve_all(print_later=True),
        lambda rows: signoff.send_back(actor=APPROVER, revisions=rows, comment="No."),
        lambda rows: signoff.withdraw(actor=APPROVER, revisions=rows, comment="No."),
        lambda rows: [revision.rule for revision in with_rules(rows)],
    ],
    ids=["approve", "return", "withdraw", "rules"],
)
def test_more_revisions_take_no_more_queries(drawn, api, decide, monkeypatch):
    counts = []
    for size in (2, 4):
        _, budgets = many_budgets(api, size, ref=f"M{size}")
        api.post("budgets/submit/", budgets=budgets)
        rows = list(Revision.objects.filter(budget__in=budgets))
        monkeypatch.setattr(revisions, "_signed", {})
        with CaptureQueriesContext(connection) as queries:
            decide(rows)
        counts.append(len(queries))
    assert counts[0] == counts[1]
