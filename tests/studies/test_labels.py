"""What follows from a label's declaration."""

import pytest

from labuncert.audit.models import AuditEvent
from labuncert.studies.kinds.base import Sheet
from tests.support import fill_in

NESTED = Sheet("result", "Results", ("sample", "matrix", "batch", "run"), titles={"batch": "Day"})
ABOVE = {"sample": "A", "matrix": "soil", "batch": "Mon", "run": "1"}


def test_a_kind_titles_its_labels():
    titles = [label.title for label in NESTED.label_columns]
    assert titles == ["Sample", "Matrix", "Day", "Run"]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, ABOVE),
        ({"run": "2"}, ABOVE | {"run": "2"}),
        ({"batch": "mon "}, ABOVE | {"batch": "mon "}),
        ({"batch": "Tue"}, {"sample": "A", "matrix": "soil", "batch": "Tue"}),
        ({"batch": "–"}, {"sample": "A", "matrix": "soil", "batch": ""}),
        ({"sample": "B"}, {"sample": "B"}),
        ({"sample": "a"}, {"sample": "a", "batch": "Mon", "run": "1"}),
        ({"matrix": "soil"}, ABOVE),
        ({"matrix": "water"}, {"matrix": "water"}),
    ],
)
def test_an_inner_label_repeats_only_while_the_outer_ones_hold(given, expected):
    assert NESTED.repeating(given, ABOVE) == expected


def test_a_row_is_refused_by_the_label_that_differs(api, lead):
    api.post("analytes/", method="PB", name="zinc", unit="mg/kg")
    rows = [
        {"analyte": "lead", "row": 1, "batch": "1", "value": 1},
        {"analyte": "zinc", "row": 1, "batch": "2", "value": 1},
    ]
    study = {"method": "PB", "kind": "precision-anova", "measurements": rows}
    assert api.refused("post", "studies/", study) == {
        "measurements.1.row": "Row 1 is for another batch."
    }


def test_a_label_that_the_kind_does_not_have_is_refused(api, lead):
    rows = [{"analyte": "lead", "run": "1", "value": 1}]
    study = {"method": "PB", "kind": "precision-anova", "measurements": rows}
    assert list(api.refused("post", "studies/", study)) == ["measurements.0.run"]


def test_a_sample_imported_with_and_without_its_matrix_stays_two(api, analyst, lead):
    pk = api.post("studies/", method="PB", kind="precision-pooled")["id"]
    for table in ("Sample,Matrix,Result\nA,soil,9\nA,soil,11", "Sample,Result\nA,19\nA,21"):
        assert api.upload("imports/", table, target="study", study=pk).status_code == 201
    assert fill_in(analyst, f"/studies/{pk}/edit/", {}).status_code == 302
    (found,) = api.get(f"studies/{pk}/")["findings"]
    # RSDs of √2/10 and √2/20, with one degree of freedom each.
    assert found["result"]["u"] == pytest.approx(((0.02 + 0.005) / 2) ** 0.5)


def test_a_label_with_no_column_travels_in_a_method_file_and_is_in_the_trail(api, lead):
    rows = [{"analyte": "lead", "laboratory": "North", "batch": "1", "run": "am", "value": 9.5}]
    study = api.post("studies/", method="PB", kind="precision-nested", measurements=rows)
    assert "run am" in str(AuditEvent.objects.first().changes)
    content = api.get(f"methods/{lead['method']}/method.json")
    content["method"]["ref"] = "Copy"
    api.ok("post", "method-files/", content)
    (copy,) = api.rows("studies/?method=Copy&kind=precision-nested")
    assert api.get(f"studies/{copy['id']}/")["measurements"] == study["measurements"]
