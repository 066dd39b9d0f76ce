import math

import numpy as np
import pytest

from labuncert.calc.qc.chart import control_chart
from labuncert.calc.qc.plot import chart_plot
from labuncert.calc.qc.rules import signals
from tests.calc.qc.support import codes, refusal, result


def test_limits_come_from_the_baseline_alone():
    found = result(control_chart, values=[0.8, 0.9, 1.0, 1.4], baseline=3)
    assert (found.lcl, found.lwl, found.mean, found.uwl, found.ucl) == pytest.approx(
        (0.6, 0.7, 0.9, 1.1, 1.2)
    )
    assert found.t == pytest.approx(math.sqrt(3))
    assert found.biased is False
    assert [(s.index, s.rule) for s in found.signals] == [(3, "beyond_3s")]


def test_bias_is_tested_against_the_target():
    values = [97, 98, 99]
    assert result(control_chart, values=values, target=100).biased is False  # 3.46 < 4.30
    assert result(control_chart, values=values, target=101).biased is True  # 5.20
    assert "target_assumed" in codes(control_chart, values=values)
    assert "target_assumed" not in codes(control_chart, values=values, target=100)


def test_stated_limits_need_no_results():
    assert result(control_chart, mean=0.5, sd=0.1).biased is None
    assert result(control_chart, mean=0.5, sd=0.1, n=25).t == pytest.approx(25)


@pytest.mark.parametrize(
    ("data", "field"),
    [
        ({"values": [0.1] * 30}, "values"),
        ({"values": [1, 1, 2], "baseline": 2}, "values"),
        ({"mean": 1, "sd": 0}, "sd"),
    ],
)
def test_no_spread_is_named(data, field):
    assert "no spread" in refusal(control_chart, **data)[field]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([], []),
        ([3, 0, 0, -3.1], [(3, "beyond_3s")]),
        ([2.1, 0, 2.1, 0], [(2, "two_of_three")]),
        ([2.1, -2.1, 0, 2.1], []),
        ([-1, -0.5, 0, 0.5, 1], []),
        ([-1, -0.5, 0, 0.5, 1, 1.5], [(5, "trend")]),
        ([-1] * 10, [(8, "shift"), (9, "shift")]),
        ([1] * 8 + [0] + [1] * 8, []),
    ],
)
def test_rules(values, expected):
    assert signals(np.array(values), 0, 1) == expected


def test_a_result_on_the_limit_is_inside():
    assert signals([1.3], 1, 0.1) == []


def test_rules_agree_with_a_point_by_point_reading():
    z = np.random.default_rng(1).normal(0.3, 1.2, 5000).round(1).tolist()
    expected = set()
    for i in range(len(z)):
        for side in (1, -1):
            last = [side * value for value in z[max(0, i - 8) : i + 1]]
            broken = {
                "beyond_3s": last[-1] > 3,
                "two_of_three": last[-1] > 2 and any(value > 2 for value in last[-3:-1]),
                "trend": i >= 5 and last[-6:] == sorted(set(last[-6:])),
                "shift": i >= 8 and min(last) > 0,
            }
            expected |= {(i, rule) for rule, hit in broken.items() if hit}
    assert len({rule for _, rule in expected}) == 4
    assert set(signals(z, 0, 1)) == expected


@pytest.mark.parametrize("shift", [0, 5])
def test_a_long_chart_is_thinned_but_keeps_its_extremes(shift):
    values = np.random.default_rng(2).normal(shift, 1, 100_000)
    found = signals(values, 0, 1)
    drawn = {
        x: y
        for series in chart_plot(values, 0, 1, found).series
        if series.style == "points"
        for x, y in zip(series.x, series.y, strict=True)
    }
    assert len(drawn) <= 1500
    assert drawn[values.argmin() + 1] == values.min()
    assert drawn[values.argmax() + 1] == values.max()
    if not shift:
        assert {signal.index + 1 for signal in found} <= set(drawn)
