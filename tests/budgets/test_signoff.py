import datetime
import hashlib
import json

import pytest
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError, transaction
from django.utils import timezone

from labuncert.accounts.services.laboratory import save_laboratory
from labuncert.accounts.services.sessions import Confirmed
from labuncert.audit.models import AuditEvent
from labuncert.budgets.models import Decision, Print, Revision
from labuncert.budgets.services import signoff
from labuncert.core.roles import COMMAND_LINE, Actor
from tests.support import PASSWORD, Api, errors_on, fill_in, form_data, pdf_text


@pytest.fixture
def waiting(api, lead):
    return "revisions/{id}/".format(**api.post(f"budgets/{lead['budget']}/submit/"))


def worsen(api, lead):
    rows = [{"analyte": "lead", "sample": "S1", "mean": 10, "sd": 0.96, "n": 31}]
    api.patch(f"studies/{lead['precision']}/", measurements=rows, reason="recount")


def test_an_approved_revision_outlives_its_data(api, analyst, lead, approve):
    revision = approve(lead["budget"])
    path, budget = f"revisions/{revision['id']}/", f"budgets/{lead['budget']}/"
    before, pdf = api.get(path), api.get(path + "proforma.pdf")
    text = json.dumps(before["content"], sort_keys=True, ensure_ascii=False, separators=(",", ":"))
    assert hashlib.sha256(text.encode()).hexdigest() == revision["fingerprint"]
    assert b"pdfaid:part" in pdf
    words = pdf_text(pdf)
    submitted = AuditEvent.objects.get(action="submitted")
    for wanted in (
        "Revision 1, approved",
        "lims-analyst",
        "Approved by",
        revision["fingerprint"],
        submitted.hash,
    ):
        assert wanted in words
    assert "DRAFT" not in words
    assert (api.get(budget + "proforma.pdf"), api.get(budget)["data_changed"]) == (pdf, False)

    worsen(api, lead)
    save_laboratory(actor=COMMAND_LINE, values={"name": "Renamed", "paper": "us-letter"})
    assert (api.get(path), api.get(path + "proforma.pdf")) == (before, pdf)
    assert api.get(budget)["data_changed"]
    assert "DRAFT" in pdf_text(api.get(budget + "proforma.pdf"))
    query = f"?first=revision:{revision['id']}&second=budget:{lead['budget']}"
    compared = api.get("compare/" + query)
    assert compared["levels"] == [pytest.approx({"level": 10, "first": 1.25, "second": 2.6})]
    assert [(change["old"], change["new"]) for change in compared["changes"]] == [("0.3", "0.96")]
    assert "recount" in analyst.get("/compare/" + query).content.decode()


def test_what_is_approved_is_what_was_submitted(api, approver, lead, waiting):
    worsen(api, lead)
    approver.post(waiting + "approve/", password=PASSWORD)
    assert api.get(waiting)["content"]["result"]["levels"][0]["U"] == pytest.approx(1.25)


def test_what_is_submitted_is_what_was_seen(api, analyst, lead):
    url = f"/methods/{lead['method']}/submit/"
    opened = form_data(analyst.get(url))
    worsen(api, lead)
    response = analyst.post(url, opened)
    assert "changed after you opened" in errors_on(response)
    assert analyst.post(url, form_data(response)).status_code == 302


def test_a_token_cannot_approve_even_with_the_password(approver, waiting):
    token = approver.post("tokens/", user="approver")["token"]
    assert (
        "token"
        in Api(token).refused("post", waiting + "approve/", {"password": PASSWORD}, 403)[None]
    )
    assert "password" in approver.refused("post", waiting + "approve/", {"password": "wrong"})
    assert approver.get(waiting)["state"] == "submitted"


def test_wrong_passwords_lock_approval_too_whatever_the_headers(approver, waiting):
    for attempt in range(5):
        approver.refused(
            "post",
            waiting + "approve/",
            {"password": "x"},
            headers={"Idempotency-Key": str(attempt)},
        )
    assert (
        "locked"
        in approver.refused("post", waiting + "approve/", {"password": PASSWORD})["password"]
    )


def test_the_rules_live_in_the_service(waiting):
    revisions = list(Revision.objects.all())
    for actor, confirmed in (
        (Actor("lims-analyst", "approver", "form"), "lims-analyst"),  # the preparer
        (Actor("other", "analyst", "form"), "other"),
        (Actor("other", "approver", "token"), "other"),
        (Actor("other", "approver", "form"), "someone-else"),
    ):
        with pytest.raises(PermissionDenied):
            signoff.approve(actor=actor, revisions=revisions, confirmed=Confirmed(confirmed))


def test_self_approval_must_be_turned_on_and_is_printed(approver, lead):
    path = "revisions/{id}/".format(**approver.post(f"budgets/{lead['budget']}/submit/"))
    approver.refused("post", path + "approve/", {"password": PASSWORD}, 403)
    save_laboratory(actor=COMMAND_LINE, values={"self_approval": True})
    approver.post(path + "approve/", password=PASSWORD)
    assert "Approved by its preparer" in pdf_text(approver.get(path + "proforma.pdf"))


def test_the_life_of_revisions(api, approver, analyst, lead, waiting, approve):
    budget = f"budgets/{lead['budget']}/"
    api.refused("post", budget + "submit/", status=409)
    assert "comment" in approver.refused("post", waiting + "return/")
    approver.post(waiting + "return/", comment="Add a second CRM")
    assert "Add a second CRM" in analyst.get(f"/{budget}").content.decode()
    assert "Returned" in analyst.get("/").content.decode()
    approver.refused("post", waiting + "approve/", {"password": PASSWORD}, 409)
    approve(lead["budget"])
    third = "revisions/{id}/withdraw/".format(**approve(lead["budget"]))
    assert "Returned" not in analyst.get("/").content.decode()
    api.refused("delete", budget, status=409)
    api.refused("post", third, {"comment": "no"}, 403)
    approver.post(third, comment="Method retired")
    api.post("revisions/{id}/withdraw/".format(**api.post(budget + "submit/")), comment="Too soon")
    assert [row["state"] for row in api.rows("revisions/")] == [
        "withdrawn",
        "withdrawn",
        "superseded",
        "returned",
    ]
    assert api.get(budget)["revision_in_force"] is None


@pytest.mark.parametrize(
    ("scope", "allowed"),
    [
        ({"range_low": 10, "range_high": 20}, True),  # a shared boundary
        ({"range_low": 9.9, "range_high": 20}, False),
        ({"range_low": 5, "range_high": 5}, False),
        ({"matrices": ["sludge"]}, True),
        ({"matrices": ["sludge", "soil"]}, False),
    ],
)
def test_approved_budgets_cannot_overlap(api, approver, lead, approve, scope, allowed):
    api.patch(f"budgets/{lead['budget']}/", range_high=10, matrices=["soil"])
    approve(lead["budget"])
    other = api.post("budgets/", method="PB", analyte="lead", **scope)
    path = "revisions/{id}/".format(**api.post(f"budgets/{other['id']}/submit/"))
    response = approver.call("post", path + "approve/", {"password": PASSWORD})
    assert response.status_code == (200 if allowed else 409)
    assert api.get(path)["state"] == ("approved" if allowed else "submitted")


def test_many_are_approved_together_or_not_at_all(api, approver, lead):
    first = f"budgets/{lead['budget']}/"
    high = {
        "name": "high",
        "range_low": 10,
        "corrected": True,
    }  # uncorrected, it would have a doubt
    second = api.post("budgets/", method="PB", analyte="lead", **high)["id"]
    revisions = [row["id"] for row in api.post("budgets/submit/", budgets=[lead["budget"], second])]
    approver.refused(
        "post", "revisions/approve/", {"revisions": revisions, "password": PASSWORD}, 409
    )
    assert not Decision.objects.exists()
    approver.post("revisions/return/", revisions=revisions, comment="They overlap")
    api.patch(first, range_high=10)
    api.post("budgets/submit/", budgets=[lead["budget"], second])
    response = fill_in(
        approver.client, f"/methods/{lead['method']}/review/", {"password": PASSWORD}
    )
    assert response.status_code == 302
    text = pdf_text(api.get(f"methods/{lead['method']}/proforma.pdf"))
    assert (text.count("page 1 of"), text.count("Approved by")) == (2, 2)


def test_the_home_page_lists_what_waits_and_what_is_due(approver, waiting):
    assert "1 budget to review" in approver.client.get("/").content.decode()
    today = timezone.localdate()
    body = {"password": PASSWORD, "review_date": str(today - datetime.timedelta(1))}
    assert "review_date" in approver.refused("post", waiting + "approve/", body)
    approver.post(
        waiting + "approve/", password=PASSWORD, review_date=str(today + datetime.timedelta(20))
    )
    page = approver.client.get("/").content.decode()
    assert "Review due" in page
    assert "to review" not in page


def test_the_database_refuses_to_change_what_is_signed(lead, approve):
    approve(lead["budget"])
    for model, change in (
        (Revision, {"number": 9}),
        (Decision, {"by": "x"}),
        (Print, {"pdf": b""}),
        (AuditEvent, {"actor": "x"}),
    ):
        rows = model._base_manager.all()
        with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
            rows.update(**change)
        with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
            rows._raw_delete("default")
