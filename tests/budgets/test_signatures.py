"""Who entered the data, and signatures made soon after a password reset."""

import datetime

import pytest
from django.test import Client
from django.utils import timezone

from labuncert.accounts.models import User
from tests.support import PASSWORD, Api, pdf_text

NEW = "the administrator's choice"


def test_an_approver_who_entered_data_is_shown(api, approver, lead, sign_in):
    Api(client=sign_in("analyst", "bystander")).post("matrices/", name="unrelated")
    value = {"analyte": "Lead", "unit": "mg/kg", "value": 10, "uncertainty": 0.1}
    approver.patch(f"reference-materials/{lead['crm']}/", values=[value], reason="Misread.")
    revision = api.post(f"budgets/{lead['budget']}/submit/")["id"]
    Api(client=sign_in("analyst", "later")).patch(f"studies/{lead['precision']}/", notes="x")
    review = approver.client.get(f"/methods/{lead['method']}/review/").text
    assert "Data entered by approver, lims-analyst." in review
    assert "You entered data" in review

    approver.post(f"revisions/{revision}/approve/", password=PASSWORD)
    mark = "The approver, approver, also entered or changed the data."
    shown = api.get(f"revisions/{revision}/")
    assert (shown["entered_by"], shown["marks"]) == (["approver", "lims-analyst"], [mark])
    assert mark in approver.client.get(f"/revisions/{revision}/").text
    printed = pdf_text(api.get(f"revisions/{revision}/proforma.pdf"))
    assert mark in printed
    assert "Data entered by approver, lims-analyst" in printed


def test_an_ordinary_approval_has_no_mark(api, lead, approve):
    assert api.get(f"revisions/{approve(lead['budget'])['id']}/")["marks"] == []


def taken_over(sign_in, username, road):
    """A browser in which the administrator has signed in as a colleague."""
    admin, browser = Api(client=sign_in("admin")), Client()
    pk = User.objects.get(username=username).pk
    if road == "link":
        link = admin.post(f"users/{pk}/password-link/")["link"]
        browser.post(link, {"password": NEW, "again": NEW})
    else:
        admin.patch(f"users/{pk}/", password=NEW)
        browser.post("/sign-in/", {"username": username, "password": NEW})
    return browser


@pytest.mark.parametrize("road", ["link", "set"])
def test_an_approval_after_a_reset_is_marked(api, approver, lead, sign_in, road):
    revision = api.post(f"budgets/{lead['budget']}/submit/")["id"]
    browser = taken_over(sign_in, "approver", road)
    # Changing it once more must not wipe the mark.
    browser.post("/password/", {"current": NEW, "password": PASSWORD, "again": PASSWORD})
    Api(client=browser).post(f"revisions/{revision}/approve/", password=PASSWORD)
    mark = "Approved soon after a password reset: admin reset the password of approver on"
    assert mark in browser.get(f"/revisions/{revision}/").text
    assert mark in pdf_text(api.get(f"revisions/{revision}/proforma.pdf"))


@pytest.mark.parametrize(("days", "marks"), [(6, 1), (8, 0)])
def test_a_submission_is_marked_for_a_week(api, analyst, lead, sign_in, monkeypatch, days, marks):
    browser = taken_over(sign_in, "analyst", "set")
    later = timezone.now() + datetime.timedelta(days=days)
    monkeypatch.setattr(timezone, "now", lambda: later)
    revision = Api(client=browser).post(f"budgets/{lead['budget']}/submit/")["id"]
    assert len(api.get(f"revisions/{revision}/")["marks"]) == marks
