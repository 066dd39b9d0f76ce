import pytest

from tests import first_budget as data
from tests.support import pdf_text


def test_the_browser_tests_budget_through_the_api_alone(api):
    analytes = [{"name": "lead", "unit": "mg/kg", "range_low": 2, "range_high": 10}]
    method = api.post(
        "methods/", ref="TM-7", title="Lead in soil", matrices=["soil"], analytes=analytes
    )
    value = {"analyte": "lead", "unit": "mg/kg", "value": 5, "uncertainty": 0.2, "form": "expanded"}
    crm = api.post("reference-materials/", code="RM-1", values=[value])
    factors = [
        {"name": "Time", "tested_change": 20, "routine_change": 10},
        {"name": "Brand", "fraction": 1},
    ]
    design = api.post("ruggedness-designs/", method="TM-7", name="Digestion", factors=factors)

    def study(kind, rows, **more):
        rows = [{"analyte": "lead", **row} for row in rows]
        api.post("studies/", method="TM-7", kind=kind, measurements=rows, **more)

    rows = [{"sample": s, "matrix": "soil", "batch": b, "value": v} for s, b, v in data.PRECISION]
    study("precision-pooled", rows, options={"basis": "absolute"})
    study("recovery-crm", [{"value": v} for v in data.CRM], reference_material=crm["id"])
    study(
        "ruggedness",
        [{"value": v} for v in data.RUNS],
        design=design["id"],
        options={"sd": 0.08, "dof": 9},
    )
    api.post(f"methods/{method['id']}/make-budgets/")

    (budget,) = api.rows("budgets/?method=TM-7")
    assert budget["result"]["levels"][0]["U"] == pytest.approx(data.U_AT_2)
    assert data.STATEMENT in pdf_text(api.get(f"budgets/{budget['id']}/proforma.pdf"))
