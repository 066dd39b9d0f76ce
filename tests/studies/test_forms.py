import pytest

from labuncert.audit.models import AuditEvent
from labuncert.budgets.models import Budget, Source
from labuncert.catalog.models import Method, ReferenceMaterial, SpikePreparation
from labuncert.studies.models import RuggednessDesign, Study
from tests.support import cells, errors_on, fill_in, form_data


@pytest.fixture
def metals(api):
    analytes = [{"name": "Pb", "unit": "mg/kg"}, {"name": "Cd", "unit": "mg/kg"}]
    method = api.post("methods/", ref="M", title="Metals", analytes=analytes)
    return f"/methods/{method['id']}/studies/new/", *(row["id"] for row in method["analytes"])


def test_a_pasted_block_with_merged_cells_and_decimal_commas(analyst, api, metals):
    url, pb, cd = metals
    rows = [
        ["A", "soil", "1", "1,10", "2,000"],
        ["", "", "2", "1,20", ""],
        ["B", "", "1", "5,0", "3,5"],
    ]
    typed = cells("results", ["sample", "matrix", "batch", f"{pb}.value", f"{cd}.value"], rows)
    assert fill_in(analyst, url + "precision-pooled/", typed).status_code == 302
    stored = api.get(f"studies/{Study.objects.get().pk}/")["measurements"]
    assert [(m["analyte"], m["sample"], m["matrix"], m["value"], m["entered"]) for m in stored] == [
        ("Pb", "A", "soil", 1.1, "1,10"),
        ("Cd", "A", "soil", 2.0, "2,000"),
        ("Pb", "A", "soil", 1.2, "1,20"),
        ("Pb", "B", "", 5.0, "5,0"),
        ("Cd", "B", "", 3.5, "3,5"),
    ]


@pytest.mark.parametrize(
    ("grid", "row", "message"),
    [
        ("results", {"value": "abc"}, "Row 3, Cd, mg/kg: “abc” is not a number."),
        ("result_summaries", {"mean": "<0.05", "sd": "1", "n": "4"}, "is a limit, not a number"),
        ("results", {"excluded": "spilt"}, "Row 3, Cd, mg/kg: This is required."),
        (
            "result_summaries",
            {"mean": "1", "sd": "-1", "n": "4"},
            "Row 3, Cd (mg/kg), SD: Must be at least 0.",
        ),
    ],
)
def test_an_error_is_at_its_cell_and_keeps_the_typing(analyst, metals, grid, row, message):
    url, pb, cd = metals
    typed = {f"results-0-{pb}.value": "1.50", "notes": "kept"}
    typed |= {f"{grid}-2-{cd}.{name}": text for name, text in row.items()}
    response = fill_in(analyst, url + "precision-pooled/", typed)
    assert message in errors_on(response)
    assert typed.items() <= form_data(response).items()
    assert not Study.objects.exists()


def test_the_preview_stores_nothing(analyst, metals):
    url, pb, _ = metals
    events = AuditEvent.objects.count()
    typed = cells("results", ["sample", f"{pb}.value"], [["new", 9], ["", 10], ["", 11]])
    response = fill_in(analyst, url + "precision-pooled/", typed | {"preview": "1"})
    assert "10\u00a0%" in response.content.decode()
    assert AuditEvent.objects.count() == events


def test_per_cent_in_choices_follows_the_shared_tick(analyst, api, metals):
    typed = {
        "options.value": "100",
        "options.uncertainty": "2",
        "options.relative": "on",
        "choices-1-uncertainty": "3",
    }
    assert fill_in(analyst, metals[0] + "other-source/", typed).status_code == 302
    study = Study.objects.get()
    found = api.get(f"studies/{study.pk}/")["findings"]
    assert [row["result"]["u"] for row in found] == pytest.approx([0.02, 0.03])
    assert (
        typed.items() - {("options.relative", "on")}
        <= form_data(analyst.get(f"/studies/{study.pk}/edit/")).items()
    )


def test_a_gap_among_factors_keeps_the_later_columns(analyst, api, metals):
    url = metals[0].replace("studies", "ruggedness-designs")
    typed = cells("factors", ["name", "fraction"], [["Brand", 1], [], ["Lot", 1]])
    assert fill_in(analyst, url, typed | {"name": "D"}).status_code == 302
    assert [f["dummy"] for f in api.rows("ruggedness-designs/")[0]["factors"]] == [
        False,
        True,
        False,
    ]


def test_saving_any_form_untouched_changes_nothing(examples, lead, analyst):
    events = AuditEvent.objects.count()
    for model in (
        Method,
        ReferenceMaterial,
        SpikePreparation,
        RuggednessDesign,
        Study,
        Budget,
        Source,
    ):
        for record in model.objects.all():
            response = fill_in(analyst, record.get_absolute_url() + "edit/", {})
            assert response.status_code == 302, (record, errors_on(response))
    assert [event.changes for event in AuditEvent.objects.filter(id__gt=events)] == []


def test_the_second_editor_sees_the_conflict_and_keeps_their_typing(lead, analyst, api):
    url = f"/studies/{lead['precision']}/edit/"
    opened = form_data(analyst.get(url))
    api.patch(f"studies/{lead['precision']}/", analyst="First")
    response = analyst.post(url, opened | {"notes": "mine"})
    assert "changed by lims-analyst" in errors_on(response)
    assert "Analyst: (empty) → First" in errors_on(response)
    assert Study.objects.get(pk=lead["precision"]).notes == ""
    assert analyst.post(url, form_data(response)).status_code == 302
    assert Study.objects.get(pk=lead["precision"]).notes == "mine"


def test_an_unnamed_stored_row_does_not_take_the_name_above(analyst, api, metals):
    rows = [
        {"analyte": "Pb", "value": 2, "sample": "a", "batch": "1"},
        {"analyte": "Pb", "value": 8},
        {"analyte": "Pb", "value": 9},
    ]
    study = api.post("studies/", method="M", kind="precision-pooled", measurements=rows)
    assert fill_in(analyst, f"/studies/{study['id']}/edit/", {}).status_code == 302
    assert api.get(f"studies/{study['id']}/")["version"] == study["version"]
