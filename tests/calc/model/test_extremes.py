"""Whatever is typed, the answer is finite figures or a refusal."""

import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labuncert.calc.errors import Invalid
from labuncert.calc.model import input_names
from labuncert.calc.model.equation import FUNCTIONS
from tests.calc.model.cases import run

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

sizes = st.sampled_from([1, 0, 1e-30, 1e30, 0.5, 2])
numbers = sizes | sizes.map(lambda size: -size)
expressions = st.recursive(
    st.sampled_from(["a", "b"]) | numbers.map("({})".format),
    lambda inner: (
        st.builds("({}{}{})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds("{}({})".format, st.sampled_from(FUNCTIONS), inner)
    ),
    max_leaves=5,
)
quantities = st.fixed_dictionaries(
    {"value": numbers, "uncertainty": sizes},
    optional={
        "form": st.sampled_from(["rectangular", "triangular", "confidence"]),
        "dof": st.sampled_from([1, 3, 1e30]),
    },
) | st.fixed_dictionaries({"values": st.lists(numbers, min_size=2, max_size=4)})


@pytest.mark.parametrize("trials", [None, 1000])
@given(expressions, st.sampled_from("+*/"), quantities, quantities, st.sampled_from([0, 1, -0.5]))
def test_extreme_figures(trials, expression, sign, a, b, r):
    options = {"correlations": [["a", "b", r]], "trials": trials, "seed": 1, "k": "t"}
    with suppress(Invalid):
        outcome = run(f"a{sign}{expression}", {"a": a, "b": b}, **options)
        working = outcome.working
        for part in (outcome.result, *working.steps, *working.tables, *working.charts):
            json.dumps(part.model_dump(), allow_nan=False)


@given(st.text() | st.text("ab1.e()+-*/^=;\n "))
def test_any_text(text):
    with suppress(Invalid):
        assert all(name in text for name in input_names(text))
