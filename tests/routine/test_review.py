"""Newer QC flags a budget, and the periodic review renews it."""

import math

import pytest

from labuncert.audit.models import AuditEvent
from labuncert.jobs.running import run
from labuncert.qc.models import ControlChart
from tests import water
from tests.qc.support import feed
from tests.routine.support import budget_of, codes, control, day, duplicates, export, post_rounds
from tests.support import PASSWORD, fill_in, form_data
from tests.water import YEAR_2025, send


@pytest.fixture
def a_year_later(api, signed):
    send(api, "routine", water.lims(2025, "Cd", "Zn"))
    return signed


def review(api, method, **given):
    rows = api.post(f"methods/{method}/periodic-review/", **YEAR_2025 | given)
    return {row["analyte"]: row for row in rows}


def cadmium_u(api):
    row = {"method": "W", "analyte": "Cd", "value": 2}
    return round(100 * api.post("results/evaluate/", results=[row])["results"][0]["U"] / 2, 1)


def test_next_years_file_flags_cadmium_and_the_review_renews_it(api, approver, a_year_later):
    method, _ = a_year_later
    cadmium, zinc = api.rows("budgets/")
    assert (cadmium["chart"], cadmium["data_changed"]) == (None, False)
    assert (cadmium["watch"]["status"], cadmium["watch"]["material"]) == ("needs review", "QC-HIGH")
    assert [one["status"] for one in zinc["watch"]["charts"]] == ["holds", "holds"]
    assert (codes(cadmium, "doubt"), codes(zinc, "doubt")) == (["newer_qc_contradicts"], [])

    events = AuditEvent.objects.count()
    preview = review(api, method, preview=True)
    assert AuditEvent.objects.count() == events
    assert [round(100 * preview["Cd"][name], 1) for name in ("U_before", "U_after")] == [11, 18.8]
    assert (preview["Cd"]["changed"], preview["Zn"]["changed"]) == (True, False)

    done = review(api, method)
    assert [row["U_after"] for row in done.values()] == [r["U_after"] for r in preview.values()]
    assert (cadmium_u(api), done["Cd"]["doubts"]) == (11, [])
    assert str(ControlChart.objects.first().baseline_to) == "2024-12-25"
    approver.post(f"revisions/{done['Cd']['revision_id']}/approve/", password=PASSWORD)
    cadmium = api.rows("budgets/")[0]
    assert (cadmium_u(api), cadmium["data_from"]) == (18.8, "2025-01-01")
    assert cadmium["watch"]["status"] == "too few results"


def test_last_years_figures_need_a_reason_to_be_submitted_again(api, analyst, a_year_later):
    method, budgets = a_year_later
    url = f"/methods/{method}/submit/"
    page = fill_in(analyst, url, {"budgets": budgets["Cd"]["id"]})
    assert "Enter the reason to submit Cd in spite of the doubts" in page.text
    job = api.post("budgets/recalculate/")["id"]
    run(job)
    found = api.get(f"jobs/{job}/")["result"]["findings"]
    assert [(one["name"], one["code"]) for one in found] == [
        ("W: Cd", "doubt"),
        ("W: Cd", "needs_review"),
    ]


def test_check_all_reports_a_missed_target(api, signed):
    api.patch(f"analytes/{api.rows('analytes/')[1]['id']}/", target_u=0.1)
    job = api.post("budgets/recalculate/")["id"]
    run(job)
    found = api.get(f"jobs/{job}/")["result"]["findings"]
    assert ("W: Zn", "missed_target") in [(one["name"], one["code"]) for one in found]


def test_an_approver_sees_qc_that_came_in_while_a_revision_waited(api, sign_in):
    method, budgets = water.set_up(api, "Cd")
    api.post(f"budgets/{budgets['Cd']['id']}/submit/")
    send(api, "routine", water.lims(2025, "Cd"))
    page = sign_in("approver").get(f"/methods/{method}/review/")
    assert "Since it was submitted: Newer QC contradicts" in page.text
    assert "revisions" not in form_data(page)


def test_only_the_ticked_budgets_and_their_charts_move(api, analyst, a_year_later):
    method, budgets = a_year_later
    url = f"/methods/{method}/periodic-review/"
    fill_in(analyst, url, {"budgets": budgets["Cd"]["id"], "move_limits": "on"})
    assert [(b["state"], b["data_to"], b["data_changed"]) for b in api.rows("budgets/")] == [
        ("submitted", "2025-12-26", True),
        ("approved", "2024-12-25", False),
    ]
    assert [c.baseline_to.year for c in ControlChart.objects.all()] == [2025, 2025, 2024, 2024]
    again = review(api, method)
    assert (again["Cd"]["obstacle"], again["Cd"]["revision_id"]) == (
        "Revision 2 is waiting for approval.",
        None,
    )


def test_data_that_change_behind_the_page_are_not_submitted(api, analyst, a_year_later):
    url = f"/methods/{a_year_later[0]}/periodic-review/"
    sent = form_data(analyst.get(url))
    feed(api, f"control-charts/{ControlChart.objects.first().pk}/", [0.05])
    assert "changed after you opened the page" in analyst.post(url, sent).text
    assert {budget["data_to"] for budget in api.rows("budgets/")} == {"2024-12-25"}


@pytest.mark.parametrize(
    ("period", "status", "words"),
    [
        ({"start": "2020-01-01", "end": "2020-12-31"}, 409, "needs control results"),
        ({"start": "2025-02-01", "end": "2025-01-31"}, 400, "must not end before it starts"),
        ({"start": "0001-01-01", "end": "2025-01-31"}, 400, "such as 2026-03-14"),
        (YEAR_2025 | {"budgets": [999]}, 400, "this method's current budgets"),
    ],
)
def test_a_review_that_cannot_be_done_changes_nothing(api, method, period, status, words):
    send(api, "routine", export(control("High", 50, 1)))
    post_rounds(api, method)
    budget_of(api, method)
    events = AuditEvent.objects.count()
    refused = api.refused("post", f"methods/{method}/periodic-review/", period, status)
    assert words in " ".join(refused.values())
    assert AuditEvent.objects.count() == events


def test_a_method_that_has_improved_is_not_held_to_its_old_results(api, method):
    send(api, "routine", export(control("High", 50, 10), control("High", 50, 1, range(20, 40))))
    post_rounds(api, method)
    budget_of(api, method)
    (row,) = review(api, method, start=str(day(20)), end=str(day(39))).values()
    assert row["U_after"] == pytest.approx(2 * math.hypot(0.02 * math.sqrt(20 / 19), 0.03))
    assert (row["changed"], row["doubts"]) == (True, [])


def test_later_duplicates_and_a_later_lot_test_the_budget(api, method, approve, quick_prints):
    send(api, "routine", export(control("High", 50, 1), duplicates(40, 1)))
    post_rounds(api, method)
    url = f"budgets/{budget_of(api, method)['id']}/"
    approve(api.get(url)["id"])
    send(api, "routine", export(duplicates(40, 5, range(30, 45))))
    assert "The latest 15 pairs have an SD of 8.84" in str(api.get(url)["warnings"])
    (row,) = api.rows("register/?show=flagged")
    assert row["qc"] == "needs review"
    send(api, "routine", export(control("High", 45, 4, range(30, 50))))
    assert api.get(url)["watch"]["material"] == "High (target 45)"
    assert api.get(url)["watch"]["status"] == "needs review"


def test_rounds_count_up_to_the_periods_end_and_from_a_chosen_day(api, method):
    send(api, "routine", export(control("High", 50, 1, range(40))))
    post_rounds(api, method)
    later = {"analyte": "Pb", "measured_at": str(day(30)), "assigned": 50, "u_assigned": 0}
    api.post(f"methods/{method}/rounds/", results=[later | {"value": 55}])
    budget_of(api, method)

    def u_bias(end, **given):
        period = {"start": str(day(0)), "end": str(day(end - 1)), "preview": True}
        expanded = review(api, method, **period, **given)["Pb"]["U_after"]
        return math.sqrt((expanded / 2) ** 2 - 0.02**2 * end / (end - 1))

    assert u_bias(20) == pytest.approx(0.03)
    assert u_bias(40) == pytest.approx(math.sqrt((6 * 0.03**2 + 0.1**2) / 7))
    assert u_bias(40, rounds_from=str(day(5))) == pytest.approx(math.sqrt((0.03**2 + 0.1**2) / 2))


def test_a_budget_from_control_samples_is_watched_unlinked_and_reviewed(
    api, lead, approve, quick_prints
):
    given = {"method": "PB", "analyte": "lead"}
    chart = api.post("control-charts/", **given, material="LCS", as_recovery=True, mean=1, sd=0.02)
    study = api.post("studies/", method="PB", kind="control-samples")["id"]
    api.patch(f"budgets/{lead['budget']}/", archived=True)
    budget = api.post("budgets/", **given, components=[{"study": study}], chart=None)["id"]
    approve(budget)
    feed(api, f"control-charts/{chart['id']}/", [0.95, 1.05] * 15)
    assert api.get(f"budgets/{budget}/")["watch"]["status"] == "needs review"
    (row,) = review(api, lead["method"]).values()
    assert (row["U_before"], row["U_after"]) == pytest.approx((0.04, 0.1 * math.sqrt(30 / 29)))


@pytest.mark.parametrize(("spread", "precision"), [(0.7, 0.7 * math.sqrt(30 / 29)), (0.1, 0.3)])
def test_a_validation_budget_takes_its_charts_precision_only_if_that_is_worse(
    api, lead, approve, quick_prints, spread, precision
):
    chart = api.post("control-charts/", method="PB", analyte="lead", material="QC", reference=10)
    url = f"budgets/{lead['budget']}/"
    api.patch(url, chart=chart["id"])
    approve(lead["budget"])
    feed(api, f"control-charts/{chart['id']}/", [8 - spread, 8 + spread] * 15)
    events = AuditEvent.objects.count()
    preview = review(api, lead["method"], preview=True)["lead"]
    assert AuditEvent.objects.count() == events
    assert preview["U_after"] == pytest.approx(2 * math.hypot(precision / 0.8, 0.05))  # at 1 mg/kg
    assert review(api, lead["method"])["lead"]["U_after"] == preview["U_after"]
    assert api.get(url)["result"]["u_absolute"] == pytest.approx(precision / 0.8)
    assert api.get("audit-events/verify/")["whole"]
