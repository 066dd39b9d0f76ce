"""Control charts and their limits."""

from labuncert.audit.models import AuditEvent
from tests.qc.support import feed
from tests.support import cells, fill_in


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


def cautions(api, chart):
    return " ".join(w["message"] for w in api.get(chart + "reading/")["warnings"])


def test_what_a_baseline_leaves_out_reaches_the_budget(api, chart):
    feed(api, chart, [9, 10, 11, 30, "<1"])
    wild = api.rows(chart + "results/")[1]["id"]
    api.post(f"{chart}results/{wild}/exclude/", reason="Spilt")
    api.patch(chart, baseline_to="2025-01-31")
    api.post("studies/", method="PB", kind="control-samples")
    budget = api.post(
        "budgets/", method="PB", analyte="lead", name="QC", approach="control-samples"
    )
    for said in (cautions(api, chart), " ".join(w["message"] for w in budget["warnings"])):
        assert "“Spilt”" in said
        assert "a mean of 15 mg/kg and an SD of 10.0 mg/kg" in said.replace("\xa0", " ")  # √(302/3)
        assert "1 result given as a limit" in said


def test_a_change_in_the_baselines_results_is_pointed_out(api, chart):
    feed(api, chart, [9, 10, 11, 30])
    api.patch(chart, baseline_to="2025-01-31")
    feed(api, chart, [10], first_day=40)
    assert "have changed" not in cautions(api, chart)
    api.post(f"{chart}results/{api.rows(chart + 'results/')[1]['id']}/exclude/", reason="Typo")
    assert "have changed" in cautions(api, chart)
    assert api.patch(chart, recalculate=True, reason="Typo excluded")["sd"] == 1
    assert "have changed" not in cautions(api, chart)
    feed(api, chart, [12], first_day=20)
    assert "have changed" in cautions(api, chart)


def test_nothing_that_moves_a_budget_changes_without_a_reason(api, chart):
    feed(api, chart, [7, 8, 9])
    api.patch(chart, baseline_to="2025-01-31")
    assert "reason" in api.refused("patch", chart, {"reference": 12.5})
    assert "baseline_to" in api.refused("patch", chart, {"n": 300, "reason": "More"})
    typed = api.patch(chart, baseline_to=None, lcl=5.2, ucl=11.2, reason="From the old system")
    assert (typed["mean"], typed["sd"], typed["n"]) == (8.2, 1, None)
    assert "reason" in api.refused("patch", chart, {"n": 300})
