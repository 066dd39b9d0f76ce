"""Fills an installation: many methods, and ten control charts with many results each."""

import datetime
import random
from typing import Any

from django.db import connection

from labuncert.accounts.models import User
from labuncert.accounts.services.sessions import Confirmed
from labuncert.audit import sums, trail
from labuncert.budgets.models import Budget
from labuncert.budgets.services import deciding, signoff
from labuncert.core.roles import COMMAND_LINE, actor_for
from labuncert.exchange.examples import load_examples
from labuncert.exchange.method_file.loading import load_method
from labuncert.qc.models import ControlChart
from labuncert.qc.services.results import summed_rows

CHARTS = 10


def _method(ref: str, charted: bool, noise: random.Random) -> dict[str, Any]:
    names = ["analyte 1"]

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


def fill(methods: int, results_each: int) -> None:
    noise = random.Random(1)
    load_examples()
    analyst = actor_for(User.objects.get(username="analyst"), "command")
    approver = actor_for(User.objects.get(username="approver"), "command")
    revisions = []
    for number in range(methods):
        method = load_method(analyst, _method(f"M-{number:03}", number < CHARTS, noise))
        if number % 5 != 1:  # a fifth stay drafts
            budgets = list(Budget.objects.filter(analyte__method=method))
            revisions += signoff.submit(actor=analyst, budgets=budgets)
    deciding.approve(actor=approver, revisions=revisions, confirmed=Confirmed("approver"))
    with trail.writing():
        _control_results(noise, results_each)


def _control_results(noise: random.Random, count: int) -> None:
    start = datetime.datetime(2015, 1, 1, tzinfo=datetime.UTC)
    times = [
        connection.ops.adapt_datetimefield_value(start + datetime.timedelta(minutes=30 * n))
        for n in range(count)
    ]
    with connection.cursor() as cursor:
        for chart in ControlChart.objects.filter(material="QC"):
            cursor.executemany(
                "INSERT INTO qc_controlresult (chart_id, key, measured_at, value, batch, qualified,"
                " excluded) VALUES (%s, %s, %s, %s, '', '', '')",
                [(chart.pk, str(n), at, noise.gauss(10, 0.3)) for n, at in enumerate(times)],
            )
            after = {"count": count, **sums.as_field(summed_rows(chart.results.iterator()))}
            trail.record(COMMAND_LINE, "results added", chart, after=after)
