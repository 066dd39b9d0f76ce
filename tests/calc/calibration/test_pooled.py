import math

import numpy as np
import pytest

from labuncert.calc.calibration.curve import fit_response
from labuncert.calc.calibration.pooled import pooled_calibration
from tests.calc.calibration.simulated import LEVELS, simulated_series
from tests.calc.qc.support import codes, refusal, result, run


def two_series(response, a=0.1, b=0.2, levels=(0, 1, 2, 3, 4)):
    """Two series either side of the response, whose SD is exactly a·x + b."""
    return [
        {"series": name, "x": x, "y": response(x) + side * (a * x + b) / math.sqrt(2)}
        for name, side in ((1, 1), (2, -1))
        for x in levels
    ]


STRAIGHT = two_series(lambda x: 1 + 2 * x)


def eq4(found, x):
    terms = found.s_intercept**2 + (found.a * x + found.b) ** 2 + x**2 * found.s_slope**2
    return math.sqrt(terms / 2) / (found.slope * x)


def test_closed_form():
    found = result(pooled_calibration, points=STRAIGHT)
    variance = (0.2**2 + 0.3**2 + 0.4**2 + 0.5**2 + 0.6**2) / 8  # with S_xx = 20 and x̄ = 2
    s_slope, s_intercept = math.sqrt(variance / 20), math.sqrt(variance * (1 / 10 + 4 / 20))
    assert (found.slope, found.intercept, found.a, found.b) == pytest.approx((2, 1, 0.1, 0.2))
    assert (found.s_slope, found.s_intercept) == pytest.approx((s_slope, s_intercept))
    assert found.breu == pytest.approx(math.sqrt((0.01 + s_slope**2) / 2))
    assert found.sbr == pytest.approx(s_intercept / math.hypot(0.1, s_slope))
    assert (found.ula, found.curve) == (4, None)
    expected = {"no_curvature", "halved_variance", "few_points"}
    assert expected <= codes(pooled_calibration, points=STRAIGHT)


@pytest.mark.parametrize(("a", "b"), [(0.1, 0.2), (0.1, -0.05), (-0.02, 0.3)])
def test_the_coefficients_and_the_lla_follow_eq_4(a, b):
    found = result(pooled_calibration, points=two_series(lambda x: 2 * x, a, b, (1, 2, 3, 4)))
    assert 2 * eq4(found, found.lla) == pytest.approx(1)
    for x in (0.1, 1, 4):
        u = math.sqrt(found.c0 + found.c1 * x + found.c2 * x * x)
        assert u / x == pytest.approx(eq4(found, x))


def test_no_lla_when_the_breu_is_over_100_per_cent():
    points = two_series(lambda x: x, 0.8, 0.1, range(20))
    assert result(pooled_calibration, points=points).lla is None
    assert "no_usable_range" in codes(pooled_calibration, points=points)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_an_exact_curve_is_recovered_in_any_unit(scale):
    y = [2.5 * (1 - math.exp(-0.002 * (x + 7))) / scale for x in LEVELS]
    curve = fit_response([x * scale for x in LEVELS], y)
    assert (curve.A * scale, curve.B * scale, curve.x0 / scale) == pytest.approx((2.5, -0.002, -7))
    assert curve.ula / scale == pytest.approx(493)


def test_simulated_curve_is_recovered():
    # The SD is 1 % of the plateau at most, and 400 series shrink it twentyfold.
    found = result(pooled_calibration, **simulated_series(series=400, a=5e-6))
    assert pytest.approx((2.01, -0.001), rel=0.005) == (found.curve.A, found.curve.B)
    assert found.search[0].ula == pytest.approx(1000 * (1 - math.log(2.01 / 2)), rel=0.005)


def test_simulated_scatter_is_recovered():
    data = simulated_series(series=1500, plateau=None, levels=(0, 10, 20, 40, 80, 160))
    found = result(pooled_calibration, **data)
    # Three standard errors: 5 %/√1500 for the slope, and 1/√3000 for an SD.
    assert found.slope == pytest.approx(0.002, rel=0.005)
    assert (found.a, found.b) == pytest.approx((0.0001, 0.004), rel=0.06)


def test_the_search_stops_at_the_first_range_that_matches_the_blanks():
    data = simulated_series()
    found = result(pooled_calibration, **data)
    x, y = np.array([(p["x"], p["y"]) for p in data["points"]]).T
    centre, band = np.mean(data["blanks"]), 2 * np.std(data["blanks"], ddof=1)
    intercepts = [np.polyfit(x[x <= s.ula], y[x <= s.ula], 1)[1] for s in found.search]
    assert len(intercepts) > 1
    assert [s.intercept for s in found.search] == pytest.approx(intercepts)
    assert [abs(i - centre) < band for i in intercepts] == [False] * (len(intercepts) - 1) + [True]
    assert set(np.diff([s.n for s in found.search])) == {-12}


def test_a_fixed_range_is_kept_but_questioned():
    data = simulated_series(a=1e-5) | {"ula": 2000}
    assert result(pooled_calibration, **data).ula == 2000
    assert {"intercept_not_blank", "lack_of_fit"} <= codes(pooled_calibration, **data)


def test_an_outlier_stays_in():
    data = simulated_series(plateau=None) | {"ula": 3000}
    data["points"][5]["y"] *= 3
    assert result(pooled_calibration, **data).n == len(data["points"])
    assert "suspect_outlier" in codes(pooled_calibration, **data)


def test_sample():
    points = [{"series": s, "x": x, "y": s * x} for s in (9, 10, 11) for x in (0, 1, 2, 3)]
    results = [{"series": s, "value": v} for s, v in ((9, 1.1), (10, 1.0), (11, 0.9))]
    outcome = run(pooled_calibration, points=points, results=results, unit="mg/kg")
    sample = outcome.result.sample
    assert (sample.reu_rep, sample.reu_horwitz) == pytest.approx((0.2, 0.32))
    assert sample.reu_cal == pytest.approx(2 * eq4(outcome.result, 1))
    assert (sample.correlation, sample.outside_ellipse) == (pytest.approx(-1), 0)
    mean, reu, ellipse = outcome.working.charts[3:]
    assert mean.series[0].y == pytest.approx([1.1, 1.05, 1])
    assert reu.series[0].y == pytest.approx([2 * math.sqrt(0.005) / 1.05, 0.2])
    assert (max(ellipse.series[1].x), max(ellipse.series[1].y)) == pytest.approx((12, 1.2))


@pytest.mark.parametrize(
    ("data", "field", "cause"),
    [
        ({"points": STRAIGHT[:5]}, "points", "only one series"),
        ({"points": two_series(lambda x: 5)}, "points", "flat"),
        ({"points": two_series(lambda x: x, 0, 0)}, "points", "no spread"),
        ({"points": two_series(lambda x: 9 if x else 0)}, "points", "could not be fitted"),
        ({"points": STRAIGHT, "blanks": [5, 5.1]}, "blanks", "No linear range"),
        ({"points": STRAIGHT, "ula": 1}, "ula", "3 levels"),
        ({"points": STRAIGHT, "results": [{"series": 3, "value": 1}]}, "results.0.series", "No"),
    ],
)
def test_refusals(data, field, cause):
    assert cause in refusal(pooled_calibration, **data)[field]
