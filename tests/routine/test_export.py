"""A LIMS's export becomes charts and pairs, in the shapes that LIMS write."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from labuncert.catalog.models import Analyte
from labuncert.qc.models import ControlChart
from labuncert.studies.models import Study
from tests import water
from tests.routine.support import charts, control, day, duplicates, export, pairs
from tests.water import send

pytestmark = pytest.mark.usefixtures("method")


def refusal(api, content, **fields):
    response = api.upload("imports/", content, target="routine", method="W", **fields)
    assert (response.status_code, charts(), pairs()) == (400, {}, []), response.json()
    return " ".join(error["detail"] for error in response.json()["errors"])


def test_one_import_makes_the_charts_their_baselines_and_the_study(api):
    send(api, "routine", water.lims(2024, "Al"))
    assert charts() == {"QC-LOW": (10, 52), "QC-HIGH": (200, 52)}
    low = ControlChart.objects.get(material="QC-LOW")
    assert low.sd == pytest.approx(water.EXPECTED["Al"]["low_control_sd"], abs=5e-6)
    assert (str(low.baseline_from), str(low.baseline_to)) == ("2024-01-03", "2024-12-25")
    assert (len(pairs()), pairs()[0]) == (104, ("W24-00001", "<7", "<7"))
    assert Study.objects.get().options["period_to"] == "2024-12-25"
    assert Analyte.objects.get().loq == 7


def test_an_overlapping_file_adds_only_what_is_new_and_can_be_taken_back(api):
    def weeks(first, last):
        return export(
            control("QC", 10, 0.1, range(first, last)), duplicates(5, 1, range(first, last))
        )

    first = send(api, "routine", weeks(0, 12))
    second = send(api, "routine", weeks(8, 15))
    assert second["message"].startswith("Control results added: 3. Duplicate pairs added: 3.")
    assert "Already stored, and not added again: 8." in second["message"]
    assert (charts(), len(pairs())) == ({"QC": (10, 15)}, 15)
    undone = api.post(f"imports/{first['id']}/undo/", reason="The wrong file")
    assert (undone["removed"], undone["shared"]) == (16, 8)
    assert (charts(), len(pairs())) == ({"QC": (10, 7)}, 7)
    api.post(f"imports/{second['id']}/undo/", reason="That too")
    assert (charts(), pairs()) == ({"QC": (10, 0)}, [])
    assert api.get("audit-events/verify/")["whole"]


def test_an_import_that_is_taken_back_leaves_room_for_the_right_file(api):
    wrong = send(api, "routine", export(control("QC", 10, 0.1), duplicates(5, 1)))
    api.post(f"imports/{wrong['id']}/undo/", reason="The wrong file")
    assert (charts(), api.rows("studies/"), api.rows("analytes/")) == ({}, [], [])
    send(api, "routine", export(control("QC", 20, 1)))
    assert charts() == {"QC": (20, 20)}
    assert ControlChart.objects.get().mean == 20


def test_a_corrected_file_replaces_the_results_and_their_baseline(api):
    wrong = send(api, "routine", export(control("QC", 10, 0.1), duplicates(5, 1)))
    right = export(control("QC", 10, 0.5), duplicates(5, 2))
    assert send(api, "routine", right, replaces=wrong["id"], reason="Typo", preview=True)["ready"]
    send(api, "routine", right, replaces=wrong["id"], reason="Typo")
    assert (charts(), pairs()[0], len(pairs())) == ({"QC": (10, 20)}, ("S5-0", 6, 4), 12)
    assert ControlChart.objects.get().sd == pytest.approx(0.5 * (20 / 19) ** 0.5)


def test_figures_that_differ_from_the_stored_ones_are_pointed_out(api):
    send(api, "routine", export(control("QC", 10, 0.1, [0, 1]), duplicates(5, 1, [0])))
    revised = export(control("QC", 10, 0.2, [1]), duplicates(5, 2, [0]))
    pair_words, control_words = send(api, "routine", revised, preview=True)["shortfalls"]
    assert "Pb in QC on 2024-01-08" in control_words
    assert "Pb in S5-0, 2024-01-01 is already stored, as 5.5 and 4.5" in pair_words
    assert pair_words in send(api, "routine", revised)["message"]
    assert pairs() == [("S5-0", 5.5, 4.5)]


def test_a_result_that_a_lims_posted_under_its_own_id_is_not_doubled(api):
    send(api, "routine", export(control("QC", 10, 0.1, [0])))
    row = {"id": "R-17", "measured_at": f"{day(1)}T09:30", "value": 9.9}
    api.post(f"control-charts/{ControlChart.objects.get().pk}/results/", results=[row])
    send(api, "routine", export(control("QC", 10, 0.1, [1, 2])))
    assert charts() == {"QC": (10, 3)}


@pytest.mark.parametrize(
    ("head", "rows", "wanted"),
    [
        ("Sample,Date,Parameter,Result,Unit", ["W1,@,1.1", "W2,@,7", "W1 DUP,@,1.2"], "W1"),
        ("Sample,Date,Parameter,Result,Unit", ["24-1,@,1.1", "24-1D,@,1.2", "24-2,@,x"], "24-1"),
        ("Sample,Date,Parameter,Result,Unit", ["W1,@,1.1", "W2,@,7", "W1,@,1.2"], "W1"),
        (
            "Sample ID,QC code,Source sample,Date,Parameter,Result,Unit",
            ["W1,SAMPLE,,@,1.1", "B7-DUP1,DUP,W1,@,1.2", "B7-MS1,MS,W1,@,6", "B7-BLK1,MB,,@,0"],
            "W1",
        ),
        (
            "Sample,Type,Date,Parameter,Result,Unit",
            ["W1,N,@,1.1", "W1,FD,@,3", "W1,LR,@,1.2", "W1,LR,@,1.3", "CCV 5,QC,@,5"],
            "W1",
        ),
    ],
)
def test_duplicates_are_paired_however_they_are_marked(api, head, rows, wanted):
    rows = [row.replace("@", "2024-03-14,Pb") + ",µg/L" for row in rows]
    send(api, "routine", export(rows, head=head))
    assert (pairs(), charts()) == ([(wanted, 1.1, 1.2)], {})


def test_a_duplicate_that_cannot_be_paired_is_named(api):
    rows = ["A,DUP,@,1", "B,SAMP,@,1", "B,SAMP,@,10", "B,DUP,@,1.1"]
    rows = [row.replace("@", "2024-03-14,Pb") + ",µg/L," for row in rows]
    alone, unclear = send(api, "routine", export(rows, control("QC", 10, 1)), preview=True)[
        "shortfalls"
    ]
    assert ("no first result" in alone, "“A”" in alone) == (True, True)
    assert ("several results" in unclear, "“B”" in unclear) == (True, True)


def test_a_place_that_is_sampled_each_week_is_paired_within_its_run(api):
    rows = [f"Well 1,SAMP,{day(week)},Pb,{week + 1},µg/L," for week in range(3)]
    send(api, "routine", export(rows, [f"Well 1,DUP,{day(1)},Pb,2.1,µg/L,"]))
    assert pairs() == [("Well 1", 2, 2.1)]


def test_a_german_export_with_the_analytes_across(api):
    rows = ["Probe;Datum;Pb [µg/L];Cd [µg/L]"]
    rows += [f"Kontrollprobe;{d}.03.2024;10,{d};1,{d}" for d in (13, 14)]
    rows += ["P-7;14.03.2024;3,1;<0,1", "P-7 Dup;14.03.2024;3,3;0,12"]
    send(api, "routine", "\n".join(rows))
    assert pairs() == [("P-7", 3.1, 3.3), ("P-7", "<0.1", 0.12)]
    assert [(str(c), c.results.count()) for c in ControlChart.objects.all()] == [
        ("Pb in Kontrollprobe", 2),
        ("Cd in Kontrollprobe", 2),
    ]


def test_a_control_that_is_renamed_in_each_batch_is_one_chart(api):
    def batches(weeks):
        return export([f"LCS-24{w:04},LCS,{day(w)},Pb,{10 + w / 10},µg/L,10" for w in weeks])

    send(api, "routine", batches(range(6)))
    send(api, "routine", batches([6]))
    assert charts() == {"LCS": (10, 7)}


def test_a_new_lot_gets_its_own_chart_and_targets_are_converted(api):
    send(api, "routine", export(control("QC", 10, 0.1, range(4))))
    in_mg = [f"QC,QC,{day(4)},Pb,0.0101,mg/L,0.01", f"QC,QC,{day(5)},Pb,0.0122,mg/L,0.012"]
    send(api, "routine", export(in_mg, [f"QC,QC,{day(6)},Pb,12.1,µg/L,"]))
    assert charts() == {"QC": (10, 5), "QC (target 12)": (12, 2)}


def test_a_target_that_is_weighed_out_each_time_gives_a_chart_of_recoveries(api):
    send(
        api,
        "routine",
        export([f"LCS,LCS,{day(w)},Pb,{0.9 * (10 + w):g},µg/L,{10 + w}" for w in range(7)]),
    )
    chart = ControlChart.objects.get()
    assert (chart.as_recovery, chart.reference) == (True, 13)
    assert {result.value for result in chart.results.all()} == {0.9}


def test_an_unknown_type_is_asked_about(api):
    content = export(control("K7", 10, 0.1, kind="XK"), duplicates(5, 1))
    assert "Are rows of the type “XK” controls" in refusal(api, content)
    send(api, "routine", content, mapping={"types": {"XK": "control"}})
    assert charts() == {"K7": (10, 20)}


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("QC,QC,2024-05-01,Pb,lost?,µg/L,10", "Row 4, column 5"),
        ("QC,QC,2999-05-01,Pb,10,µg/L,10", "in the future"),
        ("QC,QC,2024-05-01,Pb,10,kg,10", "does not convert"),
    ],
)
def test_a_bad_cell_stores_nothing(api, row, words):
    assert words in refusal(api, export(control("QC", 10, 0.1, [0, 1]), [row], duplicates(5, 1)))


def test_a_pairs_future_date_is_found_at_its_row(api):
    rows = ["A,SAMP,2999-01-01,Pb,1,µg/L,", "A,DUP,2999-01-01,Pb,1,µg/L,"]
    assert "Row 4" in refusal(api, export(control("QC", 10, 0.1, [0, 1]), rows))


@pytest.mark.parametrize(
    ("content", "holds", "target"),
    [
        (water.lims(2024, "Cd"), "", "routine"),
        (water.lims(2024, "Cd"), "validation", "validation"),
        ("Sample,Date,Pb (mg/L)\nQC 1,2024-01-01,1\nQC 1,2024-01-02,1.1", "", "validation"),
    ],
    ids=["an export", "as the user says", "a validation"],
)
def test_the_start_page_tells_an_export_from_a_validation(analyst, content, holds, target):
    file = SimpleUploadedFile("a.csv", content.encode())
    sent = {"file": file, "ref": "N", "title": "New", "holds": holds}
    assert analyst.post("/start/", sent, follow=True).context["upload"].target == target
