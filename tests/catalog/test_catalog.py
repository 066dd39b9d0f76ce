import pytest

from tests.support import cells, errors_on, fill_in, form_data


def test_a_method_needs_only_ref_and_title(api):
    assert api.post("methods/", ref="M", title="Metals")["analytes"] == []
    assert "already has" in api.refused("post", "methods/", {"ref": " m ", "title": "Again"})["ref"]
    assert set(api.refused("post", "methods/", {})) == {"ref", "title"}


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"name": "LEAD"}, "name"),
        ({"lims_code": "lead"}, "lims_code"),
        ({"range_low": 2, "range_high": 1}, "range_high"),
        ({"loq": -1}, "loq"),
        ({"loq": True}, "loq"),
        ({"target_u": 25}, "target_u"),
    ],
)
def test_analyte_refusals(api, lead, change, field):
    body = {"method": "PB", "name": "zinc", "unit": "mg/kg"} | change
    assert list(api.refused("post", "analytes/", body)) == [field]


def test_relabelling_a_unit_in_use_needs_a_reason(api, lead):
    path = f"analytes/{api.rows('analytes/')[0]['id']}/"
    api.patch(path, unit="µg/g")  # the same unit, spelt another way
    assert "not converted" in api.refused("patch", path, {"unit": "µg/kg"})["unit"]
    assert api.patch(path, unit="µg/kg", reason="typo")["unit"] == "µg/kg"


def test_delete_archives(api, lead):
    path = f"reference-materials/{lead['crm']}/"
    assert api.call("delete", path).status_code == 204
    assert api.get(path)["archived"]
    assert (
        len(api.rows("reference-materials/")),
        len(api.rows("reference-materials/?archived=true")),
    ) == (0, 1)
    assert api.get(f"budgets/{lead['budget']}/")["result"]


def test_a_spike_has_shared_steps_and_each_analytes_own(api):
    steps = [
        {"role": "stock", "analyte": "Pb", "value": 1000, "unit": "mg/L", "uncertainty": 3},
        {"role": "stock", "analyte": "Cd", "value": 10, "unit": "mg/L", "uncertainty": 0},
        {"role": "aliquot", "value": 1, "unit": "mL", "uncertainty": 0.004},
        {"role": "sample", "value": 10, "unit": "g", "uncertainty": 0},
    ]
    made = api.post("spike-preparations/", name="S", unit="mg/kg", steps=steps)["concentrations"]
    assert [(row["value"], row["u"]) for row in made] == [
        pytest.approx((100, 0.5)),
        pytest.approx((1, 0.004)),
    ]
    steps[3]["value"] = 0
    assert "steps.3.value" in api.refused(
        "post", "spike-preparations/", {"name": "T", "unit": "mg/kg", "steps": steps}
    )


def test_a_certificates_form_must_be_chosen_and_its_per_cent_is_read(analyst, api):
    typed = cells(
        "values",
        ["analyte", "unit", "value", "uncertainty", "relative"],
        [[], ["Pb", "mg/kg", "10", "4", "on"]],
    )
    response = fill_in(analyst, "/reference-materials/new/", typed | {"code": "X"})
    assert "Row 2, Stated as: Say how" in errors_on(response)
    chosen = form_data(response) | {"values-1-form": "rectangular", "values-1-k": "2"}
    assert "Row 2, k: A coverage factor" in errors_on(
        analyst.post("/reference-materials/new/", chosen)
    )
    assert (
        analyst.post(
            "/reference-materials/new/", chosen | {"values-1-form": "expanded"}
        ).status_code
        == 302
    )
    assert api.rows("reference-materials/")[0]["values"][0]["uncertainty"] == 0.04


def test_an_analyte_edit_makes_the_methods_open_form_stale(api, analyst, lead):
    url = f"/methods/{lead['method']}/edit/"
    opened = form_data(analyst.get(url))
    api.patch(f"analytes/{api.rows('analytes/')[0]['id']}/", loq=2)
    assert "LOQ: 1 → 2" in errors_on(analyst.post(url, opened))
