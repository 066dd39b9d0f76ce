import sqlite3
from contextlib import closing

import pytest

from tests.support import PASSWORD


def test_typing_outlives_a_session_and_a_double_click_saves_once(installation, visitor):
    installation.start()
    user = visitor().become_administrator()
    user.open("/matrices/new/")
    user.enter({"Name": "soil", "Description": "two\nlines"})
    user.page.context.clear_cookies(name="sessionid")
    user.click("Save")
    user.sees("Your session ended")
    user.enter({"Username": "admin", "Password": PASSWORD})
    user.click("Sign in and go on")
    user.sees("Saved: soil")
    user.sees("two lines")

    user.open("/matrices/new/")
    user.enter({"Name": "sludge"})
    # The first answer is held back, so that the second click finds the form still there.
    user.page.route("**/matrices/new/", lambda route: route.fulfill(response=slowly(route)))

    def slowly(route):
        response = route.fetch(max_redirects=0)
        user.page.wait_for_timeout(400)
        return response

    user.page.get_by_role("button", name="Save").dblclick(delay=100, no_wait_after=True)
    user.sees("Saved: sludge")


@pytest.mark.with_examples
def test_a_dialog_says_that_the_server_is_busy_or_the_session_has_ended(installation, visitor):
    installation.env["LABUNCERT_WRITE_WAIT"] = "3"
    installation.start()
    user = visitor().become_administrator()
    user.open("/methods/1/studies/new/recovery-crm/")
    user.click("Add a new reference material")
    user.sees("Certified values", "dialog")
    user.enter({"Code": "RM-1", "Stated as, row 1": "Expanded, with k"})
    user.paste("Analyte, row 1", [["lead", "mg/kg", "5.0", "0.2"]])
    with closing(sqlite3.connect(installation.folder / "labuncert.sqlite3", 60)) as other:
        other.execute("BEGIN IMMEDIATE")
        user.click("Save")
        user.sees("busy saving other work", "dialog[open]")
    user.errors[:] = [error for error in user.errors if "503" not in error]
    user.click("Save")
    user.sees("RM-1")

    user.open("/methods/1/studies/new/recovery-crm/")
    user.page.context.clear_cookies(name="sessionid")
    user.page.locator("[data-adds-to]").first.click()
    user.sees("You are signed out", "dialog[open]")
