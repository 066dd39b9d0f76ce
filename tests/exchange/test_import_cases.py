"""Small invented files that release 0.1.0 misread or refused. The values are read off by eye."""

from pathlib import Path

import pytest

from labuncert.accounts.models import Laboratory
from labuncert.catalog.models import Analyte
from labuncert.tables.reader import read_table
from tests.exchange.importing import LEAD, asked, held, imported, method_with, previewed, send
from tests.support import printed

POND = ("Lead", "Pond")
LINES = {"Cu 324.754": "mg/L", "Zn 213.857": "mg/L"}
FIRST = ["Li", "Be", "Al", "V", "Cr", "Mn", "Co", "Ni", "Cu", "Zn"]
SECOND = ["Y", "Nb", "La", "Ce", "Pr", "Nd", "Sm", "Gd", "Dy", "Er"]
STORED = {
    "01": (LEAD, {POND: [0.42, 0.44, "<0.1", 0.43, 0.41]}),
    "02": (LEAD, {POND: [0.42, 0.44, 0.43]}),
    "03": (LEAD, {POND: [0.42, 0.44, 0.43]}),
    "04": (
        {},
        {
            ("Cu", "Pond"): [2.01, 2.05, 2.03],
            ("Zn", "Pond"): [5.10, 5.16, 5.04],
            ("Cu", "Weir"): [4.10, 4.16, 4.04],
            ("Zn", "Weir"): [8.20, 8.10, 8.30],
        },
    ),
    "05": (
        {"Caffeine": "mg/L", "Theobromine": "mg/L"},
        {("Caffeine", "Tea"): [10.1, 10.3, 10.2], ("Theobromine", "Tea"): [2.5, 2.6, 2.4]},
    ),
    "06": (
        {},
        {(name, "Soil A"): [float(f"{n}.1"), float(f"{n}.12")] for n, name in enumerate(FIRST, 1)}
        | {(name, "Soil A"): [n, float(f"{n}.02")] for n, name in enumerate(SECOND, 11)},
    ),
    "07": ({}, {("Cu", "Pond"): [10.1, 10.3, 10.2], ("Zn", "Pond"): [20.4, 20.1, 20.6]}),
    "08": (LEAD, {POND: [0.42, 0.44, 0.43]}),
    "09": (LEAD, {POND: [0.42, 0.44, 0.43]}),
    "10": (LEAD, {POND: [0.42, "ND<0.1", 0.44, "OVER"]}),
    "11": ({"Chloride": "mg/L"}, {("Chloride", "Pond"): [6.11, 6.23, 6.15]}),
    "12": (
        LINES,
        {
            ("Cu 324.754", "Pond"): [2.01],
            ("Zn 213.857", "Pond"): [5.1],
            ("Cu 324.754", "Weir"): [4.1],
            ("Zn 213.857", "Weir"): [8.2],
        },
    ),
    "14": ({}, {("Fat", "Milk A"): [4.21, 4.25], ("Protein", "Milk A"): [3.41, 3.44]}),
    "15": (
        LEAD | {"Conductivity": "mS/cm"},
        {POND: [0.42, 0.44], ("Conductivity", "Pond"): [0.512]},
    ),
    "16": ({"CaO": "%", "SrO": "%"}, {("CaO", "Rock"): [1.25, 1.27], ("SrO", "Rock"): [0.034]}),
    "17": (
        {"Sn": "%", "Ta": "%"},
        {("Sn", "Rock"): [0.031, 0.033], ("Ta", "Rock"): [0.0072, 0.0075]},
    ),
    "18": (LEAD, {POND: [0.42, 0.44]}),
    "19": (LEAD, {POND: [0.42, 0.44]}),
    "24": (LEAD, {POND: [0.42, "<0.05", "<0.00005"]}),
}


def case(number):
    (path,) = Path(__file__).with_name("cases").glob(f"{number}-*")
    return path.read_bytes()


@pytest.mark.parametrize("number", STORED)
def test_it_is_stored_right_unaided(api, number):
    analytes, expected = STORED[number]
    method_with(api, analytes)
    imported(api, case(number))
    assert held() == expected


def test_the_preview_gives_n_mean_and_rsd(api):
    method_with(api, LEAD)
    answer = previewed(api, case("01"))
    (made,) = answer["made"]
    assert made == made | {"analyte": "Lead", "sample": "Pond", "n": 4, "unit": "mg/L", "limits": 1}
    assert (made["mean"], made["rsd"]) == (pytest.approx(0.425), printed("0.0304"))
    assert answer["ready"]


def test_cells_with_no_result_are_counted(api):
    method_with(api, LEAD)
    notes = imported(api, case("09"))["notes"]
    assert "Cells with no result: 2 (1 as “N/A”, 1 as “-----”)." in notes


def test_a_retention_time_is_not_the_result_and_the_unit_is_asked_for(api):
    method_with(api, {})
    assert "no unit for “Toluene”, “Xylene”" in asked(api, case("13"))["units"]
    imported(api, case("13"), mapping={"fixed": {"unit": "mg/L"}})
    assert held() == {("Toluene", ""): [3.2], ("Xylene", ""): [2.1]}


@pytest.mark.parametrize("analytes", [{}, {"Fat": "% m/m", "Protein": "% m/m"}])
def test_per_cent_by_mass_is_one_unit(api, analytes):
    method_with(api, analytes)
    imported(api, case("14"))
    assert dict(Analyte.objects.values_list("name", "unit")) == {"Fat": "% m/m", "Protein": "% m/m"}


@pytest.mark.parametrize(
    ("number", "days"), [("20", ["2026-03-14", "2026-03-15"]), ("21", ["2026-07-01", "2026-07-02"])]
)
def test_a_controls_day_is_exported_as_it_came(api, number, days):
    Laboratory.objects.update_or_create(pk=1, defaults={"time_zone": "Europe/Berlin"})
    method_with(api, LEAD)
    chart = api.post("control-charts/", method="M", analyte="Lead", material="Q")["id"]
    imported(api, case(number), target="control-results", chart=chart)
    export = api.get(f"control-charts/{chart}/results.csv")
    assert [row[0] for row in read_table(export).texts] == days
    assert imported(api, export, target="control-results", chart=chart)["count"] == 0


def test_not_detected_is_not_reported_as_below_the_loq(api, lead, approve):
    approve(lead["budget"])
    text = case("22").replace(b"solvent red 24", b"lead")
    answers = send(api, text, target="results", method="PB").json()["results"]
    assert [(row["status"], row["text"]) for row in answers] == [
        ("below_loq", "not detected"),
        ("below_loq", "< LOQ"),
    ]


def test_the_sheets_are_listed_and_another_can_be_chosen(api):
    method_with(api, LEAD)
    assert "“Concentrations”" in asked(api, case("23"))["sheet"]
    imported(api, case("23"), sheet="Concentrations")
    assert held() == {POND: [0.42, 0.44]}


def test_a_printed_report_is_called_one(api):
    method_with(api, {"Toluene": "mg/L", "Xylene": "mg/L"})
    assert "This is a printed report" in asked(api, case("25"))["file"]


def test_the_days_are_the_batches(api):
    method_with(api, LEAD)
    options = {"basis": "absolute"}
    study = api.post("studies/", method="M", kind="precision-anova", options=options)["id"]
    imported(api, case("26"), target="study", study=study)
    result = api.get(f"studies/{study}/")["findings"][0]["result"]
    assert (result["s_within"], result["s_between"]) == (printed("0.0707"), printed("0.758"))
