import math

import pytest

from labuncert.calc.model import input_names
from tests.calc.model.cases import A1, codes, refused, run, stated

X = {"x": stated(3, 0.001)}


@pytest.mark.parametrize(
    ("equation", "value"),
    [
        ("x^2", 9),
        ("x**2", 9),
        ("-x^2", -9),
        ("2^x^2", 512),
        ("x^-1", 1 / 3),
        ("12/x*2", 8),
        ("10 - x - 1", 6),
        ("2×x·4÷3 − 1", 7),
        ("1.5e−1*x + .5", 0.95),
        ("pi*x + π", 4 * math.pi),
        ("a = x + 1\r\n\r\nb = a*a; y = (b\n - x);", 13),
        ("+".join("x" * 1000), 3000),
    ],
    ids=lambda value: str(value)[:20],
)
def test_arithmetic(equation, value):
    assert run(equation, X).result.value == pytest.approx(value, rel=1e-14)


def test_names_come_in_order_of_first_use():
    assert input_names(A1[0]) == ["V_flask", "V_rep", "V_T", "m", "P"]
    assert input_names("lambda·ρ + E/e − C₀*ρ*pi") == ["lambda", "ρ", "E", "e", "C₀"]


def test_awkward_names_are_inputs():
    inputs = {"lambda": stated(2, 0.1), "ρ": stated(3), "E": stated(10), "e": stated(5)}
    assert run("lambda*ρ + E/e", inputs).result.value == 8


@pytest.mark.parametrize(
    ("equation", "code", "words"),
    [
        (" ", "required", "Enter an equation"),
        ("2 + 2", "invalid", "no inputs"),
        ("x +", "syntax", "line 1, column 4"),
        ("a = x\n2 a", "syntax", "line 2, column 3, “a”: an operator is missing"),
        ("2*(x + 1", "syntax", "column 3, “(”: this bracket is never closed"),
        ("x)", "syntax", "closes nothing"),
        ("1,5*x", "syntax", "decimal point"),
        ("x²", "syntax", "x^2"),
        ("x\u200b", "syntax", "U+200B"),
        ("x.real", "syntax", "not allowed"),
        ("x + 1 = 2", "syntax", "single name"),
        ("log(x)", "syntax", "ln or log10"),
        ("sqrt x", "syntax", "needs brackets"),
        ("print(x)", "unknown_name", "not a function"),
        ("2*X", "unknown_name", "column 3, “X”: no input has this name. Did you mean x?"),
        ("e^x", "unknown_name", "exp(x)"),
        ("y = 2*x\n- x", "syntax", "continue the line above"),
        ("y = 2*x; V = x + 1", "syntax", "no later line uses y"),
        ("x; x", "syntax", "needs a name"),
        ("a = a + x; a", "syntax", "before it is defined"),
        ("a = x; a = x; a", "syntax", "already has a meaning"),
        ("1 + 2/(x - 3)", "division_by_zero", "column 5, “2/(x - 3)”"),
        ("x/(0.1 + 0.2 - 0.3)", "division_by_zero", "divides by zero"),
        ("ln(x - 4)", "domain", "gets -1"),
        ("(-x)^0.5", "domain", "fractional power"),
        ("(-2)^x", "domain", "uncertain power"),
        ("x*tan(pi/2)", "domain", "right angle"),
        ("sqrt(x - 3)", "no_slope", "no slope"),
        ("abs(x - 3)", "no_slope", "no slope"),
        ("x*9^9^9^9", "overflow", "“9^9^9”"),
        ("exp(1000*x)", "overflow", "overflows"),
        ("exp(-1000*x)", "overflow", "underflows"),
        ("x*1e-999", "overflow", "1e-30"),
        ("(" * 41 + "x" + ")" * 41, "too_deep", "40"),
        ("-" * 1900 + "x", "too_deep", "40"),
        ("x" * 2001, "too_long", "2000"),
        ("+".join(f"a{i}" for i in range(51)), "too_long", "50 inputs"),
        ("a = x;" * 51, "too_long", "50 lines"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_point_at_the_cause(equation, code, words):
    problem = refused(equation, X)
    assert (problem.path, problem.code) == ("equation", code)
    assert words in problem.message


@pytest.mark.parametrize(
    ("inputs", "path"),
    [
        ({"x": {"value": 1}}, "inputs.x.uncertainty"),
        ({"x": stated(1, -1)}, "inputs.x.uncertainty"),
        ({"x": stated(1, 1, k=2)}, "inputs.x.k"),
        ({"x": {"mean": 1, "sd": 1}}, "inputs.x.n"),
        ({"x": {"values": [1, 2], "dof": 5}}, "inputs.x.dof"),
        (X | {"pi": stated(3)}, "inputs.pi"),
        (X | {"a": stated(3)}, "inputs.a"),
    ],
)
def test_bad_inputs_are_named(inputs, path):
    assert refused("a = x; a", inputs).path == path


def test_an_unused_input_is_a_warning():
    assert codes(run("x", X | {"z": stated(1, 1)})) == {"unused_input"}
