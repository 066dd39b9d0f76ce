import math

import pytest

from tests.calc.model.cases import A1, A2, codes, refused, run, stated

PAIR = {"a": stated(10, 3), "b": stated(5, 4)}


@pytest.mark.parametrize(
    ("example", "value", "u", "contributions"),
    [
        (A1, 1002.70, 0.835199,
         {"m": 0.49995, "P": 0.0578967, "V_flask": 0.40935, "V_rep": 0.20054, "V_T": 0.486284}),
        (A2, 0.102136, 0.000100501,
         {"tare": 2.27501e-5, "gross": 2.27501e-5, "P": 2.94842e-5, "M_C": 1.84798e-6,
          "V_cal": 6.71088e-5, "V_temp": 3.28764e-5, "R": 5.10681e-5}),
    ],
)  # fmt: skip
def test_eurachem_to_six_figures(example, value, u, contributions):
    outcome = run(*example)
    result = outcome.result
    found = {c.name: float(f"{c.contribution:.6g}") for c in result.contributions}
    assert (float(f"{result.value:.6g}"), float(f"{result.u:.6g}")) == (value, u)
    assert {name: found[name] for name in contributions} == contributions
    assert (result.dof, result.U, codes(outcome)) == (None, 2 * result.u, set())


@pytest.mark.parametrize(
    ("equation", "value", "slope"),
    [
        ("sqrt(x)", 0.5**0.5, 0.5**0.5),
        ("exp(x)", math.e**0.5, math.e**0.5),
        ("ln(x)", -math.log(2), 2),
        ("log10(x)", -math.log10(2), 2 / math.log(10)),
        ("abs(x - 2)", 1.5, -1),
        ("sin(x*pi/3)", 0.5, math.pi / 3 * 0.75**0.5),
        ("cos(x*pi/3)", 0.75**0.5, -math.pi / 6),
        ("tan(x*pi/2)", 1, math.pi),
        ("asin(x)", math.pi / 6, 0.75**-0.5),
        ("acos(x)", math.pi / 3, -(0.75**-0.5)),
        ("atan(2*x)", math.pi / 4, 1),
        ("4^x", 2, 2 * math.log(4)),
        ("-1/x", -2, 4),
    ],
)
def test_functions_and_their_slopes(equation, value, slope):
    result = run(equation, {"x": stated(0.5, 1e-6)}, trials=1000, seed=1).result
    assert (result.value, result.contributions[0].sensitivity) == pytest.approx((value, slope))
    assert result.monte_carlo.mean == pytest.approx(value, abs=1e-5)


def test_exact_inputs_have_a_sensitivity_where_one_exists():
    result = run("a*b", {"a": stated(2, 0.1), "b": stated(7)}).result
    assert [(c.sensitivity, c.u) for c in result.contributions][1] == (2, 0)
    result = run("x^n", {"x": stated(-2, 0.01), "n": stated(2)}).result
    assert [c.sensitivity for c in result.contributions] == [-4, None]


def test_an_input_used_twice_is_one_input():
    assert run("s = a + b; s - a", PAIR).result.u == 4


def test_replicates_and_welch_satterthwaite():
    # u² = 0.5 with ν = 4, and 0.5 with ν = 7: 1/ν = 0.25/4 + 0.25/7.
    inputs = {"a": {"values": [1, 2, 3, 4, 5]}, "b": {"mean": 1, "sd": 2, "n": 8}}
    outcome = run("a + b", inputs)
    result = outcome.result
    assert (result.value, result.u, result.dof) == pytest.approx((4, 1, 112 / 11))
    assert "few_degrees_of_freedom" in codes(outcome)
    result = run("a", inputs, k="t", confidence=0.99).result
    assert result.k == pytest.approx(4.604, abs=5e-4)  # from tables


@pytest.mark.parametrize(("r", "u"), [(0, 5), (1, 1), (-1, 7), (0.5, 13**0.5)])
def test_correlation(r, u):
    for row in (["a", "b", r], {"first": "b", "second": "a", "r": r}):
        assert run("a - b", PAIR, correlations=[row]).result.u == pytest.approx(u)


def test_correlated_inputs_are_one_term_for_the_freedom():
    inputs = {"a": stated(1, 1, dof=4), "b": stated(1, 1, dof=9), "c": stated(1, 1)}
    outcome = run("a - b + c", inputs, correlations=[["a", "b", 0.5]])
    assert outcome.result.dof == pytest.approx(2**2 / (1 / 4))
    assert "correlated_degrees_of_freedom" in codes(outcome)


@pytest.mark.parametrize(
    ("rows", "path", "words"),
    [
        ([["a", "b", 1.1]], "correlations.0.r", "at most 1"),
        ([["a", "b"]], "correlations.0", "two names"),
        ([["a", "z", 0.1]], "correlations.0.second", "No input"),
        ([["a", "a", 0.1]], "correlations.0.second", "different"),
        ([["a", "b", 0.1], ["b", "a", 0.2]], "correlations.1.second", "already"),
        ([["a", "b", 0.9], ["a", "c", 0.9], ["c", "d", 0.1]], "correlations", "a, b, c cannot"),
    ],
)
def test_bad_correlations(rows, path, words):
    problem = refused("a + b + c + d", dict.fromkeys("abcd", stated(1, 1)), correlations=rows)
    assert problem.path == path
    assert words in problem.message


@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ("a^2", {"zero_uncertainty", "nonlinear"}),
        ("a^3 + b/10", {"nonlinear"}),
        ("a*b + a/10", {"nonlinear"}),
        ("cos(pi + a) + 0*b", {"nonlinear"}),
        ("b/(a + 1)", {"nonlinear"}),
        ("ln(a + 1) + b", {"nonlinear"}),
        ("(a + 100)/(b + 100)", set()),
    ],
)
def test_first_order_says_when_it_misleads(equation, expected):
    outcome = run(equation, dict.fromkeys("ab", stated(0, 1)))
    assert codes(outcome) - {"unused_input"} == expected


def test_cancelling_correlations_state_nothing():
    outcome = run("a/3 - b/4", PAIR, correlations=[["a", "b", 1]], trials=1000, seed=1)
    assert (outcome.result.u, outcome.result.text) == (0, None)
    assert codes(outcome) == {"zero_uncertainty", "few_trials"}
