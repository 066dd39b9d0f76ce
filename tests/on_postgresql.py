"""Runs the tests that use Django's test database on a scratch PostgreSQL. Options go to pytest."""

import os
import shutil
import signal
import subprocess
import sys

from tests.processes import Postgres, postgres_programs

# These try arithmetic, wording and roles on records whose storing other tests repeat on PostgreSQL.
SAME_ON_ANY_DATABASE = (
    "tests/budgets/test_amended_equations.py",
    "tests/budgets/test_assembly.py",
    "tests/budgets/test_coverage_warnings.py",
    "tests/budgets/test_doubts.py",
    "tests/budgets/test_every_approach.py",
    "tests/budgets/test_hard_proforma.py",
    "tests/budgets/test_misleading_budgets.py",
    "tests/budgets/test_own_data.py",
    "tests/budgets/test_places.py",
    "tests/budgets/test_recovery_routes.py",
    "tests/budgets/test_review_pages.py",
    "tests/budgets/test_roles.py",
    "tests/budgets/test_routine_data.py",
    "tests/budgets/test_scripts.py",
    "tests/budgets/test_signatures.py",
    "tests/budgets/test_signed_names.py",
    "tests/budgets/test_spiked_budgets.py",
    "tests/calculators/",
    "tests/core/test_api_conventions.py::test_the_schema_is_valid",
    "tests/core/test_every_route.py",
    "tests/core/test_long_lists.py",
    "tests/exchange/test_days_and_runs.py",
    "tests/exchange/test_import_accounting.py",
    "tests/exchange/test_import_cases.py",
    "tests/exchange/test_import_layouts.py",
    "tests/exchange/test_import_page.py",
    "tests/exchange/test_import_pitfalls.py",
    "tests/exchange/test_imports.py::test_every_template",
    "tests/exchange/test_pah_examples.py",
    "tests/exchange/test_spiked_import.py",
    "tests/exchange/test_vam_annex_4.py",
    "tests/exchange/test_workbook.py",
    "tests/routine/test_export.py::test_duplicates_are_paired",
    "tests/routine/test_later_qc.py::test_a_",
    "tests/routine/test_pictures.py",
    "tests/routine/test_rounds.py",
    "tests/routine/test_sorting.py",
    "tests/routine/test_two_ranges.py",
    "tests/selfcheck/",
    "tests/studies/test_conditions.py",
    "tests/studies/test_every_form.py",
    "tests/studies/test_forms.py",
    "tests/studies/test_guide.py",
    "tests/studies/test_large_forms.py",
    "tests/studies/test_nested_study.py",
    "tests/studies/test_repeatability.py",
)


def uses_database(item):
    if item.get_closest_marker("any_database") or item.nodeid.startswith(SAME_ON_ANY_DATABASE):
        return False
    fixtures = {"db", "transactional_db"} & set(item.fixturenames)
    return bool(fixtures or item.get_closest_marker("django_db"))


def pytest_collection_modifyitems(config, items):
    """The rest touch no database or start their own, and would only run a second time."""
    config.hook.pytest_deselected(items=[item for item in items if not uses_database(item)])
    items[:] = filter(uses_database, items)


def main():
    initdb = next(filter(None, map(shutil.which, postgres_programs())), None)
    if initdb is None:
        return "initdb is needed: install PostgreSQL (apt-get install postgresql)"
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that the server is stopped too
    with Postgres(initdb, "fsync=off") as server:
        command = [sys.executable, "-m", "pytest", "-p", "tests.on_postgresql", *sys.argv[1:]]
        return subprocess.call(
            command, env=os.environ | {"LABUNCERT_TEST_DATABASE_URL": server.url()}
        )


if __name__ == "__main__":
    sys.exit(main())
