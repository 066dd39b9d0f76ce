"""Logs, settings that are refused, several web processes, and the container's files."""

import logging
import os
import re
import signal
import socket
import subprocess
import sys

import pytest

from labuncert.config import installation as environment
from labuncert.config.logs import Discreet
from tests.deployment.installation import ROOT, Installation
from tests.faults.compose import read_services
from tests.processes import until
from tests.support import need

SECRETS = dict.fromkeys(("LABUNCERT_SECRET_KEY", "POSTGRES_PASSWORD", "REDIS_PASSWORD"), "x")


def test_a_log_line_and_its_traceback_hold_no_secret(monkeypatch):
    monkeypatch.setenv("LABUNCERT_DATABASE_URL", "postgresql://lab:s%40fe-1@db/lab")
    monkeypatch.setenv("LABUNCERT_BROKER_URL", "redis://broker/0?password=safe-2")
    error = ValueError("s@fe-1, s%40fe-1, safe-2 and redis://:other@broker/0")
    message = "/password/3/once-1/ and /setup/once:2/ but /password/"
    fields = {"msg": message, "exc_info": (ValueError, error, None), "request_id": "abc"}
    text = Discreet(environment.passwords()).format(logging.makeLogRecord(fields))
    assert text.endswith(
        "[abc] /password/3/***/ and /setup/***/ but /password/\n"
        "ValueError: ***, ***, *** and redis://:***@broker/0"
    )


@pytest.mark.parametrize(
    ("command", "settings", "words"),
    [
        ("worker", {}, "Set LABUNCERT_BROKER_URL"),
        ("scheduler", {}, "Set LABUNCERT_BROKER_URL"),
        ("check", {"BROKER_URL": "amqp://lab:hush@localhost/"}, "starts with redis://"),
        ("check", {"DATABASE_URL": "postgresql://lab:hush/1@localhost/lab"}, "Percent-encode"),
    ],
)
def test_a_wrong_set_up_is_refused_in_one_line(tmp_path, command, settings, words):
    done = Installation(tmp_path, **settings).run(command, check=False)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert words in done.stderr
    assert "hush" not in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="it finds the processes with pgrep")
def test_web_processes_are_replaced_and_end_with_their_parent(installation):
    def children():
        command = [need("pgrep", how="install procps"), "-P", str(parent.pid), "-f", "spawn_main"]
        return set(map(int, subprocess.run(command, capture_output=True).stdout.split()))

    def port_is_free():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", int(installation.url.split(":")[-1]))) != 0

    parent = installation.start("--workers", "2").server
    first = children()
    assert len(first) == 2
    for child in first:
        os.kill(child, signal.SIGKILL)
    assert installation.request("/healthz")[0] == 200
    until(lambda: len(children() - first) == 2)
    parent.kill()
    until(port_is_free)


@pytest.mark.parametrize("name", SECRETS)
def test_the_compose_file_has_no_default_secret(name):
    with pytest.raises(KeyError, match=name):
        read_services({other: "x" for other in SECRETS if other != name})


def test_the_containers_publish_only_loopback_and_do_not_run_as_root():
    services = read_services(SECRETS)
    assert [p for s in services.values() for p in s.get("ports", [])] == ["127.0.0.1:8000:8000"]
    (user,) = re.findall(r"^USER (\S+)", text := (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    assert re.search(rf"useradd .*--uid [1-9]\d* {user}\b", text)
