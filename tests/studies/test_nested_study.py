"""The nested precision study, through the API and from files."""

import math

import pytest

ABSOLUTE = {"basis": "absolute"}
# The mean squares are 200, 16 and 2, so the variances are 46, 7 and 2. The mean is 9.
BALANCED = {"11": (1, 3), "12": (5, 7), "21": (11, 13), "22": (15, 17)}


def rows(groups, labels=("batch", "run"), **shared):
    """`groups` holds each innermost group's results, under a letter for each of its labels."""
    return [
        {"analyte": "Pb", "value": value, **dict(zip(labels, path, strict=True)), **shared}
        for path, values in groups.items()
        for value in values
    ]


@pytest.fixture
def study(api):
    api.post("methods/", ref="M", title="Metals", analytes=[{"name": "Pb", "unit": "mg/kg"}])

    def stored(measurements, kind="precision-nested", **more):
        return api.post("studies/", method="M", kind=kind, measurements=measurements, **more)

    return stored


def finding(study):
    return study["findings"][0]


def codes(found):
    return {warning["code"] for warning in found["warnings"]}


@pytest.mark.parametrize(
    "labels", [("batch", "run"), ("laboratory", "batch"), ("laboratory", "run")]
)
def test_the_factors_are_the_labels_that_are_filled(study, labels):
    found = finding(study(rows(BALANCED, labels)))
    assert found["result"]["variances"] == pytest.approx([46, 7, 2])
    assert found["result"]["u"] == pytest.approx(math.sqrt(55) / 9)
    assert ("between_laboratories" in codes(found)) == ("laboratory" in labels)


def test_all_three_labels_nest(study):
    # A second laboratory, 20 higher, has a mean square of 16 × 10² = 1600.
    higher = {path: (a + 20, b + 20) for path, (a, b) in BALANCED.items()}
    found = finding(study(rows(BALANCED, laboratory="A") + rows(higher, laboratory="B")))
    assert found["result"]["variances"] == pytest.approx([(1600 - 200) / 8, 46, 7, 2])


def test_a_label_that_divides_nothing_is_passed_over(study):
    one_run_a_day = {"1a": (1, 3), "2b": (5, 7)}
    found = finding(study(rows(one_run_a_day, laboratory="Ours")))
    assert found["result"]["variances"] == pytest.approx([7, 2])
    passed_over = {
        s["meaning"].split()[0]: s["value"] for s in found["steps"] if "passed" in s["meaning"]
    }
    assert passed_over == {"Laboratory": "There is only one", "Run": "Each day has only one"}
    assert codes(found) == {"few_replicates", "large_rsd"}


def test_a_single_day_is_warned_of(study):
    assert "one_day" in codes(finding(study(rows({"1a": (1, 3), "1b": (5, 7)}))))


@pytest.mark.parametrize(
    ("measurements", "status", "words"),
    [
        (rows(BALANCED) + rows({"2": [9]}, ["batch"]), "unfinished", "Row 9 names no run"),
        (rows({"": (1, 2, 3)}, []), "unfinished", "at least two laboratories, days or runs"),
        (rows({"11": (1, 2, 3)}), "unfinished", "at least two laboratories, days or runs"),
        (rows({"11": [1], "12": [2], "21": [4]}), "unfinished", "one run needs two results"),
        (rows(BALANCED, sample="A") + rows(BALANCED, sample="B"), "invalid", "for one sample"),
        (rows({"11": (-1, -2), "21": (1, 2)}), "invalid", "mean is zero"),
    ],
)
def test_it_says_what_stops_it(study, measurements, status, words):
    found = finding(study(measurements))
    assert found["status"] == status
    assert words in found["message"]


def test_an_excluded_result_needs_no_labels(study):
    found = finding(study(rows(BALANCED) + rows({"": [99]}, [], excluded="Spilt")))
    assert found["result"]["variances"] == pytest.approx([46, 7, 2])


def test_it_can_be_pooled_with_another_study(study):
    nested = study(rows(BALANCED))
    batches = study(rows({"1": (1, 3), "2": (1, 3)}, ["batch"]), "precision-anova")  # 2, ν = 2
    both = [nested["id"], batches["id"]]
    found = finding(study([], "precision-combined", draws_on=both, options=ABSOLUTE))["result"]
    dof = 55**2 / (50**2 / 1 + 4**2 / 2 + 1**2 / 4)
    assert found["u"] == pytest.approx(math.sqrt((55 * dof + 2 * 2) / (dof + 2)))
    assert found["repeatability"] == pytest.approx({"u": math.sqrt(2), "dof": 6})


def test_a_ruggedness_test_takes_its_repeatability(api, study):
    nested = study(rows(BALANCED), options=ABSOLUTE)
    factors = [{"name": "Heat", "tested_change": 10, "routine_change": 4}]
    design = api.post("ruggedness-designs/", method="M", name="D", factors=factors)
    runs = rows({"": (12, 12, 12, 12, 9, 9, 9, 9)}, [])
    found = finding(study(runs, "ruggedness", design=design["id"], draws_on=[nested["id"]]))
    # t = √4 × 3/(√2 × √2)
    assert found["result"]["factors"][0]["t"] == pytest.approx(3)
    assert "between_batch_sd" not in codes(found)


LONG = "1,1,1\n1,1,3\n1,2,5\n1,2,7\n2,1,11\n2,1,13\n2,2,15\n2,2,17\n"
MERGED = "A,1,1\n,,3\n,2,5\n,,7\nB,1,11\n,,13\n,2,15\n,,17\n"


@pytest.mark.parametrize(
    ("text", "outermost"),
    [
        ("day,run,result\n" + LONG, "Day"),
        *(
            (f"{heading},Day,Result\n" + MERGED, "Laboratory")
            for heading in ("Lab", "Laboratory", "Site", "Instrument ID", "Operator", "Analyst")
        ),
        ("Day,Run 1,Run 2\n1,1,5\n1,3,7\n2,11,15\n2,13,17\n", "Day"),
        ("Day,Lab 1,Lab 2\n1,1,11\n1,3,13\n2,5,15\n2,7,17\n", "Laboratory"),
        ("Day,Run,Rep 1,Rep 2\n1,1,1,3\n,2,5,7\n2,1,11,13\n,2,15,17\n", "Day"),
    ],
)
def test_a_file_imports_with_no_mapping(api, study, text, outermost):
    pk = study([])["id"]
    answer = api.upload("imports/", text, target="study", study=pk)
    assert answer.status_code == 201, answer.content
    found = finding(api.get(f"studies/{pk}/"))
    assert found["result"]["variances"] == pytest.approx([46, 7, 2])
    assert found["tables"][0]["rows"][0][0] == outermost
