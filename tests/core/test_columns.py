"""What the two databases would otherwise do differently."""

import pytest
from django.db import IntegrityError, connection, transaction

from labuncert.studies.models import Study

on_sqlite = pytest.mark.skipif(connection.vendor != "sqlite", reason="SQLite's own behaviour")


def test_a_huge_number_comes_back_as_it_was(api, lead):
    inputs = {"N": {"value": 6.02214076e23, "uncertainty": 1e16}}
    options = {"equation": "N", "inputs": inputs, "trials": 1000, "seed": 2**53 - 1}
    study = api.post("studies/", method="PB", kind="model", options=options)
    stored = Study.objects.get(pk=study["id"]).options
    assert (stored["inputs"]["N"]["value"], stored["seed"]) == (6.02214076e23, 2**53 - 1)


@on_sqlite  # PostgreSQL goes by its database's locale
def test_search_ignores_case_in_any_script(api):
    api.post("methods/", ref="A", title="Ölsäure (Свинец)")
    counts = [len(api.rows(f"methods/?search={text}")) for text in ("ölsä", "(свинец", "ö.s")]
    assert counts == [1, 1, 0]


@on_sqlite
def test_replace_does_not_pass_the_triggers(api):
    with pytest.raises(IntegrityError), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("REPLACE INTO audit_auditevent SELECT * FROM audit_auditevent")
