"""A file that names both its days and its runs must not be grouped by the runs' numbers."""

import math

import pytest

from labuncert.studies.models import Measurement
from tests.support import printed

DAYS = [(9.0, 9.1), (10.1, 10.0), (11.0, 10.9), (9.5, 9.6), (10.6, 10.5)]
NUMBERED = list(enumerate(DAYS, 1))
RUNS_ACROSS = [f"{day},{first},{second}" for day, (first, second) in NUMBERED]
LONG = [(day, run, value) for day, pair in NUMBERED for run, value in enumerate(pair, 1)]
LAYOUTS = {
    "runs across": ["Day,Run 1,Run 2", *RUNS_ACROSS],
    "in German": ["Tag,Lauf 1,Lauf 2", *RUNS_ACROSS],
    "batches of runs": ["Batch no.,Run 1,Run 2", *RUNS_ACROSS],
    "dates": ["Date,Run 1,Run 2", *(f"2026-03-0{line}" for line in RUNS_ACROSS)],
    "days across": [
        "Run,Day 1,Day 2,Day 3,Day 4,Day 5",
        *(",".join(map(str, [run, *row])) for run, row in enumerate(zip(*DAYS, strict=True), 1)),
    ],
    "long": ["Day,Run,Result", *(f"{day},{run},{value}" for day, run, value in LONG)],
    "run first": ["Run,Day,Result", *(f"{run},{day},{value}" for day, run, value in LONG)],
    "merged days": [
        "Day,Run,Result",
        *(f"{day if run == 1 else ''},{run},{value}" for day, run, value in LONG),
    ],
    "long dates": ["Date,Run,Result", *(f"2026-03-0{d},{run},{value}" for d, run, value in LONG)],
}


@pytest.fixture
def imported(api, lead):
    def into(kind, lines, status=201, **mapping):
        pk = api.post("studies/", method="PB", kind=kind, options={"basis": "absolute"})["id"]
        table = "\n".join(lines)
        answer = api.upload("imports/", table, target="study", study=pk, mapping=mapping)
        assert answer.status_code == status, answer.content
        return answer.json() | {"study": api.get(f"studies/{pk}/")}

    return into


def assert_five_days_of_two(answer):
    # Every pair differs by 0.1. The days' means have a variance of 0.577.
    result = answer["study"]["findings"][0]["result"]
    assert result["s_within"] == pytest.approx(math.sqrt(0.005))
    assert result["s_between"] == pytest.approx(math.sqrt(0.577 - 0.005 / 2))
    assert result["s_between"] == printed("0.758")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_days_are_the_batches(imported, layout):
    assert_five_days_of_two(imported("precision-anova", LAYOUTS[layout]))


def across(column):
    runs = {"use": "batch_across"}
    return {column: {"use": "batch"}, "Run 1": runs, "Run 2": runs}


def test_a_mapping_that_gives_the_batch_twice_is_settled_and_says_so(imported):
    answer = imported("precision-anova", LAYOUTS["runs across"], columns=across("Day"))
    assert_five_days_of_two(answer)
    assert answer["mapping"]["columns"]["Run 1"]["use"] == "value"
    assert any("replicates within each “Day”" in note for note in answer["notes"])


def test_it_is_asked_about_where_the_headings_do_not_settle_it(imported):
    lines = ["Occasion,Run 1,Run 2", *RUNS_ACROSS]
    answer = imported("precision-anova", lines, 400, columns=across("Occasion"))
    assert "Both “Occasion” and the headings" in answer["errors"][0]["detail"]
    assert answer["study"]["measurements"] == []


@pytest.mark.parametrize(
    ("lines", "batches"),
    [
        (["Date,Run,Result", "2026-03-01,R1,9", "2026-03-01,R2,8", "2026-03-02,R3,7"], 3),
        (["Day,Run 1,Run 2,Run 3", "1,9,8,7", "1,9.1,8.1,7.1"], 3),
    ],
)
def test_runs_stay_the_batches_where_the_day_adds_nothing(imported, lines, batches):
    stored = imported("precision-anova", lines)["study"]["measurements"]
    assert len({row["batch"] for row in stored}) == batches


@pytest.mark.parametrize(
    "lines",
    [
        *LAYOUTS.values(),
        ["Day,Batch,Result", *LAYOUTS["long"][1:]],
        ["Day no,Run no,Result", *LAYOUTS["long"][1:]],
        ["Day,Batch 1,Batch 2", *RUNS_ACROSS],
    ],
    ids=lambda lines: lines[0],
)
def test_a_nested_study_keeps_both(imported, lines):
    study = imported("precision-nested", lines)["study"]
    rows = Measurement.objects.filter(study=study["id"])
    held = [(int(row.batch[-1]), int(row.label("run")[-1]), row.value) for row in rows]
    assert sorted(held) == LONG


def test_operators_that_are_numbered_in_each_laboratory_do_not_stand_for_it(imported):
    lines = ["Operator,Lab,Day,Result", "1,A,1,9", "2,A,2,9.1", "1,B,1,11", "2,B,2,11.1"]
    stored = imported("precision-nested", lines)["study"]["measurements"]
    assert [row["laboratory"] for row in stored] == ["A", "A", "B", "B"]
