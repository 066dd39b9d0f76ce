"""Exits 1 on a missed target. Give a folder to keep the filled installation for the next run."""

import io
import os
import platform
import sys
import tempfile
from collections.abc import Iterator
from itertools import chain

import django
from django.core.management import call_command


def measure() -> Iterator[tuple[str, str, bool]]:
    from django.test import Client as Session

    from benchmarks.speed import laboratory, measures
    from benchmarks.speed.server import Client, serving
    from labuncert.accounts.models import User
    from labuncert.catalog.models import Method
    from labuncert.exchange.upgrade import upgrade

    upgrade()
    if not Method.objects.exists():
        laboratory.fill()
    session = Session()
    session.force_login(User.objects.get(username="analyst"), BACKEND)
    csrf = "a" * 32
    cookies = f"sessionid={session.cookies['sessionid'].value}; csrftoken={csrf}"
    bearer = {"Authorization": f"Bearer {_token()}"}
    with serving() as (port, pid):
        yield from measures.daily_jobs(Client(port, {"Cookie": cookies}))
    with serving() as (port, pid):
        yield from chain(
            measures.evaluating(Client(port, bearer), pid),
            measures.one_row(port, bearer),
            measures.pages(Client(port, {"Cookie": cookies, "X-CSRFToken": csrf})),
        )
    with serving() as (port, pid):  # a new process, so that its peak memory is the import's
        yield from measures.importing(Client(port, bearer), pid)


def _token() -> str:
    out = io.StringIO()
    call_command("create_token", "benchmark", role="analyst", stdout=out)
    return out.getvalue().strip()


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        for name in [name for name in os.environ if name.startswith("LABUNCERT_")]:
            del os.environ[name]  # never a laboratory's own database
        os.environ["LABUNCERT_DATA_DIR"] = sys.argv[1] if len(sys.argv) > 1 else scratch
        os.environ["DJANGO_SETTINGS_MODULE"] = "labuncert.config.settings"
        django.setup()
        print(f"Python {platform.python_version()}, {os.cpu_count()} cores, SQLite")
        missed = 0
        for what, words, met in measure():
            print(f"{what:38}{words}{'' if met else '  MISSED'}", flush=True)
            missed += not met
    return int(missed > 0)


BACKEND = "django.contrib.auth.backends.ModelBackend"
sys.exit(main())
