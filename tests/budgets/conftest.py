from functools import partial

import pytest

from tests.budgets.laboratory import Laboratory


@pytest.fixture
def new_lab(api, approver):
    return partial(Laboratory, api, approver)


@pytest.fixture
def one_lab(new_lab):
    """One analyte in mg/kg, from 1 to 20."""
    return new_lab()
