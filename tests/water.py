"""Two years of a water laboratory's QC, and the figures that were computed from them with numpy."""

import csv
import math
from decimal import ROUND_CEILING, Context
from pathlib import Path

import pytest

from labuncert.jobs.running import run
from tests.support import PASSWORD

FOLDER = Path(__file__).parent / "exchange" / "cases" / "water"
with (FOLDER / "expected-2024.csv").open(encoding="utf-8") as file:
    EXPECTED = {
        row.pop("analyte"): {name: float(text) for name, text in row.items()}
        for row in csv.DictReader(file)
    }
YEAR_2025 = {"start": "2025-01-01", "end": "2025-12-31"}


def lims(year, *analytes):
    """Return a year's export as text, with only these analytes if any are named."""
    head, *rows = (FOLDER / f"lims-{year}.csv").read_text(encoding="utf-8-sig").splitlines()
    return "\n".join([head, *(r for r in rows if not analytes or r.split(",")[4] in analytes)])


def send(api, target, content, name="export.csv", ref="W", **fields):
    """Import a file, wait for its job if it has one, and return the answer."""
    response = api.upload("imports/", content, name, target=target, method=ref, **fields)
    assert response.status_code < 300, response.json()
    if response.status_code != 202:
        return response.json()
    run(response.json()["id"])
    job = api.get(f"jobs/{response.json()['id']}/")
    assert job["state"] == "done", job["message"]
    return job["result"] | {"message": job["message"]}


def send_rounds(api, **fields):
    content = (FOLDER / "proficiency.xlsx").read_bytes()
    mapping = {"other_analytes": "skip"}
    return send(api, "proficiency", content, "proficiency.xlsx", mapping=mapping, **fields)


def set_up(api, *analytes):
    """Make the method W from 2024's export and the rounds. Return its id and its budgets."""
    method = api.post("methods/", ref="W", title="Metals in water")["id"]
    send(api, "routine", lims(2024, *analytes))
    send_rounds(api)
    made = api.post(f"methods/{method}/make-budgets/")
    return method, {budget["analyte"]: budget for budget in made}


def sign(api, approver, budgets):
    revisions = api.post("budgets/submit/", budgets=[one["id"] for one in budgets.values()])
    ids = [revision["id"] for revision in revisions]
    return approver.post("revisions/approve/", revisions=ids, password=PASSWORD)


def boundary_of(analyte):
    """Return the level at which the expected relative U reaches the expected absolute one."""
    expected = EXPECTED[analyte]
    meeting = expected["U_at_low_control"] / (expected["U_high_percent"] / 100)
    return float(Context(2, ROUND_CEILING).create_decimal(repr(meeting)))


def check_budget(budget):
    """Hold a budget's figures to the expected file, which gives five decimals."""
    expected = EXPECTED[budget["analyte"]]
    precision, bias = budget["components_used"]
    parts = expected["high_control_rsd_percent"], expected["high_duplicates_rsd_percent"]
    assert precision["u"] * 100 == pytest.approx(math.hypot(*parts), abs=1e-5)
    assert bias["u"] * 100 == pytest.approx(expected["u_bias_percent"], abs=5e-6)
    lowest, *_, highest = budget["result"]["levels"]
    assert highest["U_relative"] * 100 == pytest.approx(expected["U_high_percent"], abs=5e-6)
    assert precision["floor"] == boundary_of(budget["analyte"])
    assert lowest["U"] == pytest.approx(precision["floor"] * highest["U_relative"])
