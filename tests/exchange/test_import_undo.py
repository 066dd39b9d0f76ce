"""Taking an import back, and replacing it with a corrected file."""

import pytest

from labuncert.audit.models import AuditEvent
from labuncert.catalog.models import Analyte
from labuncert.exchange.models import Upload
from labuncert.qc.models import ControlResult
from labuncert.studies.models import Study
from labuncert.studies.services import adding
from tests.exchange.importing import LEAD, asked, held, imported, method_with, previewed
from tests.support import fill_in

FIRST = "Sample,Lead (mg/L)\nPond,0.42\nPond,0.44"
SECOND = "Sample,Lead (mg/L)\nPond,0.42\nPond,0.47"


def undo(api, answer):
    return api.post(f"imports/{answer['id']}/undo/", reason="Wrong file")


@pytest.fixture
def study(api):
    method_with(api, LEAD)
    return {
        "target": "study",
        "study": api.post("studies/", method="M", kind="precision-pooled")["id"],
    }


@pytest.fixture
def chart(api):
    method_with(api, LEAD)
    made = api.post("control-charts/", method="M", analyte="Lead", material="Q")
    return {"target": "control-results", "chart": made["id"]}


@pytest.fixture(params=["with a receipt", "as release 0.1.0 left it"])
def send(request, api):
    def sent(text, **where):
        answer = imported(api, text, **where)
        if request.param != "with a receipt":
            Upload.objects.update(receipt=None)
        return answer

    return sent


def test_only_that_files_values_go_and_the_trail_says_why(api, analyst, study, send):
    first = send(FIRST, **study)
    send(SECOND, **study)
    assert (
        fill_in(analyst, f"/studies/{study['study']}/edit/", {"notes": "Saved"}).status_code == 302
    )
    assert undo(api, first)["removed"] == 2
    assert fill_in(analyst, f"/studies/{study['study']}/edit/", {}).status_code == 302
    assert held() == {("Lead", "Pond"): [0.42, 0.47]}
    event = AuditEvent.objects.get(action="import undone")
    assert (event.reason, event.owner) == ("Wrong file", f"study:{study['study']}")
    assert api.get(f"imports/{first['id']}/file/") == FIRST.encode()
    assert api.get("audit-events/verify/")["whole"]
    api.refused("post", f"imports/{first['id']}/undo/", {"reason": "Again"}, status=409)
    imported(api, FIRST, **study)


def test_a_long_import_is_taken_back_too(api, study, send, monkeypatch):
    monkeypatch.setattr(adding, "LISTED_IN_THE_TRAIL", 1)
    send(FIRST, **study)
    assert undo(api, send(SECOND, **study))["removed"] == 2
    assert held() == {("Lead", "Pond"): [0.42, 0.44]}


def test_a_reason_is_needed(api, study):
    first = imported(api, FIRST, **study)
    assert list(api.refused("post", f"imports/{first['id']}/undo/", {"reason": " "})) == ["reason"]
    assert "reason" in asked(api, SECOND, replaces=first["id"], **study)


def test_a_value_that_was_edited_since_stays(api, study, send):
    first = send(FIRST, **study)
    rows = [{"analyte": "Lead", "sample": "Pond", "value": value} for value in (0.42, 0.45)]
    api.patch(f"studies/{study['study']}/", measurements=rows, reason="A typing error")
    answer = undo(api, first)
    assert (answer["removed"], answer["changed"]) == (1, 1)
    assert held() == {("Lead", "Pond"): [0.45]}


def test_a_signed_revision_is_untouched(api, lead, approve):
    text = "Sample,lead\nS2,9.1\nS2,9.9\nS2,10.4"
    first = imported(api, text, target="study", study=lead["precision"], method="PB")
    revision = approve(lead["budget"])["id"]

    def signed():
        row = {"method": "PB", "analyte": "lead", "value": 8}
        answer = api.post("results/evaluate/", results=[row])["results"]
        return answer, api.get(f"revisions/{revision}/proforma.pdf")

    before = signed()
    undo(api, first)
    assert signed() == before


def test_what_it_made_is_archived_and_the_name_can_return_in_another_unit(api):
    method_with(api, {})
    undo(api, imported(api, FIRST))
    assert [Study.objects.get().archived, Analyte.objects.get().archived] == [True, True]
    imported(api, FIRST.replace("mg/L", "mg/kg"))
    assert list(Analyte.objects.values_list("unit", "archived")) == [("mg/kg", False)]


def test_a_corrected_file_refills_the_same_study(api, send):
    method_with(api, LEAD)
    first = send(FIRST)
    study = Study.objects.get()
    imported(api, SECOND, replaces=first["id"], reason="Reintegrated")
    assert (Study.objects.get(archived=False), held()) == (study, {("Lead", "Pond"): [0.42, 0.47]})
    assert Upload.objects.get(pk=first["id"]).undone


def test_a_refused_replacement_takes_nothing_back(api, study):
    first = imported(api, FIRST, **study)
    replacing = {"replaces": first["id"], "reason": "Reintegrated", **study}
    assert not previewed(api, "Sample,Lead\nPond,0.4", **replacing)["ready"]
    asked(api, SECOND + "\nPond,oops", **replacing)
    assert held() == {("Lead", "Pond"): [0.42, 0.44]}


def charted():
    return list(ControlResult.objects.values_list("value", flat=True))


def test_control_results_go(api, chart, send):
    first = send("Date,Result\n2026-03-01,1.1\n2026-03-02,1.2", **chart)
    second = send("Date,Result\n2026-03-03,1.3", **chart)
    undo(api, first)
    assert charted() == [1.3]
    undo(api, second)
    assert charted() == []


def test_a_result_that_a_later_file_has_too_stays_until_that_goes(api, chart):
    first = imported(api, "Date,Result\n2026-03-01,1.1\n2026-03-02,1.2", **chart)
    second = imported(api, "Date,Result\n2026-03-02,1.2\n2026-03-03,1.3", **chart)
    assert undo(api, first)["shared"] == 1
    assert charted() == [1.2, 1.3]
    undo(api, second)
    assert charted() == []


def test_a_certificate_gets_its_old_values_back(api, lead, send):
    path = f"reference-materials/{lead['crm']}/"
    before = api.get(path)["values"]
    text = "Analyte,Value,U,Unit,k\nLead,12,0.5,mg/kg,2\nZinc,80,3,mg/kg,2"
    undo(api, send(text, target="certified-values", reference_material=lead["crm"], method="PB"))
    assert api.get(path)["values"] == before


def test_a_certificates_imports_can_be_undone_in_any_order(api, lead):
    path = f"reference-materials/{lead['crm']}/"
    where = {"target": "certified-values", "reference_material": lead["crm"], "method": "PB"}
    first, second = (
        imported(api, f"Analyte,Value,U,Unit,k\nLead,{value},0.5,mg/kg,2", **where)
        for value in (105, 10.5)
    )
    undo(api, first)
    assert api.get(path)["values"][0]["value"] == 10.5
    undo(api, second)
    assert api.get(path)["values"][0]["value"] == 10


def test_a_replacement_does_not_double_what_was_edited(api, study):
    first = imported(api, FIRST, **study)
    rows = [{"analyte": "Lead", "sample": "Pond", "value": value} for value in (0.42, 0.47)]
    api.patch(f"studies/{study['study']}/", measurements=rows, reason="A typing error")
    refusal = asked(api, SECOND, replaces=first["id"], reason="Reintegrated", **study)
    assert "edited or excluded since (1)" in refusal["replaces"]


def test_a_replacement_corrects_the_unit_of_an_analyte_that_the_first_file_made(api):
    method_with(api, {})
    first = imported(api, FIRST)
    imported(api, FIRST.replace("mg/L", "mg/kg"), replaces=first["id"], reason="Wrong unit")
    assert list(Analyte.objects.values_list("unit", "archived")) == [("mg/kg", False)]
    assert held() == {("Lead", "Pond"): [0.42, 0.44]}


def test_the_mapping_of_an_undone_import_is_forgotten(api):
    method_with(api, LEAD | {"Zinc": "mg/L"})
    columns = {"Sample": {"use": "sample"}, "Lead (mg/L)": {"use": "value", "analyte": "Zinc"}}
    undo(api, imported(api, FIRST, mapping={"columns": columns}))
    imported(api, FIRST)
    assert held() == {("Lead", "Pond"): [0.42, 0.44]}
