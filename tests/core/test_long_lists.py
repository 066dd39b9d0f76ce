"""Long lists go in and out by quick roads, which must give what DRF's own give."""

import random

import pytest
from rest_framework.renderers import JSONRenderer
from rest_framework.serializers import ListSerializer

from labuncert.catalog.services.samples import save_matrix
from labuncert.core.api.many_rows import ManyRows
from labuncert.core.api.rendering import Renderer, WrittenList
from labuncert.core.api.views import RecordViewSet
from labuncert.core.roles import COMMAND_LINE
from labuncert.studies.routine_api import NewDuplicateSerializer, NewRoundSerializer
from labuncert.studies.serializers import MeasurementSerializer

VALUES = [0.5, 2.5, 3, 1, True, 1.0, 0, 0.0, -0.0, 1e31, 1e-31, float("nan"), 10**400, None]
VALUES += ["", " ", "a", " a ", "1.5", "<0.05", "a" * 201, "a\0", [], {}]


def read(reader):
    return repr(reader.validated_data if reader.is_valid() else reader.errors)


@pytest.mark.parametrize(
    "child", [MeasurementSerializer, NewDuplicateSerializer, NewRoundSerializer]
)
def test_rows_are_read_and_refused_as_by_drf(child):
    chance = random.Random(1)
    fields = child().fields
    good = {name: "1" for name, field in fields.items() if field.required}
    rows = [None, [], "a", {}]
    for _ in range(1500):
        names = chance.sample([*fields, "unknown"], 2)
        rows.append({name: chance.choice(VALUES) for name in names} | good)
        rows.append(good | {names[0]: chance.choice(VALUES)})
    plain = ListSerializer(child=child(), data=rows)
    quick = child(many=True, data=rows)
    assert isinstance(quick, ManyRows)
    assert read(quick) == read(plain)
    taken = [row for index, row in enumerate(rows) if index not in plain.errors]
    assert len(taken) > 500
    assert read(child(many=True, data=taken)) == read(ListSerializer(child=child(), data=taken))


@pytest.mark.parametrize("length", [0, 1, 4, 5])
@pytest.mark.parametrize("accepted", ["application/json", "application/json; indent=2"])
def test_a_list_written_in_pieces_is_the_same_json(length, accepted):
    items = [{"öl\u2028": number / 3} for number in range(length)]
    expected = JSONRenderer().render({"a": None, "rows": items, "z": [1]}, accepted)
    written = {"a": None, "rows": WrittenList(items, 2), "z": [1]}
    assert Renderer().render(written, accepted) == expected


@pytest.mark.parametrize("prefer", ["return=minimal", 'wait=5, Return = "minimal"; x'])
def test_an_edit_can_ask_for_no_body(api, lead, prefer):
    changes = {
        f"studies/{lead['precision']}/": {"name": "New"},
        f"methods/{lead['method']}/": {"analytes": [{"name": "zinc", "unit": "g"}]},
        f"budgets/{lead['budget']}/": {"levels": [5]},
    }
    for path, change in changes.items():
        before = api.call("get", path)["ETag"]
        answer = api.call("patch", path, change, {"Prefer": prefer})
        assert (answer.status_code, answer.content) == (204, b"")
        assert answer["Preference-Applied"] == "return=minimal"
        assert before != answer["ETag"] == api.call("get", path)["ETag"]


def test_an_answer_that_shows_a_later_edit_has_that_edits_etag(api, monkeypatch):
    pk = api.post("matrices/", name="soil")["id"]
    store = RecordViewSet.store

    def overtaken(view, record, values):
        saved = store(view, record, values)
        save_matrix(actor=COMMAND_LINE, record=saved, values={"description": "Later"})
        return saved

    monkeypatch.setattr(RecordViewSet, "store", overtaken)
    answer = api.call("patch", f"matrices/{pk}/", {"name": "peat"})
    assert (answer.json()["description"], answer["ETag"]) == ("Later", '"3"')
