import math

import pytest

from labuncert.calc import units
from tests.support import printed, refusal, result


@pytest.mark.parametrize(
    ("stated", "u"),
    [
        ({"value": 5, "uncertainty": 0.2}, 0.2),
        # The three cases of VAM Annex 2.
        ({"value": 100, "uncertainty": 0.5, "form": "confidence", "level": 0.95}, 0.5 / 1.959964),
        ({"value": 1000, "uncertainty": 3, "form": "expanded", "k": 2}, 1.5),
        ({"value": 100, "uncertainty": 0.08, "form": "rectangular"}, 0.08 / math.sqrt(3)),
        ({"value": 100, "uncertainty": 0.1, "form": "triangular"}, 0.1 / math.sqrt(6)),
        # Student's t for 3 degrees of freedom, from tables.
        ({"value": 1, "uncertainty": 1, "form": "confidence", "dof": 3}, 1 / 3.182446),
        ({"value": -50, "uncertainty": 0.04, "form": "expanded", "relative": True}, 1.0),
    ],
)
def test_five_forms(stated, u):
    assert result("stated-value", **stated).u == pytest.approx(u, rel=1e-6)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"uncertainty": -1}, "uncertainty"),
        ({"uncertainty": math.nan}, "uncertainty"),
        ({"value": math.inf}, "value"),
        ({"value": True}, "value"),
        ({"value": 1e200}, "value"),
        ({"k": 2}, "k"),  # ignoring it would double u
        ({"level": 0.95}, "level"),
        ({"form": "confidence", "level": 95}, "level"),
        ({"relative": True, "uncertainty": 5}, "uncertainty"),
        ({"relative": True, "value": 0}, "value"),
        ({"colour": "red"}, "colour"),
    ],
)
def test_refusals_name_the_field(change, field):
    assert list(refusal("stated-value", **{"value": 1, "uncertainty": 0.1} | change)) == [field]


def test_other_sources():
    flask = {"value": 100, "uncertainty": 0.08, "form": "rectangular"}
    assert result("other-source", **flask).u == printed("0.000462")


def step(role, value, unit, uncertainty, **more):
    return {"role": role, "value": value, "unit": unit, "uncertainty": uncertainty, **more}


def test_preparation_checks_its_units():
    steps = [
        step("stock", 205, "µg/mL", 1),
        step("aliquot", 500, "uL", 2),
        step("sample", 10, "g", 0),
    ]
    assert result("spike-preparation", unit="mg/kg", steps=steps).value == pytest.approx(10.25)
    assert "do not make mg/L" in refusal("spike-preparation", unit="mg/L", steps=steps)["unit"]
    assert "unit" in refusal("spike-preparation", unit="mol/mol", steps=steps)
    purity = [*steps, step("purity", 99.5, "", 0.1)]
    assert "steps.3.value" in refusal("spike-preparation", unit="mg/kg", steps=purity)


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("µg/kg", "mg/kg", 0.001),
        ("μg/g", "mg/Kg", 1),
        ("ug/l", "ng/mL", 1),
        ("mg kg-1", "g/100 g", 1e-4),
        ("mg·L⁻¹", "mg/dL", 0.1),
        ("mg/m³", "µg/L", 1),
        ("% m/m", "mg/kg", 1e4),
        ("mM", "µmol/L", 1000),
        ("ppm", "ppb", 1000),
        ("CFU/g", "CFU/kg", 1000),
        ("mg N/L", "µg N/L", 1000),
        ("mg/kg", "mL/L", None),
        ("mg/kg", "mg/L", None),
        ("ppm", "mg/kg", None),
        ("mg N/L", "mg/L", None),
        ("mg/kg dry", "mg/kg", None),
        ("MG/L", "mg/L", None),
        ("CFU/g", "MPN/g", None),
    ],
)
def test_units_convert_within_their_kind(source, target, factor):
    assert units.conversion(source, target) == factor
