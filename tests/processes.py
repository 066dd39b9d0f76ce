"""Programs that a test starts for itself, on free loopback ports."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psycopg


def until(condition, why=lambda: ""):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, why()
        time.sleep(0.05)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Process:
    """In a process group of its own, so that killing it takes its children and nothing else."""

    def __init__(self, command, folder, **options):
        self.command, self.folder, self.options = command, Path(folder), options
        self.log, self.running = self.folder / "output.log", None

    def start(self):
        with self.log.open("a") as log:
            self.running = subprocess.Popen(
                self.command,
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
                **self.options,
            )

    def wait_until(self, condition):
        def ready():
            assert self.running.poll() is None, self.output
            return condition()

        return until(ready, lambda: self.output)

    def kill(self):
        if self.running:
            with suppress(ProcessLookupError):
                os.killpg(self.running.pid, signal.SIGKILL)
            self.running.wait()
            self.running = None

    def stop(self, how=signal.SIGTERM):
        self.running.send_signal(how)
        status, self.running = self.running.wait(120), None
        return status

    @property
    def output(self):
        return self.log.read_text(encoding="utf-8")


def postgres_programs():
    """Debian keeps the server's programs off the PATH."""
    folders = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    return [*(str(folder / "initdb") for folder in folders), "initdb"]


class Postgres:
    def __init__(self, initdb, *settings):
        self.programs = Path(initdb).resolve().parent
        self.user, self.password, self.port = "labuncert", secrets.token_hex(16), free_port()
        # It refuses to run as root, and another user cannot enter pytest's folders.
        self.folder = Path(tempfile.mkdtemp(prefix="labuncert-postgres-"))
        self.owner = {"user": "nobody"} if os.geteuid() == 0 else {}
        if self.owner:
            shutil.chown(self.folder, "nobody")
        settings = ("listen_addresses=127.0.0.1", "unix_socket_directories=", *settings)
        command = [self.programs / "postgres", "-D", "data", "-p", str(self.port)]
        self.process = Process([*command, *(f"--{s}" for s in settings)], self.folder, **self.owner)

    def __enter__(self):
        (self.folder / "password").write_text(self.password)
        options = "--auth=scram-sha-256 --pwfile=password --encoding=UTF8 --no-locale --no-sync"
        command = [self.programs / "initdb", "-D", "data", "-U", self.user, *options.split()]
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True, **self.owner)
        self.start()
        return self

    def __exit__(self, *error):
        if self.process.running:
            self.crash()
        shutil.rmtree(self.folder)

    def url(self, name="postgres"):
        return f"postgresql://{self.user}:{self.password}@127.0.0.1:{self.port}/{name}"

    def start(self):
        def answers():
            with suppress(psycopg.OperationalError), psycopg.connect(self.url()):
                return True

        self.process.start()
        self.process.wait_until(answers)

    def crash(self):
        """With no checkpoint, so that the next start recovers from the write-ahead log."""
        self.process.stop(signal.SIGQUIT)

    def create(self, name):
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f'CREATE DATABASE "{name}"')
        return self.url(name)
