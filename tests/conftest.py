import gc
import shutil
from functools import cache

import hypothesis
import pytest
from django.apps import apps
from django.test import Client

from labuncert.accounts.models import User
from labuncert.accounts.services.tokens import issue_service_token
from labuncert.accounts.services.users import save_user
from labuncert.budgets.draft import keeping
from labuncert.core.roles import COMMAND_LINE
from labuncert.exchange.examples import load_examples
from tests.deployment.installation import Installation
from tests.support import PASSWORD, Api

hypothesis.settings.register_profile("quick", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("quick")

# How the ids begin of the tests that `--quick` leaves out.
SLOW_TESTS = (
    "tests/browser/",
    "tests/deployment/",
    "tests/faults/",
    "tests/budgets/test_every_approach.py::test_units_order",
    "tests/core/test_every_route.py",
    "tests/exchange/test_imports.py::test_every_template",
    "tests/studies/test_every_form.py",
    "tests/studies/test_forms.py::test_saving_any_form",
    "tests/studies/test_studies.py::test_what_is_fetched",
)
SLOW_FIXTURES = {"bare_installation", "restored"}


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="leave out servers, browsers and other slow tests"
    )


def pytest_collection_finish(session):
    """Spare the garbage collector the libraries and the tests, which live to the end anyway."""
    gc.freeze()
    gc.set_threshold(20_000, 20, 20)


def is_slow(item):
    return (
        item.nodeid.startswith(SLOW_TESTS)
        or not SLOW_FIXTURES.isdisjoint(item.fixturenames)
        or item.get_closest_marker("any_database") is not None
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=[item for item in items if is_slow(item)])
        items[:] = [item for item in items if not is_slow(item)]


@pytest.fixture(autouse=True)
def no_kept_drafts():
    """Another test's draft of the same data may have been worked out by patched code."""
    keeping.forget()


@pytest.fixture
def token_for(db):
    return lambda role: issue_service_token(actor=COMMAND_LINE, name=f"lims-{role}", role=role)


@pytest.fixture
def api(token_for):
    return Api(token_for("analyst"))


@pytest.fixture
def sign_in(db):
    def signed_in(role, name=None):
        values = {"username": name or role, "role": role, "password": PASSWORD}
        user = User.objects.filter(username=values["username"]).first()
        user = user or save_user(actor=COMMAND_LINE, record=None, values=values)
        client = Client()
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
        return client

    return signed_in


@pytest.fixture
def analyst(sign_in):
    return sign_in("analyst")


@pytest.fixture
def approver(sign_in):
    """The API through a signed-in session, since a token cannot approve."""
    return Api(client=sign_in("approver"))


@pytest.fixture(scope="session")
def example_rows():
    return {}


@pytest.fixture
def examples(db, example_rows):
    """Loaded through the services once, and copied for every later test."""
    for model, rows in example_rows.items():
        model._base_manager.all().delete()
        model._base_manager.bulk_create(model(**row) for row in rows)
    if not example_rows:
        load_examples()
        for model in apps.get_models(include_auto_created=True):
            if model._meta.app_config.name.startswith("labuncert."):
                example_rows[model] = list(model._base_manager.values())


@pytest.fixture(autouse=True)
def examples_come_first(request):
    """The copied trail starts at its first event."""
    if "examples" in request.fixturenames:
        request.getfixturevalue("examples")


@pytest.fixture
def lead(api):
    """A small whole method, in round figures that can be followed by hand.

    u(P) = 0.3 mg/kg. R̄m = 8/10 = 0.8, u(R̄m) = 0.8 √(0.03² + 0.04²) = 0.04, so t = 5.
    Corrected: u(y)² = (0.3/0.8)² + (0.05 y)², and U(10) = 2 × 0.625 = 1.25 mg/kg.
    """
    analytes = [{"name": "lead", "unit": "mg/kg", "range_low": 1, "range_high": 20, "loq": 1}]
    method = api.post(
        "methods/", ref="PB", title="Lead", matrices=["soil", "sludge"], analytes=analytes
    )
    value = {
        "analyte": "Lead",
        "unit": "mg/kg",
        "value": 10,
        "uncertainty": 0.8,
        "form": "expanded",
    }
    crm = api.post("reference-materials/", code="CRM-1", values=[value])
    precision = api.post(
        "studies/",
        method="PB",
        kind="precision-pooled",
        name="Precision",
        options={"basis": "absolute"},
        measurements=[{"analyte": "lead", "sample": "S1", "mean": 10, "sd": 0.3, "n": 31}],
    )
    recovery = api.post(
        "studies/",
        method="PB",
        kind="recovery-crm",
        name="Recovery",
        reference_material=crm["id"],
        measurements=[{"analyte": "lead", "mean": 8, "sd": 0.96, "n": 16}],
    )
    budget = api.post("budgets/", method="PB", analyte="lead", corrected=True, levels=[10])
    made = {"method": method, "crm": crm, "precision": precision, "recovery": recovery}
    return {name: record["id"] for name, record in (made | {"budget": budget}).items()}


@pytest.fixture
def approve(api, approver):
    def approved(budget):
        revision = api.post(f"budgets/{budget}/submit/")
        return approver.post(f"revisions/{revision['id']}/approve/", password=PASSWORD)

    return approved


@pytest.fixture(scope="session")
def first_start(tmp_path_factory):
    """The database that `serve` leaves with these options. Making one takes seconds."""

    @cache
    def database(*options):
        with Installation(tmp_path_factory.mktemp("first-start")) as made:
            made.start(*options)
        return list(made.folder.glob("labuncert.sqlite3*"))

    return database


@pytest.fixture
def bare_installation(tmp_path):
    with Installation(tmp_path / "data") as made:
        yield made


@pytest.fixture
def installation(request, bare_installation, first_start):
    """As after a first start, with the examples if the test is marked so."""
    options = ["--examples"] if request.node.get_closest_marker("with_examples") else []
    for file in first_start(*options):
        shutil.copy(file, bare_installation.folder)
    return bare_installation
