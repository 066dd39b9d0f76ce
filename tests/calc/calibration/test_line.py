import pytest

from labuncert.calc.calibration.curve import fit_response
from labuncert.calc.calibration.line import calibration_line
from labuncert.selfcheck.cases.calibration import CADMIUM, MASSART
from tests.calc.qc.support import codes, refusal, result
from tests.calc.test_nist import data_of
from tests.support import printed


def test_a_line_has_two_degrees_of_freedom_fewer_than_points():
    assert result(calibration_line, **CADMIUM, readings=[0.0712, 0.0716]).dof == 13


def test_massarts_spread_grows_with_the_level():
    assert codes(calibration_line, **MASSART, readings=[200]) == {"unequal_spread", "extrapolated"}


def test_a_falling_line_has_the_same_uncertainty():
    found = result(calibration_line, x=MASSART["x"], y=[-y for y in MASSART["y"]], readings=[-90])
    assert (found.value, found.u) == (printed("43.93983"), printed("1.576985"))


def test_norris():
    y, x = zip(*data_of("Norris"), strict=True)
    found = result(calibration_line, x=x, y=y, readings=[500])
    certified = (-0.262323073774029, 1.00211681802045, 0.232818234301152, 0.429796848199937e-03)
    assert (found.intercept, found.slope, found.s_intercept, found.s_slope) == pytest.approx(
        certified, rel=1e-12, abs=0
    )


def test_misra1a():
    y, x = zip(*data_of("Misra1a"), strict=True)
    curve = fit_response(x, y, through_origin=True)
    certified = (2.3894212918e02, -5.5015643181e-04)
    assert certified == pytest.approx((curve.A, curve.B), rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("x", "y", "field", "cause"),
    [
        ([1, 2, 3], [0.1, 0.1, 0.1], "y", "flat"),
        ([1, 2, 3, 4], [5, 5.1, 4.9, 5.05], "y", "flat"),
        ([1, 1, 1], [1, 2, 3], "x", "two different"),
        ([1, 2, 3], [1, 2], "y", "2 responses"),
    ],
)
def test_refusals(x, y, field, cause):
    assert cause in refusal(calibration_line, x=x, y=y, readings=[1])[field]
