"""Inputs that the model's tests share."""

import pytest

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import parse
from labuncert.calc.model import ModelInput, measurement_model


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


# Eurachem/CITAC QUAM, examples A1 and A2, with the figures of the GTC project's versions.
A1 = (
    "V = V_flask + V_rep + V_T\nc = 1000 × m × P ÷ V",
    {
        "m": stated(100.28, 0.05),
        "P": stated(0.9999, 0.0001, "rectangular"),
        "V_flask": stated(100, 0.1, "triangular"),
        "V_rep": stated(0, 0.02),
        "V_T": stated(0, 0.084, "rectangular"),
    },
)
A2 = (
    "m = 0.3888 + gross − tare; M = 8*M_C + 5*M_H + 4*M_O + M_K; V = 18.64 + V_cal + V_temp;"
    "R·1000·m·P/(M·V)",
    {
        "tare": stated(0, 0.00015, "rectangular"),
        "gross": stated(0, 0.00015, "rectangular"),
        "P": stated(1, 0.0005, "rectangular"),
        "M_C": stated(12.0107, 0.0008, "rectangular"),
        "M_H": stated(1.00794, 0.00007, "rectangular"),
        "M_O": stated(15.9994, 0.0003, "rectangular"),
        "M_K": stated(39.0983, 0.0001, "rectangular"),
        "V_cal": stated(0, 0.03, "triangular"),
        "V_temp": stated(0, 0.006),
        "R": stated(1, 0.0005),
    },
)
