"""The two set-ups: what each needs beside the server, and how its database is looked into."""

import secrets
import shutil
import socket
import sqlite3
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

import psycopg

from benchmarks.speed.lines import Failed
from tests.processes import Postgres, Process, free_port, postgres_programs


def program(*names: str, package: str) -> str:
    """Return the first of these programs that is installed."""
    for name in names:
        if found := shutil.which(name):
            return found
    raise Failed(f"It needs {Path(names[-1]).name} on the PATH (apt-get install {package}).")


class Sqlite:
    title = "SQLite"
    serve_options: list[str] = []
    more_commands: list[str] = []

    def __init__(self, folder: Path, data: Path, stack: ExitStack) -> None:
        self.settings: dict[str, str] = {}
        self.processes: list[Process] = []
        self._file = data / "labuncert.sqlite3"

    def rows(self, query: str) -> list[Any]:
        with closing(sqlite3.connect(self._file, timeout=60)) as connection:
            return connection.execute(query).fetchall()

    def bytes_elsewhere(self) -> int:
        """Return the size of what is stored outside the data folder."""
        return 0


class Postgresql:
    """A scratch PostgreSQL and Redis on free loopback ports, as docker-compose.yml has them."""

    title = "PostgreSQL with workers"
    serve_options = ["--workers", "2"]
    more_commands = ["worker", "scheduler"]

    def __init__(self, folder: Path, data: Path, stack: ExitStack) -> None:
        initdb = program(*postgres_programs(), package="postgresql")
        postgres = stack.enter_context(Postgres(initdb))
        url = postgres.create("labuncert")
        self._connection = stack.enter_context(psycopg.connect(url, autocommit=True))
        redis, broker = _start_redis(folder / "redis", stack)
        self.settings = {"DATABASE_URL": url, "BROKER_URL": broker}
        self.settings["SECRET_KEY"] = secrets.token_hex(32)
        self.processes = [postgres.process, redis]

    def rows(self, query: str) -> list[Any]:
        return self._connection.execute(query).fetchall()

    def bytes_elsewhere(self) -> int:
        return self.rows("SELECT pg_database_size(current_database())")[0][0]


def _start_redis(folder: Path, stack: ExitStack) -> tuple[Process, str]:
    def listens() -> bool:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True
        return False

    folder.mkdir()
    port, password = free_port(), secrets.token_hex(16)
    options = ["--bind", "127.0.0.1", "--port", str(port), "--save", "", "--requirepass", password]
    redis = Process([program("redis-server", package="redis-server"), *options], folder)
    stack.callback(redis.kill)
    redis.start()
    redis.wait_until(listens)
    return redis, f"redis://:{password}@127.0.0.1:{port}/0"


STORES = {"sqlite": Sqlite, "postgresql": Postgresql}
