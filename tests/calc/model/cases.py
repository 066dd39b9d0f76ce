"""Inputs that the model's tests share."""

import pytest

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import parse
from labuncert.calc.model import ModelInput, measurement_model
from labuncert.selfcheck.cases import models


def stated(value, uncertainty=0, form="standard", **more):
    return {"value": value, "uncertainty": uncertainty, "form": form, **more}


def run(equation, inputs, **options):
    data = {"equation": equation, "inputs": inputs, **options}
    return measurement_model(parse(ModelInput, data))


def refused(equation, inputs, **options):
    with pytest.raises(Invalid) as caught:
        run(equation, inputs, **options)
    return caught.value.problems[0]


def codes(outcome):
    return {warning.code for warning in outcome.working.warnings}


A1, A2 = ((case["equation"], case["inputs"]) for case in (models.A1, models.A2))
