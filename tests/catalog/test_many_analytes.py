"""A method's analytes are saved together, with the events and refusals of single saves."""

import random

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from labuncert.audit.models import AuditEvent
from labuncert.calc.errors import Invalid
from labuncert.catalog.services import methods
from labuncert.core.roles import COMMAND_LINE

CHANGES = [{"loq": 2}, {"lod": 0.5}, {"range_high": 9.0}, {"archived": True}, {"limit": 3.0}] * 5
CHANGES += [{"unit": "mg"}, {"lims_code": "X"}, {"lims_code": "a1"}, {"loq": -1.0}, {"id": 0}]
CHANGES += [{"sum": {"terms": [{"analyte": "a0"}, {"analyte": "a1"}]}}]


def save(method, rows, reason=""):
    values = {"ref": "M", "title": "M", "analytes": rows}
    return methods.save_method(actor=COMMAND_LINE, record=method, values=values, reason=reason)


def named(count, **values):
    return [{"name": f"a{number}", "unit": "g", **values} for number in range(count)]


def tried(method, rows):
    """What saving would leave, without the ids, which PostgreSQL does not take back."""
    with transaction.atomic():
        try:
            saved = save(method, rows, "Why.")
        except Invalid as error:
            return error.problems
        said = ("action", "object_name", "owner", "before_json", "after_json", "reason")
        events = list(AuditEvent.objects.values_list(*said))
        analytes = [(one.version, one.snapshot()) for one in saved.analytes.all()]
        transaction.set_rollback(True)
    return saved.version, analytes, events


def test_any_rows_leave_what_single_saves_would(db, monkeypatch):
    chance = random.Random(1)
    method = save(None, named(5))
    first = method.analytes.first()
    stored = 0
    for _ in range(15):
        rows = [row | chance.choice(CHANGES) for row in chance.sample(named(8), 5)]
        if chance.random() < 0.3:
            rows.insert(2, {"id": first.pk, "name": "renamed"})
        together = tried(method, rows)
        with monkeypatch.context() as patch:
            patch.setattr(methods._Edit, "road", "alone")
            assert together == tried(method, rows)
        stored += isinstance(together, tuple)
    assert 5 < stored < 15


@pytest.mark.parametrize("had", [0, 30])
def test_the_queries_do_not_grow_with_the_analytes(db, had):
    method = save(None, named(had))
    with CaptureQueriesContext(connection) as queries:
        save(method, named(30, loq=1.0))
    assert len(queries) < 45
    assert method.analytes.filter(loq=1).count() == 30
