import math

import pytest

from tests.support import codes, printed, refusal, result


def test_vam_table_a4_3():
    # Printed as 0.00767, from unrounded recoveries. By hand, the squares sum to 350/3 × 1e-6.
    found = result("recovery-spread", recoveries=[0.981, 0.991, 0.996])
    assert (found.u, found.dof) == pytest.approx((math.sqrt(175 / 3) / 1000, 2))


def test_a_given_sd_of_the_mean_replaces_the_sd():
    observed = {"mean": 3.88, "sd": 1, "n": 48, "sd_of_mean": 0.036}
    found = result("recovery-spike", observed=observed, spike={"value": 4.06, "uncertainty": 0.05})
    assert found.u == pytest.approx(3.88 / 4.06 * math.hypot(0.036 / 3.88, 0.05 / 4.06))


def test_native_analyte_enters_by_the_sd_of_its_mean():
    given = {
        "observed": {"mean": 15, "sd": 1.2, "n": 16},
        "native": {"mean": 5, "sd": 0.8, "n": 4},
        "spike": {"value": 12.5, "uncertainty": 0},
    }
    found = result("recovery-spike", **given)
    assert (found.recovery, found.u) == pytest.approx((0.8, 0.5 / 12.5))
    given["native"]["mean"] = 15
    assert "not above" in refusal("recovery-spike", **given)["observed"]


@pytest.mark.parametrize(
    ("given", "case", "factor", "u"),
    [
        ({"recovery": 0.956, "u": 0.0148}, 3, 1, pytest.approx(math.hypot(0.022, 0.0148))),
        # Student's t is 2.571 at 5 degrees of freedom: Eq. 4.19, and eqn. 21 of the 1999 paper.
        ({"recovery": 0.9, "u": 0.04, "dof": 5}, 1, 1, printed("0.05246")),
        ({"recovery": 0.8, "u": 0.04, "dof": 5, "corrected": True}, 2, 0.8, pytest.approx(0.05)),
        (
            {"recovery": 0.8, "u": 0.04, "dof": 5, "corrected": True, "widen_corrected": True},
            2,
            0.8,
            printed("0.06558"),
        ),
        ({"recovery": 0.7, "u": 0.05, "k": 3, "u_rrep": 0.1}, 3, 1, pytest.approx(0.15)),
        ({"recovery": 0.7, "u": 0.15}, 1, 1, pytest.approx(0.15)),  # t is exactly k
        ({"recovery": 0.6, "u": 0.05, "empirical": True}, None, 1, 0),
    ],
)
def test_the_three_cases(given, case, factor, u):
    found = result("recovery-overall", **{"corrected": False} | given)
    assert (found.case, found.factor, found.u_relative) == (case, factor, u)


def test_a_choice_against_the_test_is_allowed_with_a_warning():
    assert codes("recovery-overall", recovery=0.98, u=0.05, corrected=True) == {
        "corrected_not_significant"
    }


def test_impossible_recoveries():
    assert "0.95" in refusal("recovery-overall", recovery=95, u=0.02, corrected=True)["recovery"]
    assert "recoveries.0" in refusal("recovery-spread", recoveries=[95, 0.9])
    assert "type 95" in refusal("recovery-spread", recoveries=[0.0095, 0.0098])["recoveries"]
    assert "u" in refusal("recovery-overall", recovery=0.9, u=0, corrected=True)
    observed = {"values": [5000, 5100]}
    for value, field in ((0, "certified.value"), (5, "observed")):
        assert field in refusal(
            "recovery-crm", observed=observed, certified={"value": value, "uncertainty": 0}
        )
