"""Eight clients write and approve at once, through two web processes."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from tests.deployment.installation import Installation
from tests.faults.client import Client, first_administrator
from tests.many_budgets import many_budgets
from tests.support import PASSWORD

CLIENTS, BATCHES = 8, 4


@pytest.fixture(params=["sqlite", "postgresql"])
def served(request, tmp_path):
    url = "" if request.param == "sqlite" else request.getfixturevalue("postgres").create("writers")
    with Installation(tmp_path, DATABASE_URL=url) as installation:
        yield installation.start("--workers", "2")


def test_eight_clients_at_once(served):
    person = first_administrator(served.url, lambda: served.output)
    api = Client(served.url, served.token())
    method, (shared, *own) = many_budgets(api, CLIENTS + 1)
    contested, chart = api.post(f"budgets/{shared}/submit/")["id"], api.chart("shared")
    version = {"If-Match": str(api.get(f"control-charts/{chart}/")["version"])}
    together, results = Barrier(CLIENTS, timeout=120), f"control-charts/{chart}/results/"

    def work(number):
        together.wait()
        edit = api.send(
            "PATCH", f"control-charts/{chart}/", version, json={"material": f"{number}"}
        )
        race = person.send("POST", f"revisions/{contested}/approve/", json={"password": PASSWORD})
        stored, revision = 0, api.post(f"budgets/{own[number]}/submit/")
        for batch in range(BATCHES):
            rows = [{"id": f"{who}-{batch}", "value": 0.9} for who in (number, "everyone")]
            stored += api.post(results, results=rows)["stored"]
            if batch == number % BATCHES:
                person.post(f"revisions/{revision['id']}/approve/", password=PASSWORD)
        return edit.status_code, race.status_code, stored

    with ThreadPoolExecutor(CLIENTS) as pool:
        edits, races, stored = zip(*pool.map(work, range(CLIENTS)), strict=True)

    assert sorted(edits) == [200] + [412] * (CLIENTS - 1)
    assert api.get(f"control-charts/{chart}/")["material"] == str(edits.index(200))
    assert sorted(races) == [200] + [409] * (CLIENTS - 1)
    assert api.get(results)["count"] == sum(stored) == (CLIENTS + 1) * BATCHES
    states = [revision["state"] for revision in api.get("revisions/")["results"]]
    assert states == ["approved"] * (CLIENTS + 1)
    assert api.get("audit-events/?action=approved")["count"] == CLIENTS + 1
    assert api.ended(api.post(f"methods/{method}/print/"))["state"] == "done"
    api.assert_whole()
    assert "Traceback" not in served.output
