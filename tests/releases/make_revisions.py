"""Makes `revisions.json.gz`: misleading budgets, as release 0.1.0 signed them.

Copy this file and `tests/budgets/laboratory.py` into a checkout of the release, and run there:

    pytest tests/releases/make_revisions.py
"""

import gzip
import json
from pathlib import Path

from django.db import transaction

from tests.budgets.laboratory import Laboratory, by_day, values


def _spike_unlike_native(lab):
    rows = by_day(values(17, 0.51), added=10) + by_day(values(7, 0.21), role="native")
    lab.study("spike-representativeness", rows, links=lab.material("C", 10, 0.1), u_added=0)
    portions = [{"added": 10, "value": value} for value in values(10, 0.3)]
    lab.study("recovery-portions", portions, u_added=0.01), lab.precision()


def _controls(lab):
    lab.chart(as_recovery=True, mean=0.7, sd=0.021, n=40), lab.study("control-samples")


def _nordtest(lab):
    crm = {"role": "crm", "added": 10, "u_reference": 0.1, "mean": 7, "sd": 0.21, "n": 10}
    lab.study("nordtest", [crm], rsd=0.03, n=100)


STUDIES = {
    "sound": lambda lab: (lab.precision(), lab.crm(1), lab.matrices(A=0.98, B=1, C=1.02)),
    "uncorrected": lambda lab: (lab.precision(), lab.crm(0.7)),
    "matrices": lambda lab: (lab.precision(), lab.crm(0.998), lab.matrices(A=0.7, B=0.72, C=0.74)),
    "empirical": lambda lab: (lab.precision(), lab.crm(0.85)),
    "spike": _spike_unlike_native,
    "controls": _controls,
    "nordtest": _nordtest,
}


def test_make(api, approver):
    contents = {}
    for name, add_studies in STUDIES.items():
        with transaction.atomic():
            lab = Laboratory(api, approver, empirical=name == "empirical")
            add_studies(lab), lab.budget()
            contents[name] = api.get(f"revisions/{lab.approve()['id']}/")["content"]
            transaction.set_rollback(True)
    assert {content["software"] for content in contents.values()} == {"0.1.0"}
    text = json.dumps(contents, ensure_ascii=False)
    Path("revisions.json.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
