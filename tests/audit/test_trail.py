import csv
import io

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from labuncert.audit import trail
from labuncert.audit.models import AuditEvent, TrailHead
from labuncert.budgets.models import Decision, Print, Revision
from labuncert.catalog.models import Matrix
from labuncert.catalog.services.samples import save_matrix
from labuncert.core.roles import COMMAND_LINE
from labuncert.exchange.verification import verify


def unguarded(model):
    """As someone with the database's own keys could."""
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        for verb in ("update", "delete"):
            on_table = f" ON {table}" if connection.vendor == "postgresql" else ""
            cursor.execute(f"DROP TRIGGER {table}_no_{verb}{on_table}")
    return model._base_manager


@pytest.fixture
def events(db):
    for number in range(5):
        save_matrix(actor=COMMAND_LINE, record=None, values={"name": f"matrix {number}"})
    assert verify().fault == ""
    return unguarded(AuditEvent)


def test_an_event_has_who_what_before_and_after(api):
    matrix = api.post("matrices/", name="soil")
    response = api.call("patch", f"matrices/{matrix['id']}/", {"name": "loam", "reason": "finer"})
    changed, created = api.rows(f"audit-events/?record=matrix:{matrix['id']}")
    assert (created["before"], created["after"]["name"]) == (None, "soil")
    assert (changed["actor"], changed["road"], changed["reason"]) == (
        "lims-analyst",
        "token",
        "finer",
    )
    assert changed["changes"] == [{"field": "Name", "old": "soil", "new": "loam"}]
    assert (changed["request_id"], changed["previous_hash"]) == (
        response["X-Request-ID"],
        created["hash"],
    )


def test_a_change_and_its_event_are_one_transaction(db, monkeypatch):
    monkeypatch.setattr(AuditEvent, "save", lambda *args, **kwargs: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        save_matrix(actor=COMMAND_LINE, record=None, values={"name": "soil"})
    assert not Matrix.objects.exists()


@pytest.mark.parametrize(
    "field", ["actor", "action", "object_id", "object_name", "after_json", "reason", "road"]
)
def test_an_edited_event_is_named(events, field):
    events.filter(id=3).update(**{field: "1"} if field != "object_id" else {field: "0"})
    with pytest.raises(CommandError, match="Event 3 was edited"):
        call_command("verify_audit")


@pytest.mark.parametrize("number", [1, 3, 5])
def test_a_removed_event_is_named(events, number):
    events.filter(id=number).delete()
    assert verify().fault.startswith(f"Event {number} is missing")


def test_reordered_events_are_named(events):
    for old, new in ((2, 9), (3, 2), (9, 3)):
        events.filter(id=old).update(id=new)
    assert verify().fault.startswith("Event 2 was edited or moved")


def test_an_event_with_a_mended_hash_breaks_the_next(events):
    event = events.get(id=2)
    event.actor = "someone"
    events.filter(id=2).update(actor="someone", hash=event.computed_hash())
    assert verify().fault.startswith("Event 3 does not follow")


def test_only_an_anchor_shows_a_trail_rewritten_whole(events):
    anchor = str(trail.head())
    events.filter(id=5).delete()
    TrailHead.objects.update(event=4, hash=events.get(id=4).hash)
    assert verify().fault == ""
    assert verify(anchor).fault.startswith("Event 5 is missing")
    save_matrix(actor=COMMAND_LINE, record=None, values={"name": "another"})
    assert "does not match the anchor" in verify(anchor).fault


@pytest.mark.parametrize(
    ("model", "change"),
    [
        (Revision, {"content_json": "{}"}),
        (Revision, {"signature": "x"}),
        (Decision, {"by": "x"}),
        (Print, {"pdf": b"x"}),
    ],
)
def test_a_changed_revision_is_found(lead, approve, model, change):
    approve(lead["budget"])
    assert verify().fault == ""
    unguarded(model).update(**change)
    assert "does not match what is stored of PB: lead, revision 1" in verify().fault


def test_filters_and_export(api, analyst):
    api.post("matrices/", name="=HYPERLINK(1)")
    assert [
        len(api.rows(f"audit-events/?{query}"))
        for query in ("object_type=matrix", "actor=nobody", "until=2000-01-01")
    ] == [1, 0, 0]
    response = analyst.get("/audit/?object_type=matrix&export=1")
    (row,) = csv.DictReader(io.StringIO(b"".join(response.streaming_content).decode("utf-8-sig")))
    assert (row["Who"], row["Field"], row["New"]) == ("lims-analyst", "Name", "'=HYPERLINK(1)")


def test_the_filter_names_kinds_of_record_in_words(analyst, lead):
    assert b'"referencematerial">Reference material<' in analyst.get("/audit/").content
