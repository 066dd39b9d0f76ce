"""A term counts by its role. Its name and its position decide nothing."""

import pytest

from labuncert.budgets.models import Watch
from labuncert.budgets.rule import Rule
from tests.exchange.workbook_cases import LIVE
from tests.qc.support import feed
from tests.stored_cases import CASES, store_case

FLASK = {"name": "Flask", "value": 1, "uncertainty": 0.01}
ROLES = {
    "pooled RSD": ["precision", "recovery", "other"],
    "empirical": ["precision", "other", "other"],
    "two intervals": ["precision", "recovery", "other"],
    "QC, batch": ["precision", "other"],
    "rounds": ["precision", "bias", "other"],
    "range set": ["other"] * 4,
    "model": ["other"] * 2,
}


@pytest.mark.parametrize("name", ROLES)
def test_a_revision_stores_the_roles_that_an_older_one_implies(api, name):
    budget = store_case(api, name, *CASES[name])
    api.patch(f"budgets/{budget['id']}/", components=[FLASK, *budget["components"]])
    revision = api.post(f"budgets/{budget['id']}/submit/")
    content = api.get(f"revisions/{revision['id']}/")["content"]
    assert [component.pop("role") for component in content["rule"]["components"]] == ROLES[name]
    assert [component.role for component in Rule.of_revision(content).components] == ROLES[name]


@pytest.mark.parametrize("names", [("Precision", "Volume"), ("precision", "Volume")])
@pytest.mark.parametrize("order", [1, -1])
def test_no_verdict_depends_on_a_name_or_an_order(api, lead, approve, names, order):
    """Controls at an RSD of 2.7 % lie within the √(1² + 4²) % of these two sources."""
    chart = api.post("control-charts/", method="PB", analyte="lead", material="QC", reference=10)
    sources = [
        {"name": name, "value": 1, "uncertainty": u, "dof": 20}
        for name, u in zip(names, (0.01, 0.04), strict=True)
    ]
    path = f"budgets/{lead['budget']}/"
    choices = {"approach": "bottom-up", "corrected": False, "chart": chart["id"]}
    api.patch(path, components=sources[::order], **choices)
    revision = approve(lead["budget"])
    feed(api, f"control-charts/{chart['id']}/", [9.735, 10.265] * 15)
    assert api.get(path)["watch"]["status"] == "holds"
    compared = api.get(f"compare/?first=revision:{revision['id']}&second=budget:{lead['budget']}")
    assert compared["precision"] is None


def test_a_verdict_that_release_0_1_0_kept_is_worked_out_again(api, lead, approve):
    chart = api.post("control-charts/", method="PB", analyte="lead", material="QC", reference=10)
    path = f"budgets/{lead['budget']}/"
    api.patch(path, chart=chart["id"])
    approve(lead["budget"])
    assert api.get(path)["watch"]["status"] == "too few results"
    five_versions = " ".join(Watch.objects.get().basis.split()[:5]) + " "
    Watch.objects.update(basis=five_versions, verdict={"status": "needs review"})
    assert api.get(path)["watch"]["status"] == "too few results"


def test_a_batchs_control_scales_the_precision_wherever_it_stands(api):
    budget = store_case(api, "QC", *LIVE["QC, batch"])
    api.patch(f"budgets/{budget['id']}/", components=[FLASK, *budget["components"]])
    revision = api.post(f"budgets/{budget['id']}/submit/")
    stored = api.get(f"revisions/{revision['id']}/")["content"]["rule"]
    stored["components"].reverse()
    # Eq. 11B: √2 × 0.035/0.5 for the controls, and the flask's 1 % as it is.
    expected = 10 * (2 * 0.07**2 + 0.01**2) ** 0.5
    assert Rule(**stored).for_batch(0.5).at(10)[0] == pytest.approx(expected)
    stored["components"] = [one | {"role": None} for one in reversed(stored["components"])]
    assert Rule(**stored).for_batch(0.5).at(10)[0] == pytest.approx(expected)


def test_a_factor_named_precision_does_not_cover_the_study_that_lends_its_sd(api):
    studies, choices = LIVE["ruggedness"]
    budget = store_case(api, "M", studies[:3], choices)
    lender, *others = budget["components"]
    (design,) = api.rows("ruggedness-designs/")
    design["factors"][0]["name"] = "Precision"
    api.patch(f"ruggedness-designs/{design['id']}/", factors=design["factors"], reason="Renamed")
    reported = {"u": 0.03, "dof": 9, "level": 10, "reference": "Report"}
    own = api.post("studies/", method="M", kind="precision-stated", options=reported)
    api.post("sources/", method="M", name="Days", study=lender["study"])
    budget = api.patch(f"budgets/{budget['id']}/", components=[{"study": own["id"]}, *others])
    assert "open_sources" in {warning["code"] for warning in budget["warnings"]}


def test_the_components_of_a_budget_go_back_into_the_calculator(api, lead):
    components = api.get(f"budgets/{lead['budget']}/")["components_used"]
    (level,) = api.post("calculate/budget/", components=components, levels=[10])["result"]["levels"]
    assert level["U"] == pytest.approx(1.25)
    assert [share["role"] for share in level["contributions"]] == ["precision", "recovery"]
