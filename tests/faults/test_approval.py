"""One server on SQLite, killed while it approves, and again while it keeps the PDFs."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import requests

from labuncert.budgets.proforma.collecting import MOST_WAITED_FOR
from tests.deployment.installation import Installation
from tests.faults.client import Client, first_administrator
from tests.faults.test_embedded import is_locked
from tests.many_budgets import many_budgets
from tests.processes import until
from tests.support import PASSWORD

MANY = MOST_WAITED_FOR + 1
# Keeps a writer busy for good, as it is about to store its third event of one kind.
STALL = """
CREATE TRIGGER stall BEFORE INSERT ON audit_auditevent
WHEN NEW.action = '{0}' AND (SELECT count(*) FROM audit_auditevent WHERE action = '{0}') = 2 BEGIN
    SELECT count(*) FROM django_migrations a, django_migrations b, django_migrations c,
        django_migrations d, django_migrations e, django_migrations f, django_migrations g
    WHERE a.id + b.id + c.id + d.id + e.id + f.id + g.id < 0;
END
"""


def opened(installation):
    return closing(sqlite3.connect(installation.folder / "labuncert.sqlite3", timeout=2))


@contextmanager
def killed_at(installation, action):
    """Kills the server in the middle of the work that this block sets off."""
    with opened(installation) as database:
        database.execute(STALL.format(action))
        try:
            yield
            until(lambda: is_locked(database))
        finally:
            installation.server.kill()
            installation.server.wait()
        database.execute("DROP TRIGGER stall")


def stored(installation):
    """The number of decisions, of orders and of PDFs."""
    with opened(installation) as database:
        return [
            database.execute(f"SELECT count(*) FROM budgets_{table}").fetchone()[0]
            for table in ("decision", "printorder", "print")
        ]


def test_the_server_killed_during_an_approval(installation, tmp_path):
    installation.env["LABUNCERT_JOB_TIMEOUT"] = "2"
    person = first_administrator(installation.start().url, lambda: installation.output)
    api = Client(installation.url, installation.token())
    _, budgets = many_budgets(api, MANY)
    revisions = [revision["id"] for revision in api.post("budgets/submit/", budgets=budgets)]

    def approve():
        return person.post("revisions/approve/", revisions=revisions, password=PASSWORD)

    with ThreadPoolExecutor(1) as pool, killed_at(installation, "approved"):
        sent = pool.submit(approve)
    assert isinstance(sent.exception(), requests.ConnectionError)
    assert stored(installation) == [0, 0, 0]

    person.url = installation.start().url
    with killed_at(installation, "PDF kept"):
        assert [revision["state"] for revision in approve()] == ["approved"] * MANY
    assert stored(installation) == [MANY, MANY, 2]
    installation.run("backup", tmp_path / "midway.zip")

    def pdfs_once_kept(server):
        api.url = server.start().url
        until(lambda: stored(server) == [MANY] * 3)  # with no request that would print them
        api.assert_whole()
        assert api.get("audit-events/?action=PDF kept")["count"] == MANY
        return [api.send("GET", f"revisions/{pk}/proforma.pdf").content for pk in revisions]

    kept = pdfs_once_kept(installation)
    assert all(pdf.startswith(b"%PDF") for pdf in kept)
    installation.run("verify_audit")
    with Installation(tmp_path / "restored") as restored:  # a backup holds no jobs
        restored.run("restore", tmp_path / "midway.zip")
        assert pdfs_once_kept(restored) == kept
