"""Control charts, and the budgets that they watch."""

import datetime

import pytest

from labuncert.audit.models import AuditEvent
from tests.support import cells, fill_in


@pytest.fixture
def chart(api, lead):
    made = api.post("control-charts/", method="PB", analyte="lead", material="QC", reference=10)
    return f"control-charts/{made['id']}/"


def feed(api, chart, values, first_day=0):
    day = datetime.date(2025, 1, 1).toordinal() + first_day
    results = [
        {"measured_at": str(datetime.date.fromordinal(day + n)), "value": value}
        for n, value in enumerate(values)
    ]
    return api.post(chart + "results/", results=results)


def test_a_result_sent_twice_is_stored_once(api, chart):
    assert feed(api, chart, [8, 8.1]) == {"stored": 2, "already_stored": 0}
    assert feed(api, chart, [8, 8.1, "<1"]) == {"stored": 1, "already_stored": 2}
    api.post(chart + "results/", results=[{"id": "A", "value": 8}])
    clash = {"results": [{"id": "B", "value": 8}, {"id": "A", "value": 9}]}
    assert list(api.refused("post", chart + "results/", clash)) == ["results.1.id"]
    assert len(api.rows(chart + "results/")) == 4


def test_limits_stay_fixed_and_a_change_needs_a_reason(api, chart):
    feed(api, chart, [7, 8, 9])
    api.patch(chart, baseline_to="2025-01-31")
    feed(api, chart, [12], first_day=40)
    result = api.get(chart + "reading/")["result"]
    assert [result[name] for name in ("lcl", "mean", "ucl")] == [5, 8, 11]
    assert len(result["signals"]) == 1
    assert "reason" in api.refused("patch", chart, {"baseline_to": "2025-03-01"})
    assert api.patch(chart, baseline_to="2025-03-01", reason="New lamp")["mean"] == 9
    assert AuditEvent.objects.filter(reason="New lamp", object_type="controlchart").exists()


def test_a_baseline_with_no_spread_names_the_cause(api, chart):
    feed(api, chart, [8, 8, 8])
    assert "spread" in api.refused("patch", chart, {"baseline_to": "2025-02-01"})["baseline_to"]


def test_results_are_added_and_excluded_on_the_page(api, chart, analyst):
    rows = cells("results", ["batch", "value"], [["A", "8,1"], ["B", "8,3"], ["C", "<1"]])
    assert fill_in(analyst, f"/{chart}", rows).status_code == 302
    stored = api.rows(chart + "results/")
    assert [row["value"] for row in stored] == [None, 8.3, 8.1]
    analyst.post(f"/{chart}", {"result": stored[1]["id"], "reason": "Spilt"})
    assert "Excluded: Spilt" in analyst.get(f"/{chart}").text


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
        ([7.7, 8.3] * 15, "holds", ""),  # the budget's SD of 0.3 about its recovery of 80 %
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


def test_a_budget_with_no_precision_term_is_held_to_its_whole_u(api, lead, chart, approve):
    parts = [
        {"name": name, "value": 1, "uncertainty": u, "basis": "relative"}
        for name, u in (("A", 0.001), ("B", 0.04))
    ]
    given = {"name": "Model", "approach": "bottom-up", "chart": int(chart.split("/")[1])}
    budget = api.post("budgets/", method="PB", analyte="lead", components=parts, **given)["id"]
    api.patch(chart, mean=10, sd=0.3, n=30)
    approve(budget)
    feed(api, chart, [9.7, 10.3] * 15)
    assert api.get(f"budgets/{budget}/")["watch"]["status"] == "holds"
