"""Files that could be stored wrongly without anyone noticing."""

import pytest

from labuncert.qc.models import ControlResult
from labuncert.studies.models import Measurement
from tests.exchange.test_imports import details, into, stored


@pytest.fixture
def study(api):
    analytes = [{"name": name, "unit": "mg/kg"} for name in ("Pb", "Cd")]
    api.post("methods/", ref="M", title="Metals", analytes=analytes)
    return lambda kind="precision-pooled": api.post("studies/", method="M", kind=kind)["id"]


@pytest.fixture
def chart(api, study):
    def made(analyte="Pb", **values):
        return api.post("control-charts/", method="M", analyte=analyte, material="Q", **values)[
            "id"
        ]

    return made


def onto(api, chart, text, status=201, **fields):
    response = api.upload("imports/", text, target="control-results", chart=chart, **fields)
    assert response.status_code == status, response.content
    return response.json()


def charted():
    return [(f"{r.measured_at:%d %H:%M}", r.value) for r in ControlResult.objects.all()]


def test_an_sd_is_in_the_unit_of_its_mean(api, study):
    text = "Analyte,Mean (µg/kg),SD,n\nPb,1500,100,5"
    into(api, study(), text, mapping={"table": "result_summaries"})
    assert stored("mean", "sd") == [("Pb", 1.5, 0.1)]


def test_a_gap_among_other_units_is_not_the_analytes_unit(api, study):
    answer = into(api, study(), "Analyte,Result,Unit\nPb,1500,µg/kg\nPb,1600,", 400)
    assert details(answer) == [
        "Row 3, column 2 (“Result”): The unit is missing, and not all rows are in mg/kg."
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Sample,Pb,Unit,Cd,Unit\nA,1500,µg/kg,2,mg/kg",
        "Sample,Pb_ug_kg,Cd_mg_kg\nA,1500,2",
        "Analyte,Result,UOM\nPb,1500,µg/kg\nCd,2,mg/kg",
        "Sample,Result (Cd),Result (Pb)\nA,2,1.5",
    ],
)
def test_each_analyte_gets_its_own_column_and_unit(api, study, text):
    into(api, study(), text)
    assert stored("value") == [("Cd", 2), ("Pb", 1.5)]


@pytest.mark.parametrize(
    "text",
    [
        "Batch,Cd (mg/kg)\nA,1.5",
        "Batch,RT\nA,7.4",
        "Batch,Conc,Dilution,Final conc\nA,1.5,10,15",
    ],
)
def test_a_doubtful_column_is_not_taken_for_the_results(api, chart, text):
    assert details(onto(api, chart(), text, 400)) == ["Match a column to “Result”."]


def test_a_concentration_is_no_recovery(api, chart):
    pk = chart(as_recovery=True)
    onto(api, pk, "Batch,Conc\nA,49", 400)
    onto(api, pk, "Batch,Conc,Recovery\nA,49,98")
    assert ControlResult.objects.get().value == 0.98


def test_a_column_of_flags_is_not_the_sample(api, study):
    into(api, study(), "Sample,Sample Name,Pb\n!,A,1.5\n,B,1.6")
    assert stored("sample__name") == [("Pb", "A"), ("Pb", "B")]


def test_among_elements_y_is_yttrium(api, study):
    names = ["Ba", "Co", "S", "U", "Y", "Zn"]
    into(api, study(), "Sample," + ",".join(f"{n} (ppm)" for n in names) + "\nA,1,2,3,4,5,6")
    assert stored("value") == list(zip(names, range(1, 7), strict=True))


def test_each_ruggedness_result_needs_its_run(api, study):
    pk = study("ruggedness")
    assert "“Run”" in details(into(api, pk, "No,Pb,Cd\n1,1,1\n2,,2\n3,3,3", 400))[0]
    assert "Row 3" in details(into(api, pk, "Run,Pb\n3,1.3\n,1.1\n2,1.2", 400))[0]
    into(api, pk, "Order,Run no.,Pb\n1,3,1.3\n2,1,1.1\n3,2,1.2")
    assert stored("row", "value") == [("Pb", 1, 1.1), ("Pb", 2, 1.2), ("Pb", 3, 1.3)]


def test_labels_are_filled_down_from_rows_that_the_filter_drops(api, study):
    text = "Batch,Type,Pb\n1,QC,1.5\n2,Blank,0.1\n,QC,1.6"
    into(api, study("precision-anova"), text, mapping={"only_column": "Type", "only_text": "QC"})
    assert stored() == [("Pb", "1", 1.5), ("Pb", "2", 1.6)]


def test_a_filter_keeps_all_the_rows_of_a_merged_cell(api, study):
    text = "Sample,Pb\nCRM,1.1\n,1.2\nBlank,0.1\n,0.2"
    into(api, study(), text, mapping={"only_column": "Sample", "only_text": "CRM"})
    assert stored("value") == [("Pb", 1.1), ("Pb", 1.2)]


def test_half_a_filter_is_not_ignored(api, study):
    answer = into(api, study(), "Sample,Pb\nCRM,1.1\nBlank,0.1", 400, mapping={"only_text": "CRM"})
    assert answer["errors"][0]["attr"] == "only_column"


@pytest.mark.parametrize("text", ["\ud800", "a\0"])
def test_a_mapping_holds_only_text_that_can_be_stored(api, study, text):
    answer = into(api, study(), "Sample,Pb\nA,1.1", 400, mapping={"fixed": {"batch": text}})
    assert answer["errors"][0]["attr"] == "mapping"


def test_blanks_do_not_reach_a_chart_unasked(api, chart):
    pk, text = chart(), "Batch,Sample,Pb\nA,QC,1.5\nA,Blank,0.01"
    assert onto(api, pk, text, 400)["errors"][0]["attr"] == "only_column"
    onto(api, pk, text, mapping={"only_column": "Sample", "only_text": "QC"})
    assert ControlResult.objects.get().value == 1.5


def test_a_control_keeps_its_day_and_time(api, chart):
    pk = chart()
    assert "Row 3" in details(onto(api, pk, "Date,Batch,Pb\n2025-01-14,A,1\n,B,2", 400))[0]
    onto(api, pk, "Date,Time,Pb\n2025-01-14,02:10:00 PM,1.5\n,09:00,1.6")
    assert charted() == [("14 09:00", 1.6), ("14 14:10", 1.5)]


def test_equal_results_under_one_id_are_not_taken_for_a_repeat(api, chart):
    pk = chart()
    assert "Row 3" in details(onto(api, pk, "ID,Batch,Pb\nQC,A,1.5\nQC,B,1.5", 400))[0]
    url, row = f"control-charts/{pk}/results/", {"id": "QC", "value": 1.5}
    dated = row | {"measured_at": "2025-01-14"}
    assert api.post(url, results=[dated, dated, row]) == {"stored": 1, "already_stored": 2}
    later = {"results": [row | {"measured_at": "2025-01-15"}]}
    assert list(api.refused("post", url, later)) == ["results.0.id"]


def test_one_charts_column_is_not_remembered_for_another(api, chart):
    text = "Batch,Left,Right\nA,1.5,0.2"
    onto(
        api,
        chart(),
        text,
        mapping={"columns": {"Batch": {"use": "batch"}, "Left": {"use": "value"}}},
    )
    onto(api, chart("Cd"), text, 400)


def test_one_studys_filter_is_not_applied_to_another_unasked(api, study):
    text, other = "Label,Pb\nCRM A,1.5\nCRM B,9.5", study("recovery-crm")
    into(api, study("recovery-crm"), text, mapping={"only_column": "Label", "only_text": "CRM A"})
    assert into(api, other, text, 400)["errors"][0]["attr"] == "only_text"
    into(api, other, text, mapping={"only_text": "CRM B"})
    assert Measurement.objects.get(study=other).value == 9.5


def test_a_file_without_a_header_is_not_remembered(api, study):
    columns = {"Column 1": {"use": "value", "analyte": "Pb"}}
    into(api, study(), "1.5\n1.6\n1.7", mapping={"columns": columns})
    into(api, study(), "0.5\n0.6\n0.7", 400)


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_an_export_keeps_empty_and_guarded_labels(api, study, ending):
    labels = [{"sample": "-20 °C", "batch": "1"}, {"sample": "-20 °C"}, {}, {"batch": "2"}]
    first, second = study(), study()
    rows = [{"analyte": "Pb", "value": 1.5, **given} for given in labels]
    api.patch(f"studies/{first}/", measurements=rows)
    into(api, second, api.get(f"studies/{first}/measurements.{ending}"))
    back = Measurement.objects.filter(study=second).values_list("sample__name", "batch")
    assert list(back) == [("-20 °C", "1"), ("-20 °C", ""), (None, ""), (None, "2")]
