"""Each quick road of an import gives what the plain one does, on seeded random data."""

import random

import pytest

from labuncert.audit import sums
from labuncert.audit.models import AuditEvent
from labuncert.catalog.models import Analyte, Method
from labuncert.catalog.services.many import add_analytes, change_analytes
from labuncert.catalog.services.methods import save_analyte, save_method
from labuncert.core.roles import COMMAND_LINE
from labuncert.exchange.imports import rows
from labuncert.exchange.imports.layout import Layout
from labuncert.exchange.imports.mapping import Mapping
from labuncert.exchange.imports.targets.study import StudyResults
from labuncert.qc.models import ControlChart
from labuncert.qc.services.charts import save_chart, set_baseline
from labuncert.qc.services.many import make_charts, set_baselines
from labuncert.qc.services.results import add_results
from labuncert.studies.models import Measurement, Study
from labuncert.studies.services.adding import summed_rows
from labuncert.studies.services.check_sum import check_sum
from labuncert.tables.table import Table

ACTOR = {"actor": COMMAND_LINE}


@pytest.mark.parametrize("seed", range(5))
def test_the_check_sum_by_columns_is_that_by_rows(seed):
    pick = random.Random(seed).choice
    figures = [None, None, 0.0, -0.0, 1, 0.1, 1e-30, 1e22, -2.5]
    texts = ["", "", "Day 1", 'a "b" \\ \n', "µ €", "1.0"]
    measurements = [
        Measurement(
            analyte_id=pick([1, 2, 10**9]),
            sample_id=pick([None, 7]),
            role=pick(["result", "round"]),
            row=pick([1, 20]),
            value=pick(figures[2:]),
            more_labels=pick([None, {"date": pick(texts)}, {"analysis": "2", "t": pick(figures)}]),
            **{name: pick(figures) for name in ("added", "second", "mean", "n", "z")},
            **{name: pick(texts) for name in ("batch", "qualified", "entered", "excluded")},
        )
        for _ in range(pick([1, 3, 200]))
    ]
    assert check_sum(measurements) == sums.sum_of(summed_rows(measurements))


@pytest.mark.parametrize("remembered", [2, 1000])
@pytest.mark.parametrize("seed", range(5))
def test_remembered_labels_are_those_that_each_row_would_get(monkeypatch, seed, remembered):
    monkeypatch.setattr(rows, "_MOST_REMEMBERED", remembered)
    pick = random.Random(seed).choice
    names = ["analyte", "sample", "matrix", "batch"]
    texts = [[pick(["", "", "A", "a", "B"]) for _ in names] for _ in range(300)]
    cells = [[text or None for text in row] for row in texts]
    table = Table(names, [""] * 4, cells, texts, [], [], [], [], [], "")
    target = StudyResults(Study(kind="precision-pooled"))
    layout = Layout({name: at for at, name in enumerate(names)}, [], {})
    expected = [{}]
    for row in texts:
        own = {name: text for name, text in zip(names, row, strict=True) if text}
        expected.append(target.carried(own, expected[-1]))
    found = rows.labelled_rows(table, Mapping(), target, layout, {})
    assert [row.labels for row in found] == expected[1:]


def one_at_a_time(method, results):
    for name, own in results.items():
        values = {"method": method, "name": name, "unit": "mg/L"}
        analyte = save_analyte(**ACTOR, record=None, values=values)
        save_analyte(**ACTOR, record=analyte, values={"loq": 0.5}, reason="Why.")
        chart = save_chart(**ACTOR, record=None, values={"analyte": analyte, "material": "QC"})
        add_results(**ACTOR, chart=chart, rows=own)
        set_baseline(**ACTOR, chart=chart, reason="Why.")


def all_at_once(method, results):
    values = [{"name": name, "unit": "mg/L"} for name in results]
    analytes = add_analytes(**ACTOR, method=method, values=values)
    change_analytes(**ACTOR, changes={one.pk: {"loq": 0.5} for one in analytes}, reason="Why.")
    planned = [ControlChart(analyte=analyte, material="QC") for analyte in analytes]
    charts = make_charts(**ACTOR, planned=planned, reason="Why.")
    for chart, own in zip(charts, results.values(), strict=True):
        add_results(**ACTOR, chart=chart, rows=own)
    set_baselines(**ACTOR, charts=[chart.pk for chart in charts], reason="Why.")


def test_analytes_and_charts_in_bulk_get_the_records_and_events_of_single_saves(db):
    noise = random.Random(1)

    def result():
        return {
            "value": noise.choice([noise.gauss(5, 0.2)] * 8 + ["<1", "<2"]),
            "measured_at": f"2024-01-{noise.randint(10, 28)}",
            "excluded": noise.choice([""] * 8 + ["Spilt", "Late"]),
        }

    results = {f"A{count}": [result() for _ in range(count)] for count in (3, 14, 30, 40)}

    def outcome(road):
        method = save_method(**ACTOR, record=None, values={"ref": road.__name__, "title": "M"})
        before = AuditEvent.objects.first().pk
        road(Method.objects.get(pk=method.pk), results)
        columns = "object_name", "action", "before_json", "after_json", "reason"
        events = AuditEvent.objects.filter(pk__gt=before).values_list(*columns)
        records = [
            *Analyte.objects.filter(method=method),
            *ControlChart.objects.filter(analyte__method=method),
        ]
        said = sorted(events), [(one.version, one.snapshot()) for one in records]
        return repr(said).replace(road.__name__, "M")

    plain = outcome(one_at_a_time)
    assert "Excluded from the baseline" in plain
    assert outcome(all_at_once) == plain
