"""A kept PDF takes little room, and comes back byte for byte."""

import gzip

import pytest
from django.db import connection

from labuncert.budgets.models import Print
from labuncert.core.packed import PackedBinaryField


def test_a_kept_pdf_is_stored_in_less_room(api, lead, approve):
    revision = approve(lead["budget"])
    pdf = api.get(f"revisions/{revision['id']}/proforma.pdf")
    with connection.cursor() as cursor:
        cursor.execute("SELECT pdf FROM budgets_print")
        (stored,) = cursor.fetchone()
    assert len(stored) < 0.6 * len(pdf)
    assert gzip.decompress(stored) == Print.objects.get().pdf == pdf


@pytest.mark.parametrize("stored", [b"%PDF-1.7 of an earlier release", gzip.compress(b"%PDF")[:-3]])
def test_a_plain_or_a_damaged_row_is_read_as_it_stands(stored):
    assert PackedBinaryField().from_db_value(memoryview(stored), None, connection) == stored
