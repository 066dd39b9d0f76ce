"""Make a release's fixtures: `python -m tests.releases.make_fixtures tests/releases/VERSION`.

Run it once, at the release's commit. It writes the OpenAPI schema, the backup of a small
laboratory, and the answers that the release gave from that backup.
"""

import datetime
import hashlib
import json
import os
import sys
from pathlib import Path

import django

from tests.exchange.workbook_cases import LIVE, PRECISION, VALUES, case, study

# Between them, these take every approach and every way of correcting.
SIGNED = (
    "ruggedness",
    "worst SD",
    "empirical",
    "two intervals",
    "QC, batch",
    "rounds",
    "range set",
    "bottom-up",
)
SUPERSEDED = "worst SD"
CASES = (
    LIVE | VALUES | {"empirical": case(PRECISION, study("other-source", value=1, uncertainty=0.05))}
)
ANALYTE = {"name": "lead", "unit": "mg/kg", "range_low": 1, "range_high": 20, "loq": 1}
SPIKE_STEPS = [
    {"value": 1000, "uncertainty": 8, "unit": "mg/L", "form": "confidence", "dof": 6},
    {"role": "aliquot", "value": 0.5, "uncertainty": 0.01, "unit": "mL", "relative": True},
    {"role": "sample", "value": 50, "uncertainty": 0.2, "unit": "g", "form": "rectangular"},
]
FACTORS = [
    {"name": "Heat", "tested_change": 10, "routine_change": 4},
    {"name": "Brand", "fraction": 0.5},
    {"name": "Time", "tested_change": 20, "routine_change": 2, "u_parameter": 0.7},
]
CONTROL_RESULTS = [
    {"measured_at": f"2025-01-{day:02}", "value": 9.4 + 0.3 * (day % 5 - 2)} for day in range(1, 31)
]
RESULTS = [
    {"value": 0.4},
    {"value": 2.5},
    {"value": 8.0, "upper": 9, "rule": "guarded-acceptance"},
    {"value": 12500, "unit": "µg/kg"},
    {"value": "<0.5"},
    {"value": 500},
]


def add_method(api, name, shared):
    """Store one case as a method of its own, and return its budget's id."""
    studies, choices = CASES[name]
    ref = {"method": name}
    api.post("methods/", ref=name, title=name, analytes=[ANALYTE], empirical=name == "empirical")
    design = api.post("ruggedness-designs/", name="D", factors=FACTORS, **ref)
    records = shared | {"DESIGN": design["id"]}
    limits = {"reference": 10, "mean": 9.4, "sd": 0.35, "n": 25}
    chart = api.post("control-charts/", analyte="lead", material="QC", **limits, **ref)
    if name in SIGNED:
        api.post(f"control-charts/{chart['id']}/results/", results=CONTROL_RESULTS)
    made = []
    for number, given in enumerate(studies):
        links = {field: records[value] for field, value in given.items() if str(value) in records}
        links["draws_on"] = [made[index] for index in given.get("draws_on", [])]
        made.append(api.post("studies/", name=f"S{number}", **ref, **given | links)["id"])
    return api.post("budgets/", analyte="lead", **ref, **{"k": "t"} | choices)["id"]


def add_laboratory(api, approver, password):
    """Store every case, and sign some. Return a moment when the superseded one was in force."""

    def approve(budget):
        revision = api.post(f"budgets/{budget}/submit/")
        approver.post(f"revisions/{revision['id']}/approve/", password=password)

    value = {"analyte": "lead", "unit": "µg/kg", "value": 9900, "uncertainty": 150}
    shared = {
        "CRM": api.post("reference-materials/", code="C2", values=[value])["id"],
        "SPIKE": api.post("spike-preparations/", name="S", unit="µg/kg", steps=SPIKE_STEPS)["id"],
    }
    budgets = {name: add_method(api, name, shared) for name in CASES}
    for name in SIGNED:
        approve(budgets[name])
    moment = datetime.datetime.now(datetime.UTC).isoformat()
    api.patch(f"budgets/{budgets[SUPERSEDED]}/", k=3, reason="The customer asks for k = 3.")
    approve(budgets[SUPERSEDED])
    return moment


def answers_of(api, moment):
    """Collect what a later release must answer too."""
    rows = [
        {"method": name, "analyte": "lead", **result, **batch}
        for name in SIGNED
        for result in RESULTS
        for batch in ({}, {"batch_recovery": 0.85})
    ]
    rows.append({"method": SUPERSEDED, "analyte": "lead", "value": 8.0, "measured_at": moment})
    budgets = [api.get(f"budgets/{number}/") for number in range(1, len(CASES) + 1)]
    revisions = {}
    for revision in api.rows("revisions/"):
        pdf = api.get(f"revisions/{revision['id']}/proforma.pdf")
        revisions[revision["id"]] = {
            "state": revision["state"],
            "fingerprint": revision["fingerprint"],
            "pdf_sha256": hashlib.sha256(pdf).hexdigest(),
        }
    return {
        "rows": rows,
        "evaluated": api.post("results/evaluate/", results=rows)["results"],
        "revisions": revisions,
        "budgets": {budget["id"]: _figures_of(budget) for budget in budgets},
    }


def _figures_of(budget):
    names = ("level", "u", "dof", "U", "text")
    watch = budget["watch"]
    return {
        "method": budget["method"],
        "approach": budget["approach"],
        "data_changed": budget["data_changed"],
        "result": {"levels": [{n: at[n] for n in names} for at in budget["result"]["levels"]]},
        "watch": watch and {name: watch[name] for name in ("status", "inside", "tests")},
    }


def main(folder):
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from django.core.management import call_command
    from django.test import Client
    from django.test.utils import setup_test_environment

    from labuncert.accounts.services.users import save_user
    from labuncert.core.roles import COMMAND_LINE
    from labuncert.exchange.backup import write_backup
    from tests.support import PASSWORD, Api

    def signed_in(role):
        values = {"username": role, "role": role, "password": PASSWORD}
        client = Client()
        user = save_user(actor=COMMAND_LINE, record=None, values=values)
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
        return Api(client=client)

    setup_test_environment()
    call_command("migrate", verbosity=0)
    api = signed_in("analyst")
    moment = add_laboratory(api, signed_in("approver"), PASSWORD)
    folder.mkdir(exist_ok=True)
    # Before the budgets are fetched, so that a later release works their QC verdicts out afresh.
    write_backup(folder / "laboratory.zip")
    schema = api.get("schema/?format=json")
    for name, content in {"answers": answers_of(api, moment), "openapi": schema}.items():
        text = json.dumps(content, ensure_ascii=False, separators=(",", ":"))
        (folder / f"{name}.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
