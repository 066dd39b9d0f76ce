import math

import pytest

from labuncert.calc.qc.horwitz import horwitz, predicted_rsds
from labuncert.calc.qc.nordtest import nordtest
from labuncert.calc.qc.reproducibility import within_lab_reproducibility
from labuncert.selfcheck.cases.quality import CRM, ROUNDS, SPIKES
from tests.calc.qc.support import codes, refusal, result


def test_rounds():
    found = result(nordtest, u_rw=0.0167, rounds=ROUNDS)
    assert found.dof is None
    robust = result(nordtest, u_rw=0.0167, rounds=ROUNDS, robust=True)
    assert robust.u_reference == pytest.approx(1.25 * found.u_reference)
    assert "few_rounds" in codes(nordtest, u_rw=0.0167, rounds=ROUNDS[:5])


def test_spikes():
    found = result(nordtest, u_rw=0.02, dof_rw=20, **SPIKES)
    assert found.dof == pytest.approx((4 + 71 / 6 + 0.971**2) ** 2 / (16 / 20 + (71 / 6) ** 2 / 6))


def test_one_crm():
    found = result(nordtest, u_rw=0.08, dof_rw=20, crms=[CRM], boundary=5)
    assert (found.u_bias, found.U, found.U_low) == pytest.approx((0.06, 0.2, 1))  # √(4² + 2² + 4²)
    assert found.dof == pytest.approx(10**4 / (8**4 / 20 + 2**4 / (CRM["n"] - 1)))
    absolute = result(nordtest, basis="absolute", u_rw=2, crms=[CRM])
    assert absolute.u_bias == pytest.approx(math.hypot(0.8, 0.416, 0.8))


def test_several_crms():
    other = {"mean": 9.8, "certified": {"value": 10, "uncertainty": 0.2}}
    found = result(nordtest, u_rw=0.01, crms=[CRM, other])
    assert found.u_bias == pytest.approx(math.sqrt((16 + 4) / 2 + 3**2) / 100)


@pytest.mark.parametrize(
    ("data", "field"),
    [
        ({}, "crms"),
        ({"rounds": ROUNDS, **SPIKES}, "spikes"),
        ({"spikes": [0.9]}, "u_spike"),
        ({"rounds": ROUNDS, "u_rw": 1.67}, "u_rw"),
        ({"rounds": [ROUNDS[0] | {"rsd": 10}]}, "rounds.0.rsd"),
        ({"crms": [CRM | {"n": None}]}, "crms.0.n"),
        ({"basis": "absolute", **SPIKES}, "basis"),
    ],
)
def test_refusals(data, field):
    assert set(refusal(nordtest, **{"u_rw": 0.02} | data)) == {field}


def test_reproducibility():
    control = {"mean": 10, "sd": 0.3, "n": 31}
    alone = result(within_lab_reproducibility, control=control)
    assert (alone.u, alone.dof) == pytest.approx((0.03, 30))
    pairs = [[100 + 2.256, 100 - 2.256]] * 25  # a range of 1.128 × 4 %
    both = result(within_lab_reproducibility, control=control, pairs=pairs)
    assert (both.u, both.dof) == pytest.approx((0.05, 5**4 / (3**4 / 30 + 4**4 / 22)))
    flat = refusal(within_lab_reproducibility, control={"values": [1, 1]})
    assert "no spread" in flat["control.values"]


@pytest.mark.parametrize(
    ("fraction", "expected"),
    [(1, (0.02, 0.01)), (1e-6, (0.16, 0.02 * 10 ** (6 * 0.1505))), (1e-8, (0.32, 0.22))],
)
def test_predicted_rsds(fraction, expected):
    assert predicted_rsds(fraction) == pytest.approx(expected)


def test_horwitz_units_and_ratio():
    assert result(horwitz, level=1, unit="mg/kg", u_relative=0.08).ratio == pytest.approx(0.5)
    assert codes(horwitz, level=1, unit="mg/kg", u_relative=0.01) == {"below_horwitz"}
    for unit in ("mg/L", "ppm"):
        assert result(horwitz, level=1, unit=unit).horwitz == pytest.approx(0.16)
        assert codes(horwitz, level=1, unit=unit) == {"mass_fraction_assumed"}
    assert set(refusal(horwitz, level=1, unit="mmol/L")) == {"unit"}
    assert set(refusal(horwitz, level=101, unit="% m/m")) == {"level"}
