import math

import pytest

from tests.support import HOSTILE, errors_on, fill_in, form_data, pdf_text


def notes(api, lead):
    return {w["code"]: w["message"] for w in api.get(f"budgets/{lead['budget']}/")["warnings"]}


@pytest.fixture
def started(api, lead):
    api.patch(f"methods/{lead['method']}/", equation="w = sqrt(A) × V / m × 1e3")
    return api.post(f"methods/{lead['method']}/start-sources/")


def named(tree, name):
    return [row["id"] for row in tree if row["name"] == name]


def test_the_tree_starts_from_the_equation(api, lead, started):
    assert [row["name"] for row in started if row["parent"] is None] == [
        "A",
        "V",
        "m",
        "Recovery",
        "Precision",
        "Sample and conditions",
    ]
    assert {row["name"] for row in started if row["state"] == "covered"} == {
        "Mean recovery",
        "Run-to-run variation",
    }
    assert "V › Calibration" in notes(api, lead)["open_sources"]
    assert "Repeatability" in notes(api, lead)["duplicate_sources"]
    api.refused("post", f"methods/{lead['method']}/start-sources/", status=409)


@pytest.mark.parametrize(
    ("rule", "left"),
    [
        ("cancel", []),
        ("combine", ["Repeatability, combined"]),
        ("relabel", [f"Repeatability ({x})" for x in "AVm"]),
    ],
)
def test_the_three_rules(api, lead, started, rule, left):
    tree = api.post("sources/resolve/", sources=named(started, "Repeatability"), rule=rule)
    live = [
        row for row in tree if row["name"].startswith("Repeatability") and not row["resolved_by"]
    ]
    assert [row["name"] for row in live] == left
    assert rule != "combine" or live[0]["study"] == lead["precision"]
    assert "duplicate_sources" not in notes(api, lead)


def test_a_quantified_leaf_enters_the_budget_and_twice_is_noticed(api, approver, lead):
    source = api.post("sources/", method="PB", name=HOSTILE, value=100, uncertainty=6)
    budget = f"budgets/{lead['budget']}/"
    assert api.get(budget)["result"]["levels"][0]["U"] == pytest.approx(2 * math.hypot(0.625, 0.6))
    assert not {"open_sources", "source_counted_twice"} & set(notes(api, lead))
    api.patch(f"sources/{source['id']}/", name="Purity", study=lead["precision"])
    assert (
        "Purity (in Precision and in its stated value)" in notes(api, lead)["source_counted_twice"]
    )
    api.post("sources/", method="PB", name=HOSTILE)
    api.post(budget + "submit/")
    page = approver.client.get(f"/methods/{lead['method']}/review/").content.decode()
    assert "Counted twice" in page
    assert "Not yet answered for" in page
    assert "Purity Quantified" in pdf_text(api.get(budget + "proforma.pdf"))


def test_a_leaf_whose_study_the_budget_lacks_is_open(api, lead):
    study = api.post("studies/", method="PB", kind="ruggedness")
    api.post("sources/", method="PB", name="Time", study=study["id"])
    assert "Time" in notes(api, lead)["open_sources"]


def test_the_tree_stays_a_tree(api, lead, started):
    (branch,), (leaf,), (covered,) = (
        named(started, name) for name in ("V", "Calibration", "Mean recovery")
    )
    assert "itself" in api.refused("patch", f"sources/{branch}/", {"parent": leaf})["parent"]
    assert (
        "causes of its own"
        in api.refused("patch", f"sources/{branch}/", {"dismissed": "small"})["name"]
    )
    assert (
        "already covered"
        in api.refused("post", "sources/", {"method": "PB", "name": "x", "parent": covered})[
            "parent"
        ]
    )


def test_leaves_are_answered_on_one_page(api, analyst, lead, started):
    url = f"/methods/{lead['method']}/sources/"
    both = {
        "leaves-0-study": str(lead["precision"]),
        "leaves-0-dismissed": "small",
        "leaves-2-dismissed": "Class A",
    }
    assert "A › Instrument response, Dismissed because" in errors_on(fill_in(analyst, url, both))
    data = form_data(analyst.get(url)) | both | {"leaves-0-dismissed": ""}
    assert analyst.post(url, data).status_code == 302
    states = {row["name"]: row["state"] for row in api.rows("sources/")}
    assert (states["Instrument response"], states["Calibration"]) == ("covered", "dismissed")


def test_retinol_has_its_fishbone(examples, api):
    (budget,) = api.rows("budgets/?analyte=all-trans retinol")
    assert not [w for w in budget["warnings"] if "source" in w["code"]]
    assert "Cause and effect" in pdf_text(api.get(f"budgets/{budget['id']}/proforma.pdf"))
