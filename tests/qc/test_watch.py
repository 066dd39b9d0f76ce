"""Approved budgets, held against their control charts."""

import pytest

from tests.qc.support import feed

STEADY = [7.7, 8.3] * 15  # the budget's SD of 0.3 about its recovery of 80 %


@pytest.fixture
def watched(api, lead, chart, approve):
    url = f"budgets/{lead['budget']}/"
    api.patch(url, chart=int(chart.split("/")[1]))
    approve(lead["budget"])
    return url


@pytest.mark.parametrize(
    ("values", "status", "words"),
    [
        ([7.7, 8.3] * 2, "too few results", ""),
        (STEADY, "holds", "2025-01-01 to 2025-01-30, 30 of them from before the approval"),
        ([*STEADY, "<1"], "needs review", "such as <1: 1 of the latest 30"),
        ([7.3, 8.7] * 15, "needs review", "RSD"),
        ([9.7, 10.3] * 15, "needs review", "mean"),
    ],
)
def test_the_watch(api, chart, watched, analyst, values, status, words):
    before = api.rows("revisions/")
    feed(api, chart, values)
    verdict = api.get(watched)["watch"]
    assert verdict["status"] == status
    assert words in " ".join(verdict["reasons"])
    assert ("QC: needs review" in analyst.get("/").text) == (status == "needs review")
    assert api.rows("revisions/") == before


def test_a_new_draft_takes_the_long_term_precision(api, chart, watched):
    feed(api, chart, [7.3, 8.7] * 15)
    api.post(watched + "long-term-precision/")
    sd = 0.7 * (30 / 29) ** 0.5
    assert api.get(watched)["result"]["u_absolute"] == pytest.approx(sd / 0.8)
    row = {"method": "PB", "analyte": "lead", "value": 8}
    assert api.post("results/evaluate/", results=[row])["results"][0]["U"] == pytest.approx(1.25)


@pytest.mark.parametrize(("mean", "status", "inside"), [(10, "holds", 30), (8, "needs review", 0)])
def test_a_budget_of_stated_sources_is_held_to_the_reference(
    api, lead, chart, approve, mean, status, inside
):
    parts = [
        {"name": name, "value": 1, "uncertainty": u, "basis": "relative"}
        for name, u in (("A", 0.001), ("B", 0.04))
    ]
    given = {"name": "Model", "approach": "bottom-up", "chart": int(chart.split("/")[1])}
    budget = api.post("budgets/", method="PB", analyte="lead", components=parts, **given)["id"]
    api.patch(chart, mean=mean, sd=0.3, n=30)
    approve(budget)
    feed(api, chart, [mean - 0.3, mean + 0.3] * 15)
    verdict = api.get(f"budgets/{budget}/")["watch"]  # U is 8 %, and the reference 10
    assert (verdict["status"], verdict["inside"]) == (status, inside)


def test_a_later_baseline_does_not_clear_the_flag(api, chart, watched):
    api.patch(chart, reference=None)
    feed(api, chart, STEADY)
    api.patch(chart, baseline_to="2025-01-30")
    feed(api, chart, [5.7, 6.3] * 15, first_day=30)
    assert api.get(watched)["watch"]["status"] == "needs review"
    api.patch(chart, baseline_from="2025-01-31", baseline_to="2025-03-01", reason="It moved")
    assert api.get(watched)["watch"]["status"] == "needs review"
    feed(api, chart, [5.7, 6.3] * 15, first_day=60)
    assert api.get(watched)["watch"]["mean"] == pytest.approx(0.8 * 6 / 8)


def test_an_absolute_precision_is_tested_where_the_control_reads(api, lead, chart, approve):
    url = f"budgets/{lead['budget']}/"
    api.patch(url, corrected=False, chart=int(chart.split("/")[1]))
    approve(lead["budget"])
    feed(api, chart, STEADY)
    assert api.get(url)["watch"]["tests"][0]["statistic"] == pytest.approx(30 / 29)


def test_a_verdict_follows_a_change_of_unit(api, chart, watched):
    feed(api, chart, STEADY)
    assert api.get(watched)["watch"]["status"] == "holds"
    api.patch(f"analytes/{api.rows('analytes/')[0]['id']}/", unit="µg/kg", reason="A slip")
    assert "outside the budget's range" in api.get(watched)["watch"]["reasons"][0]


def test_a_chart_outside_the_range_neither_watches_nor_renews(api, chart, watched):
    api.patch(chart, reference=0.5)
    feed(api, chart, [0.39, 0.41] * 15)
    assert api.post("budgets/", method="PB", analyte="lead", name="Second")["chart"] is None
    assert "outside" in api.refused("post", watched + "long-term-precision/", status=409)[None]


def test_renewing_a_draft_keeps_its_basis_and_says_if_it_shrinks(api, lead, chart):
    url = f"budgets/{lead['budget']}/"
    api.patch(url, chart=int(chart.split("/")[1]))
    feed(api, chart, [7.9, 8.1] * 15)
    api.post(url + "long-term-precision/")
    budget = api.get(url)
    assert budget["result"]["u_absolute"] == pytest.approx(0.1 * (30 / 29) ** 0.5 / 0.8)
    assert "smaller" in budget["components"][0]["left_out"]
