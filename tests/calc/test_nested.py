"""The nested ANOVA, against sums by hand and against Henderson's method I in matrices."""

import math
import random

import numpy as np
import pytest

from labuncert.calc.kinds import calculate
from tests.support import codes, refusal, result

KIND = "precision-nested"


def design(groups, factors=("Day", "Run")):
    """`groups` holds each innermost group's results, under a letter for each of its levels."""
    results = [
        {"levels": list(path), "value": value}
        for path, values in groups.items()
        for value in values
    ]
    return {"factors": list(factors), "results": results}


# The mean squares are 200, 16 and 2, with 1, 2 and 4 degrees of freedom. The mean is 9.
BALANCED = design({"1a": [1, 3], "1b": [5, 7], "2a": [11, 13], "2b": [15, 17]})
# The mean squares are 96, 6 and 2, with 1, 2 and 2 degrees of freedom.
STAGGERED = design({"A1": [10, 12], "A2": [14], "B1": [20, 22], "B2": [18]}, ["Lab", "Day"])


def test_a_balanced_design_follows_the_textbook_formulas():
    found = result(KIND, **BALANCED)
    assert found.mean_squares == pytest.approx([200, 16, 2])
    assert found.variances == pytest.approx([(200 - 16) / 4, (16 - 2) / 2, 2])
    assert found.intermediate_sds == pytest.approx([math.sqrt(2), 3, math.sqrt(55)])
    assert (found.u, found.s_total) == pytest.approx((math.sqrt(55), math.sqrt(55)))
    # 55 = 200/4 + 16/4 + 2/2
    assert found.dof == pytest.approx(55**2 / (50**2 / 1 + 4**2 / 2 + 1**2 / 4))


def test_the_relative_basis_scales_only_u_and_the_repeatability():
    found = result(KIND, **BALANCED, basis="relative")
    assert (found.u, found.s_total) == pytest.approx((math.sqrt(55) / 9, math.sqrt(55)))
    assert (found.repeatability.u, found.repeatability.dof) == pytest.approx((math.sqrt(2) / 9, 4))
    assert found.variances == pytest.approx([46, 7, 2])


def test_a_staggered_design():
    # E(MS_day) = σr² + 4/3 σday², and E(MS_lab) = σr² + 5/3 σday² + 3 σlab².
    found = result(KIND, **STAGGERED)
    assert found.variances == pytest.approx([89 / 3, 3, 2])
    # 104/3 = (96 + 6 + 2)/3
    assert found.dof == pytest.approx(104**2 / (96**2 / 1 + 6**2 / 2 + 2**2 / 2))


def test_a_negative_variance_becomes_zero_only_after_all_are_solved():
    # The mean squares are 200, 0 and 2, so the runs' variance is −1 and the days' is 200/4.
    given = design({"1a": [1, 3], "1b": [1, 3], "2a": [11, 13], "2b": [11, 13]})
    found = result(KIND, **given)
    assert found.variances == pytest.approx([50, 0, 2])
    # The variances used imply mean squares of 202, 2 and 2.
    assert found.dof == pytest.approx(52**2 / (50.5**2 / 1 + 0.5**2 / 2 + 1**2 / 4))
    assert "negative_variance" in codes(KIND, **given)


def test_with_no_effect_of_any_factor_the_total_is_the_repeatability():
    found = result(KIND, **design({"1a": [1, 5], "1b": [2, 6], "2a": [2, 6], "2b": [1, 5]}))
    assert (*found.variances, found.dof) == pytest.approx((0, 0, 8, 4))


def henderson(given):
    """Equate each quadratic form y′Ay to its expectation, Σ tr(Z′AZ) σ²."""
    y = np.array([row["value"] for row in given["results"]])
    incidences = []
    for depth in range(len(given["factors"]) + 1):
        paths = [tuple(row["levels"][:depth]) for row in given["results"]]
        incidences.append(np.array([[p == q for q in set(paths)] for p in paths], float))
    incidences.append(np.eye(len(y)))
    forms = np.diff([z @ np.linalg.pinv(z) for z in incidences], axis=0)
    dofs = np.array([np.trace(a) for a in forms])
    expectations = np.array([[np.trace(z.T @ a @ z) for z in incidences[1:]] for a in forms])
    variances = np.linalg.solve(expectations, [y @ a @ y for a in forms]).clip(0)
    parts = np.linalg.inv(expectations).sum(axis=0) * (expectations @ variances)
    return variances, parts.sum() ** 2 / (parts**2 / dofs).sum()


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("seed", range(4))
def test_unbalanced_designs_agree_with_hendersons_method(count, seed):
    dice = random.Random(seed)
    results = []
    for _ in range(90):
        levels = [dice.choice("abcd"), *dice.choices("xxy", k=count - 1)]
        value = 2 * "abcd".index(levels[0]) + levels.count("y") + dice.gauss(0, 1)
        results.append({"levels": levels, "value": value})
    given = {"factors": list("ABCDE"[:count]), "results": results}
    variances, dof = henderson(given)
    found = result(KIND, **given)
    assert found.variances == pytest.approx(variances, rel=1e-9)
    assert found.dof == pytest.approx(dof, rel=1e-9)


@pytest.mark.parametrize("basis", ["absolute", "relative"])
@pytest.mark.parametrize("batches", [[[1, 2, 3], [6, 8], [5]], [[1, 3], [1, 4]], [[2, 2], [2, 2]]])
def test_one_factor_is_the_anova_of_batches(batches, basis):
    found = result(KIND, **design(dict(zip("abc", batches, strict=False)), ["Day"]), basis=basis)
    anova = result("precision-anova", batches=batches, basis=basis)
    assert found.variances == pytest.approx([anova.s_between**2, anova.s_within**2])
    assert (found.u, found.dof) == pytest.approx((anova.u, anova.dof))
    assert found.repeatability.model_dump() == pytest.approx(anova.repeatability.model_dump())


def test_a_large_common_part_costs_no_digits():
    # The laboratories' means are thirds, which a double cannot hold beside 10¹⁵.
    groups = {"A1": [10, 12], "A2": [15], "B1": [20, 22], "B2": [19]}
    raised = {path: [value + 1e15 for value in values] for path, values in groups.items()}
    variances, _ = henderson(design(groups))
    assert result(KIND, **design(raised)).variances == pytest.approx(variances, rel=1e-12)


def test_numbers_case_and_padding_make_no_new_level():
    days = [1, "1", " 1 ", 1.0, "Day 2", "day  2", "DAY 2 ", "Day 2"]
    results = [
        {"levels": [day, row["levels"][1]], "value": row["value"]}
        for day, row in zip(days, BALANCED["results"], strict=True)
    ]
    assert result(KIND, **BALANCED | {"results": results}).variances == pytest.approx([46, 7, 2])


def test_the_working_shows_the_sds_from_the_inside_out_and_the_anova_table():
    working = calculate(KIND, STAGGERED).working
    squares = {step.symbol: step.value**2 for step in working.steps if step.headline}
    assert [squares[s] for s in ("s_r", "s_I", "s_R")] == pytest.approx([2, 5, 104 / 3])
    anova, equations = working.tables
    assert [row[0] for row in anova.rows] == ["Lab", "Day within Lab", "Repeatability"]
    assert anova.rows[1][1:5] == pytest.approx([2, 12, 6, 3])
    assert equations.rows[0][1:] == pytest.approx([3, 5 / 3, 1])
    (plot,) = working.charts
    assert plot.x_names == ["A", "B"]
    assert [round(x) for x in plot.series[0].x] == [1, 1, 1, 2, 2, 2]


def with_levels(levels):
    return BALANCED | {"results": [*BALANCED["results"], {"levels": levels, "value": 1}]}


@pytest.mark.parametrize(
    ("given", "path", "words"),
    [
        (with_levels(["1"]), "results.8.levels", "each factor (Day, Run), and this has 1"),
        (with_levels(["1", "a", "x"]), "results.8.levels", "and this has 3"),
        (with_levels(["1", " "]), "results.8.levels.1", "Name the “Run”"),
        (with_levels([1.5, "a"]), "results.8.levels.0", "whole number"),
        (with_levels([True, "a"]), "results.8.levels.0", "whole number"),
        (design({"1a": [1, 2], "1b": [3, 4]}), "factors.0", "“Day” divides nothing"),
        (design({"1a": [1, 2], "2b": [3, 4]}), "factors.1", "only one level within each “Day”"),
        (design({"1a": [1], "1b": [2], "2a": [4]}), "results", "no replicates"),
        (BALANCED | {"factors": ["Day", " day"]}, "factors.1", "listed twice"),
        (BALANCED | {"factors": ["Day", " "]}, "factors.1", "needs a name"),
        (BALANCED | {"factors": list("ABCDEF")}, "factors", "at most 5"),
        (
            design({"1": [-1, -2], "2": [1, 2]}, ["Day"]) | {"basis": "relative"},
            "results",
            "mean is zero",
        ),
    ],
)
def test_a_refusal_names_its_cause(given, path, words):
    assert words in refusal(KIND, **given)[path]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ([1, 2, 3, 2, 1], [4, 5, 6, 5, 4], set()),
        ([1, 2], [4, 5], {"few_replicates"}),
        ([1] * 5, [1] * 5, {"no_spread"}),
        ([1] * 5, [2] * 5, {"no_spread"}),
        ([1, 2, 3, 2, 1], [4, 5, 6, 5, 40], {"suspect_outlier"}),
    ],
)
def test_warnings(first, second, expected):
    assert codes(KIND, **design({"1": first, "2": second}, ["Day"])) == expected
