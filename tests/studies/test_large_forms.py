"""A large grid is posted in one field, and the panel of results is worked out only where needed."""

import json
from html import unescape

import pytest
from django.core.cache import caches
from hypothesis import given
from hypothesis import strategies as st

from labuncert.audit import outline
from labuncert.audit.models import AuditEvent
from labuncert.catalog.models import Method
from labuncert.studies import lines
from labuncert.studies.forms import studies as study_forms
from labuncert.studies.models import Measurement
from labuncert.tables.numbers import read_number
from labuncert.ui import grid
from tests.support import HOSTILE, errors_on, fill_in, form_data


@pytest.fixture
def packed(monkeypatch):
    """Every grid that may be packed is, however small."""
    monkeypatch.setattr(grid, "MOST_CONTROLS", 0)


@pytest.fixture
def metals(api):
    """The address of a study's form, and the ids of its three analytes."""
    names = ["Pb", "Cd", "Zn"]
    analytes = [{"name": name, "unit": "mg/kg"} for name in names]
    method = api.post("methods/", ref="M", title="Metals", analytes=analytes)
    rows = [
        {"analyte": name, "sample": "soil", "value": value}
        for name in names
        for value in (9, 10, 11)
    ]
    study = api.post("studies/", method="M", kind="precision-pooled", measurements=rows)
    return f"/studies/{study['id']}/edit/", [analyte["id"] for analyte in method["analytes"]]


@pytest.fixture
def worked_out(monkeypatch):
    """The analytes whose lines are worked out, as it happens."""
    names, line_of = [], lines.line_of

    def noting(study, shelf, analyte):
        names.append(analyte.name)
        return line_of(study, shelf, analyte)

    monkeypatch.setattr(lines, "line_of", noting)
    return names


def unpacked(data):
    """Give the cells of each packed grid under their own names, and leave out empty fields."""
    cells = {}
    for name, value in data.items():
        if name.endswith("-cells"):
            for index, row in enumerate(json.loads(value)):
                cells |= {f"{name[:-6]}-{index}-{key}": text for key, text in row.items()}
        elif value and name != "csrfmiddlewaretoken":
            cells[name] = "on" if value == ["on"] and "-" in name else value
    return cells


def panel(response):
    return [(line["status"], line["figures"]) for line in response.context["summaries"]]


def test_a_packed_grid_posts_what_its_inputs_would(lead, api, analyst, monkeypatch):
    choice = {"analyte": "lead", "options": {"basis": "relative"}}
    api.patch(f"studies/{lead['precision']}/", choices=[choice])
    api.post("analytes/", method="PB", name="tin", unit="mg/kg", prohibited=True)
    forms = [
        f"/methods/{lead['method']}/edit/",
        f"/studies/{lead['precision']}/edit/",
        f"/reference-materials/{lead['crm']}/edit/",
        "/spike-preparations/new/",
    ]
    plain = [unpacked(form_data(analyst.get(url))) for url in forms]
    monkeypatch.setattr(grid, "MOST_CONTROLS", 0)
    for url, expected in zip(forms, plain, strict=True):
        sent = form_data(analyst.get(url))
        assert any(name.endswith("-cells") for name in sent)
        assert unpacked(sent) == expected


def test_one_cell_of_a_packed_grid_is_changed_or_cleared(packed, metals, analyst):
    url, (pb, cd, _) = metals
    changes = {f"results-0-{pb}.value": "9.50", f"results-2-{cd}.value": "", "reason": "Misread"}
    assert fill_in(analyst, url, changes).status_code == 302
    changed = [change.field for change in AuditEvent.objects.first().changes]
    assert changed == ["Measurements › Cd, result 3", "Measurements › Pb, result 1 › value"]


def test_a_packed_grid_keeps_its_typing_and_marks_its_errors(packed, metals, analyst):
    url, (pb, *_) = metals
    typing = {"results-1-sample": HOSTILE, f"results-40-{pb}.value": "abc"}
    response = fill_in(analyst, url, typing)
    assert "Row 41, Pb, mg/kg: “abc” is not a number." in errors_on(response)
    assert typing.items() <= unpacked(form_data(response)).items()
    assert f'"errors":[[40,"{pb}.value",' in unescape(response.content.decode())
    assert "<script>alert" not in response.content.decode()


@pytest.mark.parametrize("cells", ["", "{", "{}", "[[]]", '[{"sample": 1}]', '[{"a": "\\ud800"}]'])
def test_an_unreadable_packed_grid_removes_nothing(packed, metals, analyst, cells):
    response = fill_in(analyst, metals[0], {"results-cells": cells, "reason": "Any"})
    assert response.status_code == 400
    assert Measurement.objects.count() == 9


def test_a_packed_grid_has_its_limits(packed, metals, analyst, monkeypatch):
    too_long = json.dumps([{}] * grid.MOST_ROWS + [{"sample": "one more"}])
    response = fill_in(analyst, metals[0], {"results-cells": too_long})
    assert "at most 5000 rows" in errors_on(response)
    monkeypatch.setattr(grid, "MOST_FILLED_CELLS", 11)
    assert "at most 11 entries" in errors_on(fill_in(analyst, metals[0], {}))


def test_the_form_of_a_large_method_has_few_inputs(api, analyst):
    analytes = [{"name": f"analyte {n}", "unit": "mg/kg"} for n in range(100)]
    url = f"/methods/{api.post('methods/', ref='L', title='L', analytes=analytes)['id']}/edit/"
    assert analyst.get(url).content.count(b"<input") < 30
    assert fill_in(analyst, url, {"analytes-99-loq": "0.5"}).status_code == 302
    assert [one.loq for one in Method.objects.get().analytes.all()] == [None] * 99 + [0.5]


def test_only_the_lines_that_change_are_worked_out(metals, analyst, worked_out):
    url, (_, cd, _) = metals
    opened = form_data(analyst.get(url))
    analyst.post(url, opened | {"preview": "1"})
    worked_out.clear()
    changed = opened | {f"results-0-{cd}.value": "5"}
    analyst.get(url)
    analyst.post(url, changed | {"preview": "1"})
    analyst.post(url, changed | {"preview": "1", "notes": "Seen"})
    assert worked_out == ["Cd"]
    analyst.post(url, changed | {"reason": "Misread"})
    analyst.get(url)
    assert worked_out == ["Cd", "Cd"]


def test_kept_lines_agree_with_fresh_ones(metals, analyst, api):
    url, (pb, cd, zn) = metals
    edits = [
        {f"results-0-{pb}.value": "5"},
        {f"results-1-{cd}.excluded": "Spilt"},
        {"results-3-sample": "clay", f"results-3-{zn}.value": "30", f"results-4-{zn}.value": "32"},
        {"results-3-sample": "soil", "results-4-sample": "soil"},
        {"options.basis": "absolute"},
        {"choices-1-basis": "relative"},
    ]
    seen = [panel(analyst.get(url))]
    for edit in edits:
        previewed = panel(fill_in(analyst, url, edit | {"preview": "1"}))
        assert fill_in(analyst, url, edit | {"reason": "Checked"}).status_code == 302
        kept = panel(analyst.get(url))
        caches["drafts"].clear()
        assert previewed == kept == panel(analyst.get(url)) != seen[-1]
        seen.append(kept)


def test_a_study_too_large_for_the_grid_is_still_recalculated(metals, analyst, monkeypatch):
    monkeypatch.setattr(study_forms, "MOST_CELLS", 10)
    url, (_, cd, _) = metals
    assert "too many results" in analyst.get(url).content.decode()
    response = fill_in(analyst, url, {"preview": "1", "shown": cd, "options.basis": "absolute"})
    assert response.context["shown"].name == "Cd"
    assert [figures[0]["text"] for _, figures in panel(response)] == ["1 mg/kg"] * 3


@given(
    st.from_regex(r"-?[0-9]{1,13}(\.[0-9]{1,13})?", fullmatch=True),
    st.sampled_from([None, "."]),
    st.booleans(),
)
def test_a_plain_number_is_read_as_any_other(text, mark, percent):
    """A space before it sends it down the general road."""
    quick, general = (read_number(one, mark, percent=percent) for one in (text, f" {text}"))
    assert repr(quick) == repr(general)


def test_a_large_event_is_shown_alike_each_time(metals, analyst, api, monkeypatch):
    rows = [{"analyte": "Pb", "sample": HOSTILE, "value": value} for value in range(1, 8)]
    api.patch(metals[0][1:].removesuffix("edit/"), measurements=rows, reason="Again")
    event = AuditEvent.objects.first()
    monkeypatch.setattr(outline, "MOST_LISTED", 10)
    pages = f"/audit/{event.pk}/", "/audit/"
    plain = [analyst.get(page).text.partition("<main")[2] for page in pages]
    assert f"the first 10 of {len(event.changes)}" in plain[0]
    assert f"and {len(event.changes) - 3} more" in plain[1]
    assert "<script>alert" not in "".join(plain)
    monkeypatch.setattr(outline, "LARGE", 0)
    for _ in range(2):
        assert [analyst.get(page).text.partition("<main")[2] for page in pages] == plain
        monkeypatch.setattr(AuditEvent, "changes", None)  # it is not listed a second time
