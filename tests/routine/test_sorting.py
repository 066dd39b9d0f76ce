"""Rows that would give a wrong U if they were taken for what their names suggest."""

import random

import pytest

from labuncert.calc.qc.groups import two_groups
from labuncert.exchange.imports.routine.words import use_of_type
from labuncert.qc.models import ControlChart
from labuncert.studies.models import Study
from tests.routine.support import (
    budget_of,
    charts,
    codes,
    control,
    day,
    duplicates,
    export,
    pairs,
    post_rounds,
)
from tests.water import send

pytestmark = pytest.mark.usefixtures("method")


def row(name, kind, week, value, target=""):
    return f"{name},{kind},{day(week)},Pb,{value:.6g},µg/L,{target}"


@pytest.mark.parametrize(
    ("sample_type", "use"),
    [
        *[(text, "duplicate") for text in ("QC Duplicate", "QC-DUP", "Lab QC dup")],
        *[(text, "leave out") for text in ("QC Matrix Spike", "QC-MS", "QC Field Duplicate")],
        *[(text, "control") for text in ("QC", "QC Low", "QC-D", "LCS Dup", "Blank Spike Dup")],
        *[(text, "") for text in ("QC Spike", "QC Replicate")],
    ],
)
def test_a_type_that_says_qc_is_not_always_a_control(sample_type, use):
    assert use_of_type(sample_type) == use


def test_a_duplicate_that_is_named_for_its_batch_makes_no_chart(api):
    rows = [row(f"QC-DUP-{week}", "QC", week, 5 + week) for week in range(6)]
    answer = send(api, "routine", export(rows, control("QC", 10, 0.1)))
    assert charts() == {"QC": (10, 20)}
    assert "Duplicates left out, since the file has no first result" in answer["message"]


@pytest.mark.parametrize(
    ("names", "types", "materials"),
    [
        (("QC-{day:%y%m%d}-1", "QC-{day:%y%m%d}-2"), ("QC", "QC"), {"QC-1", "QC-2"}),
        (("QC-1 {day:%d.%m.%y}", "QC-2 {day:%d.%m.%y}"), ("QC", "QC"), {"QC-1", "QC-2"}),
        (("W24-000{week}1", "W24-000{week}2"), ("QC Low", "QC High"), {"QC Low", "QC High"}),
        (("B4{letter}000{week}-BS1", "B4{letter}000{week}-SRM1"), ("QC", "QC"), {"BS1", "SRM1"}),
    ],
)
def test_controls_that_are_renamed_in_each_batch_keep_their_levels_apart(
    api, names, types, materials
):
    rows = [
        row(name.format(day=day(week), week=week, letter="AB"[week // 4]), kind, week, level + week)
        for week in range(8)
        for name, kind, level in zip(names, types, (100, 200), strict=True)
    ]
    send(api, "routine", export(rows))
    assert charts() == dict.fromkeys(materials, (None, 8))


def test_a_control_that_is_named_for_its_day_is_one_chart_from_the_first_file(api):
    for week in range(2):
        send(api, "routine", export([row(f"LCS-{day(week):%y%m%d}", "LCS", week, 10)]))
    assert charts() == {"LCS": (None, 2)}


def test_a_result_with_no_target_goes_to_its_own_level(api):
    rows = [row("QC", "QC", 0, 10.1, 10), row("QC", "QC", 0, 1.1, 1), row("QC", "QC", 1, 9.9)]
    send(api, "routine", export(rows))
    assert charts() == {"QC": (10, 2), "QC (target 1)": (1, 1)}


def test_two_lots_under_one_name_are_pointed_out_and_doubted(api, method):
    rows = [row("QC", "QC", week, (10 if week < 10 else 13) + week % 5 / 10) for week in range(20)]
    assert (
        "fall into two groups: Pb in “QC” (10.2 and 13.2)"
        in send(api, "routine", export(rows))["message"]
    )
    post_rounds(api, method)
    assert "not_one_control" in codes(budget_of(api, method), "doubt")


@pytest.mark.parametrize("digits", [0, 1, 3])
def test_one_control_is_not_taken_for_two(digits):
    draw = random.Random(17).gauss
    years = ([round(draw(10, 0.5), digits) for _ in range(n)] for n in (20, 50) for _ in range(500))
    assert sum(map(bool, map(two_groups, years))) <= 1


def test_a_deep_well_is_no_duplicate_where_the_types_mark_those(api):
    wells = [row("MW-1", "Sample", 0, 10), row("MW-1D", "Sample", 0, 4)]
    send(api, "routine", export(wells, duplicates(5, 1, [0])))
    assert pairs() == [("S5-0", 5.5, 4.5)]


def test_two_fractions_that_pair_up_are_pointed_out(api):
    rows = [row(f"W{week}", "", week, value) for week in range(8) for value in (12, 8)]
    (words,) = send(api, "routine", export(rows), preview=True)["shortfalls"]
    assert "the same one of the two results is higher: Pb (40 %)" in words


@pytest.mark.parametrize(
    "content",
    [
        export([row("W1", "Dup", 0, 1.1), row("W1", "Dup", 0, 1.2)]),
        "Sample,Date,Parameter,Result 1,Result 2,Unit\nW1,2024-01-01,Pb,1.1,1.2,µg/L",
    ],
    ids=["both typed as duplicates", "side by side"],
)
def test_both_portions_may_be_marked_alike(api, content):
    send(api, "routine", content)
    assert pairs() == [("W1", 1.1, 1.2)]


def test_repeats_that_one_marked_duplicate_overrules_are_counted(api):
    repeats = [row(f"W{week}", "", week, value) for week in range(3) for value in (5, 5.1)]
    marked = [row("X", "", 4, 2), row("X dup", "", 4, 2.1)]
    assert "while 1 others are: 3." in send(api, "routine", export(repeats, marked))["message"]


def test_a_later_rejection_is_not_passed_over(api):
    def file(reason):
        rows = [*control("QC", 10, 0.1, [0]), *duplicates(5, 1, [0])]
        head = "Sample,Type,Date,Parameter,Result,Unit,Target,Excluded because"
        return export([f"{line},{reason}" for line in rows], head=head)

    send(api, "routine", file(""))
    message = send(api, "routine", file("Spilt"))["message"]
    assert "still count: 1 (Pb in QC on 2024-01-01)" in message
    assert "as 5.5 and 4.5. It is not excluded." in message


def test_a_corrected_target_does_not_store_the_results_twice(api):
    rows = control("QC", 20, 0.1)
    send(api, "routine", export(rows))
    corrected = export([f"{line}.4" for line in rows])
    response = api.upload("imports/", corrected, target="routine", method="W")
    assert "20 of these results are already on the chart of Pb in QC" in response.text
    assert charts() == {"QC": (20, 20)}


def test_a_result_that_comes_again_with_a_time_and_fewer_digits_is_pointed_out(api):
    send(api, "routine", export([row("QC", "QC", 0, 10.04, 10)]))
    again = export([f"QC,QC,{day(0)} 09:30,Pb,10.0,µg/L,10"])
    assert "differ from a stored one" in send(api, "routine", again, preview=True)["shortfalls"][0]


def test_an_import_that_is_taken_back_leaves_neither_its_limits_nor_its_days(api):
    wrong = [row("QC", "QC", week - 520, 10_000 + week) for week in range(20)]
    wrong = send(api, "routine", export(wrong))
    send(api, "routine", export([row("QC", "QC", week, 10 + week % 2) for week in range(20)]))
    api.post(f"imports/{wrong['id']}/undo/", reason="The wrong unit and year")
    chart = ControlChart.objects.get()
    assert (chart.mean, chart.n, chart.caveats) == (10.5, 20, "")
    assert Study.objects.get().options["period_from"] == str(day(0))


def test_a_file_that_replaces_another_gives_the_period_anew(api, method):
    first = send(api, "routine", export(control("QC", 10, 0.1)))
    post_rounds(api, method)
    url = f"budgets/{budget_of(api, method)['id']}/"
    whole = export(control("QC", 10, 0.1, range(50)))
    send(api, "routine", whole, replaces=first["id"], reason="The whole year")
    assert api.get(url)["data_to"] == str(day(49))


def test_the_imports_unfinished_study_stops_no_budget_of_another_approach(api, method):
    send(api, "routine", export(control("QC", 10, 0.1)))
    api.post("studies/", method="W", kind="control-samples", name="Controls", options={})
    budget = api.post("budgets/", method="W", analyte="Pb", approach="control-samples")
    assert "Routine QC" not in str(budget["faults"])


def test_a_column_of_duplicates_is_asked_about(api):
    rows = ["QC,2024-01-01,Pb,10,,µg/L", "W1,2024-01-01,Pb,1.1,1.2,µg/L"]
    content = export(rows, head="Sample,Date,Parameter,Result,Duplicate result,Unit")
    found = send(api, "routine", content, preview=True)
    assert "hold the duplicates' results?" in found["problems"][0]["detail"]
    found["mapping"]["columns"]["Duplicate result"] = {"use": "value"}
    send(api, "routine", content, mapping=found["mapping"])
    assert (pairs(), charts()) == ([("W1", 1.1, 1.2)], {"QC": (None, 1)})


def test_a_control_or_a_round_that_was_not_measured_is_left_out(api):
    pending = [f"QC,QC,{day(20)},Pb,,µg/L,10"]
    first = send(api, "routine", export(control("QC", 10, 0.1), pending))
    rounds = ["R1,Pb,µg/L,52,50,1", "R2,Pb,µg/L,,40,1"]
    head = "Round,Analyte,Unit,Our result,Assigned value,u(xpt)"
    second = send(api, "proficiency", export(rounds, head=head))
    assert (first["count"], second["count"]) == (20, 1)
    for answer in (first, second):
        assert "Rows with no result, left out: 1." in answer["notes"]
