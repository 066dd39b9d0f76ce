"""Files of spikes, in the shapes that instruments and spreadsheets give them."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from labuncert.exchange.imports.spikes.names import propose, split
from labuncert.studies.models import Measurement, Study
from tests.exchange.importing import asked, imported, method_with, previewed
from tests.support import form_data


@pytest.fixture
def method(api):
    return api.post("methods/", ref="M", title="Residues", matrices=["Tomato", "Green tea"])


def stored():
    rows = Measurement.objects.select_related("sample__matrix").order_by("id")
    return [(r.role, r.matrix, r.added, r.batch, r.qualified or r.value) for r in rows]


def across(*names, title="Results in mg/kg\n", values="0.009,0.011,0.048,0.052"):
    return f"{title}Compound,{','.join(names)}\nBoscalid,{values}\nCarbaryl,{values}\n"


@pytest.mark.parametrize(
    ("names", "roles", "first"),
    [
        (
            ["Tom_0.01_R1_D1", "Ora_0.05_R2_D2"],
            "matrix level replicate day",
            {"matrix": "Tom", "level": "0.01", "day": "D1"},
        ),
        (
            ["Day 1 Green tea 10 µg/kg Rep 1", "Day 2 Rice 50 µg/kg Rep 2"],
            "day matrix level replicate",
            {"matrix": "Green tea", "level": "10 µg/kg", "day": "Day 1"},
        ),
        (
            ["Milk-spike-10-1", "Milk-spike-10-2", "Egg-spike-100-3"],
            "matrix level replicate",
            {"matrix": "Milk", "level": "10"},
        ),
        (
            ["20240301_Soil_0p5ppb_a", "20240302_Soil_5ppb_b"],
            "day matrix level replicate",
            {"matrix": "Soil", "level": "0p5ppb", "day": "20240301"},
        ),
        (["Fish;LOQ;R1", "Fish;10xLOQ;R2"], "matrix level replicate", {"level": "LOQ"}),
    ],
)
def test_names_are_split(names, roles, first):
    assert propose(names) == roles.split()
    assert split(names[0], roles.split()).items() >= first.items()


def test_headings_give_matrix_level_and_day(api, method):
    names = "Tom_0.01_R1_D1", "Tom_0.01_R2_D2", "Gre_0.05_R1_D1", "Gre_0.05_R2_D2"
    answer = imported(api, across(*names))
    assert answer["mapping"]["matrices"] == {"Tom": "Tomato", "Gre": "Green tea"}
    assert [study.kind for study in Study.objects.all()] == ["spiked-validation"]
    assert stored()[:4] == [
        ("result", "Tomato", 0.01, "D1", 0.009),
        ("result", "Tomato", 0.01, "D2", 0.011),
        ("result", "Green tea", 0.05, "D1", 0.048),
        ("result", "Green tea", 0.05, "D2", 0.052),
    ]


def test_a_column_of_names_with_blanks_and_standards(api, method):
    rows = [
        *("Cal 1,0.5", "Solvent blank,0", "Tomato_Blank,0.4", "Tomato_0_R2_D1,0.6"),
        *("Tomato_10_R1_D1,10.1", "Tomato_10_R2_D1,n.d.", "Tomato_10_R3_D1,9.9"),
        *("Tomato_50_R1_D2,48", "Tomato_50_R2_D2,51"),
    ]
    answer = imported(api, "Sample,Boscalid (µg/kg)\n" + "\n".join(rows))
    assert "Samples left out: “Cal 1”, “Solvent blank”." in answer["notes"]
    assert stored()[:4] == [
        ("native", "Tomato", None, "", 0.4),
        ("native", "Tomato", None, "D1", 0.6),
        ("result", "Tomato", 10, "D1", 10.1),
        ("result", "Tomato", 10, "D1", "n.d."),
    ]
    # (10.1 + 9.9)/2 less the unspiked 0.5 is 9.5 of 10.
    assert api.rows(f"methods/{method['id']}/summary/")[0]["cells"][0]["recovery"] == (
        pytest.approx(0.95)
    )


LONG = "Analyte,Matrix,{level},Day,{result}\n"


def long(rows, level="Spike level (mg/kg)", result="Result"):
    lines = [f"Pb,Tomato,{added},1,{value}" for added, value in rows]
    return LONG.format(level=level, result=result) + "\n".join(lines)


def test_a_level_and_its_result_are_each_converted_from_their_own_unit(api):
    method_with(api, {"Pb": "mg/kg"})
    imported(api, long([(10, 0.009), (10, 0.011)], "Spike level (µg/kg)", "Result (mg/kg)"))
    assert [row[2:] for row in stored()] == [(0.01, "1", 0.009), (0.01, "1", 0.011)]


def test_a_level_with_no_unit_is_in_that_of_its_result(api):
    method_with(api, {"Pb": "mg/kg"})
    imported(api, long([(10, 9), (10, 11)], "Spike level", "Result (µg/kg)"))
    assert [row[2:] for row in stored()] == [(0.01, "1", 0.009), (0.01, "1", 0.011)]


def test_a_unit_in_a_name_is_the_levels(api):
    method_with(api, {"Boscalid": "µg/kg", "Carbaryl": "µg/kg"})
    names = [f"Tom {level} mg/kg R{n}" for level in (0.005, 0.025) for n in (1, 2)]
    imported(api, across(*names, title="Results in µg/kg\n", values="4,5,24,26"))
    assert [(row[2], row[4]) for row in stored()[:4]] == [(5, 4), (5, 5), (25, 24), (25, 26)]


@pytest.mark.parametrize(
    "content",
    [
        long([(0.01, 90), (0.01, 0), (0.1, 95), (0.1, 250)], result="Recovery (%)"),
        long([(0.01, 90), (0.01, 0), (0.1, 95), (0.1, 250)], result="% Recovery"),
        long([(0.01, 90), (0.01, 0), (0.1, 95), (0.1, 250)], result="Result (%)"),
        "Recovery in %\n" + long([(0.01, 90), (0.01, 0), (0.1, 95), (0.1, 250)], result="Value"),
    ],
)
def test_recoveries_are_known_by_a_heading_or_a_title(api, method, content):
    imported(api, content)
    assert [(row[0], row[4]) for row in stored()] == [
        ("recovery", value) for value in (0.9, 0, 0.95, 2.5)
    ]
    assert api.get(f"methods/{method['id']}/")["analytes"][0]["unit"] == "mg/kg"


def test_recoveries_are_known_by_their_figures(api, method):
    answer = imported(api, long([(0.01, 90), (0.01, 92), (0.1, 95), (0.1, 97)]))
    assert "taken as per-cent recoveries" in answer["notes"][0]
    assert [row[4] for row in stored()] == [0.9, 0.92, 0.95, 0.97]


def test_results_are_preferred_to_the_recoveries_beside_them(api, method):
    imported(api, long([(10, "9,90"), (10, "11,110")], result="Result,Recovery (%)"))
    assert [(row[0], row[4]) for row in stored()] == [("result", 9), ("result", 11)]


def test_results_far_from_their_level_are_asked_about(api, method):
    content = long([(0.01, 9), (0.01, 11)])
    assert "about 10 at the level 0.01" in asked(api, content)["units"]
    imported(api, content, mapping={"levels": {"0.01": "10"}})
    assert [row[2] for row in stored()] == [10, 10]


@pytest.mark.parametrize(
    ("levels", "result"), [(("L1", "L2"), "Result (mg/kg)"), ((1, 2), "Recovery (%)")]
)
def test_levels_that_are_only_named_need_their_amounts(api, method, levels, result):
    values = (90, 95, 96, 99) if "%" in result else (0.9, 1, 9.5, 10)
    content = long(zip([levels[0]] * 2 + [levels[1]] * 2, values, strict=True), "Spike", result)
    assert "amount" in asked(api, content)["levels"]
    amounts = {str(levels[0]): "1 mg/kg", str(levels[1]): "10 mg/kg"}
    imported(api, content, mapping={"levels": amounts})
    assert [row[2] for row in stored()] == [1, 1, 10, 10]


def test_only_merged_levels_fill_down(api, method):
    assert "level is missing" in asked(api, long([(1, 1), (1, 1.1), (1, 1), ("", 0.1)]))["file"]
    imported(api, long([(1, 1), ("", 1.1), (5, 5), ("", 5.2)]))
    assert [row[2] for row in stored()] == [1, 1, 5, 5]


def test_a_name_or_a_part_that_nothing_explains_is_asked_about(api, method):
    names = [f"Tom_0.01_R{n}" for n in (1, 2, 3)]
    assert "“Mystery”" in asked(api, across(*names, "Mystery"))["samples"]
    names = "Tom_0.01_PSA_R1", "Tom_0.01_PSA_R2", "Ora_0.01_GCB_R1", "Ora_0.01_GCB_R2"
    content = across(*names, values="0.009,0.011,0.01,0.012")
    assert "Part 3 of the names is “PSA”, “GCB”" in asked(api, content)["name_parts"]
    imported(api, content, mapping={"name_parts": ["matrix", "level", "matrix", "replicate"]})
    assert {row[1] for row in stored()} == {"Tom PSA", "Ora GCB"}


@pytest.mark.parametrize(
    "rows",
    [
        [f"Well_{well}_R{n},{well * 40 + n}" for well in (12, 30) for n in (1, 2)],
        [f"Well {well},{well + n / 10}" for well in (7, 30) for n in (1, 2)],
        [f"Well 7 {letter},7.{n}" for n, letter in enumerate("abc")],
    ],
)
def test_figures_in_the_names_of_samples_are_no_spikes(api, method, rows):
    answer = imported(api, "Sample,Pb (mg/kg)\n" + "\n".join(rows))
    assert answer["mapping"]["design"] == "samples"
    assert [study.kind for study in Study.objects.all()] == ["precision-pooled"]


def replicates(name, level, recovery=0.9, native=0.0):
    shares = enumerate((0.96, 0.98, 1, 1.02, 1.04), 1)
    return [f"{name}_R{n},{level * recovery * share + native:.6g}" for n, share in shares]


def named(*rows):
    return "Sample,Boscalid (µg/kg)\n" + "\n".join(rows)


TWO_MATRICES = replicates("Tomato_10", 10, 0.6, 3) + replicates("Rice_50", 50)


def first_cell(api, method):
    return api.rows(f"methods/{method['id']}/summary/")[0]["cells"][0]


@pytest.mark.parametrize("blank", ["Tomato matrix blank", "Tomato_Blindwert", "Tom_Blank"])
def test_a_blank_finds_its_matrix(api, method, blank):
    imported(api, named(*TWO_MATRICES, f"{blank},3", "Tomato reagent blank,0", "Blank,0"))
    assert first_cell(api, method)["recovery"] == pytest.approx(0.6)


@pytest.mark.parametrize("blank", ["Matrix blank", "Control"])
def test_a_blank_of_no_known_matrix_is_asked_about_until_it_has_one(api, method, blank):
    content = named(*TWO_MATRICES, f"{blank},3")
    assert blank in asked(api, content)["samples"]
    mapping = {"design": "spiked", "samples": {blank: "unspiked"}}
    assert blank in asked(api, content, mapping=mapping)["matrices"]
    imported(api, content, mapping=mapping | {"matrices": {blank: "tomato"}})
    assert first_cell(api, method)["recovery"] == pytest.approx(0.6)


def test_a_blank_given_its_matrix_beside_a_name_with_none_gets_a_message(api, method):
    mapping = {
        "design": "spiked",
        "samples": {"Control": "unspiked", "Odd": "keep"},
        "matrices": {"Control": "Tomato"},
    }
    content = named(*TWO_MATRICES, "Control,3", "Odd,5")
    assert "level is missing" in asked(api, content, mapping=mapping)["file"]


def test_a_solvent_blank_is_no_unspiked_matrix(api, method):
    rows = ["Matrix blank,0,3", "Solvent blank,0,0", "A,10,11.9", "B,10,12.1"]
    imported(api, "Matrix,Sample,Spike level,Pb (mg/kg)\n" + "\n".join(f"Tomato,{r}" for r in rows))
    assert first_cell(api, method)["recovery"] == pytest.approx(0.9)


def test_unspiked_results_that_are_partly_limits_keep_an_analyte_from_passing(api, method):
    api.patch(f"methods/{method['id']}/", criteria={"recovery_high": 1.2}, matrices=["Tomato"])
    blanks = ["Tomato_0_R1,n.d.", "Tomato_0_R2,n.d.", "Tomato_0_R3,3"]
    imported(api, named(*replicates("Tomato_10.0", 10, 1.3), *blanks))
    api.post(f"methods/{method['id']}/make-budgets/")
    (row,) = api.rows(f"methods/{method['id']}/summary/")
    assert row["verdict"] == "incomplete"
    assert any("others are limits" in doubt for doubt in row["budgets"][0]["doubts"])


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Blank (mg/kg)", (3, 3)), ("Recovery (%)", (59, 61)), ("Injection", (1, 2))],
)
def test_a_column_that_would_change_the_recovery_is_asked_about(api, method, heading, cells):
    rows = [(10, f"{value},{cell}") for value, cell in zip((8.9, 9.1), cells, strict=True)]
    content = long(rows, result=f"Result (mg/kg),{heading}")
    assert heading in asked(api, content)["columns"]


def test_means_and_repeat_injections_are_no_replicates(api, method):
    imported(
        api,
        across(
            "Tom_0.01_R1",
            "Tom_0.01_R2",
            "Tom_0.01_R3",
            "Tom_0.01_Mean",
            values="0.008,0.009,0.013,0.01",
        ),
    )
    assert first_cell(api, method)["n"] == 3
    names = [f"Rice_0.01_R{n}_inj{i}" for n in (1, 2) for i in (1, 2)]
    imported(api, across(*names, values="0.008,0.0081,0.009,0.0091"))
    assert [row[4] for row in stored() if row[1] == "Rice"] == [0.008, 0.009] * 2


def test_a_matrix_is_not_taken_for_another_that_begins_alike(api):
    api.post("methods/", ref="M", title="M", matrices=["Peanut", "Grapefruit"])
    imported(api, named(*replicates("Pea_0.5", 0.5), *replicates("Grape_0.5", 0.5)))
    assert {row[1] for row in stored()} == {"Pea", "Grape"}


def test_multiples_of_the_mrl_are_each_analytes_own(api):
    content = long(
        [(0.5, 90), (0.5, 92), (1.5, 95), (1.5, 97)], "Spike level (x MRL)", "Recovery (%)"
    )
    method = method_with(api, {"Pb": "µg/kg"})
    assert "LOQ or limit in the method" in asked(api, content)["levels"]
    api.patch(f"analytes/{method['analytes'][0]['id']}/", limit=100)
    imported(api, content)
    assert [row[2] for row in stored()] == [50, 50, 150, 150]


def test_multiples_of_the_loq_follow_its_column(api, method):
    names = "Tom_LOQ_R1,Tom_LOQ_R2,Tom_10xLOQ_R1,Tom_10xLOQ_R2"
    imported(api, f"Compound,LOQ (µg/kg),{names}\nA,10,9,9.2,90,92\nB,5,4.5,4.6,45,46\n")
    assert [row[2] for row in stored()] == [10, 10, 100, 100, 5, 5, 50, 50]


def test_recoveries_are_exported_with_their_levels_unit(api, method):
    imported(api, long([(0.01, 90), (0.01, 92)], result="Recovery (%)"))
    exported = api.get(f"studies/{Study.objects.get().pk}/measurements.csv")
    api.post("methods/", ref="N", title="N", analytes=[{"name": "Pb", "unit": "µg/kg", "loq": 10}])
    bare = long([(0.01, 90), (0.01, 92)], "Spike level", "Recovery (%)")
    assert "far from the range" in asked(api, bare, method="N")["units"]
    imported(api, exported, method="N")
    assert [row[2] for row in stored()] == [0.01, 0.01, 10, 10]


def test_numbered_levels_are_amounts_only_if_the_results_bear_that_out(api, method):
    rows = [(1, 3.2), (1, 3.3), (2, 6.5), (2, 6.6)]
    assert previewed(api, long(rows, "Level", "Result (mM)"))["mapping"]["design"] == "samples"
    assert "levels" in asked(api, long(rows, "Spike level", "Result (mM)"))


def test_one_level_is_enough_and_an_earlier_file_hides_no_spikes(api, method):
    imported(api, named("A,1.1", "A,1.2", "B,2.1", "B,2.3"))
    content = named(*replicates("Tom_10", 10), *replicates("Ora_10", 10))
    assert previewed(api, content)["mapping"]["design"] == "spiked"
    content = across(
        *(f"Tom_50_R{n}" for n in range(1, 5)), title="Results in µg/kg\n", values="45,46,44,47"
    )
    assert previewed(api, content)["mapping"]["design"] == "spiked"


def test_an_analyte_with_an_empty_cell_is_pointed_out(api, method):
    content = across("Tom_0.01_R1", "Tom_0.01_R2", "Tom_0.05_R1", "Tom_0.05_R2")
    (shortfall,) = previewed(api, f"{content}Diuron,0.009,0.01,,\n")["shortfalls"]
    assert "no result for Diuron in Tom at 0.05" in shortfall


def test_answers_about_spikes_are_refused_elsewhere(api, method):
    content = "Sample,Pb (mg/kg)\nA,1\nA,2\n"
    mapping = {"design": "samples", "levels": {"L1": "1"}}
    assert "spiked results" in asked(api, content, mapping=mapping)["levels"]


def test_a_second_file_joins_the_study_and_each_can_be_taken_back(api, method):
    first = imported(api, long([(1, 1), (1, 1.1)]))
    second = imported(api, long([(5, 5), (5, 5.2)]).replace("Tomato", "Rice"))
    assert Study.objects.count() == 1
    assert set(api.get(f"methods/{method['id']}/")["matrices"]) == {"Tomato", "Green tea", "Rice"}
    api.post(f"imports/{first['id']}/undo/", reason="Wrong file.")
    assert [row[1:3] for row in stored()] == [("Rice", 5), ("Rice", 5)]
    api.post(f"imports/{second['id']}/undo/", reason="Wrong file.")
    assert Study.objects.get().archived


def test_an_import_never_widens_what_a_budget_claims(api, method):
    imported(api, long([(1, 1), (1, 1.1)]))
    api.post(f"methods/{method['id']}/make-budgets/")
    notes = imported(api, long([(5, 5), (5, 5.2)]).replace("Tomato", "Rice"))["notes"]
    assert "No budget will use Rice until the method lists that matrix." in notes
    assert "Rice" not in api.get(f"methods/{method['id']}/")["matrices"]


def test_a_previews_mapping_can_be_sent_back_and_into_a_study(api, method):
    content = across("Tom_0.01_R1_D1", "Tom_0.01_R2_D2", "Gre_0.05_R1_D1", "Gre_0.05_R2_D2")
    mapping = previewed(api, content)["mapping"]
    imported(api, content, mapping=mapping | {"matrices": {"Tom": "Cherry tomato"}})
    assert stored()[0][1] == "Cherry tomato"
    study = api.post("studies/", method="M", kind="spiked-validation", name="Second")
    imported(api, content, target="study", study=study["id"])
    assert Measurement.objects.filter(study=study["id"], added=0.05).count() == 4


def test_the_page_shows_the_split_and_takes_a_correction(api, analyst, method):
    content = across("Tom_0.01_A_1", "Tom_0.01_B_2", "Tom_0.05_A_1", "Tom_0.05_B_2").encode()
    url = analyst.post(
        f"/import/validation/{method['id']}/", {"file": SimpleUploadedFile("a.csv", content)}
    ).url
    page = analyst.get(url)
    assert "Part 3 of the names is “A”, “B”" in page.content.decode()
    answers = {"part.2": "replicate", "part.3": "day", "matrix-use.0": "Tomato paste"}
    page = analyst.post(url, form_data(page) | answers)
    assert analyst.post(url, form_data(page) | {"confirm": ""}).status_code == 302
    assert stored()[1] == ("result", "Tomato paste", 0.01, "2", 0.011)
