import pytest

from labuncert.budgets.proforma import printing
from tests import water


@pytest.fixture
def quick_prints(monkeypatch):
    """Spares the two seconds that each kept PDF takes, where a test does not read it."""
    monkeypatch.setattr(printing, "render", lambda document: b"%PDF")


@pytest.fixture
def method(api):
    return api.post("methods/", ref="W", title="Metals in water")["id"]


@pytest.fixture
def signed(api, approver, quick_prints):
    """Cadmium and zinc, approved on 2024's data. Gives the method's id and the budgets."""
    method, budgets = water.set_up(api, "Cd", "Zn")
    water.sign(api, approver, budgets)
    return method, budgets
