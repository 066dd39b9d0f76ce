import math

import pytest

from tests.support import codes, printed, refusal, result


@pytest.mark.parametrize(
    ("mean", "sd", "value", "u", "recovery", "u_recovery"),
    [(5.32, 0.285, 5.84, 0.35, "0.911", "0.0581"), (278.51, 10.663, 271, 12.8, "1.028", "0.0511")],
)
def test_vam_table_a4_2(mean, sd, value, u, recovery, u_recovery):
    observed, certified = {"mean": mean, "sd": sd, "n": 6}, {"value": value, "uncertainty": u}
    found = result("recovery-crm", observed=observed, certified=certified)
    assert (found.recovery, found.u) == (printed(recovery), printed(u_recovery))


def test_vam_table_a4_3():
    assert result("recovery-spread", recoveries=[1.028, 1.103, 1.167]).u == printed("0.0696")
    # Printed as 0.00767, from unrounded recoveries. By hand, the squares sum to 350/3 × 1e-6.
    found = result("recovery-spread", recoveries=[0.981, 0.991, 0.996])
    assert (found.u, found.dof) == pytest.approx((math.sqrt(175 / 3) / 1000, 2))


@pytest.mark.parametrize(
    ("mean", "sd_of_mean", "spike", "u_spike", "recovery", "u"),
    [
        (3.88, 0.0360, 4.06, 0.05, "0.956", "0.015"),  # printed 0.0148, and 0.01474 from these
        (1.89, 0.0037, 1.99, 0.025, "0.95", "0.0121"),  # printed 0.949, and 0.94975 from these
        (4.99, 0.0167, 4.99, 0.062, "1.00", "0.0129"),
    ],
)
def test_vam_table_a4_17(mean, sd_of_mean, spike, u_spike, recovery, u):
    observed = {"mean": mean, "sd": 1, "n": 48, "sd_of_mean": sd_of_mean}
    found = result(
        "recovery-spike", observed=observed, spike={"value": spike, "uncertainty": u_spike}
    )
    assert (found.recovery, found.u) == (printed(recovery), printed(u))
    assert found.u == pytest.approx(mean / spike * math.hypot(sd_of_mean / mean, u_spike / spike))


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
        # VAM A4.1.3 and A4.2.3.
        ({"recovery": 0.911, "u": 0.0581, "u_rs": 0.00767}, 1, 1, printed("0.0586")),
        ({"recovery": 1.028, "u": 0.0511, "u_rs": 0.0696}, 1, 1, printed("0.0863")),
        ({"recovery": 0.949, "u": 0.0121, "u_rs": 0.0932}, 3, 1, printed("0.0974")),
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


def test_test_statistics_of_annex_4():
    assert result("recovery-overall", recovery=0.911, u=0.0581, corrected=False).t == printed(
        "1.53"
    )
    assert result("recovery-overall", recovery=0.956, u=0.0148, corrected=False).t == printed(
        "2.97"
    )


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
