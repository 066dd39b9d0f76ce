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

from tests.stored_cases import CASES, store_case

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


def add_laboratory(api, approver, password):
    """Store every case, and sign some. Return a moment when the superseded one was in force."""

    def approve(budget):
        revision = api.post(f"budgets/{budget}/submit/")
        approver.post(f"revisions/{revision['id']}/approve/", password=password)

    budgets = {}
    for name, (studies, choices) in CASES.items():
        budget = store_case(api, name, studies, choices)
        budgets[name] = budget["id"]
        if name in SIGNED:
            api.post(f"control-charts/{budget['chart']}/results/", results=CONTROL_RESULTS)
            approve(budget["id"])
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
