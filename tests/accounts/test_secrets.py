"""Nothing typed as a secret is kept, and a reset or an archiving ends what came before it."""

import logging
import zipfile

import pytest
from axes.models import AccessAttempt
from django import forms
from django.apps import apps
from django.test import Client

from labuncert.accounts.forms import PASSWORD_NAMES
from labuncert.accounts.models import User
from labuncert.exchange.backup import write_backup
from tests.support import PASSWORD, Api, fill_in

NEW = "a brand new phrase"


def stored():
    return str([list(model._base_manager.values()) for model in apps.get_models()])


def test_no_typed_secret_reaches_the_database_the_log_or_a_backup(
    sign_in, api, lead, caplog, tmp_path
):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.DEBUG, "axes")
    approver = sign_in("approver")
    revision = api.post(f"budgets/{lead['budget']}/submit/")["id"]
    typed = ["wrong present", "new one typed", "as a username", "beside it", "in the query"]
    typed += ["when approving", "by the API", "in a held form"]
    approver.post("/password/", {"current": typed[0], "password": typed[1], "again": typed[1]})
    Client().post(f"/sign-in/?pw={typed[4]}", {"username": typed[2], "password": typed[3]})
    fill_in(approver, f"/revisions/{revision}/", {"password": typed[5]})
    Api(client=approver).refused("post", f"revisions/{revision}/approve/", {"password": typed[6]})
    held = {"csrfmiddlewaretoken": "x", "sign-in-username": typed[7], "sign-in-password": typed[7]}
    Client().post("/matrices/new/", held)
    assert sum(AccessAttempt.objects.values_list("failures_since_start", flat=True)) == 5

    write_backup(tmp_path / "backup.zip")
    with zipfile.ZipFile(tmp_path / "backup.zip") as archive:
        backup = "".join(archive.read(name).decode() for name in archive.namelist())
    everything = stored() + caplog.text + backup
    assert "lims-analyst" in backup
    assert [secret for secret in (*typed, PASSWORD) if secret in everything] == []


def test_an_unknown_name_locks_as_an_account_does(client, db):
    def status(name):
        return client.post("/sign-in/", {"username": name, "password": "x"}).status_code

    assert [status("nobody") for _ in range(6)] == [200] * 5 + [429]


def test_every_password_box_is_known_as_one(client, db):
    client.get("/sign-in/")  # which loads every view, and so every form

    def subclasses(form):
        return [form, *(one for child in form.__subclasses__() for one in subclasses(child))]

    names = {
        name
        for form in subclasses(forms.BaseForm)
        if form.__module__.startswith("labuncert.")
        for name, field in getattr(form, "base_fields", {}).items()
        if isinstance(field.widget, forms.PasswordInput)
    }
    assert names == PASSWORD_NAMES


def attempt(password, address):
    body = {"username": "analyst", "password": password}
    return Client().post("/sign-in/", body, headers={"X-Forwarded-For": address}).status_code


def test_behind_the_proxy_a_lock_holds_for_one_address(analyst, settings):
    settings.HTTPS = True
    for number in range(5):  # the client's own claims stand before what the proxy added
        attempt("wrong", f"10.0.0.{number}, 192.0.2.1:{5000 + number}")
    assert (attempt(PASSWORD, "192.0.2.1"), attempt(PASSWORD, "192.0.2.2")) == (429, 302)


def test_with_no_proxy_a_forwarded_address_is_not_believed(analyst):
    for number in range(5):
        attempt("wrong", f"192.0.2.{number}")
    assert attempt(PASSWORD, "192.0.2.99") == 429


def test_changing_the_address_does_not_give_endless_tries(analyst, settings):
    settings.HTTPS = True
    assert {attempt("wrong", f"192.0.2.{number}") for number in range(50)} == {200}
    assert attempt(PASSWORD, "192.0.2.99") == 429


@pytest.fixture
def person(analyst, sign_in):
    """An analyst's id and personal token, and the administrator's API."""
    token = Api(client=analyst).post("tokens/", user="analyst")["token"]
    return User.objects.get(username="analyst").pk, Api(token), Api(client=sign_in("admin"))


def test_a_restored_account_gets_back_no_session_token_or_link(analyst, person):
    pk, token, admin = person
    link = admin.post(f"users/{pk}/password-link/")["link"]
    admin.ok("delete", f"users/{pk}/")
    admin.patch(f"users/{pk}/", archived=False)
    assert analyst.get("/").status_code == 302
    assert token.call("get", "ping/").status_code == 401
    assert Client().get(link).status_code == 404
    assert Client().get(admin.post(f"users/{pk}/password-link/")["link"]).status_code == 200


@pytest.mark.parametrize("road", ["administrator", "link", "link while signed in"])
def test_a_reset_revokes_the_tokens(analyst, person, road):
    pk, token, admin = person
    if road == "administrator":
        admin.patch(f"users/{pk}/", password=NEW)
    else:
        browser = Client() if road == "link" else analyst
        link = admin.post(f"users/{pk}/password-link/")["link"]
        assert browser.post(link, {"password": NEW, "again": NEW}).status_code == 302
        assert browser.get("/").status_code == 200
    assert token.call("get", "ping/").status_code == 401
    (event,) = admin.rows("audit-events/?action=token revoked")
    assert event["reason"] == "The password was reset."


def test_changing_ones_own_password_keeps_the_tokens(analyst, person):
    analyst.post("/password/", {"current": PASSWORD, "password": NEW, "again": NEW})
    assert User.objects.get(username="analyst").check_password(NEW)
    assert person[1].call("get", "ping/").status_code == 204
