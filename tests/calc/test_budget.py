import math
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labuncert.calc import rounding
from labuncert.selfcheck.cases.reporting import RETINOL
from tests.support import codes, printed, refusal, result


def part(name, u, basis="relative", **more):
    return {"name": name, "u": u, "basis": basis, **more}


def test_the_significant_sources_of_retinol():
    found = result("budget", **RETINOL)
    # Figure A4.2: precision, recovery, shaking time and evaporation time.
    significant = {share.name for share in found.levels[0].contributions if share.significant}
    assert significant == {"Precision", "0.0586", "0.0346", "0.0382"}


def test_students_k_differs_with_level():
    components = [part("P", 1, "absolute", dof=3), part("R", 0.1)]
    low, high = result("budget", components=components, levels=[0, 1e6], k="t").levels
    assert (low.k, high.k) == (printed("3.182"), printed("1.960"))


def test_warning_when_t_is_a_tenth_over_k():
    """At 95.45 %, t is 2.23 for 12 degrees of freedom and 2.18 for 15 (JCGM 100, Table G.2)."""
    for dof, warned in ((12, {"few_degrees_of_freedom"}), (15, set())):
        assert codes("budget", components=[part("P", 0.1, dof=dof)], levels=[1]) == warned


def test_halving_a_component():
    components = [part("a", 3, "absolute"), part("b", 8, "absolute")]
    (level,) = result("budget", components=components, levels=[-2], k=3).levels
    assert level.dof is None
    assert level.contributions[1].U_if_halved == pytest.approx(15)


def test_refusals():
    good = {"components": [part("a", 0.1)], "levels": [1]}
    assert list(refusal("budget", **good, k="two")) == ["k"]
    assert list(refusal("budget", **good | {"components": [part("a", 0)]})) == ["components"]


@pytest.mark.parametrize(
    ("value", "expanded", "text"),
    [
        (9.6123, 0.996, "9.6 ± 1.0"),
        (12345, 678, "12350 ± 680"),
        (5, 0.936, "5.00 ± 0.94"),
        (1.005, 0.145, "1.01 ± 0.15"),  # both are just under the half in binary
        (-0.001, 0.25, "0.00 ± 0.25"),
        (-2.675, 0.11, "-2.68 ± 0.11"),
        (1234, 99.6, "1230 ± 100"),
        (2e-9, 1.5e-9, "0.0000000020 ± 0.0000000015"),
        (1.234e-12, 5.6e-14, "(1.234 ± 0.056)e-12"),
        (3.21e15, 4.5e13, "(3.210 ± 0.045)e15"),
    ],
)
def test_rounding(value, expanded, text):
    assert result("rounding", value=value, U=expanded).text == text


def test_rounding_up_ignores_binary_noise():
    assert result("rounding", value=1, U=0.1 + 0.2, round_up=True, unit="g").text == "1.00 ± 0.30 g"
    assert result("rounding", value=1, U=0.301, round_up=True).text == "1.00 ± 0.31"


@given(st.floats(-1e9, 1e9), st.floats(1e-8, 1e9))
def test_a_statement_is_within_half_its_last_place(value, expanded):
    y, u = map(Decimal, rounding.statement(value, expanded).split(" ± "))
    half = 0.5 * 10.0 ** (u.adjusted() - 1)
    assert y.as_tuple().exponent == u.as_tuple().exponent
    assert abs(float(u) - expanded) <= half * (1 + 1e-9)
    assert abs(float(y) - value) <= half + 1e-14 * max(abs(value), half)


def test_conformity_probability_under_one_limit():
    assert result("conformity", value=1, u=1, upper=2).probability == pytest.approx(
        (1 + math.erf(0.5**0.5)) / 2
    )


@pytest.mark.parametrize(
    ("rule", "decisions"),
    [
        ("simple", "pass pass pass fail fail fail"),
        ("guarded-acceptance", "pass fail fail fail fail fail"),
        ("guarded-rejection", "pass pass pass pass pass fail"),
        (
            "non-binary",
            "pass conditional_pass conditional_pass conditional_fail conditional_fail fail",
        ),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_boundary_takes_the_better_side(rule, decisions, sign):
    limit = {"upper": 0.3} if sign > 0 else {"lower": -0.3}
    values = [0.2, 0.21, 0.3, 0.31, 0.4, 0.41]
    found = [
        result("conformity", value=sign * v, u=0.05, rule=rule, **limit).decision for v in values
    ]
    assert found == decisions.split()
