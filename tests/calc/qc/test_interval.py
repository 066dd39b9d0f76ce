import math

import pytest

from labuncert.calc.qc.interval import control_interval
from tests.calc.qc.support import codes, refusal, result

# Georgian's example: 10 ppb, a mean recovery of 50 %, control limits of 20 and 80 %.
EXAMPLE = {"value": 10, "mean_recovery": 0.5, "sd_recovery": 0.1, "correction": "mean", "k": 3}


@pytest.mark.parametrize(
    ("changes", "value", "expanded"),
    [
        ({}, 20, 12),
        ({"correction": "none"}, 10, 3),
        ({"correction": "batch", "batch_recovery": 0.4}, 25, 25 * math.sqrt(2) * 30 / 40),
        ({"loq": 10}, 20, 12),
    ],
)
def test_intervals(changes, value, expanded):
    found = result(control_interval, **EXAMPLE | changes)
    assert (found.value, found.U) == pytest.approx((value, expanded))


@pytest.mark.parametrize("changes", [{"loq": 10.1}, {"value": 0}, {"value": -1}])
def test_no_interval_below_the_loq(changes):
    found = result(control_interval, **EXAMPLE | changes)
    assert (found.U, found.below_loq, found.corrected_by) == (None, True, None)


@pytest.mark.parametrize(
    ("changes", "flag"),
    [
        # At R = 10 % the upper bound is 100 (1 + 3√2) = 524.3.
        ({"limit": 525}, "J"),
        ({"limit": 524}, "R"),
        ({"limit": 10}, None),
        ({"limit": 11, "batch_recovery": 0.2}, None),
        ({"limit": 11, "batch_recovery": 0.9}, None),
        ({"limit": 1e6, "batch_recovery": 0}, "R"),
        ({"limit": 524, "value": 0.01, "loq": 10}, "R"),
        ({"limit": 525, "value": -1, "loq": 10}, "J"),
        ({"limit": 525, "value": -1}, "R"),
    ],
)
def test_flags(changes, flag):
    assert result(control_interval, **EXAMPLE | {"batch_recovery": 0.1} | changes).flag == flag


def test_warnings():
    assert codes(control_interval, **EXAMPLE) == {"lower_bound"}
    assert "bias_not_corrected" in codes(control_interval, **EXAMPLE | {"correction": "none"})
    low = codes(control_interval, **EXAMPLE | {"correction": "batch", "batch_recovery": 0.1})
    assert {"recovery_near_zero", "batch_out_of_control"} <= low


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"correction": "batch"}, "batch_recovery"),
        ({"mean_recovery": 0}, "mean_recovery"),
        ({"mean_recovery": 50}, "mean_recovery"),
        ({"sd_recovery": 10}, "sd_recovery"),
        ({"sd_recovery": 0}, "sd_recovery"),
    ],
)
def test_refusals(changes, field):
    assert set(refusal(control_interval, **EXAMPLE | changes)) == {field}
