"""Against closed forms. A tolerance is four standard errors of its figure."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from labuncert.calc.inputs import parse
from labuncert.calc.model import ModelInput, run_model
from labuncert.calc.model.verdict import numerical_tolerance
from tests.calc.model.cases import A1, codes, refused, run, stated

M = 10**6
UNIT = stated(0, 1)


def trials(equation, inputs, **options):
    outcome = run(equation, inputs, **{"trials": M, "seed": 1} | options)
    return outcome.result.monte_carlo, outcome


def assert_follows(found, law):
    sd = law.std()
    assert found.mean == pytest.approx(law.mean(), abs=4 * sd / M**0.5)
    assert found.u == pytest.approx(sd, rel=2 * math.sqrt((law.stats("k") + 2) / M))
    for end, p in ((found.low, 0.025), (found.high, 0.975)):
        assert law.cdf(end) == pytest.approx(p, abs=4 * math.sqrt(p * (1 - p) / M))


def test_linear():
    found, outcome = trials("2*a - b", {"a": stated(10, 0.6), "b": stated(5, 1.6)})
    assert_follows(found, stats.norm(15, 2))
    assert (found.adequate, found.tolerance, codes(outcome)) == (True, 0.05, set())


def test_rectangular_sum():
    found, outcome = trials("a + b", dict.fromkeys("ab", stated(0, 1, "rectangular")))
    assert_follows(found, stats.triang(0.5, -2, 4))
    # 1.96 √(2/3) = 1.600 against 2 − √0.2 = 1.553.
    assert found.adequate is False
    assert "first_order_inadequate" in codes(outcome)


def test_square_at_zero():
    found, outcome = trials("x^2", {"x": UNIT})
    assert_follows(found, stats.chi2(1))
    assert 0 <= found.shortest_low < 1e-6
    assert found.shortest_high == pytest.approx(3.841459, abs=0.03)
    assert (outcome.result.u, found.adequate) == (0, False)


@pytest.mark.parametrize(
    ("quantity", "law"),
    [
        (stated(5, 2, "triangular"), stats.triang(0.5, 3, 4)),
        (stated(5, 2, "rectangular", dof=3), stats.uniform(3, 4)),
        (stated(5, 2, "expanded"), stats.norm(5, 1)),
        ({"mean": 5, "sd": 6, "n": 9}, stats.t(8, 5, 2)),
    ],
)
@pytest.mark.parametrize("r", [0, 0.6])
def test_each_input_keeps_its_distribution(quantity, law, r):
    found, _ = trials("x + 0*z", {"x": quantity, "z": UNIT}, correlations=[["x", "z", r]])
    assert_follows(found, law)


@pytest.mark.parametrize("form", ["standard", "rectangular", "triangular"])
def test_correlated_draws_have_the_stated_r(form):
    inputs = {"a": stated(0, 3**0.5, "rectangular"), "b": stated(0, 2, form)}
    u_b = 2 / {"standard": 1, "rectangular": 3, "triangular": 6}[form] ** 0.5
    found, _ = trials("a*b", inputs, correlations=[["a", "b", -0.6]])
    assert found.mean / u_b == pytest.approx(-0.6, abs=4 * math.sqrt(1 + 0.6**2) / M**0.5)


def test_an_unreachable_r_is_reported():
    inputs = {"a": UNIT, "b": stated(0, 1, "rectangular")}
    _, outcome = trials("a + b", inputs, correlations=[["a", "b", 1]], trials=1000)
    assert outcome.working.tables[-1].rows[0][-1] == pytest.approx(math.sqrt(3 / math.pi))
    assert {"copula", "correlation_not_met"} <= codes(outcome)


def test_trials_outside_the_domain_are_counted():
    found, outcome = trials("sqrt(x)^0 + x", {"x": stated(1, 1)})
    assert found.undefined_trials / M == pytest.approx(0.158655, abs=0.0015)
    assert found.adequate is False
    assert "undefined_trials" in codes(outcome)
    assert refused("asin(x)", {"x": stated(0, 100)}, trials=1000, seed=1).code == "domain"


@pytest.mark.parametrize(
    ("equation", "x", "has_mean"),
    [
        ("x", {"values": [1, 2]}, False),
        ("x", {"values": [1, 2, 3]}, True),
        ("1/x", stated(3, 1), False),
        ("1/x^2", stated(3, 1), False),
        ("x^2", stated(0, 1, dof=2.1), False),
    ],
)
def test_moments_that_do_not_exist_are_withheld(equation, x, has_mean):
    found, outcome = trials(equation, {"x": x})
    assert (found.mean is not None, found.u) == (has_mean, None)
    assert "no_moments" in codes(outcome)


def test_an_adequate_verdict_does_not_bless_too_small_a_k():
    found, _ = trials("x", {"x": stated(0, 1, dof=4)})
    assert found.adequate
    assert "U, with k = 2, is narrower" in found.verdict


def test_too_few_trials_decide_nothing():
    found, outcome = trials("x", {"x": stated(0, 0.9)}, trials=1000)
    assert found.adequate is None
    assert codes(outcome) == {"few_trials", "first_order_undecided"}
    assert refused("x", {"x": UNIT}, trials=1000, confidence=0.999).path == "trials"


def test_a_spread_lost_in_rounding_is_refused():
    assert refused("x", {"x": stated(1e20, 1)}, trials=1000).path == "trials"


@pytest.mark.parametrize(
    ("u", "digits", "tolerance"), [(0.00035, 2, 5e-6), (0.00035, 1, 5e-5), (0.996, 2, 0.05)]
)
def test_numerical_tolerance(u, digits, tolerance):
    assert numerical_tolerance(u, digits) == pytest.approx(tolerance)


def test_the_reported_seed_repeats_a_run_in_any_order_of_inputs():
    state = np.random.get_state()[1].copy()
    first, _ = trials(*A1, trials=1000, seed=None)
    again, _ = trials(A1[0], dict(reversed(A1[1].items())), trials=1000, seed=first.seed)
    other, _ = trials(*A1, trials=1000, seed=first.seed + 1)
    assert first == again
    assert first.low != other.low
    assert (np.random.get_state()[1] == state).all()


def test_progress_and_cancelling():
    given = parse(ModelInput, {"equation": "x", "inputs": {"x": UNIT}, "trials": 200_000})
    heard = []
    run_model(given, heard.append)
    assert (heard[0], heard[-1], len(heard), heard) == (0, 1, 5, sorted(heard))

    def cancel(share):
        if share:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        run_model(given, cancel)


def test_memory_does_not_grow_with_the_trials():
    def peak(count):
        tracemalloc.start()
        try:
            trials("x", {"x": UNIT}, trials=count)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(2 * M) < peak(2 * M // 10) + 4 * M  # keeping them would take 8 bytes each


def test_the_histogram_is_a_density():
    _, outcome = trials("x", {"x": stated(0, 1, "triangular")})
    steps = outcome.working.charts[-1].series[0]
    assert np.trapezoid(steps.y, steps.x) == pytest.approx(1)
    assert max(steps.y) == pytest.approx(1, abs=0.04)
