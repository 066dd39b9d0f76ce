import secrets
import shutil
import socket
import sqlite3
import subprocess
import sys
import sysconfig
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from tests.deployment.installation import ROOT, Installation


def test_the_wheel_serves_alone(tmp_path):
    """Built and unpacked away from the checkout, with only the dependencies beside it."""
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests"))
    build = [
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "--outdir",
        tmp_path,
        source,
    ]
    subprocess.run(build, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    shutil.rmtree(source)
    paths = [str(site), sysconfig.get_path("purelib")]
    # -S keeps Python from reading the .pth file that points to the checkout.
    program = f"import sys; sys.path += {paths!r}; from labuncert.config.cli import main; main()"
    with Installation(tmp_path / "data", [sys.executable, "-S", "-c", program]) as installation:
        installation.start("--examples")
        assert "Loaded the examples" in installation.output
        assert installation.url.startswith("http://127.0.0.1:")
        assert (
            b"Create the administrator"
            in installation.request(installation.setup_link.removeprefix(installation.url))[1]
        )
        assert installation.request("/static/ui/site.css")[0] == 200
        assert installation.request("/api/v1/methods/")[0] == 401
        assert b"URLconf" not in installation.request("/nothing/")[1]  # DEBUG is off
        installation.token()
        assert installation.request("/api/v1/budgets/2/proforma.pdf")[1].startswith(b"%PDF")
        events = installation.api("audit-events/")["count"]
        installation.stop()
        installation.start("--examples")
        assert "Loaded" not in installation.output
        assert installation.api("audit-events/")["count"] == events


def test_the_deployment_check_is_clean_behind_https(tmp_path):
    installation = Installation(
        tmp_path, HTTPS="true", ALLOWED_HOSTS="lab.example", SECRET_KEY=secrets.token_urlsafe(50)
    )
    assert "no issues" in installation.run("check", "--deploy", "--fail-level", "WARNING").stdout


def test_commands_refuse_in_one_line(bare_installation, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for arguments, words in (
            (["serve", "--port", taken.getsockname()[1]], "Choose another with --port"),
            (["verify_audit"], "no labuncert database"),
            (["restore", tmp_path / "none.zip"], "cannot be read"),
            (["restore", Path(__file__)], "no labuncert backup"),
            (["createsuperuser"], "audit trail"),
        ):
            done = bare_installation.run(*arguments, check=False)
            assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
            assert words in done.stderr


def test_twins_that_arrive_together_are_done_once(installation):
    installation.token()
    installation.start()

    def post(_):
        return installation.request(
            "/api/v1/methods/", {"ref": "M", "title": "T"}, {"Idempotency-Key": "same"}
        )

    with ThreadPoolExecutor(8) as pool:
        answers = set(pool.map(post, range(8)))
    assert [status for status, _ in answers] == [201]
    assert installation.api("methods/")["count"] == 1


@pytest.mark.with_examples
def test_backup_while_serving_and_restore(installation, tmp_path):
    installation.start().token()
    file = tmp_path / "backup.zip"
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(installation.run, "backup", file)
        for number in range(2000):
            if running.done():
                break
            installation.api("matrices/", {"name": f"matrix {number}"})
    anchor = running.result().stdout.split()[-1]
    assert "exists already" in installation.run("backup", file, check=False).stderr
    assert "in use by another program" in installation.run("restore", file, check=False).stderr

    with Installation(tmp_path / "other") as other:
        other.start()
        assert "in use by another program" in other.run("restore", file, check=False).stderr
        other.stop()
        other.run("restore", file)
        assert "already holds data" in other.run("restore", file, check=False).stderr
        other.run("verify_audit", "--anchor", anchor)
        other.start().bearer = installation.bearer
        for path in (
            "budgets/",
            "revisions/1/",
            "revisions/1/proforma.pdf",
            "studies/7/",
            "tokens/",
        ):
            assert other.request(f"/api/v1/{path}") == installation.request(f"/api/v1/{path}")
        made = other.api("audit-events/?object_type=matrix")["count"]
        assert other.api("matrices/", {"name": "new"})["id"] == made + 1
    with (
        closing(sqlite3.connect(other.folder / "labuncert.sqlite3")) as database,
        pytest.raises(sqlite3.IntegrityError),
    ):
        database.execute("DELETE FROM audit_auditevent")


def test_serve_backs_up_before_it_migrates_and_that_backup_restores(installation, tmp_path):
    token = installation.token()
    installation.run("migrate", "budgets", "0001")
    installation.start()
    (kept,) = (installation.folder / "backups").iterdir()
    with Installation(tmp_path / "other") as other:
        other.run("migrate")  # further on than the backup
        other.run("restore", kept)
        other.start().bearer = token
        assert other.api("budgets/")["count"] == 0
        assert "backed up" not in other.output


def test_a_lost_password_is_reset_from_the_command_line(installation):
    installation.start().token()
    installation.api("users/", {"username": "quality", "role": "approver"})
    link = installation.run("changepassword", "quality", "--url", installation.url).stdout.strip()
    assert (
        b"Choose a password for quality"
        in installation.request(link.removeprefix(installation.url))[1]
    )
