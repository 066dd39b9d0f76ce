"""The low control and low duplicates give the absolute U, and the high ones the relative U."""

import json
import math

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from labuncert.exchange.workbook.budget import pages, workbook
from tests import water
from tests.exchange.spreadsheets import draft, recalculated, reported, results
from tests.routine.support import budget_of, codes, control, duplicates, export, post_rounds
from tests.support import fill_in, pdf_text
from tests.water import send

OF_20 = math.sqrt(20 / 19)  # the SD of 20 results that lie alternately 1 above and 1 below
LOW, HIGH = control("Low", 1, 0.1), control("High", 50, 1)
LOW_PAIRS, HIGH_PAIRS = duplicates(2, 0.2), duplicates(40, 1)
U_HIGH = 2 * math.hypot(0.02 * OF_20, 1 / 40 / math.sqrt(2), 0.03)


def made(api, method, *parts, **options):
    send(api, "routine", export(*parts))
    post_rounds(api, method)
    if options:
        study = api.rows("studies/")[0]
        api.patch(f"studies/{study['id']}/", options=study["options"] | options)
    return budget_of(api, method)


def figures(budget):
    return budget["components_used"][0]["floor"], budget["result"]["levels"][-1]["U_relative"]


def test_aluminium_gets_what_its_low_control_shows_everywhere(api, approver, analyst):
    method, budgets = water.set_up(api, "Al")
    water.check_budget(budgets["Al"])
    (revision,) = water.sign(api, approver, budgets)
    row = {"method": "W", "analyte": "Al", "value": 7}
    assert api.post("results/evaluate/", results=[row])["results"][0]["text"] == "7.0 ± 2.4 µg/L"
    quoted = "2.4 µg/L below 32; 7.5\xa0% above"
    paths = "/", "/register/", f"/methods/{method}/", f"/revisions/{revision['id']}/"
    for path in (*paths, f"/budgets/{revision['budget']}/", f"/methods/{method}/submit/"):
        assert quoted in analyst.get(path).text, path
    proforma = pdf_text(api.get(f"revisions/{revision['id']}/proforma.pdf"))
    assert " ".join(quoted.split()) in proforma
    assert "Data period 2024-01-03 to 2024-12-25" in proforma


def test_the_boundary_is_where_the_relative_u_reaches_the_absolute_one(api, method):
    # U at 1 is 2 √(0.1026² + 0.1414² + 0.03²) = 0.3545, and 0.3545/0.0808 = 4.39.
    budget = made(api, method, LOW, HIGH, LOW_PAIRS, HIGH_PAIRS)
    assert figures(budget) == (4.4, pytest.approx(U_HIGH))
    assert budget["U_text"] == "0.36 µg/L below 4.4; 8.1\xa0% above"


@pytest.mark.parametrize(("entered", "boundary"), [(10, 10), (2, 4.4)])
def test_the_laboratorys_boundary_can_only_raise_the_low_u(api, method, entered, boundary):
    budget = made(api, method, LOW, HIGH, LOW_PAIRS, HIGH_PAIRS, boundary=entered)
    assert figures(budget) == (boundary, pytest.approx(U_HIGH))
    assert ("boundary_raised" in codes(budget)) == (entered < boundary)


@pytest.mark.parametrize(("difference", "boundary"), [(0.4, 7.3), (0.05, None)])
def test_without_a_low_control_low_duplicates_that_scatter_more_give_the_range(
    api, method, difference, boundary
):
    # U at 2 is 2 √(0.2828² + (0.0205² + 0.03²) × 2²) = 0.584, and 0.584/0.0808 = 7.23.
    budget = made(api, method, HIGH, duplicates(2, difference), HIGH_PAIRS)
    assert figures(budget) == (boundary, pytest.approx(U_HIGH))


def test_lots_are_pooled_and_the_widest_of_the_upper_controls_counts(api, method):
    lots = control("Mid", 10, 0.3) + control("Mid", 12, 0.48, range(20, 40))
    budget = made(api, method, LOW, lots, HIGH)
    pooled = math.sqrt((0.03**2 + 0.04**2) / 2) * OF_20
    assert budget["components_used"][0]["u"] == pytest.approx(pooled)
    assert "High has a smaller RSD (2.05 %)" in str(budget["warnings"])


def test_a_named_control_is_the_only_one(api, method):
    budget = made(api, method, LOW, HIGH, material="high")
    assert figures(budget) == (None, pytest.approx(2 * math.hypot(0.02 * OF_20, 0.03)))
    assert "Low is not named" in str(budget["warnings"])


def test_a_spread_that_grew_within_the_period_is_a_doubt(api, method):
    budget = made(api, method, control("High", 50, 0.5), control("High", 50, 2, range(20, 40)))
    assert codes(budget, "doubt") == ["spread_grew"]


def test_the_summary_gives_the_recovery_that_the_rounds_show(api, method):
    send(api, "routine", export(HIGH))
    row = {"analyte": "Pb", "measured_at": "2024-01-01", "assigned": 50, "u_assigned": 1}
    api.post(f"methods/{method}/rounds/", results=[row | {"value": 33}, row | {"value": 35}])
    api.patch(f"methods/{method}/", criteria={"recovery_low": 0.7})
    budget_of(api, method)
    (summary,) = api.rows(f"methods/{method}/summary/")
    assert (summary["recovery"], summary["verdict"]) == (pytest.approx(0.68), "fail")


def test_the_study_survives_its_form_and_its_method_file(api, method, analyst):
    before = made(api, method, LOW, HIGH, LOW_PAIRS, HIGH_PAIRS)
    study = api.rows("studies/")[0]
    assert fill_in(analyst, f"/studies/{study['id']}/edit/", {}).status_code == 302
    assert api.rows("studies/")[0] == study
    file = SimpleUploadedFile("m", json.dumps(api.get(f"methods/{method}/method.json")).encode())
    assert analyst.post("/methods/import/", {"file": file, "ref": "W2"}).status_code == 302
    assert api.rows("budgets/?method=W2")[0]["result"] == before["result"]


def test_one_pair_is_excluded_on_the_studys_page(api, method, analyst):
    blunder = duplicates(41, 30, [13])
    budget = made(api, method, HIGH, HIGH_PAIRS, blunder)
    study = f"/studies/{api.rows('studies/')[0]['id']}/"
    assert "S41-13 · row 13 · 26 and 56 µg/L" in analyst.get(study).text
    row = {"analyte": api.rows("analytes/")[0]["id"], "table": "results", "reason": "Wrong vial"}
    assert "no such row" in analyst.post(study, row | {"row": 14}).text
    analyst.post(study, row | {"row": 13})
    assert figures(api.get(f"budgets/{budget['id']}/"))[1] == pytest.approx(U_HIGH)
    assert api.get("audit-events/verify/")["whole"]


def test_libreoffice_reaches_both_ranges_from_the_raw_results(api, tmp_path):
    lots = control("Low", 1.2, 0.15, range(20, 32)) + control("High", 55, 2, range(20, 32))
    report = "Round,Analyte,Unit,Result,Assigned,Robust SD,Labs,u(xpt)\n"
    report += "A,Pb,µg/L,52,50,5,25,\nB,Pb,µg/L,47,50,,,1"
    drafts = []
    for ref, parts in (("A", [LOW, HIGH, lots]), ("B", [HIGH, duplicates(1.5, 0.5)])):
        method = api.post("methods/", ref=ref, title=ref)["id"]
        send(api, "routine", export(*parts, LOW_PAIRS, HIGH_PAIRS), ref=ref)
        send(api, "proficiency", report, ref=ref)
        drafts.append(draft(budget_of(api, method)["id"]))
    assert all(found.rule.low_precision for found in drafts)
    assert [value for found in drafts for page in pages(found) for value in page.values] == []
    books = recalculated([workbook(found) for found in drafts], tmp_path)
    assert [results(book) for book in books] == [reported(found) for found in drafts]
