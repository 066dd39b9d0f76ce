import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from labuncert.catalog.models import Method
from tests.support import errors_on


def figures(api, ref):
    return [(b["analyte"], b["name"], b["result"]) for b in api.rows(f"budgets/?method={ref}")]


def test_every_example_travels_as_drafts_with_the_same_figures(api, examples):
    for method in api.rows("methods/"):
        content = api.get(f"methods/{method['id']}/method.json")
        copy = api.ok("post", f"method-files/?ref=copy-{method['id']}", content)
        assert figures(api, copy["ref"]) == figures(api, method["ref"]) != []
        assert {b["state"] for b in api.rows(f"budgets/?method={copy['ref']}")} == {"draft"}
        again = api.get(f"methods/{copy['id']}/method.json")
        for part in ("designs", "charts", "sources", "budgets"):
            assert again[part] == content[part]
        assert [s["measurements"] for s in again["studies"]] == [
            s["measurements"] for s in content["studies"]
        ]


def test_limits_exclusions_and_archived_studies_travel(api, lead):
    chart = api.post("control-charts/", method="PB", analyte="lead", material="QC")["id"]
    results = [{"measured_at": f"2026-01-0{n}", "value": v} for n, v in enumerate([9, 10, 11], 1)]
    api.post(f"control-charts/{chart}/results/", results=results)
    api.patch(f"control-charts/{chart}/", baseline_to="2026-01-31")
    late = [{"measured_at": "2026-01-09", "value": 14}, {"id": "x", "value": "<1"}]
    api.post(f"control-charts/{chart}/results/", results=late)
    rows = [
        {"analyte": "lead", "value": "<1"},
        {"analyte": "lead", "value": 9, "excluded": "spilt"},
    ]
    old = api.post("studies/", method="PB", kind="precision-pooled", name="Old", measurements=rows)
    api.ok("delete", f"studies/{old['id']}/")
    content = api.get(f"methods/{lead['method']}/method.json")
    copy = api.ok("post", "method-files/?ref=COPY", content)
    again = api.get(f"methods/{copy['id']}/method.json")
    assert (again["charts"][0]["mean"], again["charts"][0]["sd"]) == (10, 1)
    assert again["charts"] == content["charts"]
    assert again["studies"][-1] == content["studies"][-1]
    assert again["studies"][-1]["archived"]


@pytest.mark.parametrize(
    ("spoil", "attr"),
    [
        (lambda c: c.update(format="other"), "format"),
        (lambda c: c.update(version=2), "version"),
        (lambda c: c.update(extra=1), "extra"),
        (lambda c: c.update(studies={}), "studies"),
        (lambda c: c["method"].update(ref="PB"), "method.ref"),
        (
            lambda c: c["studies"][0]["measurements"][0].update(sd="x"),
            "studies.0.measurements.0.sd",
        ),
        (lambda c: c["studies"][1].update(reference_material=1), "studies.1.reference_material"),
        (lambda c: c["budgets"][0]["components"][0].update(study=[1]), "budgets.0.study"),
    ],
)
def test_a_spoilt_file_is_refused_whole(api, lead, spoil, attr):
    content = api.get(f"methods/{lead['method']}/method.json")
    content["method"]["ref"] = "NEW"
    spoil(content)
    assert list(api.refused("post", "method-files/", content)) == [attr]
    assert Method.objects.count() == len(api.rows("reference-materials/")) == 1


def test_the_page_takes_a_method_file(api, lead, analyst):
    def sent(content, **more):
        return analyst.post("/methods/import/", {"file": SimpleUploadedFile("m", content), **more})

    content = json.dumps(api.get(f"methods/{lead['method']}/method.json")).encode()
    assert "not a labuncert method file" in errors_on(sent(b"a,b"))
    assert "New reference" in errors_on(sent(content))
    assert sent(content, ref="PB-2").status_code == 302
    assert figures(api, "PB-2")[0][2]["levels"][0]["U"] == pytest.approx(1.25)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (b'{"format": "labuncert-method",\n}', "line 2"),
        (b'{"format": "labuncert-method", "version": 1, "remarks": ""}', "remarks: Unknown"),
    ],
)
def test_the_page_says_where_a_file_is_at_fault(analyst, text, words):
    page = analyst.post("/methods/import/", {"file": SimpleUploadedFile("m.json", text)})
    assert words in page.text
