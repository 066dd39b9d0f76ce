import math

import numpy as np
import pytest

from labuncert.calc.ruggedness import designs
from labuncert.selfcheck.cases.other_sources import RUGGEDNESS, UNROUNDED_RUNS
from tests.support import codes, printed, refusal, result


@pytest.mark.parametrize("runs", designs.SIZES)
def test_designs_are_balanced_and_orthogonal(runs):
    matrix = np.array([[1] * runs, *designs.columns(runs)])
    assert (matrix @ matrix.T == runs * np.eye(runs)).all()


@pytest.mark.parametrize("runs", designs.SIZES)
def test_a_planted_effect_is_found_in_its_column_alone(runs):
    results = [10 + 0.25 * sign for sign in designs.columns(runs)[2]]
    factors = [{"name": name, "fraction": 0.5} for name in "abc"]
    found = result("ruggedness", results=results, sd=0.1, dof=9, factors=factors)
    assert [effect.difference for effect in found.factors] == [0, 0, 0.5]
    assert found.factors[2].t == pytest.approx(math.sqrt(runs / 2) * 0.5 / (math.sqrt(2) * 0.1))
    assert (found.factors[2].u, found.factors[2].u_relative) == (0.25, 0.025)
    assert found.factors[0].u == pytest.approx(2 * 2.262157 * 0.1 / math.sqrt(runs) / 1.96 * 0.5)
    assert len(found.spare) == runs - 4


def test_the_run_order_is_a_repeatable_shuffle():
    orders = {tuple(designs.run_order(8, seed)) for seed in range(20)}
    assert len(orders) == 20
    assert all(sorted(order) == list(range(1, 9)) for order in orders)
    assert tuple(designs.run_order(8, 3)) in orders


FLAT = {"results": [5, 5, 5, 5, 4, 4, 4, 4], "sd": 0.1, "dof": 9}


def test_a_follow_up_slope_replaces_the_two_point_estimate():
    factor = {"name": "time", "tested_change": 20, "routine_change": 10}
    assert result("ruggedness", **FLAT, factors=[factor]).factors[0].u == printed("0.1443")
    factor["follow_up"] = [[20, 5.0], [30, 4.8], [40, 4.6]]
    found = result("ruggedness", **FLAT, factors=[factor]).factors[0]
    assert (found.sensitivity, found.u) == pytest.approx((0.02, 0.02 * 5 / math.sqrt(3)))
    factor["follow_up"] = [[20, 5.0], [20, 4.8], [20, 4.6]]
    assert "factors.0.follow_up" in refusal("ruggedness", **FLAT, factors=[factor])


def test_dummy_and_excluded_factors_add_nothing():
    for factor, code in (({"dummy": True}, "dummy"), ({"excluded": "fixed"}, "excluded")):
        given = {**FLAT, "factors": [{"name": "x", **factor}]}
        assert result("ruggedness", **given).u == 0
        assert codes("ruggedness", **given) == {f"{code}_significant"}


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"results": [1] * 7}, "results"),
        ({"sd": 0}, "sd"),
        ({"factors": [{"name": "x", "dummy": True}] * 8}, "factors"),
        ({"factors": [{"name": "x"}]}, "factors.0.tested_change"),
        ({"factors": [{"name": "x", "tested_change": 1}]}, "factors.0.routine_change"),
        ({"factors": [{"name": "x", "fraction": 10}]}, "factors.0.fraction"),
        ({"factors": [{"name": "x", "fraction": 1, "dummy": True}]}, "factors.0.dummy"),
    ],
)
def test_refusals(change, field):
    given = {**FLAT, "factors": [{"name": "x", "fraction": 1}]} | change
    assert list(refusal("ruggedness", **given)) == [field]


def test_the_significant_factors_of_vam_table_a4_7():
    found = result("ruggedness", results=UNROUNDED_RUNS, **RUGGEDNESS).factors
    assert [index for index, effect in enumerate(found) if effect.significant] == [0, 1, 5]
    sensitivities = [found[index].sensitivity for index in (0, 1, 5)]
    assert sensitivities == [printed("0.0206"), printed("0.0195"), printed("0.141")]
