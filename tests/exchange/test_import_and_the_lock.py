"""An import reads and builds before the writers' lock, so others may write in between."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from labuncert.exchange.imports import held as holding
from labuncert.exchange.imports import preview, services
from labuncert.exchange.imports.targets import study as study_target
from labuncert.qc.models import ControlResult
from labuncert.qc.services import results
from labuncert.studies.models import Measurement
from labuncert.studies.services import prepared
from tests.exchange.importing import LEAD, held, imported, method_with, send
from tests.support import form_data

POND = "Sample,Lead (mg/L)\nPond,0.42\nPond,0.44"
CONTROLS = "Date,Result (mg/L)\n2024-01-02,0.51\n2024-01-03,0.49"
SPIKES = "Analyte,Matrix,Spike level,Result (mg/L)\nLead,Tea,1,0.9\nLead,Tea,1,0.95"
ROUNDS = "Round,Analyte,Our result,Assigned value,SD,Labs,Unit\nPT 1,Lead,5.1,5.0,0.4,20,mg/L"


def routine(*analytes):
    lines = ["Sample ID,QC Type,Analysis Date,Parameter,Result,Units,Target"]
    for name in analytes:
        lines += [f"QC,CTRL,2024-01-{day},{name},{5 + day / 100},mg/L,5" for day in range(10, 22)]
        lines += [f"W-1,{kind},2024-01-10,{name},<0.2,mg/L," for kind in ("SAMP", "DUP")]
    return "\n".join(lines)


@pytest.fixture
def targets(api):
    """A file for each target, with the fields to send it with."""
    method_with(api, LEAD)

    def study():
        made = api.post("studies/", method="M", kind="precision-pooled", name="P")
        return POND, {"target": "study", "study": made["id"]}

    def controls():
        made = api.post("control-charts/", method="M", analyte="Lead", material="QC")
        return CONTROLS, {"target": "control-results", "chart": made["id"]}

    return {
        "study": study,
        "controls": controls,
        "samples": lambda: (POND + "\nCRM,0.5\nCRM,0.52", {}),
        "spikes": lambda: (SPIKES, {}),
        "routine": lambda: (routine("Lead"), {"target": "routine"}),
        "rounds": lambda: (ROUNDS, {"target": "proficiency"}),
    }


@pytest.fixture
def meanwhile(monkeypatch):
    """Have other writers act, one each time that an import is about to take the lock."""

    def arrange(*writers):
        waiting = list(writers)
        foresee = services.Foreseen.of

        def interrupted(*given):
            if waiting:
                waiting.pop(0)()
            return foresee(*given)

        monkeypatch.setattr(services.Foreseen, "of", interrupted)

    return arrange


def calls_of(monkeypatch, *functions):
    """Return a list that gains, at each call of these, whether the lock is held."""
    calls = []
    for module, name in functions:

        def spy(*given, function=getattr(module, name), **named):  # noqa: B008
            calls.append(getattr(connection, "holds_writers_lock", False))
            return function(*given, **named)

        monkeypatch.setattr(module, name, spy)
    return calls


@pytest.mark.parametrize("target", ["study", "controls", "samples", "spikes", "routine", "rounds"])
def test_no_row_is_built_or_looked_for_inside_the_lock(api, targets, monkeypatch, target):
    content, fields = targets[target]()
    work = (prepared, "build_measurements"), (results, "_result"), (holding, "still_held")
    in_the_lock = calls_of(monkeypatch, *work, (results, "_with_sum"))
    first = imported(api, content, **fields)
    api.post(f"imports/{first['id']}/undo/", reason="The wrong file.")
    assert in_the_lock
    assert not any(in_the_lock)
    assert (Measurement.objects.count(), ControlResult.objects.count()) == (0, 0)
    assert api.get("audit-events/verify/")["whole"]


def test_rows_go_below_those_that_were_added_meanwhile(api, targets, meanwhile):
    content, fields = targets["study"]()
    typed = [{"analyte": "Lead", "sample": "Pond", "value": 0.4}]
    meanwhile(lambda: api.patch(f"studies/{fields['study']}/", measurements=typed))
    imported(api, content, **fields)
    assert held() == {("Lead", "Pond"): [0.4, 0.42, 0.44]}
    assert api.get("audit-events/verify/")["whole"]


@pytest.mark.parametrize("target", ["controls", "routine", "rounds"])
def test_what_another_file_brought_meanwhile_is_stored_once(api, targets, meanwhile, target):
    content, fields = targets[target]()
    if target == "routine":  # so that neither file makes the chart
        api.post("control-charts/", method="M", analyte="Lead", material="QC", reference=5)
    counts = []
    meanwhile(lambda: counts.append(imported(api, content + "\n", **fields)["count"]))
    assert imported(api, content, **fields)["count"] == 0
    assert counts == [Measurement.objects.count() + ControlResult.objects.count()]
    assert api.get("audit-events/verify/")["whole"]


def relabel(api, unit):
    return lambda: api.patch(f"analytes/{api.rows('analytes/')[0]['id']}/", unit=unit)


def test_a_unit_that_changed_meanwhile_is_converted_to(api, targets, meanwhile):
    meanwhile(relabel(api, "µg/L"))
    imported(api, POND)
    assert held() == {("Lead", "Pond"): [420, 440]}


def test_a_method_that_keeps_changing_gets_nothing(api, targets, meanwhile):
    meanwhile(*(relabel(api, unit) for unit in ("µg/L", "g/L", "ng/L")))
    assert send(api, POND).status_code == 409
    assert held() == {}


def test_the_queries_in_the_lock_do_not_grow_with_the_analytes(api):
    def queries(ref, *analytes):
        api.post("methods/", ref=ref, title="Metals")
        with CaptureQueriesContext(connection) as captured:
            made = imported(api, routine(*analytes), target="routine", method=ref)
            api.post(f"imports/{made['id']}/undo/", reason="The wrong file.")
        return len(captured)

    queries("First", "Lead")
    assert queries("Two", "Lead", "Zinc") == queries("Four", "Lead", "Zinc", "Iron", "Tin")


@pytest.mark.parametrize(("is_disturbed", "readings"), [(False, 1), (True, 2)])
def test_a_confirmed_preview_is_stored_unless_something_was_saved_since(
    api, analyst, targets, monkeypatch, is_disturbed, readings
):
    method = api.rows("methods/")[0]["id"]
    file = SimpleUploadedFile("a.csv", POND.encode())
    url = analyst.post(f"/import/validation/{method}/", {"file": file})["Location"]
    form = form_data(analyst.get(url))
    read = calls_of(monkeypatch, (preview, "table_of"))
    start = services.start_import

    def started(**given):
        if is_disturbed:
            relabel(api, "µg/L")()
        return start(**given)

    monkeypatch.setattr(services, "start_import", started)
    analyst.post(url, form | {"confirm": ""})
    assert len(read) == readings
    assert held() == {("Lead", "Pond"): [420, 440] if is_disturbed else [0.42, 0.44]}


def test_a_study_is_worked_out_again_only_for_other_data(api, targets, monkeypatch):
    content, fields = targets["study"]()
    worked_out = calls_of(monkeypatch, (study_target, "shortfalls_of"))

    def is_ready(text):
        return send(api, text, preview=True, **fields).json()["ready"]

    single = content.rpartition("\n")[0]
    assert [is_ready(content), is_ready(content), is_ready(single)] == [True, True, False]
    assert len(worked_out) == 2
    api.patch(
        f"studies/{fields['study']}/",
        measurements=[{"analyte": "Lead", "sample": "Pond", "value": 0.4}],
    )
    assert is_ready(single)
