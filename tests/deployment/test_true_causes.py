"""Stops, upgrades and refusals, through the real command."""

import shutil
import sqlite3
import sys
from contextlib import closing

import pytest
from django.core.management import CommandError, call_command

from tests.deployment.installation import ROOT, Installation
from tests.processes import free_port, until

RELEASE = ROOT / "tests/releases/0.1.0"


def sql(database, *statements):
    with closing(sqlite3.connect(database, isolation_level=None)) as connection:
        return [connection.execute(statement).fetchall() for statement in statements][-1]


def refusal(installation, *command):
    done = installation.run(*command, check=False)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
    return done.stderr


@pytest.mark.parametrize("workers", ["1", "2"])
def test_after_a_clean_stop_the_one_file_holds_every_commit(installation, tmp_path, workers):
    installation.token()
    installation.env["PYTHONTZPATH"] = ""  # as on a system with no time-zone data
    installation.start("--workers", workers)
    installation.api("laboratory/", {"time_zone": "Asia/Tokyo"}, "PATCH")
    for number in range(20):
        installation.api("matrices/", {"name": f"matrix {number}"})
    assert installation.request("/sign-in/")[0] == 200
    until(lambda: list(installation.folder.glob("daily-backups/labuncert-*.zip")))
    installation.stop()
    copy = shutil.copy(installation.folder / "labuncert.sqlite3", tmp_path / "alone")
    assert sql(copy, "SELECT count(*) FROM catalog_matrix") == [(20,)]


def test_a_stop_during_a_long_reading_leaves_nothing_in_the_log(installation, tmp_path):
    program = """
import os, threading, django
django.setup()
from django.db import connection
from labuncert.catalog.models import Matrix
from labuncert.core import database

def read():
    with database.one_moment():
        Matrix.objects.count()
        reading.set()
        connection.cursor().execute(
            "WITH RECURSIVE n(x) AS (SELECT 1 UNION ALL SELECT x FROM n) SELECT count(*) FROM n"
        )

reading = threading.Event()
threading.Thread(target=read, daemon=True).start()
reading.wait()
Matrix.objects.create(name="after the reading began")
os._exit(0 if database.close_for_exit(60) else 1)
"""
    installation.command = [sys.executable, "-c", program]
    installation.env["DJANGO_SETTINGS_MODULE"] = "labuncert.config.settings"
    installation.run()
    copy = shutil.copy(installation.folder / "labuncert.sqlite3", tmp_path / "alone")
    assert sql(copy, "SELECT count(*) FROM catalog_matrix") == [(1,)]


def test_every_command_refuses_a_later_release(installation):
    sql(
        installation.folder / "labuncert.sqlite3",
        "INSERT INTO django_migrations (app, name, applied) VALUES ('qc', '9999_x', '2099-01-01')",
    )
    for command in ("verify_audit", "backup new.zip", "changepassword x", "migrate", "selfcheck"):
        assert "from a later release" in refusal(installation, *command.split())


def test_restore_does_not_blame_the_backup_for_a_database_that_is_down(tmp_path):
    url = f"postgresql://lab:hush@127.0.0.1:{free_port()}/lab"
    said = refusal(Installation(tmp_path, DATABASE_URL=url), "restore", RELEASE / "backup.zip")
    assert "database cannot be opened" in said
    assert "damaged" not in said


@pytest.mark.skipif(sys.platform == "win32", reason="it limits the size of files")
def test_restore_names_a_disk_that_refuses_and_can_be_tried_again(installation):
    limit = "import resource, runpy; resource.setrlimit(resource.RLIMIT_FSIZE, (1_500_000,) * 2)"
    program = f"{limit}; runpy.run_path({str(ROOT / 'manage.py')!r}, run_name='__main__')"
    cramped = Installation(installation.folder, [sys.executable, "-B", "-c", program])
    said = refusal(cramped, "restore", RELEASE / "laboratory.zip")
    assert "The disk refused a write" in said
    assert "damaged" not in said
    assert "events verify" in installation.run("restore", RELEASE / "laboratory.zip").stdout


def test_several_processes_are_refused_on_windows(monkeypatch):
    from labuncert.config.management.commands import serve

    monkeypatch.setattr(serve, "sys", type("sys", (), {"platform": "win32"}))
    with pytest.raises(CommandError, match="not supported on Windows"):
        call_command("serve", workers=2)


def test_the_upgrade_scrubs_passwords_and_keeps_the_names_in_use(bare_installation):
    lab, database = bare_installation, bare_installation.folder / "labuncert.sqlite3"
    lab.run("restore", RELEASE / "laboratory.zip")
    lab.start().token()
    revision = lab.api("revisions/?state=approved&method=ruggedness")["results"][0]
    analyte = lab.api("analytes/?method=ruggedness&name=lead")["results"][0]["id"]
    lab.api(f"analytes/{analyte}/", {"name": "Pb", "lims_code": "R-1"}, "PATCH")
    lab.stop()
    # Back to the tables of a release that let any name answer, and stored what was typed.
    lab.run("migrate", "catalog", "0001")
    lab.run("migrate", "accounts", "0002")
    attempt = (
        "INSERT INTO axes_accessattempt (username, user_agent, http_accept, path_info, "
        "attempt_time, get_data, post_data, failures_since_start) "
        "VALUES ('{0}', '', '', '', '2026-01-01', '', 'again={0}' || zeroblob(9000), 1)"
    )
    sql(
        database,
        "PRAGMA secure_delete = OFF",
        "DELETE FROM django_migrations WHERE name = '0002_forget_typed_secrets'",
        attempt.format("hush-kept"),
        attempt.format("hush-expired"),
        "DELETE FROM axes_accessattempt WHERE username = 'hush-expired'",
    )
    assert b"hush-expired" in database.read_bytes()

    lab.start()
    assert [file for file in lab.folder.glob("*.sqlite3*") if b"hush" in file.read_bytes()] == []
    lab.api(f"analytes/{analyte}/", {"name": "too late"}, "PATCH")
    names = ("lead", "Pb", "R-1", "too late")
    rows = [{"method": "ruggedness", "analyte": name, "value": 5} for name in names]
    answers = lab.api("results/evaluate/", {"results": rows})["results"]
    assert [answer["status"] for answer in answers] == ["ok", "ok", "ok", "no_budget"]
    assert lab.api(f"revisions/{revision['id']}/")["entered_by"] != []
    assert lab.api("audit-events/verify/")["whole"]
