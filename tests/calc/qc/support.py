"""Runs a calculation without the safety net that `calculate` puts under arithmetic errors."""

import warnings
from typing import get_type_hints

import pytest
from hypothesis import strategies as st

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import parse

EDGES = [1e-30, 1.0000000000000003e-30, 1e30, 9.999999999999999e29, 1e-15, 0.5, 1.0, 2.0]
positive = st.sampled_from(EDGES) | st.floats(1e-30, 1e30) | st.floats(0.01, 1)
size = positive | st.just(0.0)
number = size | size.map(lambda value: -value)
fraction = st.sampled_from([0.0, 1e-30, 1e-15, 1.0]) | st.floats(0.001, 1)


def run(function, **data):
    return function(parse(get_type_hints(function)["given"], data))


def result(function, **data):
    return run(function, **data).result


def codes(function, **data):
    return {warning.code for warning in run(function, **data).working.warnings}


def refusal(function, **data):
    with pytest.raises(Invalid) as caught:
        run(function, **data)
    return {problem.path: problem.message for problem in caught.value.problems}


def answers_or_names_a_field(function, data):
    """Results refuse NaN and infinity themselves, so getting one back is the whole check."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            run(function, **data)
        except Invalid as error:
            assert all(problem.path for problem in error.problems)
