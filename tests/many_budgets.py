"""A method with a budget for each of many analytes."""


def many_budgets(api, count, ref="M"):
    """Gives the method's id and the budgets'. Each has U = 2 × 0.3 mg/kg."""
    names = [f"element {number}" for number in range(count)]
    analytes = [{"name": n, "unit": "mg/kg", "range_low": 1, "range_high": 20} for n in names]
    method = api.post(
        "methods/", ref=ref, title="Elements", empirical=True, matrices=["soil"], analytes=analytes
    )
    api.post(
        "studies/",
        method=ref,
        kind="precision-pooled",
        name="Precision",
        options={"basis": "absolute"},
        measurements=[
            {"analyte": name, "sample": "S1", "mean": 10, "sd": 0.3, "n": 31} for name in names
        ],
    )
    budgets = api.post(f"methods/{method['id']}/make-budgets/")
    return method["id"], [budget["id"] for budget in budgets]
