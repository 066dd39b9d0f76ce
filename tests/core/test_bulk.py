"""The quick roads for many rows must give what Django's own give."""

import datetime

import pytest
from django.db import IntegrityError, transaction
from django.forms.models import model_to_dict

from labuncert.catalog.models import Analyte, Method
from labuncert.core import bulk
from labuncert.qc.models import ControlChart, ControlResult
from labuncert.studies.models import Measurement, Study

AWKWARD = "a\ttab, a \\N, a 'quote', 100 %s, a\nline and öl"


@pytest.fixture
def owners(db):
    method = Method.objects.create(ref="M", title="M")
    analyte = Analyte.objects.create(method=method, name="lead", unit="mg/kg")
    study = Study.objects.create(method=method, name="S", kind="precision-pooled")
    return {"study_id": study.pk, "analyte_id": analyte.pk}


def columns(row):
    return model_to_dict(row, exclude=["id"])


def test_rows_come_back_as_they_were_given(owners):
    given = [
        {"row": 1, "value": 0.1 + 0.2, "batch": AWKWARD, "more_labels": {"day": AWKWARD}},
        {"row": 2, "mean": 6.022e23, "sd": 5e-324, "n": 3, "more_labels": {"dose": 6.022e23}},
        {"row": 3, "qualified": "<0.05"},
    ]
    bulk.insert(Measurement, [bulk.new(Measurement, **owners, **one) for one in given])
    expected = [columns(Measurement(**owners, **one)) for one in given]
    stored = Measurement.objects.order_by("id")
    assert [columns(row) for row in stored] == expected
    assert [columns(row) for row in bulk.fetch(stored)] == expected
    assert bulk.fetch(stored) == list(stored)
    assert stored.filter(more_labels__isnull=True).count() == 1


def test_a_time_keeps_its_moment(owners):
    chart = ControlChart.objects.create(analyte_id=owners["analyte_id"], material="QC")
    moment = datetime.datetime.fromisoformat("2024-03-31T01:30:00.000123+05:30")
    row = bulk.new(ControlResult, chart_id=chart.pk, key="1", measured_at=moment, value=1.0)
    bulk.insert(ControlResult, [row])
    assert ControlResult.objects.get(measured_at=moment).key == "1"


def test_the_database_still_refuses_a_row_that_breaks_a_constraint(owners):
    twins = [bulk.new(Measurement, **owners, row=1, value=1.0) for _ in range(2)]
    with pytest.raises(IntegrityError), transaction.atomic():
        bulk.insert(Measurement, twins)


@pytest.mark.parametrize("count", [30, 47])
def test_many_rows_keep_their_order_and_their_empty_cells(owners, monkeypatch, count):
    monkeypatch.setattr(bulk, "_INSERTED_AT_ONCE", 20)
    given = [(count - n, n / 7, 0.5 if n == 25 else None) for n in range(count)]
    rows = [bulk.new(Measurement, **owners, row=r, value=v, z=z) for r, v, z in given]
    bulk.insert(Measurement, rows)
    stored = Measurement.objects.order_by("id")
    assert list(stored.values_list("row", "value", "z")) == given
    assert bulk.filled_columns(stored, ["role", "batch", "sd", "z"]) == ["role", "z"]
