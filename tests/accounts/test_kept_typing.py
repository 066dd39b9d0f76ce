"""A form that cannot be saved now keeps its typing, and one that is sent twice saves once."""

import datetime
import sqlite3

import pytest
from django.contrib.sessions.models import Session
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError
from django.test import Client
from django.utils import timezone

from labuncert.audit.models import AuditEvent
from labuncert.catalog.models import Matrix
from labuncert.core import storage
from labuncert.core.models import IdempotencyKey
from tests.support import HOSTILE, PASSWORD, form_data

NEW = "/matrices/new/"
SIGN_IN = {"sign-in-username": "analyst", "sign-in-password": PASSWORD}


@pytest.fixture
def browser(analyst):
    """Signed in, and held to the CSRF check as a real one is."""
    client = Client(enforce_csrf_checks=True, headers={"Origin": "http://testserver"})
    client.cookies = analyst.cookies
    return client


@pytest.fixture
def typed(browser):
    return form_data(browser.get(NEW)) | {"name": "soil", "description": HOSTILE}


def test_typing_outlives_the_session_and_a_wrong_password(browser, typed):
    Session.objects.all().delete()
    held = browser.post(NEW, typed)
    assert "Your session ended" in held.text
    held = browser.post(NEW, form_data(held) | SIGN_IN | {"sign-in-password": "mistyped"})
    assert "password is wrong" in held.text
    assert "mistyped" not in held.text
    assert not Matrix.objects.exists()
    assert "Saved: soil" in browser.post(NEW, form_data(held) | SIGN_IN, follow=True).text
    assert Matrix.objects.get().description == HOSTILE


def test_typing_outlives_the_cookies(browser, typed):
    browser.cookies.clear()
    again = browser.post(NEW, typed)
    assert again.status_code == 403
    held = browser.post(NEW, form_data(again))
    browser.post(NEW, form_data(held) | SIGN_IN)
    assert Matrix.objects.get().description == HOSTILE


def test_a_held_form_asks_for_passwords_and_files_again(browser, typed):
    Session.objects.all().delete()
    file = SimpleUploadedFile("run 7.csv", b"1")
    held = browser.post("/start/", typed | {"password": "hush hush", "file": file}).text
    assert "Choose run 7.csv again" in held
    assert 'name="password" autocomplete="off" required' in held
    assert "hush" not in held


def test_signing_in_for_a_held_form_gives_no_more_than_the_role(browser, typed, sign_in):
    sign_in("viewer")
    Session.objects.all().delete()
    held = form_data(browser.post(NEW, typed))
    assert browser.post(NEW, held | SIGN_IN | {"sign-in-username": "viewer"}).status_code == 403
    assert not Matrix.objects.exists()


def test_a_form_from_another_address_is_not_held_and_the_cause_is_logged(browser, typed, caplog):
    refused = browser.post(NEW, typed, headers={"Origin": "https://lab.example"})
    assert refused.status_code == 403
    assert "pass on the Host header" in refused.text
    assert "soil" not in refused.text
    assert "'https://lab.example', but this server was reached as http://testserver" in caplog.text


def test_a_form_sent_twice_saves_once_and_says_so_once(browser, typed):
    first = browser.post(NEW, typed)
    second = browser.post(NEW, typed, follow=True)
    assert second.redirect_chain == [(first["Location"], 302)]
    assert second.text.count("Saved: soil") == 1
    assert Matrix.objects.count() == 1


def test_the_message_comes_though_the_browser_dropped_the_first_answer(browser, typed):
    browser.post(NEW, typed)
    del browser.cookies["messages"]
    assert "Saved: soil" in browser.post(NEW, typed, follow=True).text


def test_the_same_form_sent_later_is_tried_afresh(browser, typed):
    browser.post(NEW, typed)
    IdempotencyKey.objects.update(created=timezone.now() - datetime.timedelta(seconds=30))
    assert "already" in browser.post(NEW, typed).text


def test_a_full_disk_is_named_and_the_typing_is_kept(browser, typed, api, sign_in, monkeypatch):
    def full(*args, **kwargs):
        cause = sqlite3.OperationalError("database or disk is full")
        cause.sqlite_errorname = "SQLITE_FULL"
        raise OperationalError from cause

    admin = sign_in("admin")
    browser.raise_request_exception = api.client.raise_request_exception = False
    with monkeypatch.context() as patch:
        patch.setattr(storage, "_last_refusal", None)
        patch.setattr(AuditEvent, "save", full)
        held = browser.post(NEW, typed)
        assert (held.status_code, "holds the data is full" in held.text) == (503, True)
        assert "is full" in api.refused("post", "matrices/", {"name": "x"}, 503)[None]
        health = browser.get("/healthz").json()
        assert health == {"status": "degraded", "database": "ok", "storage": "full"}
        assert "is full" in admin.get("/").text
    browser.post(NEW, form_data(held))
    assert Matrix.objects.get().description == HOSTILE
