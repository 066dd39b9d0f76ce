"""The register, the home page and the digest: what is in force, and what needs whom."""

import datetime
import smtplib

import pytest
from django.core import mail
from django.core.exceptions import ImproperlyConfigured
from django.utils import timezone

from labuncert.accounts.models import User
from labuncert.budgets import digest
from labuncert.config import installation, schedule
from labuncert.jobs.models import Job
from labuncert.jobs.running import run
from tests import water
from tests.exchange.spreadsheets import read
from tests.support import HOSTILE, PASSWORD, pdf_text


@pytest.fixture
def clock(monkeypatch):
    """Sets the time to noon, so many days from today."""
    noon = timezone.now().replace(hour=12)

    def move(days):
        monkeypatch.setattr(timezone, "now", lambda: noon + datetime.timedelta(days))
        return str(timezone.now().date())

    return move


@pytest.fixture
def three_states(api, approver, analyst, clock, quick_prints, lead):
    """Lead's first revision is in force from day -10 to -5, and its second is due on day -1."""
    days = {}
    for day, corrected in ((-10, False), (-5, True)):
        days[day] = clock(day)
        api.patch(f"budgets/{lead['budget']}/", corrected=corrected)
        revision = api.post(f"budgets/{lead['budget']}/submit/")["id"]
        review = str(timezone.now().date() + datetime.timedelta(4))
        approver.post(f"revisions/{revision}/approve/", password=PASSWORD, review_date=review)
    clock(0)
    return lead


def test_the_register_of_a_past_day(api, three_states, clock):
    days = {offset: clock(offset) for offset in (-11, -10, -6, -5, -1, 0)}

    def on(offset):
        rows = api.rows(f"register/?at={days[offset]}")
        return [(row["revision"], row["overdue"]) for row in rows]

    assert [on(offset) for offset in days] == [
        *([], [(1, False)], [(1, False)]),
        *([(2, False)], [(2, False)], [(2, True)]),
    ]
    assert list(api.refused("get", "register/?at=yesterday")) == ["at"]
    assert list(api.refused("get", "register/?overdue=1")) == ["overdue"]


def test_overdue_shows_wherever_the_budget_does(api, analyst, three_states):
    method, budget = three_states["method"], three_states["budget"]
    (row,) = api.rows("register/?show=overdue")
    pages = ["/", "/register/", f"/revisions/{row['revision_id']}/"]
    pages += [f"/methods/{method}/{end}" for end in ("", "submit/", "periodic-review/")]
    pages += [f"/budgets/{budget}/{end}" for end in ("", "proforma/")]
    assert [path for path in pages if ">Overdue<" not in analyst.get(path).text] == []
    assert api.get(f"budgets/{budget}/")["overdue"]
    assert [revision["overdue"] for revision in api.rows("revisions/")] == [True, False]
    rows = [{"method": "PB", "analyte": "lead", "value": value} for value in (8, "8")]
    for answer in api.post("results/evaluate/", results=rows)["results"]:
        assert [caution["code"] for caution in answer["cautions"]] == ["review_overdue"]
    assert "OVERDUE" in pdf_text(api.get("register.pdf"))
    assert "overdue" in pdf_text(api.get(f"methods/{method}/summary.pdf"))


def test_the_register_filters_and_exports(api, analyst, signed):
    water.send(api, "routine", water.lims(2025, "Cd", "Zn"))
    api.patch(f"analytes/{api.rows('analytes/')[0]['id']}/", name=f"=Cd {HOSTILE}", reason="Test")
    cadmium, zinc = api.rows("register/")
    assert (cadmium["qc"], cadmium["signed_as"], zinc["qc"]) == ("needs review", "W: Cd", "holds")
    assert (zinc["data_from"], zinc["data_to"]) == ("2024-01-03", "2024-12-25")
    assert (zinc["approver"], zinc["U_text"]) == ("approver", "1.1 µg/L below 9; 12\xa0% above")
    for query, wanted in (("show=flagged", [cadmium]), ("search=zn", [zinc]), ("method=X", [])):
        assert api.rows(f"register/?{query}") == wanted
    heads, line = next(iter(read(api.get("register.xlsx?show=flagged")).values()))
    cells = dict(zip(heads, line, strict=True))
    assert (cells["Analyte"], cells["QC"]) == (f"=Cd {HOSTILE}", "needs review")
    assert cells["Largest relative U (%)"] == pytest.approx(10.98062, abs=5e-6)
    printed = pdf_text(api.get("register.pdf?search=zn"))
    assert ("the words “zn”" in printed, "Cd" in printed) == (True, False)
    assert "<script>alert" not in analyst.get("/register/").text + analyst.get("/").text


def test_a_past_days_verdict_rests_on_the_results_up_to_then(
    api, lead, approve, clock, quick_prints
):
    chart = api.post("control-charts/", method="PB", analyte="lead", material="QC", reference=10)
    api.patch(f"budgets/{lead['budget']}/", chart=chart["id"])
    days = {offset: clock(offset) for offset in (-2, -1, -3)}
    approve(lead["budget"])
    clock(0)
    for offset, values in ((-2, [7.7, 8.3]), (-1, [7, 9])):
        rows = [{"measured_at": days[offset], "value": value} for value in values * 15]
        api.post(f"control-charts/{chart['id']}/results/", results=rows)
    verdicts = [api.rows(f"register/?at={days[offset]}")[0]["qc"] for offset in (-3, -2, -1)]
    assert verdicts == ["too few results", "holds", "needs review"]


def test_the_home_page_gives_each_person_their_own_with_full_counts(api, sign_in):
    names = [f"X{n}" for n in range(12)]
    analytes = [{"name": name, "unit": "g", "range_low": 1, "range_high": 2} for name in names]
    api.post("methods/", ref="M", title="M", analytes=analytes)
    source = {"name": "All", "value": 1, "uncertainty": 0.1}
    given = {"method": "M", "approach": "bottom-up", "components": [source]}
    budgets = [api.post("budgets/", analyte=name, **given)["id"] for name in names]
    revisions = api.post("budgets/submit/", budgets=budgets)
    returned = {"revisions": [revisions[0]["id"]], "comment": "No"}
    sign_in("approver").post("/api/v1/revisions/return/", returned, "application/json")

    def needs(role):
        return [(n.kind, len(n.budgets)) for n in sign_in(role).get("/").context["needs"]]

    assert needs("approver") == [("approve", 11)]
    assert needs("analyst") == [("returned", 1), ("waiting", 11)]
    assert needs("viewer") == []
    assert "and 5 more" in sign_in("approver").get("/").text


def digests():
    schedule.chores()
    for job in Job.objects.filter(kind="digest", state="queued"):
        run(job.pk)
    sent, mail.outbox = mail.outbox, []
    return sent


@pytest.fixture
def with_mail(settings, api, three_states):
    settings.HAS_MAIL, settings.PUBLIC_URL = True, "https://lab.example"
    for user in User.objects.all():
        User.objects.filter(pk=user.pk).update(email=f"{user.username}@lab.example")
    api.post(f"budgets/{three_states['budget']}/submit/")


def test_approvers_get_one_digest_a_day(with_mail, clock):
    (message,) = digests()
    assert (message.to, message.subject) == (
        ["approver@lab.example"],
        "labuncert: 1 to approve, 1 overdue",
    )
    assert "https://lab.example/register/?method=PB&show=overdue" in message.body
    clock(0.1)
    assert digests() == []
    clock(1)
    assert len(digests()) == 1


def test_without_a_mail_server_nothing_is_started(with_mail, settings):
    settings.HAS_MAIL = False
    assert (digests(), Job.objects.filter(kind="digest").count()) == ([], 0)


def test_a_failure_shows_and_nobody_gets_the_digest_twice(with_mail, sign_in, clock, monkeypatch):
    admin = sign_in("admin", "boss")
    User.objects.filter(username="boss").update(email="boss@lab.example")
    send = mail.EmailMessage.send

    def fail_for_the_second(message):
        if mail.outbox:
            raise smtplib.SMTPServerDisconnected("It hung up.")
        return send(message)

    monkeypatch.setattr(digest.mail.EmailMessage, "send", fail_for_the_second)
    assert [message.to for message in digests()] == [["approver@lab.example"]]
    assert "did not take the digest: It hung up." in admin.get("/").text
    clock(0.1)
    assert [message.to for message in digests()] == [["boss@lab.example"]]
    assert "did not take" not in admin.get("/").text


@pytest.mark.parametrize(
    ("url", "sender", "outcome"),
    [
        ("", "", None),
        (
            "smtp+tls://lab:p%40ss@mail.example",
            "u@lab.example",
            ("mail.example", 587, "lab", "p@ss"),
        ),
        ("imap://mail.example", "u@lab.example", "starts with smtp://"),
        ("smtp://mail.example", "", "LABUNCERT_MAIL_FROM"),
    ],
)
def test_the_mail_server_is_read_from_the_environment(monkeypatch, url, sender, outcome):
    monkeypatch.setenv("LABUNCERT_MAIL_URL", url)
    monkeypatch.setenv("LABUNCERT_MAIL_FROM", sender)
    if isinstance(outcome, str):
        with pytest.raises(ImproperlyConfigured, match=outcome):
            installation.mail_server()
    else:
        server = installation.mail_server()
        assert (server and server[1:5]) == outcome
        assert not server or server.password in installation.passwords()
