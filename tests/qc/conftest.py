import pytest


@pytest.fixture
def chart(api, lead):
    made = api.post("control-charts/", method="PB", analyte="lead", material="QC", reference=10)
    return f"control-charts/{made['id']}/"
