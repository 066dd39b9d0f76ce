"""The spiked validation's estimates, against simulated truth, and the criteria's edges."""

import numpy as np
import pytest

from labuncert.calc.criteria.judging import cc_alpha, judge_cell
from labuncert.calc.criteria.rule_sets import RULE_SETS
from labuncert.calc.spiked.cells import CellFigures
from tests.support import refusal, result

S_R, S_DAY, S_CELLS = 0.05, 0.04, 0.03


def simulated(dice, shared):
    """Nine cells of three days and two replicates. A share of the day's variance is common."""
    cells = 1 + dice.normal(0, S_CELLS, (9, 1, 1))
    days = dice.normal(0, S_DAY * shared**0.5, (1, 3, 1))
    days = days + dice.normal(0, S_DAY * (1 - shared) ** 0.5, (9, 3, 1))
    recoveries = cells * (1 + days + dice.normal(0, S_R, (9, 3, 2)))
    return [
        {"matrix": f"M{cell}", "added": 1, "batch": str(day), "recovery": float(recovery)}
        for (cell, day, _), recovery in np.ndenumerate(recoveries)
    ]


@pytest.mark.parametrize("shared", [0, 1])
def test_each_spread_is_counted_once(shared):
    """Over 300 validations, each mean estimate lies within four standard errors of its truth."""
    dice = np.random.default_rng(16)
    found = [result("spiked-validation", portions=simulated(dice, shared)) for _ in range(300)]

    def assert_unbiased(estimates, truth):
        error = np.std(estimates) / len(estimates) ** 0.5
        assert np.mean(estimates) == pytest.approx(truth, abs=4 * error)

    assert_unbiased([one.repeatability**2 for one in found], S_R**2)
    assert_unbiased([one.intermediate_precision**2 for one in found], S_R**2 + S_DAY**2)
    # The plain SD of the cells' means would give 0.0018 here, and not 0.0009.
    assert_unbiased([one.u_rs**2 for one in found], S_CELLS**2)
    assert_unbiased([one.u_recovery**2 - (one.recovery - 1) ** 2 for one in found], 0)


def portions(*values, **labels):
    return [{"added": 1, "value": value, **labels} for value in values]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"portions": portions(1)}, "two results"),
        ({"portions": portions(0, 0)}, "Nothing was recovered"),
        ({"portions": portions(1, 1.1) + portions(1, matrix="Tea")}, "Name them all"),
        ({"portions": portions(1, 1.1), "unspiked": [{"matrix": "Tea", "value": 0}]}, "Tea"),
    ],
)
def test_a_refusal_names_its_cause(given, words):
    assert words in " ".join(refusal("spiked-validation", **given).values())


def failed(rule_set, level=1.0, unit="µg/kg", **figures):
    given = {"n": 5, "undetected": 0, "recovery": 1.0, "rsd": 0.05} | figures
    cell = CellFigures(matrix="Milk", level=level, **given)
    return [one.criterion for one in judge_cell(cell, RULE_SETS[rule_set].criteria, unit).failures]


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        ({"recovery": 0.7, "rsd": 0.2}, []),
        ({"recovery": 0.1 * 12}, []),
        ({"recovery": 0.6999}, ["recovery"]),
        ({"recovery": 1.2001, "rsd": 0.2001}, ["recovery", "rsd"]),
        ({"n": 4}, ["replicates"]),
        ({"n": 0, "undetected": 5, "recovery": None, "rsd": None}, ["replicates"]),
        ({"n": 8, "undetected": 2}, ["detection"]),
    ],
)
def test_a_figure_on_its_limit_passes(figures, expected):
    assert failed("sante-11312-2021", **figures) == expected


@pytest.mark.parametrize(
    ("level", "lowest", "rsd"),
    [
        *((1, 0.5, 0.3), (1.01, 0.7, 0.3), (9.99, 0.7, 0.3), (10, 0.8, 0.25)),
        *((120, 0.8, 0.25), (121, 0.8, 0.22), (1000, 0.8, 0.22), (1001, 0.8, 0.16)),
    ],
)
def test_the_limits_of_2021_808_go_by_level_in_any_unit(level, lowest, rsd):
    for place in ({"level": level}, {"level": level / 1000, "unit": "mg/kg"}):
        assert failed("eu-2021-808", recovery=lowest, rsd=rsd, **place) == []
        beyond = failed("eu-2021-808", recovery=lowest - 0.001, rsd=rsd + 0.001, **place)
        assert beyond == ["recovery", "rsd"]


def test_cc_alpha():
    assert cc_alpha(100, 10, prohibited=False) == pytest.approx(116.4)
    assert cc_alpha(0.1, 0.02, prohibited=True) == pytest.approx(0.1466)


@pytest.mark.parametrize(
    ("amounts", "levels"),
    [
        ((0.0094, 0.0098, 0.0100, 0.0102, 0.0105), [0.01]),
        ((0.0099, 0.0101, 0.0103), [0.01]),
        ((9.9, 10, 10.05, 24.6, 25.1), [10, 25]),
        ((12.4, 12.6), [12.5]),
        ((90,) * 3 + (100,) * 3 + (110,) * 3, [90, 100, 110]),
    ],
)
def test_weighed_amounts_are_their_nominal_level(amounts, levels):
    given = [{"added": added, "recovery": 0.9 + n / 100} for n, added in enumerate(amounts)]
    assert [cell.level for cell in result("spiked-validation", portions=given).cells] == levels
