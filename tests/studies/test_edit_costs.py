"""An edit costs what it changes, counted in the rows that it reads and writes."""

from contextlib import contextmanager
from dataclasses import dataclass

import pytest
from django.db import connection
from django.db.backends.utils import CursorWrapper

from labuncert.core.roles import COMMAND_LINE
from labuncert.studies import serializers
from labuncert.studies.models import Choice, Measurement, Study
from labuncert.studies.services import adding
from tests.support import fill_in

ANALYTES = [f"analyte {number}" for number in range(10)]
ROWS = 12
MINIMAL = {"Prefer": "return=minimal"}


@dataclass
class Cost:
    """Rows of measurements read and written, and rows of choices written."""

    read: int = 0
    written: int = 0
    choices: int = 0


@pytest.fixture
def counting(monkeypatch):
    def ids(model):
        return set(model.objects.values_list("pk", flat=True))

    @contextmanager
    def count():
        cost = Cost()

        def watch(execute, sql, parameters, many, context):
            cursor = context["cursor"]
            cursor.reads_measurements = 'FROM "studies_measurement"' in sql
            result = execute(sql, parameters, many, context)
            if sql.startswith('UPDATE "studies_measurement"'):
                cost.written += cursor.rowcount
            if sql.startswith('UPDATE "studies_choice"'):
                cost.choices += cursor.rowcount
            return result

        def fetchmany(cursor, size):
            rows = cursor.cursor.fetchmany(size)
            cost.read += len(rows) if cursor.reads_measurements else 0
            return rows

        measurements, choices = ids(Measurement), ids(Choice)
        with monkeypatch.context() as patch, connection.execute_wrapper(watch):
            patch.setattr(CursorWrapper, "fetchmany", fetchmany, raising=False)
            yield cost
        cost.written += len(measurements ^ ids(Measurement))
        cost.choices += len(choices ^ ids(Choice))

    return count


def results():
    return [
        {"analyte": name, "sample": "S", "matrix": "soil", "value": 1 + row / 100}
        for name in ANALYTES
        for row in range(ROWS)
    ]


def choices():
    return [{"analyte": name, "options": {"basis": "absolute"}} for name in ANALYTES]


@pytest.fixture
def study(api):
    api.post("methods/", ref="M", title="M", analytes=[{"name": n, "unit": "g"} for n in ANALYTES])
    api.post(
        "studies/", method="M", kind="precision-pooled", measurements=results(), choices=choices()
    )
    return Study.objects.get()


@pytest.mark.parametrize(
    "change", [{"name": "New"}, {"notes": "A note"}, {"options": {"basis": "absolute"}}]
)
def test_a_change_of_the_study_itself_touches_no_row(api, study, counting, change):
    with counting() as cost:
        api.ok("patch", f"studies/{study.pk}/", change, MINIMAL)
    assert cost == Cost()
    assert Study.objects.get().version == 2


def test_archiving_touches_no_row(api, study, counting):
    with counting() as cost:
        api.ok("delete", f"studies/{study.pk}/")
    assert cost == Cost()


def test_renaming_what_the_rows_point_to_touches_none(api, study, counting):
    row = study.measurements.first()
    paths = f"analytes/{row.analyte_id}/", f"samples/{row.sample_id}/"
    with counting() as cost:
        for path in (*paths, f"matrices/{row.sample.matrix_id}/"):
            api.patch(path, name="New")
    assert cost == Cost()


def test_one_analytes_choice_is_one_row(api, study, counting):
    changed = choices()
    changed[3]["options"] = {"basis": "relative"}
    with counting() as cost:
        api.ok("patch", f"studies/{study.pk}/", {"choices": changed}, MINIMAL)
    assert cost == Cost(choices=1)


def test_one_changed_cell_is_one_row_written(api, study, counting):
    changed = results()
    changed[40]["value"] = 2.0
    with counting() as cost:
        body = {"measurements": changed, "reason": "Mistyped."}
        api.ok("patch", f"studies/{study.pk}/", body, MINIMAL)
    assert cost == Cost(read=len(changed) + 2, written=1)  # all once, and the trail's two sides


def test_saving_the_form_again_writes_no_row(analyst, study, counting):
    url = f"/studies/{study.pk}/edit/"
    assert fill_in(analyst, url, {}).status_code == 302  # which notes each value as it was typed
    with counting() as cost:
        assert fill_in(analyst, url, {"notes": "A note"}).status_code == 302
    assert (cost.written, cost.choices) == (0, 0)


def test_an_exclusion_is_one_row(study, counting):
    row = study.measurements.first()
    with counting() as cost:
        adding.exclude_measurement(actor=COMMAND_LINE, row=row, reason="Spilt.")
    assert cost == Cost(read=3, written=1)


def test_an_addition_reads_the_tables_rows_and_not_their_cells(study, counting):
    given = results()[::ROWS]
    with counting() as cost:
        adding.add_measurements(actor=COMMAND_LINE, study=study, given=given)
    assert cost == Cost(read=2 * ROWS + 2 * len(given), written=len(given))


def test_a_days_duplicates_are_compared_with_that_days_alone(api, study, counting):
    path = f"methods/{study.method_id}/duplicates/"
    pairs = [
        {"analyte": name, "measured_at": f"2024-01-{day:02}", "value": 1.0, "second": 1.1}
        for day in range(1, ROWS + 1)
        for name in ANALYTES
    ]
    api.post(path, results=pairs)
    with counting() as cost:
        assert api.post(path, results=pairs[:2])["already_stored"] == 2
    assert cost == Cost(read=2)


def test_the_answer_is_made_without_the_lock(api, study, monkeypatch):
    held = []

    def findings(study):
        held.append(connection.holds_writers_lock)
        return []

    monkeypatch.setattr(serializers, "_findings", findings)
    api.patch(f"studies/{study.pk}/", name="New")
    api.post("studies/", method="M", kind="precision-pooled")
    assert held == [False, False]


def test_findings_are_the_same_when_fetched_a_few_analytes_at_a_time(api, study, monkeypatch):
    whole = api.get(f"studies/{study.pk}/")
    monkeypatch.setattr(serializers, "_ON_ONE_SHELF", 3 * ROWS)
    assert api.get(f"studies/{study.pk}/") == whole
    assert [finding["analyte"] for finding in whole["findings"]] == ANALYTES
