"""A typed call is refused in the same words as plain data."""

import math

import pytest

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import OUT_OF_RANGE, refusals
from labuncert.calc.precision.anova import AnovaInput
from labuncert.calc.precision.estimates import Precision


@pytest.mark.parametrize(
    ("fault", "path", "message"),
    [
        (lambda: AnovaInput(batches=[[1.0]]), "batches", "Needs at least 2; there are 1."),
        (lambda: Precision(u=math.inf, dof=1, basis="absolute"), "", OUT_OF_RANGE),
        (lambda: 1e200**2, "", OUT_OF_RANGE),
    ],
)
def test_a_fault_becomes_a_refusal(fault, path, message):
    with pytest.raises(Invalid) as caught, refusals():
        fault()
    assert [(p.path, p.message) for p in caught.value.problems] == [(path, message)]
