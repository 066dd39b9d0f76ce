"""Files into studies, certificates, charts and evaluated results."""

import hashlib
import io

import pytest
import xlsxwriter
from django.core.files.uploadedfile import SimpleUploadedFile

from labuncert.audit.models import AuditEvent
from labuncert.exchange.models import Upload
from labuncert.jobs.running import run
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.models import Measurement
from labuncert.tables.reader import read_table
from labuncert.tables.writing import sheet_name
from tests.support import Api, form_data

CLEAN = [("Cd", "1", 0.5), ("Cd", "2", 0.7), ("Pb", "1", 1.5), ("Pb", "2", 1.25)]


@pytest.fixture
def study(api):
    analytes = [{"name": "Pb", "unit": "mg/kg", "lims_code": "L1"}, {"name": "Cd", "unit": "mg/kg"}]
    api.post("methods/", ref="M", title="Metals", analytes=analytes)
    return lambda kind="precision-anova": api.post("studies/", method="M", kind=kind)["id"]


def into(api, study, text, status=201, **fields):
    response = api.upload("imports/", text, target="study", study=study, **fields)
    assert response.status_code == status, response.content
    return response.json()


def details(answer):
    return [error["detail"] for error in answer["errors"]]


def stored(*fields):
    return sorted(Measurement.objects.values_list("analyte__name", *(fields or ("batch", "value"))))


def test_a_table_is_read_and_nothing_is_stored(api):
    answer = api.upload("tables/read/", "Probe;Datum;Pb\n007;14.03.2026;1,5\n008;15.03.2026;\n")
    assert answer.json()["rows"] == [["007", "2026-03-14", 1.5], ["008", "2026-03-15", None]]
    assert not Upload.objects.exists()


@pytest.mark.parametrize(
    "text",
    [
        "Batch,Pb,Cd\n1,1.5,0.5\n2,1.25,0.7",
        "Charge;pb (µg/kg);CD [ug/g]\n1;1500;0,5\n2;1250;0,7\nMittelwert;1375;0,6\nSD;177;0,14",
        "Run,Element,Conc,Unit\n1,L1,1.5,mg/kg\n,Cd,500,μg/kg\n2,Pb,1.25,mg/kg\n,cd,0.7,mg/kg",
        "Analyte,Run 1,Run 2\nPb,1.5,1.25\nCd,0.5,0.7",
    ],
)
def test_each_layout_gives_the_same_measurements(api, study, text):
    into(api, study(), text)
    assert [(a, batch.removeprefix("Run "), value) for a, batch, value in stored()] == CLEAN


def test_a_limit_stays_a_limit_in_the_analytes_unit(api, study):
    pk = study("precision-pooled")
    into(api, pk, "Sample,Pb (µg/kg)\nA,1500\nA,<50\nA,n.d.\nA,1700")
    assert [(m.value, m.qualified) for m in Measurement.objects.all()] == [
        (1.5, ""), (None, "<0.05"), (None, "n.d."), (1.7, ""),
    ]  # fmt: skip
    finding = api.get(f"studies/{pk}/")["findings"][0]
    assert finding["result"]["dof"] == 1
    assert any("2" in w["message"] and "<0.05" in w["message"] for w in finding["warnings"])


def test_every_bad_cell_is_named_and_nothing_is_stored(api, study):
    pk, text = study(), "Title\n\nBatch,Analyte,Result,Unit\n"
    text += "1,Pb,1.5,mg/kg\n1,Pb,oops,mg/kg\n1,Zn,2.5,mg/kg\n2,Cd,3.5,mg/L\n2,Cd,4.5,mg/kg"
    events = AuditEvent.objects.count()
    assert details(into(api, pk, text, 400)) == [
        "Row 5, column 3 (“Result”): “oops” is not a number.",
        "Row 6, column 2 (“Analyte”): “Zn” is not among the analytes here.",
        "Row 7, column 3 (“Result”): “mg/L” does not convert to mg/kg.",
    ]
    assert (stored(), Upload.objects.count(), AuditEvent.objects.count()) == ([], 0, events)


def test_a_refusal_by_the_study_also_undoes_the_new_analytes(api, study):
    text = "Analyte,Mean,SD,n,Unit\nZn,1.5,0.1,5,mg/kg\nPb,2.5,-0.1,5,mg/kg"
    mapping = {"table": "result_summaries", "other_analytes": "add"}
    answer = into(api, study("precision-pooled"), text, 400, mapping=mapping)
    assert details(answer) == ["Row 3, column 3 (“SD”): Must be at least 0."]
    assert [analyte["name"] for analyte in api.rows("analytes/")] == ["Pb", "Cd"]


def test_an_ambiguous_number_is_asked_about(api, study):
    pk, text = study(), 'Batch,Pb\nA,"1,234"\nA,"1,250"'
    assert into(api, pk, text, 400)["errors"][0]["attr"] == "decimal"
    into(api, pk, text, decimal=",")
    assert stored("value") == [("Pb", 1.234), ("Pb", 1.25)]


@pytest.mark.parametrize(
    ("heading", "cells", "scale"),
    [("Recovery (%)", "97.1", ""), ("Recovery", "97.1%", ""), ("Recovery", "0.971", "fraction")],
)
def test_recoveries_become_fractions(api, study, heading, cells, scale):
    pk, text = study("recovery-spread"), f"Sample,Analyte,{heading}\nA,Pb,{cells}\nB,Pb,{cells}"
    if scale:
        assert into(api, pk, text, 400)["errors"][0]["attr"] == "scale"
    into(api, pk, text, mapping={"scale": scale})
    assert stored("value") == [("Pb", 0.971)] * 2


def test_a_mapping_and_its_filter_are_remembered(api, study):
    text = "Label,What,A,B\nCRM 1,Pb,9,{}\nBlank,Pb,9,0.1\ncrm 2,Pb,9,1.6"
    columns = {"What": {"use": "analyte"}, "B": {"use": "value"}}
    mapping = {"columns": columns, "only_column": "Label", "only_text": "CRM*"}
    pk = study()
    assert into(api, pk, text.format(1.5), 200, preview=True)["problems"]
    into(api, pk, text.format(1.5), mapping=mapping)
    into(api, pk, text.format(1.7))
    assert stored("row", "value") == [("Pb", n, v) for n, v in enumerate([1.5, 1.6, 1.7, 1.6], 1)]


def test_the_original_is_kept_and_noticed_the_second_time(api, study):
    pk, text = study(), "Batch,Pb\n1,1.5\n2,1.6"
    first = into(api, pk, text)
    assert api.get(f"imports/{first['id']}/file/") == text.encode()
    event = AuditEvent.objects.get(action="imported")
    assert hashlib.sha256(text.encode()).hexdigest() in event.after_json
    assert event.owner == f"study:{pk}"
    assert into(api, pk, text, 400, name="renamed.csv")["errors"][0]["code"] == "already_imported"
    assert "was also imported by" in " ".join(into(api, study(), text)["notes"])
    into(api, pk, text, mapping={"again": True})
    assert len(stored()) == 6


def test_a_changed_original_fails_the_audit_check(api, study):
    into(api, study(), "Batch,Pb\n1,1.5\n2,1.6")
    assert api.get("audit-events/verify/")["whole"]
    Upload.objects.update(content=b"Batch,Pb\n1,1.5\n2,1.7")
    assert "table.csv" in api.get("audit-events/verify/")["fault"]


def test_a_retried_import_is_done_once(api, study):
    pk, once = study(), {"headers": {"Idempotency-Key": "k"}}
    assert into(api, pk, "Batch,Pb\n1,1.5", **once) == into(api, pk, "Batch,Pb\n1,1.5", **once)
    into(api, pk, "Batch,Pb\n1,1.6", 422, **once)
    assert len(stored()) == 1


def test_a_viewer_cannot_import(study, token_for):
    into(Api(token_for("viewer")), study(), "Batch,Pb\n1,1.5", 403)


def test_a_long_import_is_a_job_that_is_safe_to_run_twice(api, study):
    text = "Batch,Pb\n" + "".join(f"{n % 7},{n}.5\n" for n in range(2500))
    job = into(api, study(), text, 202)
    assert stored() == []
    run(job["id"]), run(job["id"])
    assert api.get(f"jobs/{job['id']}/")["result"]["count"] == len(stored()) == 2500


def test_a_file_over_the_limit_is_refused(api, monkeypatch):
    monkeypatch.setattr("labuncert.exchange.imports.services.MAX_BYTES", 10)
    assert api.upload("tables/read/", "a,b\n1,2\n3,4\n").json()["errors"][0]["code"] == "too_large"


def test_certified_values_need_their_form(api):
    pk = api.post("reference-materials/", code="C")["id"]
    text = "Element;Certified value (mg/kg);U (%)\nPb;10,5;4\nCd;0,52;10"
    where = {"target": "certified-values", "reference_material": pk}
    assert "Say what the ± is" in details(api.upload("imports/", text, **where).json())[0]
    assert api.upload("imports/", text, mapping={"fixed": {"k": "2"}}, **where).status_code == 201
    lead = api.get(f"reference-materials/{pk}/")["values"][0]
    wanted = {"value": 10.5, "uncertainty": 0.04, "relative": True, "k": 2, "form": "expanded"}
    assert lead == lead | wanted | {"unit": "mg/kg"}


def test_one_file_feeds_each_analytes_chart_and_overlap_is_stored_once(api, study):
    pb, cd = (
        api.post("control-charts/", method="M", analyte=name, material="LCS", as_recovery=True)[
            "id"
        ]
        for name in ("Pb", "Cd")
    )
    text = "Date,Pb (%),Cd (%)\n13/03/2026,98,91\n14/03/2026,101,93\n"
    for content in (text, text + "15/03/2026,99,\n"):
        answer = api.upload("imports/", content, target="control-results", chart=pb).json()
    assert answer["count"] == 1
    assert [r["value"] for r in api.rows(f"control-charts/{pb}/results/")] == [0.99, 1.01, 0.98]
    assert [r["value"] for r in api.rows(f"control-charts/{cd}/results/")] == [0.93, 0.91]


def test_results_are_evaluated_and_a_bad_cell_costs_only_its_row(api, lead, approve):
    approve(lead["budget"])
    text = "Sample,lead (µg/kg)\n007,8000\n008,oops\n009,<500\n010,8000"
    answer = api.upload("imports/", text, target="results", method="PB").json()
    assert [(row["id"], row["status"]) for row in answer["results"]] == [
        ("007", "ok"), ("008", "invalid"), ("009", "below_loq"), ("010", "ok"),
    ]  # fmt: skip
    assert answer["results"][0]["U"] == pytest.approx(1250)
    assert not Upload.objects.exists()


def test_results_from_the_browser_come_back_as_a_workbook(lead, approve, analyst):
    approve(lead["budget"])
    file = SimpleUploadedFile("day.csv", b"Sample,Result\n=1+1,8.0\nB,8.0")
    page = analyst.post(f"/import/results/{lead['method']}/", {"file": file}, follow=True)
    job = analyst.post(page.request["PATH_INFO"], form_data(page) | {"confirm": ""})
    table = read_table(analyst.get(job["Location"] + "?download").content)
    row = dict(zip(table.columns, table.rows[0], strict=True))
    assert (row["Sample"], row["U"]) == ("=1+1", pytest.approx(1.25))


def test_an_unconfirmed_upload_is_its_owners_alone(study, analyst, sign_in):
    file = SimpleUploadedFile("a.csv", b"Batch,Pb\n<b>,1.5")
    url = analyst.post(f"/import/study/{study()}/", {"file": file})["Location"]
    assert "<td>&lt;b&gt;</td>" in analyst.get(url).text
    assert sign_in("analyst", "other").get(url).status_code == 404


SHEETS = [(kind.name, sheet) for kind in STUDY_KINDS.values() for sheet in kind.sheets]


def test_every_template_imports_once_filled_and_every_export_imports_again(api, study):
    method = api.rows("methods/")[0]["id"]
    texts = {"Analyte": "Pb", "Unit": "", "Excluded because": "", "Run": 1, "Batches": 2}
    for kind, sheet in SHEETS:
        name = sheet_name(sheet.title)
        empty = read_table(api.get(f"methods/{method}/templates/{kind}.xlsx"), sheet=name)
        with xlsxwriter.Workbook(out := io.BytesIO()) as book:
            page = book.add_worksheet(name)
            page.write_row(0, 0, empty.columns)
            words = dict.fromkeys(("Sample", "Matrix", "Batch", "Factor"), "A")
            page.write_row(1, 0, [(texts | words).get(column, 5) for column in empty.columns])
        first, second = study(kind), study(kind)
        answer = into(api, first, out.getvalue())
        assert answer["mapping"]["table"] == sheet.name, kind
        assert not any("left out" in note for note in answer["notes"]), (kind, answer)
        into(api, second, api.get(f"studies/{first}/measurements.xlsx"))
        made = [
            sorted(
                (m.analyte.name, m.role, m.snapshot()) for m in Measurement.objects.filter(study=pk)
            )
            for pk in (first, second)
        ]
        assert made[0] == made[1] != [], kind


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)"])
def test_exported_text_is_no_formula(api, study, text):
    pk = study()
    api.patch(f"studies/{pk}/", measurements=[{"analyte": "Pb", "batch": text, "value": -1.5}])
    assert f",'{text},-1.5," in api.get(f"studies/{pk}/measurements.csv").decode()
    assert text in read_table(api.get(f"studies/{pk}/measurements.xlsx")).rows[0]


def test_ppm_is_asked_about_and_mass_per_cent_is_not(api, study):
    pk, text = study(), "Batch,Pb (ppm),Cd (mass%)\n1,1.5,0.002"
    assert into(api, pk, text, 400)["errors"][0]["attr"] == "ratios"
    assert "mg/L" in details(into(api, pk, text, 400, mapping={"ratios": "volume"}))[0]
    into(api, pk, text, mapping={"ratios": "mass"})
    assert stored("value") == [("Cd", 20), ("Pb", 1.5)]
