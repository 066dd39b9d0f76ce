"""More writers than a server has threads wait for the lock, and reading goes on."""

import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest

from labuncert.core.patience import MOST_WAITING
from tests.deployment.installation import Installation
from tests.faults.client import Client, first_administrator
from tests.processes import until

ONE_ROW = {"results": [{"method": "M", "analyte": "lead", "value": 1}]}


@pytest.mark.parametrize(("vendor", "workers"), [("sqlite", 2), ("postgresql", 1)])
def test_readers_pass_the_waiting_writers(request, tmp_path, vendor, workers):
    url = ""
    if vendor == "sqlite":
        for file in request.getfixturevalue("first_start")():
            shutil.copy(file, tmp_path)
    else:
        url = request.getfixturevalue("postgres").create("waiting")
    with Installation(tmp_path, DATABASE_URL=url, WRITE_WAIT="110") as served:
        served.start("--workers", str(workers))
        person = first_administrator(served.url, lambda: served.output)
        api = Client(served.url, served.token())
        writers = (MOST_WAITING + 2) * workers

        def write(number):
            key = {"Idempotency-Key": str(number)}
            return api.send("POST", "matrices/", key, json={"name": f"soil {number}"})

        other = psycopg.connect(url) if url else sqlite3.connect(tmp_path / "labuncert.sqlite3", 60)
        with ThreadPoolExecutor(writers) as pool, closing(other):
            other.execute("SELECT * FROM audit_trailhead FOR UPDATE" if url else "BEGIN IMMEDIATE")
            sent = [pool.submit(write, number) for number in range(writers)]
            refused = until(lambda: [one.result() for one in sent if one.done()])[0]
            assert (refused.status_code, refused.headers["Retry-After"]) == (503, "5")
            for path in ("/healthz", "/", "/static/ui/site.css", "matrices/"):
                assert person.send("GET", path).status_code == 200
            key = {"Idempotency-Key": "reading"}
            assert api.send("POST", "results/evaluate/", key, json=ONE_ROW).status_code == 200
            if url:
                own = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()"
                assert other.execute(own).fetchone()[0] <= 16 + 4  # with the schedule and its jobs

        statuses = [one.result().status_code for one in sent]
        assert set(statuses) == {201, 503}
        assert api.get("matrices/")["count"] == statuses.count(201) > 8
        api.assert_whole()
        assert "Traceback" not in served.output
