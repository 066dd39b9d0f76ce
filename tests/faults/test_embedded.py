"""One server on SQLite: killed in its own job, and moved to PostgreSQL."""

import sqlite3
from contextlib import closing

import psycopg
import pytest

from tests.deployment.installation import Installation
from tests.faults.client import LONG, SHORT, Client
from tests.many_budgets import many_budgets
from tests.processes import until

# Keeps an import busy for good, once it has stored its rows and before it can commit them.
STALL = """
CREATE TRIGGER stall BEFORE INSERT ON audit_auditevent WHEN NEW.action = 'results added' BEGIN
    SELECT count(*) FROM qc_controlresult a, qc_controlresult b, qc_controlresult c
    WHERE a.id + b.id + c.id < 0;
END
"""


def is_locked(database):
    """For longer than any write but a stalled one takes."""
    try:
        database.executescript("BEGIN IMMEDIATE; ROLLBACK")
    except sqlite3.OperationalError:
        return True
    return False


def test_the_server_killed_during_an_import(tmp_path):
    with Installation(tmp_path, JOB_TIMEOUT="3") as installation:
        api = Client(installation.start().url, installation.token())
        many_budgets(api, 1)
        chart = api.chart("killed")
        with closing(sqlite3.connect(tmp_path / "labuncert.sqlite3", timeout=2)) as database:
            database.execute(STALL)
            job = api.send_import(chart, LONG).json()
            until(lambda: is_locked(database))
            installation.server.kill()
            installation.server.wait()
            left = (
                "SELECT state, (SELECT count(*) FROM qc_controlresult) FROM jobs_job WHERE id = ?"
            )
            assert database.execute(left, [job["id"]]).fetchone() == ("running", 0)
            database.execute("DROP TRIGGER stall")
        api.url = installation.start().url
        assert api.ended(job)["state"] == "done"
        assert api.stored(chart) == (LONG, 1)
        assert api.get("jobs/?kind=audit-check")["count"] >= 1
        api.assert_whole()


@pytest.mark.with_examples
def test_a_backup_of_sqlite_restores_into_postgresql(postgres, installation, tmp_path):
    old = Client(installation.start().url, installation.token())
    many_budgets(old, 1)
    chart = old.chart("moved")
    upload = old.send_import(chart, SHORT).json()["id"]
    anchor = installation.run("backup", tmp_path / "lab.zip").stdout.split()[-1]

    with Installation(tmp_path / "new", DATABASE_URL=postgres.create("restored")) as moved:
        moved.run("restore", tmp_path / "lab.zip")
        new = Client(moved.start().url, old.token)
        verdict = new.get(f"audit-events/verify/?anchor={anchor}")
        assert (verdict["whole"], verdict["head"]) == (True, anchor)
        revisions = [f"revisions/{r['id']}/" for r in old.get("revisions/")["results"]]
        assert len(revisions) >= 4
        for path in ("revisions/", "budgets/", f"control-charts/{chart}/results/", *revisions):
            assert new.get(path) == old.get(path)
        files = [f"{revision}proforma.pdf" for revision in revisions]
        for path in (*files, "audit-events/export/", f"imports/{upload}/file/"):
            kept = new.send("GET", path)
            assert (kept.status_code, kept.content) == (200, old.send("GET", path).content)
        assert new.chart("next") == chart + 1
        new.assert_whole()
    with psycopg.connect(postgres.url("restored")) as database, pytest.raises(psycopg.Error):
        database.execute("DELETE FROM audit_auditevent")
