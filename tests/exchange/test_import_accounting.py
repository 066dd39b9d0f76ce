"""Whatever could change a number is used, or is asked about."""

import pytest

from labuncert.calc.unit_spelling import conversion_as_written
from labuncert.catalog.models import Analyte
from labuncert.core.canonical import canonical, sha256
from labuncert.exchange.models import RememberedMapping
from labuncert.qc.models import ControlResult
from labuncert.studies.models import Measurement
from tests.exchange.importing import LEAD, asked, held, imported, method_with, previewed
from tests.tables.test_workbooks import xlsx

PB = {"Pb": "mg/L"}
METALS = {"Pb": "mg/L", "Cd": "mg/L"}


def lines(text):
    return text.replace(" | ", "\n")


def lead_in_pond():
    return held()["Pb", "Pond"]


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("MG/L", "mg/L", 1),
        ("ug/litre", "mg/L", 0.001),
        ("Micrograms per liter", "mg/L", 0.001),
        ("MG/KG", "% m/m", 1e-4),
        ("% w/v", "g/L", 10),
        ("µS/cm", "mS/m", 0.1),
        ("UMHOS/CM", "µS/cm", 1),
        ("MEQ/L", "µeq/L", 1000),
        ("mU/mL", "U/L", 1),
        ("u/l", "kU/L", 0.001),
        ("mgN/L", "mg N/L", 1),
        ("U/L", "IU/L", None),
        ("meq/L", "mmol/L", None),
        ("MU/L", "U/L", None),
        ("Mg/m3", "mg/m3", None),
    ],
)
def test_units_as_people_write_them(source, target, factor):
    assert conversion_as_written(source, target) == factor


@pytest.mark.parametrize(
    "text",
    [
        "Sample,Analyte,Result,X | Pond,Pb,420,µg/L | Pond,Pb,0.44,mg/L",
        "Sample,Pb ug/l result | Pond,420 | Pond,440",
        "Sample,Conc. [ug/L] Pb | Pond,420 | Pond,440",
        "All results in µg/L | Sample,Pb | Pond,420 | Pond,440",
        "Sample,Pb | Pond,420 | Pond,440 |  | Units: µg/L",
        "Sample,Parameter,Result | Pond,Pb (µg/L),420 | Pond,Pb (µg/L),440",
        "Sample,Pb | Pond,420 ug/l | Pond,0.44mg/L",
        "Sample,Substance,Result,Unit,Volume,Volume unit | Pond,Pb,420,ug/L,50,mL | "
        "Pond,Pb,440,ug/L,50,mL",
        "Sample,Lead in it,Value (mg/L) | Pond,Pb,0.42 | Pond,Pb,0.44",
        "Sample,Pb 220.353 | ,mg/L | Pond,0.42 | Pond,0.44",
        "Sample,Pb | ,220.353 | ,mg/L | Pond,0.42 | Pond,0.44",
        "Sample,Pb (cps),Pb (mg/L) | Pond,9100,0.42 | Pond,9200,0.44",
        "Sample,DF,Final conc (mg/L) | Pond,10,0.42 | Pond,1,0.44",
        "Sample,Dilution,Pb | Pond,1,0.42 | Pond,1.0,0.44",
    ],
)
def test_what_is_sure_is_used(api, text):
    method_with(api, PB)
    imported(api, lines(text))
    assert held() == {("Pb", "Pond"): [0.42, 0.44]}


@pytest.mark.parametrize(
    ("text", "field", "answer"),
    [
        (
            "Spiked at 400 µg/L | Sample,Pb | Pond,420 | Pond,440",
            "units",
            {"units": {"Pb": "µg/L"}},
        ),
        ("Sample,Pb,LOQ (ug/L) | Pond,0.42,5 | Pond,0.44,5", "units", {"assume_units": True}),
        ("Sample,Pb,Note | Pond,420,in ppb | Pond,440,", "units", {"fixed": {"unit": "µg/L"}}),
        ("Sample,Result (ug/Ltr.) | Pond,420 | Pond,440", "units", {"fixed": {"unit": "µg/L"}}),
        ("Dilution:,10 | Sample,Pb | Pond,0.042 | Pond,0.044", "dilution", {"dilution": 10}),
        ("Sample,Pb,Dil. | Pond,0.042,10 | Pond,0.22,2", "columns", {"Dil.": "dilution"}),
        ("Sample,Pb,Prep | Pond,0.042,1:10 | Pond,0.088,5x", "columns", {"Prep": "dilution"}),
        ("Sample,Pb,DF | Pond,0.42,10 | Pond,0.44,2", "columns", {"DF": "ignore"}),
        ("Sample,Pb,Flag | Pond,0.42, | Pond,0.44,E", "flags", {"flags": {"E": "as measured"}}),
        (
            "Sample,Type,Pb | Pond,Sample,0.42 | Pond,Dup,0.44 | Pond,MS,0.91",
            "types",
            {"types": {"MS": "leave out"}},
        ),
        (
            "Sample,Pb | Pond,0.42 | Pond,0.44 | Medel,0.43",
            "summaries",
            {"summaries": "leave out"},
        ),
        ("Sample,Pb | LOD,0.01 | Pond,0.42 | Pond,0.44", "summaries", {"summaries": "leave out"}),
        (
            "Sample,Conc,Reported conc | Pond,0.042,0.42 | Pond,0.044,0.44",
            "columns",
            {"Conc": "ignore", "Reported conc": "value"},
        ),
        ("Sample,Pb 208,Pb 206 | Pond,0.42,0.41 | Pond,0.44,0.45", "columns", {"Pb 208": "value"}),
        (
            "Sample,Pb | Pond,0.42 | Pond,0.44 |  | Pb,Slope,R2 | 1,2,3",
            "file",
            {"last_row": 3},
        ),
    ],
)
def test_what_is_unsure_is_asked_about(api, text, field, answer):
    method_with(api, PB)
    assert field in asked(api, lines(text))
    if field == "columns":
        mapping = previewed(api, lines(text))["mapping"]
        mapping["columns"] |= {heading: {"use": use} for heading, use in answer.items()}
        answer = mapping
    imported(api, lines(text), mapping=answer)
    assert held() == {("Pb", "Pond"): [0.42, 0.44]}


def test_an_unknown_column_of_samples_is_not_pooled(api):
    method_with(api, PB)
    text = lines("Kunde,Pb | Pond,0.42 | Pond,0.44 | Weir,0.51 | Weir,0.52")
    assert "“Pond”, “Weir”" in asked(api, text)["columns"]


def test_levels_under_one_name_are_not_pooled(api):
    method_with(api, PB)
    text = lines("Sample,Stufe,Pb | A,1,0.11 | A,1,0.10 | A,5,0.51 | A,5,0.52")
    assert "“Stufe”" in asked(api, text)["columns"]


@pytest.mark.parametrize(("figure", "is_far"), [(420, True), (0.00042, True), (12, False)])
def test_figures_far_from_the_range_need_their_unit(api, figure, is_far):
    method_with(api, PB, range_low=0.05, range_high=5)
    answer = previewed(api, f"Sample,Pb\nPond,{figure}\nPond,{figure * 1.1:g}")
    assert [problem["attr"] for problem in answer["problems"]] == ["units"] * is_far


def test_one_analytes_unit_is_not_assumed_beside_anothers(api):
    method_with(api, METALS)
    assert "µg/L" in asked(api, lines("Sample,Pb (µg/L),Cd | Pond,420,51 | Pond,440,52"))["units"]


@pytest.mark.parametrize(
    ("heading", "flag", "figure", "kept"),
    [
        ("Lab qualifier", "U", "50", "ND<0.05"),
        ("Lab qualifier", "J", "50", 0.05),
        ("Lab qualifier", "R", "50", "excluded 0.05"),
        ("Op", ">", "5000", ">5"),
        ("Remark", "<LOQ", "3", "<LOQ"),
        ("Status", "Not detected", "", "Not detected"),
        ("Detect flag", "N", "50", "ND<0.05"),
        ("Rjct", "TRUE", "50", "excluded 0.05"),
        ("Flag", "", "50 U", "ND<0.05"),
        ("Flag", "", "<0.05 mg/L", "<0.05"),
    ],
)
def test_a_flag_changes_its_result(api, heading, flag, figure, kept):
    method_with(api, PB)
    imported(api, f"Sample,Result,{heading},Unit\nPond,420,,ug/L\nPond,{figure},{flag},ug/L")
    assert lead_in_pond() == [0.42, kept]


@pytest.mark.parametrize(
    "text",
    [
        "Sample,Pb,Pb flag,Cd,Cd flag | Pond,0.42,,0.1,< | Pond,0.44,,0.2,",
        "Sample,Pb,Q,Cd,Q | Pond,0.42,,0.1,< | Pond,0.44,,0.2,",
        "Sample,Sign,Pb,Sign,Cd | Pond,,0.42,<,0.1 | Pond,,0.44,,0.2",
        "Sample,Pb,Q,Zn,Q,Cd,Q | Pond,0.42,,7.5,<,0.1,< | Pond,0.44,,7.1,<,0.2,",
    ],
)
def test_a_flag_falls_on_its_own_analyte(api, text):
    method_with(api, METALS)
    imported(api, lines(text))
    assert held() == {("Pb", "Pond"): [0.42, 0.44], ("Cd", "Pond"): ["<0.1", 0.2]}


def test_a_flag_between_two_analytes_is_asked_about(api):
    method_with(api, METALS)
    text = lines("Sample,Pb,,Cd | Pond,0.42,<,0.1 | Pond,0.44,,0.2")
    assert "belongs to" in asked(api, text)["columns"]
    mapping = previewed(api, text)["mapping"]
    mapping["columns"]["Column 3"]["analyte"] = "Cd"
    imported(api, text, mapping=mapping)
    assert held()["Cd", "Pond"] == ["<0.1", 0.2]


@pytest.mark.parametrize(
    "text",
    [
        "Sample,Pb | Pond,0.412 | Pond,0.448 | Medel,0.430 | Spridning,0.0255",
        "Sample,Pb | Pond,0.412 | Pond,0.448 | Pond (avg),0.430",
        "Sample,Vial,File,Rep,Pb | Pond,1,a,1,0.412 | Pond,1,a,2,0.448 | Pond,1,a,Mean,0.430",
        "Sample,Stat,Pb | Pond,Conc,0.412 | Pond,RSD,1.2 | Pond,Conc,0.448 | Pond,RSD,0.9",
        "Sample,Stat,Pb | Pond,Mean,0.412 | Pond,SD,0.01 | Pond,Mean,0.448 | Pond,SD,0.02",
    ],
)
def test_summaries_are_known_by_their_figures_or_labels(api, text):
    method_with(api, PB)
    imported(api, lines(text))
    assert held() == {("Pb", "Pond"): [0.412, 0.448]}


def test_a_result_that_equals_the_mean_above_it_is_a_result(api):
    method_with(api, PB)
    imported(api, lines("Sample,Pb | Pond,0.42 | Pond,0.44 | Weir,0.43 | Weir,0.47"))
    assert held()["Pb", "Weir"] == [0.43, 0.47]


def test_a_new_method_takes_its_analytes_and_nothing_else(api):
    method_with(api, {})
    head = "No,Sample,RT (min),Area (mAU*s),Wavelength (nm),Weight (g),NO3 (mg N/L),RSD (%)"
    imported(api, f"{head}\n1,Pond,4.2,910,220,0.51,6.1,1.1\n2,Pond,4.3,920,220,0.52,6.2,1.3")
    assert list(Analyte.objects.values_list("name", "unit")) == [("NO3", "mg N/L")]


def test_a_new_method_takes_every_analyte_of_a_long_file(api):
    method_with(api, {})
    imported(api, lines("Sample,Test,Result,Units | A,NH4,1.2,mg N/L | A,Cl,86,MG/L | A,RT,4,min"))
    assert dict(Analyte.objects.values_list("name", "unit")) == {"NH4": "mg N/L", "Cl": "mg/L"}


def test_two_lines_of_one_element_are_no_replicates(api):
    method_with(api, LEAD)
    text = lines("Sample,Element,Conc | A,Pb 220.353,0.42 | A,Pb 217.000,0.47 | A,Pb 220.353,0.44")
    assert "are all of Lead" in asked(api, text)["only_column"]
    imported(api, text, mapping={"only_column": "Element", "only_text": "Pb 220*"})
    assert held() == {("Lead", "A"): [0.42, 0.44]}


def test_a_time_of_day_does_not_make_a_batch_of_each_injection(api):
    method_with(api, PB)
    imported(api, lines("Sample,Date,Pb | A,2026-03-14 09:01,0.42 | A,2026-03-14 09:05,0.44"))
    assert set(Measurement.objects.values_list("batch", flat=True)) == {"2026-03-14"}


@pytest.mark.parametrize(("kind", "kept"), [("precision-pooled", 2), ("calibration-line", 4)])
def test_a_study_leaves_standards_out_unless_it_is_made_of_them(api, kind, kept):
    method_with(api, PB)
    study = api.post("studies/", method="M", kind=kind)["id"]
    text = "Sample,Level,Pb | Blank,0,0.01 | Std 1,1,1.02 | Pond,2,0.42 | Pond,2,0.44"
    mapping = {"only_column": "Sample", "only_text": "*"} if kept == 4 else {}
    assert imported(api, lines(text), target="study", study=study, mapping=mapping)["count"] == kept


def test_a_chart_takes_neither_blanks_nor_samples(api):
    method_with(api, PB)
    chart = api.post("control-charts/", method="M", analyte="Pb", material="Q")["id"]
    where = {"target": "control-results", "chart": chart}
    assert "types" in asked(api, lines("Batch,Type,Pb | A,QC,1.5 | A,Sample,1.4"), **where)
    imported(api, lines("Batch,Type,Pb | A,QC,1.5 | A,Blank,0.01"), **where)
    assert ControlResult.objects.get().value == 1.5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Sample,Pb | Pond,0.42 | Weir,0.44", "would be unfinished for Pb"),
        ("Sample,Pb | Pond,0.42 | Pond,4.4", "RSD above 50 %"),
    ],
)
def test_it_is_not_ready_if_the_study_would_fall_short(api, text, words):
    method_with(api, PB)
    answer = previewed(api, lines(text))
    assert (answer["ready"], answer["problems"]) == (False, [])
    assert words in answer["shortfalls"][0]


def test_readiness_counts_what_the_study_already_has(api):
    method_with(api, PB)
    where = {
        "target": "study",
        "study": api.post("studies/", method="M", kind="precision-pooled")["id"],
    }
    assert not previewed(api, "Sample,Pb\nPond,0.42", **where)["ready"]
    imported(api, "Sample,Pb\nPond,0.42", **where)
    assert previewed(api, "Sample,Pb\nPond,0.44", **where)["ready"]


OLD_FILE = lines("Id,DF,Q,Found,Note | Pond,10,,0.42,a | Pond,10,<,0.1,b | Pond,10,,0.44,a")
OLD_COLUMNS = {
    "Id": {"use": "sample", "analyte": ""},
    "DF": {"use": "", "analyte": ""},
    "Q": {"use": "", "analyte": ""},
    "Found": {"use": "value", "analyte": "Pb"},
}


def test_a_mapping_of_release_010_still_imports_and_its_limits_are_limits(api):
    method_with(api, PB)
    answer = imported(api, OLD_FILE, mapping={"columns": OLD_COLUMNS})
    assert lead_in_pond() == [0.42, "<0.1", 0.44]
    assert "The results are taken to include the dilution in “DF”." in answer["notes"]


@pytest.mark.parametrize("title", ["", "Sample: Pond\n"])
def test_a_mapping_that_release_010_remembered_is_recalled(api, title):
    method = method_with(api, PB)["id"]
    shape = ["validation", "", "results", None, ["Id", "DF", "Q", "Found", "Note"]]
    kept = {"columns": OLD_COLUMNS, "only_column": "", "only_text": "", "record": method}
    RememberedMapping.objects.create(signature=sha256(canonical(shape)), mapping=kept)
    imported(api, title + OLD_FILE)
    assert lead_in_pond() == [0.42, "<0.1", 0.44]


@pytest.mark.parametrize(
    "text",
    [
        "Sample,Units,Cu Concentration,Cu Error1s,Zn Concentration,Zn Fit | A,ppm,37,8,118,2",
        "Sample,Cu (ppm),Cu 2s (ppm),Zn (ppm),Zn U (ppm) | A,37,8,118,2",
        "Sample,Compound,Conc (ppm) | A,Cu,37 | A,Zn,118 | A,Zn-d3,10 | A,In (IS),10",
        "Sample,Result(TOC),Result(Cu),Result(Zn),Unit | A,,37,118,ppm",
        "Sample,Raw.Mean,Cal.Mean,Cal.STD,Cal.Mean,Cal.Mean | ,0,0,0,0,0 | "
        ",Cu 324.754,Cu 324.754,Cu 324.754,Zn 213.857,Sc 424.683 | ,cps,ppm,ppm,ppm,% | "
        "A,9100,37,0.4,118,99.2",
        "No,Name,Amount,Amount | ,Peak:,ppm,ppm | ,,CD_1,CD_1 | ,,Cu,Zn | 1,Blank,n.a.,n.a. | "
        "2,Blank,n.a.,n.a. | 3,Blank,n.a.,n.a. | 4,A,37,118",
    ],
)
def test_the_other_figures_of_an_analyte_are_no_analytes(api, text):
    method_with(api, {})
    imported(api, lines(text))
    assert held() == {("Cu", "A"): [37], ("Zn", "A"): [118]}


def test_an_analyte_that_is_never_detected_or_very_high_is_added_too(api):
    method_with(api, {})
    imported(api, lines("Sample,Unit,Fe,Hg | A,ppm,17312,<LOD | A,ppm,17313,ND"))
    assert held() == {("Fe", "A"): [17312, 17313], ("Hg", "A"): ["<LOD", "ND"]}


def test_total_and_dissolved_are_no_replicates(api):
    method_with(api, PB)
    text = lines("Sample,Fraction,Pb | Pond,Total,0.44 | Pond,Dissolved,0.42")
    assert "“Total”, “Dissolved”" in asked(api, text)["columns"]


@pytest.mark.parametrize(
    ("text", "field"),
    [
        ("Cadmium by GFAAS | Sample,Conc (mg/L) | A,0.05 | A,0.06", "columns"),
        ("Sample,Result (mg/L) | Pb, | A,0.42 | A,0.44 | Cd, | A,0.05 | A,0.06", "file"),
        ("Sample,Pb (mg/L) | A,0.42 | From here on in µg/L, | A,430 | A,440", "units"),
        ("Angaben in Mikrogramm pro Liter | Sample,Pb | A,420 | A,440", "units"),
        ("Sample,Pb,Zusatz | A,0.42, | A,0.05,<BG | A,0.43,neu gemessen", "columns"),
        ("Probe;Pb;VF | A;0,042;10 | A;0,22;2", "columns"),
        ("Sample,Pb,Comment | A,0.42, | A,0.044,diluted 1:10", "dilution"),
        ("Sample,Pb | A,0.042 | A,0.044 |  | Results must be multiplied by 10", "dilution"),
        ("Sample,Pb | Pond 10x,0.042 | Pond 10x,0.044", "dilution"),
        ("Sample,Pb,Reportable | A,0.42,Yes | A,0.94,No | A,0.44,Yes", "flags"),
        ("Sample,Pb,Ausreißer | A,0.42, | A,0.94,x | A,0.44,", "flags"),
        ("Sample,Pb | A,0.42 | A,-999 | A,0.44", "flags"),
        ("Sample,Pb | Vin blanc,0.42 | Vin blanc,0.44 | Vin rouge,0.1 | Vin rouge,0.11", "samples"),
        ("Sample,Pb | Blank,0.002 | Blank,0.004", "samples"),
        ("Name: Caffeine | SampleName,Amount | A,96.1 | A,97.0", "columns"),
        ("Peak Name: Cd | Sample,Result | A,1.21 | A,1.24", "file"),
        ("Sample,Name,Result | A,Caffeine,1.21 | A,Caffeine,1.24", "columns"),
        ("Sample,Pb,reportable_result | A,5.3,Yes | A,5.4,Yes | A,7.9,No", "flags"),
        ("Sample,Pb,Peak Type | A,5.3,Found | A,0,Missing | A,5.4,Found", "flags"),
        ("Sample,Pb | Diluent,0.011 | Diluent,0.012 | A,1.21 | A,1.24", "samples"),
        ("Sample,Statistic,Pb | A,x,1.22 | A,s,0.01 | B,x,2.22 | B,s,0.02", "columns"),
        ("Sample,Pb | A,1.21 | A,1.24 | LOQ,0.05 | MCL,15 | Uncertainty,0.1", "summaries"),
        ("Sample,Result (mg/L x 1000) | A,420 | A,440", "units"),
        ("Sample,Pb | Tief,0.12 | Tief,0.13 | Mittel,0.52 | Mittel,0.55 | Hoch,0.9", "summaries"),
        ("Sample,Pb (mg/L),,Sample,Pb (µg/L) | A,0.42,,B,52 | A,0.44,,B,55", "columns"),
    ],
)
def test_what_is_said_in_words_is_not_passed_over(api, text, field):
    method_with(api, PB)
    assert field in asked(api, lines(text))


@pytest.mark.parametrize(
    "text",
    [
        "Results in micrograms per litre | Sample,Pb | A,412 | A,448",
        "Sample,Lead (mg/L),Mean (mg/L) | A,0.412, | A,0.448,0.43",
        "Sample,Pb | Étalon 1,2.0 | Spülung,0.01 | Method blank,0.01 | A,0.412 | A,0.448",
        "Calibration | Name,Pb | L1,0.1 | L1,0.11 |  | Samples | Name,Pb | A,0.412 | A,0.448",
        "Name,Pb | Standards, | L1,0.1 | L1,0.11 | Samples, | A,0.412 | A,0.448",
        "Sample,Pb | A,0.412 | ,0.448 | ,0.430 | ,0.0255",
        "Sample,sample_type_code,Pb | A,N,0.412 | A,N,0.448 | Q1,TB,0.06 | Q2,LB,0.01",
        "Sample,Result,Status,Moisture (%) | A,0.412,Approved,12 | A,0.448,Released,12.1",
        "Sample,Pb | A,0.412 | A,0.448 | Totals :,0.860",
    ],
)
def test_only_the_samples_results_are_stored(api, text):
    method_with(api, PB)
    imported(api, lines(text))
    assert held() == {("Pb", "A"): [0.412, 0.448]}


@pytest.mark.parametrize(
    ("text", "summaries"),
    [
        ("Sample,Pb | A,8 | B,10 | C,9 | D,1", ""),
        ("Sample,Pb,Checked | A,1.01,Y | A,1.01,Y | A,0.99,Y | A,1.05,N", ""),
        ("Sample,Pb | MW-1,0.12 | MW-1,0.13 | SD-2,0.52 | SD-2,0.55", ""),
        ("Sample,Analyst,Pb | A,JS,1.01 | A,SD,0.99 | A,MW,1.05 | A,JS,1.02", ""),
        ("Sample,Pb | Low,0.12 | Mean,0.52 | High,0.92 | Top,1.3", "none"),
    ],
)
def test_results_that_look_like_summaries_are_not_lost(api, text, summaries):
    method_with(api, PB)
    assert imported(api, lines(text), mapping={"summaries": summaries})["count"] == 4


def test_a_remembered_analyte_does_not_overrule_the_files_title(api):
    method_with(api, METALS)
    columns = {"Sample": {"use": "sample"}, "Conc": {"use": "value", "analyte": "Pb"}}
    imported(api, lines("Sample,Conc | A,0.42 | A,0.44"), mapping={"columns": columns})
    assert "“Cd”" in asked(api, lines("Element: Cd | Sample,Conc | B,0.04 | B,0.05"))["columns"]


def test_a_workbooks_formats_give_units_and_limits(api):
    method_with(api, PB)
    cells = {"A1": "Sample", "B1": "Pb", "A2": "Pond", "A3": "Pond", "A4": "Pond"}
    cells |= {"B2": (420, '0 "µg/L"'), "B3": (1.234, '0.0 "mg/L"'), "B4": (50, '"<"0 "µg/L"')}
    imported(api, xlsx(Data=cells))
    assert lead_in_pond() == [0.42, 1.234, "<0.05"]


def test_a_certificate_takes_only_its_own_certified_values(api):
    where = {
        "target": "certified-values",
        "reference_material": api.post("reference-materials/", code="C")["id"],
    }
    method_with(api, PB)
    text = lines(
        "Element,Value,U,k,Unit,Status | Pb,10.5,0.4,2,mg/kg,certified | Cd,8,1,2,mg/kg,indicative"
    )
    assert "“indicative”" in asked(api, text, **where)["columns"]
    text = lines("Element,Value,U,k,Unit | Pb,10.5,4,2,mg/kg |  | Uncertainties are relative")
    assert not previewed(api, text, **where)["ready"]


def test_replicated_standards_are_not_dropped_from_a_study_unasked(api):
    method_with(api, PB)
    study = api.post("studies/", method="M", kind="precision-pooled")["id"]
    text = lines("Sample,Pb | Std 5,5.01 | Std 5,4.99 | QC,2.5 | QC,2.6")
    assert "“Std 5”" in asked(api, text, target="study", study=study)["samples"]
    imported(api, text, target="study", study=study, mapping={"samples": {"Std 5": "keep"}})
    assert held() == {("Pb", "Std 5"): [5.01, 4.99], ("Pb", "QC"): [2.5, 2.6]}


def blocks(first, second):
    return (
        f"ID#,1 | Name,Pb | ,Sample Name,Ret. Time,{first} | 1,Pond,2.1,0.42 | 2,Pond,2.2,0.44 | "
        f" | ID#,2 | Name,Cd | ,Sample Name,Ret. Time,{second} | 1,Pond,3.1,0.11 | 2,Pond,3.2,0.12"
    )


@pytest.mark.parametrize(
    "text",
    [
        blocks("Calc. Conc.", "Conc."),
        blocks("Conc. Rerun", "Conc."),
        blocks("Result", "Amount"),
        "Sample,Analyte,Result,Conc. | "
        "Pond,Pb,0.42, | Pond,Pb,0.44, | Pond,Cd,,0.11 | Pond,Cd,,0.12",
    ],
)
def test_rows_whose_results_stand_in_another_column_are_not_lost(api, text):
    method_with(api, METALS)
    assert "has results in rows where" in " ".join(asked(api, lines(text)).values())


@pytest.mark.parametrize(
    ("use", "cadmium"), [("value", {("Cd", "Pond"): [0.11, 0.12]}), ("ignore", {})]
)
def test_the_other_column_can_be_matched_or_left_out(api, use, cadmium):
    method_with(api, METALS)
    uses = {"Compound": "analyte", "Sample Name": "sample", "Result": "value", "Amount": use}
    mapping = {"version": 2, "columns": {name: {"use": uses[name]} for name in uses}}
    imported(api, lines(blocks("Result", "Amount")), mapping=mapping)
    assert held() == {("Pb", "Pond"): [0.42, 0.44]} | cadmium


def test_a_row_that_is_empty_in_both_columns_raises_no_question(api):
    method_with(api, PB)
    text = "Sample,Analyte,Result,Conc. | Pond,Pb,, | Pond,Pb,0.42,0.42 | Pond,Pb,0.44,0.44"
    imported(api, lines(text))
    assert held() == {("Pb", "Pond"): [0.42, 0.44]}
