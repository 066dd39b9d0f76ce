"""Fills an installation: 500 methods, one of 200 analytes, and a million control results."""

import datetime
import random
from typing import Any
from unittest import mock

from django.db import connection, transaction

from labuncert.accounts.services.sessions import Confirmed
from labuncert.accounts.services.users import save_user
from labuncert.audit import sums, trail
from labuncert.budgets.models import Budget
from labuncert.budgets.proforma import printing
from labuncert.budgets.services import signoff
from labuncert.core.roles import COMMAND_LINE, actor_for
from labuncert.exchange.examples import load_examples
from labuncert.exchange.method_file.loading import load_method
from labuncert.qc.models import ControlChart
from labuncert.qc.services.results import summed_rows

METHODS, ANALYTES, CHARTS, RESULTS_EACH = 500, 200, 10, 100_000


def _method(ref: str, count: int, charted: bool, noise: random.Random) -> dict[str, Any]:
    names = [f"analyte {n}" for n in range(1, count + 1)]

    def results(number: int, **labels: str) -> list[dict[str, Any]]:
        return [
            {
                "analyte": name,
                "value": round(noise.gauss(10, 0.3), 3),
                "batch": str(n % 3),
                **labels,
            }
            for name in names
            for n in range(number)
        ]

    certified = {"unit": "mg/kg", "value": 10, "uncertainty": 0.2}
    chart = {"analyte": names[0], "material": "QC", "reference": 10, "mean": 10, "sd": 0.3, "n": 50}
    budgets = [{"analyte": name} for name in names]
    budgets[0] |= {"chart": f"{names[0]} in QC"} if charted else {}
    return {
        "format": "labuncert-method",
        "version": 1,
        "method": {
            "ref": ref,
            "title": f"Method {ref}",
            "matrices": ["soil"],
            "analytes": [
                {"name": name, "unit": "mg/kg", "range_low": 1, "range_high": 20} for name in names
            ],
        },
        "reference_materials": [
            {"code": ref, "values": [{"analyte": name, **certified} for name in names]}
        ],
        "charts": [chart] if charted else [],
        "studies": [
            {
                "name": "Precision",
                "kind": "precision-pooled",
                "measurements": results(12, sample="S"),
            },
            {
                "name": "Recovery",
                "kind": "recovery-crm",
                "reference_material": ref,
                "measurements": results(10),
            },
        ],
        "budgets": budgets,
    }


def fill() -> None:
    noise = random.Random(1)
    load_examples()
    analyst, approver = (
        actor_for(
            save_user(actor=COMMAND_LINE, record=None, values={"username": role, "role": role}),
            "command",
        )
        for role in ("analyst", "approver")
    )
    # Nothing measured reads an approval's stored PDF, and printing 600 would take minutes.
    with transaction.atomic(), mock.patch.object(printing, "render", return_value=b""):
        for n in range(METHODS):
            content = _method(f"M-{n:03}", 1 if n else ANALYTES, n < CHARTS, noise)
            method = load_method(analyst, content)
            if n % 5 != 1:  # a fifth stay drafts
                budgets = list(Budget.objects.filter(analyte__method=method))
                revisions = signoff.submit(actor=analyst, budgets=budgets)
                signoff.approve(
                    actor=approver, revisions=revisions, confirmed=Confirmed("approver")
                )
        _control_results(noise)


def _control_results(noise: random.Random) -> None:
    start = datetime.datetime(2015, 1, 1, tzinfo=datetime.UTC)
    times = [
        connection.ops.adapt_datetimefield_value(start + datetime.timedelta(minutes=30 * n))
        for n in range(RESULTS_EACH)
    ]
    with connection.cursor() as cursor:
        for chart in ControlChart.objects.filter(material="QC"):
            cursor.executemany(
                "INSERT INTO qc_controlresult (chart_id, key, measured_at, value, batch, qualified,"
                " excluded) VALUES (%s, %s, %s, %s, '', '', '')",
                [(chart.pk, str(n), at, noise.gauss(10, 0.3)) for n, at in enumerate(times)],
            )
            after = {"count": RESULTS_EACH, **sums.as_field(summed_rows(chart.results.iterator()))}
            trail.record(COMMAND_LINE, "results added", chart, after=after)
