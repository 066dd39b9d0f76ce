"""The amended equations, the choice between the two sets, and the settling of the matrices."""

import json
from math import hypot, sqrt
from statistics import mean, stdev

import pytest

from tests.budgets.laboratory import codes, doubts, expanded, message, values
from tests.support import fill_in, pdf_text

U_CRM = hypot(0.03 / sqrt(10), 0.01)
MATRICES = {"A": 0.70, "B": 0.72, "C": 0.74, "D": 0.71}
MEAN, SD = mean(MATRICES.values()), stdev(MATRICES.values())


def test_who_does_not_choose_gets_the_published_equations(one_lab):
    lab = one_lab
    lab.precision(), lab.crm(0.8)
    assert lab.budget()["equations"] == "published"
    lab.api.post("analytes/", method="M", name="y", unit="mg/kg")
    made = lab.api.post(f"methods/{lab.id}/make-budgets/", equations="amended")
    assert [budget["equations"] for budget in made] == ["published", "amended"]
    assert "equations" in lab.api.refused("patch", lab.path, {"equations": "best"})


def test_pages_offer_the_amended_ones_first(one_lab, analyst):
    lab = one_lab
    lab.precision(), lab.crm(0.8)
    assert (
        '<select name="equations"><option value="amended">'
        in analyst.get(f"/methods/{lab.id}/").text
    )
    analyte = lab.api.rows("analytes/")[0]["id"]
    assert fill_in(analyst, f"/analytes/{analyte}/budgets/new/", {}).status_code == 302
    assert lab.api.rows("budgets/")[0]["equations"] == "amended"


def test_a_draft_that_would_gain_offers_the_change(one_lab, analyst, sign_in):
    lab = one_lab
    lab.precision(), lab.crm(0.8)
    lab.budget(name="other"), lab.budget()
    signed = lab.approve()
    before = lab.evaluate(8)["U"]
    assert (
        "would gain from the amended equations: U would be 33\xa0%"
        in analyst.get(f"/{lab.path}").text
    )
    assert sign_in("viewer").post(f"/{lab.path}amend/").status_code == 403
    analyst.post(f"/{lab.path}amend/")
    assert [one["equations"] for one in lab.api.rows("budgets/")] == ["published", "amended"]
    assert "would gain" not in analyst.get(f"/{lab.path}").text
    assert (lab.evaluate(8)["U"], lab.api.get(lab.path)["data_changed"]) == (before, True)
    query = f"compare/?first=revision:{signed['id']}&second=budget:{signed['budget']}"
    assert lab.api.get(query)["changes"] == [
        {"field": "Budget › equations", "old": "published", "new": "amended"}
    ]
    analyst.post(f"/{lab.path}amend/", {"all": ""})
    assert {one["equations"] for one in lab.api.rows("budgets/")} == {"amended"}


@pytest.mark.parametrize(("recovery", "corrected"), [(0.995, False), (0.8, True)])
def test_they_agree_where_the_published_ones_cover(one_lab, recovery, corrected):
    one_lab.precision(), one_lab.crm(recovery)
    published = one_lab.budget(corrected=corrected)
    assert (doubts(published), "amended_equations" in codes(published)) == (set(), False)
    assert one_lab.change(equations="amended")["result"] == published["result"]


def test_an_absolute_term_is_that_of_the_corrected_result(one_lab):
    one_lab.precision(basis="absolute"), one_lab.crm(1.25)
    budget = one_lab.budget(equations="amended")
    assert expanded(budget) == pytest.approx(2 * hypot(0.3 / 1.25, 8 * U_CRM) + 2)
    assert budget["result"]["levels"][0]["bias"] == pytest.approx(2)
    assert "Equations Amended" in pdf_text(one_lab.api.get(one_lab.path + "proforma.pdf"))


def test_a_method_file_keeps_the_choice_and_else_means_published(one_lab):
    lab = one_lab
    lab.precision(), lab.crm(0.8), lab.budget(name="old"), lab.budget(equations="amended")
    content = json.loads(lab.api.call("get", f"methods/{lab.id}/method.json").content)
    assert [budget.get("equations") for budget in content["budgets"]] == [None, "amended"]
    content["method"]["ref"] = "N"
    lab.api.ok("post", "method-files/", content)
    assert [one["equations"] for one in lab.api.rows("budgets/")] == ["published", "amended"] * 2


@pytest.mark.parametrize("correction", ["none", "mean", "batch"])
def test_control_samples(one_lab, correction):
    lab = one_lab
    lab.chart(as_recovery=True, mean=0.8, sd=0.04, n=30)
    lab.study("control-samples", correction=correction, u_reference=0.02)
    lab.matrices(A=0.76, B=0.80, C=0.84)
    assert "choice_not_used" in codes(lab.budget())
    assert doubts(lab.change(equations="amended")) == set()
    lab.approve()
    relative = sqrt(0.05**2 * (1 + 1 / 30) + 0.02**2 + 0.05**2)
    wanted = {
        "none": 8 * (2 * relative / 0.8 + 0.25),
        "mean": 2 * relative * 8 / 0.8,
        "batch": 2 * 8 / 0.75 * sqrt(2 * (0.04 / 0.75) ** 2 + 0.02**2 + 0.05**2),
    }
    assert lab.evaluate(8, batch_recovery=0.75)["U"] == pytest.approx(wanted[correction])


def nordtest(lab, recovery):
    crm = {
        "role": "crm",
        "added": 10,
        "u_reference": 0.1,
        "mean": 10 * recovery,
        "sd": 0.3 * recovery,
        "n": 10,
    }
    lab.study("nordtest", [crm], rsd=0.03, n=100)


def test_nordtest_keeps_its_u_and_decides_by_its_bias(one_lab):
    nordtest(one_lab, 0.7)
    assert expanded(one_lab.budget(equations="amended")) == pytest.approx(
        20 * hypot(0.03, 0.3, U_CRM)
    )
    one_lab.approve()
    assert one_lab.evaluate(7, upper=10)["probability"] == pytest.approx(0.5)


def test_nordtest_gains_the_whole_bias_at_a_very_low_recovery(one_lab):
    nordtest(one_lab, 0.5)
    assert "coverage_uncorrected_bias" in doubts(one_lab.budget())
    assert expanded(one_lab.change(equations="amended")) == pytest.approx(
        40 * hypot(0.03, U_CRM / 0.5) + 10
    )


def test_nordtest_takes_crms_with_rounds(one_lab):
    crm = {"role": "crm", "added": 10, "u_reference": 0.1, "mean": 9.4, "sd": 0.3, "n": 10}
    rounds = [{"role": "round", "added": 10, "value": v, "sd": 0.1, "n": 25} for v in (10.2, 9.9)]
    one_lab.study("nordtest", [crm, *rounds], rsd=0.03, n=100)
    rms = sqrt((0.06**2 + 0.02**2 + 0.01**2) / 3)
    assert expanded(one_lab.budget()) == pytest.approx(20 * hypot(0.03, rms, 0.05 / 3))


@pytest.fixture
def differing(one_lab):
    one_lab.precision(), one_lab.crm(1), one_lab.matrices(**MATRICES)
    one_lab.budget(equations="amended")
    return one_lab


def test_the_mean_recovery_can_be_taken_from_the_matrices(differing):
    budget = differing.change(matrix_difference="matrices", corrected=True)
    assert budget["corrected_by"] == pytest.approx(MEAN)
    assert expanded(budget) == pytest.approx(20 * hypot(0.03, SD / 2 / MEAN, SD / MEAN))
    assert (doubts(budget), budget["own_data"]["holds"]) == (set(), False)  # the CRM now fails
    assert "no_representativeness" in codes(budget)


def test_the_difference_can_be_allowed_for(differing):
    unsettled = differing.api.get(differing.path)
    allowed = differing.change(matrix_difference="allow")
    assert (doubts(allowed), allowed["result"]) == (set(), unsettled["result"])
    published = differing.change(equations="published")
    assert expanded(published) == pytest.approx(20 * hypot(0.03, U_CRM, SD, (1 - MEAN) / 2))


def test_the_difference_can_be_explained(differing):
    lab = differing
    assert "matrix_reason" in lab.api.refused("patch", lab.path, {"matrix_difference": "explained"})
    assert "matrix_reason" in lab.api.refused("patch", lab.path, {"matrix_reason": "Lost"})
    budget = lab.change(matrix_difference="explained", matrix_reason="Spikes evaporate.")
    assert (doubts(budget), expanded(budget)) == (set(), pytest.approx(20 * hypot(0.03, U_CRM, SD)))
    assert "Spikes evaporate." in pdf_text(lab.api.get(lab.path + "proforma.pdf"))
    lab.approve()
    assert lab.evaluate(10, upper=10)["probability"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    "choices",
    [{"matrix_difference": "allow"}, {"recovery_dof": 5, "widen_corrected": True}],
)
def test_a_choice_with_no_effect_is_said_so(one_lab, choices):
    one_lab.precision(), one_lab.crm(1)
    assert "choice_not_used" not in codes(one_lab.budget())
    assert "has no effect here" in message(one_lab.change(**choices), "choice_not_used")


@pytest.mark.parametrize("recovery", [0.6, 1.25])
def test_controls_that_run_as_the_crm_did_confirm_the_budget(one_lab, recovery):
    lab = one_lab
    lab.precision(basis="absolute"), lab.crm(recovery)
    lab.chart(values(10 * recovery, 0.3) * 3, reference=10)
    lab.budget(equations="amended"), lab.approve()
    watch = lab.api.get(lab.path)["watch"]
    assert (watch["status"], watch["inside"]) == ("holds", 30)


def test_a_second_biased_crm_does_not_hide_the_first(one_lab):
    crms = [
        {"role": "crm", "added": 10, "u_reference": 0.1, "mean": m, "sd": 0.2, "n": 10}
        for m in (7.4, 6.4)
    ]
    one_lab.study("nordtest", crms, rsd=0.03, n=30)
    one_lab.budget(), one_lab.approve()
    assert one_lab.evaluate(6.9, upper=10)["probability"] == pytest.approx(0.5)


@pytest.mark.parametrize("recoveries", [{"A": 0.76, "B": 0.82, "C": 0.92}, {"A": 0.78, "B": 0.86}])
def test_few_matrices_can_still_differ(one_lab, recoveries):
    one_lab.precision(), one_lab.crm(0.998), one_lab.matrices(**recoveries)
    assert "matrices_differ" in doubts(one_lab.budget())


def test_where_studies_disagree_the_lower_probability_is_given(differing):
    differing.approve()
    assert differing.evaluate(10, lower=10)["probability"] == pytest.approx(0.5)  # by the CRM
    assert differing.evaluate(10 * MEAN, upper=10)["probability"] == pytest.approx(0.5)


@pytest.mark.parametrize("recoveries", [(0.7, 1.3), (1.3, 0.7)])
def test_every_recovery_that_is_set_aside_counts_in_any_order(one_lab, recoveries):
    one_lab.study("other-source", value=1, uncertainty=0.02)
    one_lab.crm(recoveries[0]), one_lab.crm(recoveries[1], code="C2")
    one_lab.budget(approach="bottom-up"), one_lab.approve()
    assert one_lab.evaluate(7, upper=10)["probability"] == pytest.approx(0.5)
    assert one_lab.evaluate(13, lower=10)["probability"] == pytest.approx(0.5)


@pytest.mark.parametrize("spreads", [(0.01, 0.3), (0.3, 0.01)])
def test_mateos_takes_the_widest_spread_of_its_studies(one_lab, spreads):
    one_lab.precision()
    for spread in spreads:
        rows = [
            {"added": 10, "mean": 10 + side * 10 * spread, "sd": 0.3, "n": 10}
            for side in (-1, 0, 1)
        ]
        one_lab.study("recovery-weighted", rows, u_reference=0)
    recovery = one_lab.budget(equations="amended")["components_used"][1]
    assert recovery["u"] == pytest.approx(hypot(0.3, 0.03 / sqrt(10) / sqrt(2)))


def test_two_crms_that_read_alike_are_no_copies(one_lab):
    one_lab.precision(), one_lab.crm(0.99), one_lab.crm(9.9 / 9.8, value=9.8, code="C2")
    assert doubts(one_lab.budget()) == set()
