"""A scratch installation, run through its own commands, with its people signed in."""

import os
import re
import secrets
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from benchmarks.speed.client import Client
from benchmarks.speed.lines import require
from benchmarks.speed.stores import STORES
from benchmarks.speed.timing import until
from tests.processes import Process, free_port

INSIDE = [sys.executable, "-m", "benchmarks.speed.inside"]


class Installation(ExitStack):
    """Leaving it as a context stops every process that it started."""

    def __init__(self, source: Path, database: str, folder: Path) -> None:
        super().__init__()
        self.folder, self.data = folder, folder / "data"
        self.password = secrets.token_urlsafe(16)
        self._database = database
        self._manage = [sys.executable, str(source / "manage.py")]
        self._port = free_port()
        # It must never reach a laboratory's own database.
        ours = ("LABUNCERT_", "DJANGO_")
        self.env = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        self.env |= {"LABUNCERT_DATA_DIR": str(self.data), "PYTHONPATH": str(source)}

    def set_up(self) -> None:
        self.data.mkdir(parents=True)
        self.store = STORES[self._database](self.folder, self.data, self)
        self.env |= {f"LABUNCERT_{name}": value for name, value in self.store.settings.items()}
        # This also gives the trail an event, so the daily backup is taken now and not mid-run.
        token = self._output([*self._manage, "create_token", "lims", "--role", "analyst"])
        serve = ["serve", "--port", str(self._port), *self.store.serve_options]
        self._commands = [self._process(*serve), *map(self._process, self.store.more_commands)]
        self.start()
        self.lims = self._client(token.strip())
        self._sign_in_people()

    def _process(self, *arguments: str) -> Process:
        folder = self.folder / arguments[0]
        folder.mkdir()
        process = Process([*self._manage, *arguments], folder, env=self.env)
        self.callback(process.kill)
        return process

    def _client(self, token: str = "") -> Client:
        client = Client(self._port, token)
        self.callback(client.close)
        return client

    def _sign_in_people(self) -> None:
        link = re.search(r"/setup/\S+/", self._commands[0].output)[0]
        administrator = self._client()
        fields = {"password": self.password}
        administrator.fill_in(link, fields | {"username": "admin", "again": self.password})
        self.analyst, self.approver = self._client(), self._client()
        for role, person in {"analyst": self.analyst, "approver": self.approver}.items():
            administrator.post("users/", username=role, role=role, **fields)
            person.fill_in("/sign-in/", fields | {"username": role})

    def start(self) -> None:
        """Start the processes, and wait until the jobs that follow a start have ended."""
        alive = [self.data / f"{name}.alive" for name in self.store.more_commands]
        for file in alive:
            file.unlink(missing_ok=True)
        for process in self._commands:
            process.log.unlink(missing_ok=True)
            process.start()
        web = self._commands[0]
        web.wait_until(lambda: " is at http" in web.output)
        for process, file in zip(self._commands[1:], alive, strict=True):
            process.wait_until(file.exists)
        self._client().send("GET", "/healthz")
        until(lambda: self.count("jobs_job WHERE kind = 'audit-check'"), "the daily check")
        self.settle()

    def stop(self) -> None:
        for process in self._commands:
            process.stop()
        for client in (self.lims, self.analyst, self.approver):
            client.close()

    def settle(self) -> None:
        """Wait until no job is queued or running. None may have failed."""
        until(lambda: not self.count("jobs_job WHERE state IN ('queued', 'running')"), "its jobs")
        failed = self.store.rows("SELECT title, message FROM jobs_job WHERE state = 'failed'")
        require(not failed, f"A job failed: {failed}")

    def count(self, rows: str) -> int:
        """Count the rows of a table, which a condition may follow."""
        return self.store.rows(f"SELECT COUNT(*) FROM {rows}")[0][0]

    def inside(self, *arguments: object) -> str:
        """Run a task of `inside`, and return what it prints."""
        return self._output([*INSIDE, *map(str, arguments)])

    def _output(self, command: list[str]) -> str:
        done = subprocess.run(command, env=self.env, cwd=self.data, capture_output=True, text=True)
        require(done.returncode == 0, f"{' '.join(command[1:])} failed:\n{done.stderr[-3000:]}")
        return done.stdout

    @property
    def pids(self) -> list[int]:
        """The processes that it started. They may have children."""
        return [one.running.pid for one in (*self._commands, *self.store.processes)]

    def stored_megabytes(self) -> float:
        files = sum(path.stat().st_size for path in self.data.rglob("*") if path.is_file())
        return (files + self.store.bytes_elsewhere()) / 1e6
