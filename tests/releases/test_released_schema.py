"""A program written against a release's OpenAPI schema must keep working."""

import json
from pathlib import Path

import pytest

from tests.releases.schema_changes import breaking_changes

SCHEMAS = sorted(Path(__file__).parent.glob("*/openapi.json"))
FIRST = Path(__file__).parent / "0.1.0" / "openapi.json"
REQUEST = "AnovaInputRequest"
ANOVA = "/api/v1/calculate/precision-anova/"


@pytest.mark.any_database
def test_nothing_is_removed_or_newly_required(api):
    today = api.get("schema/?format=json")
    assert FIRST in SCHEMAS
    for path in SCHEMAS:
        assert breaking_changes(json.loads(path.read_bytes()), today) == [], path


def shape(schema, name):
    return schema["components"]["schemas"][name]


def field(schema, name, field_name):
    return shape(schema, name)["properties"][field_name]


def filters(schema):
    return schema["paths"]["/api/v1/studies/"]["get"]["parameters"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda s: s["paths"].pop(ANOVA), f"POST {ANOVA} is removed"),
        (lambda s: s["paths"][ANOVA]["post"]["responses"].pop("200"), "200 is removed"),
        (lambda s: shape(s, REQUEST)["properties"].pop("basis"), "request.basis is removed"),
        (lambda s: shape(s, REQUEST)["required"].append("basis"), "basis is newly required"),
        (lambda s: field(s, REQUEST, "basis")["enum"].pop(), "choice relative is removed"),
        (lambda s: field(s, REQUEST, "basis").update(default="relative"), "another default"),
        (lambda s: field(s, REQUEST, "batches").update(minItems=3), "stricter minItems"),
        (lambda s: field(s, REQUEST, "batches").update(maxItems=3), "stricter maxItems"),
        (lambda s: shape(s, "Anova")["properties"].pop("f"), "200.result.f is removed"),
        (lambda s: shape(s, "Anova")["required"].remove("u"), "200.result.u may be absent"),
        (lambda s: field(s, "Anova", "u").update(type="string"), "u as number is removed"),
        (lambda s: filters(s).pop(), "GET /api/v1/studies/ ?"),
        (lambda s: filters(s)[0].update(required=True), "is newly required"),
    ],
)
def test_a_break_is_found(change, words):
    changed = json.loads(FIRST.read_bytes())
    change(changed)
    (found,) = breaking_changes(json.loads(FIRST.read_bytes()), changed)
    assert words in found
