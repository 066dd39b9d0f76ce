"""The workbook as it is downloaded: its standing, its text, and its labelled values."""

import math
import re

import pytest

from labuncert.exchange.workbook import live
from labuncert.exchange.workbook.freedom import Estimate
from labuncert.exchange.workbook.kinds import PRECISION_WRITERS
from labuncert.exchange.workbook.measurements import Figures
from labuncert.exchange.workbook.page import Page, sheet_name
from tests.exchange.spreadsheets import read, recalculated, results, sheet_xml, texts
from tests.exchange.workbook_cases import rows

LABEL = "A value from labuncert, not a formula"
AGREED = "At export, the formulas gave the same figures as labuncert."


@pytest.fixture
def export(api, lead):
    return lambda: api.get(f"budgets/{lead['budget']}/workbook.xlsx")


def test_the_button_downloads_the_budget_worked_by_hand(lead, sign_in):
    viewer, url = sign_in("viewer"), f"/api/v1/budgets/{lead['budget']}/workbook.xlsx"
    assert f'href="{url}">Workbook<' in viewer.get(f"/budgets/{lead['budget']}/").content.decode()
    response = viewer.get(url)
    assert response["Content-Disposition"] == 'attachment; filename="pb-lead.xlsx"'
    book = read(response.content)
    level, u, _, k, expanded = results(book)
    assert (level, u, k, expanded) == pytest.approx((10, 0.625, 2, 1.25))
    assert AGREED in texts(book)


def test_it_says_whether_it_is_approved(api, lead, approve, export):
    def standing():
        return read(export())["Budget"][1][0]

    assert standing() == "DRAFT, not approved"
    approve(lead["budget"])
    assert standing() == "Exported from the data of revision 1, approved and in force"
    api.patch(f"budgets/{lead['budget']}/", k=3, reason="Asked for")
    assert standing() == "DRAFT, not approved. It differs from revision 1, in force"
    api.post(f"budgets/{lead['budget']}/submit/")
    assert standing().startswith("DRAFT, not approved. It equals revision 2, which waits")


def test_a_budget_with_no_figures_is_refused(api, lead):
    api.patch(f"budgets/{lead['budget']}/", components=[{"study": lead["precision"]}])
    refusal = api.refused("get", f"budgets/{lead['budget']}/workbook.xlsx", status=409)
    assert "no study of the mean recovery" in str(refusal)


def test_stated_components_and_quantified_sources_are_live(api, lead, export):
    flask = {"name": "Flask", "value": 100, "uncertainty": 3, "form": "rectangular"}
    components = [{"study": lead["precision"]}, {"study": lead["recovery"]}, flask]
    api.patch(f"budgets/{lead['budget']}/", components=components)
    api.post("sources/", method="PB", name="Purity", value=1, uncertainty=0.04, form="expanded")
    book = read(export())
    assert results(book)[1] == pytest.approx(math.sqrt(0.625**2 + 0.3**2 / 3 + 0.2**2))
    assert AGREED in texts(book)


def test_monte_carlo_is_a_labelled_value(api, lead, export):
    inputs = {"m": {"value": 5, "uncertainty": 0.15}, "V": {"value": 5, "uncertainty": 0.2}}
    options = {"equation": "m / V", "inputs": inputs, "trials": 20_000, "seed": 1}
    study = api.post("studies/", method="PB", kind="model", name="Model", options=options)
    api.post(f"studies/{study['id']}/simulate/")
    choices = {"approach": "bottom-up", "corrected": False}
    api.patch(f"budgets/{lead['budget']}/", components=[{"study": study["id"]}], **choices)
    book = read(export())
    lines = {row[0]: row[1:4] for row in book["1 Model"]}
    assert lines["Monte Carlo u"] == [pytest.approx(0.05, rel=0.03), "", LABEL]
    assert lines["Model: u"] == [pytest.approx(0.05), "", ""]  # √(0.03² + 0.04²)


def test_text_stays_text(api, lead, export, tmp_path):
    names = ["=1+1", "+1+1", "-1+1", "@SUM(1,1)", "{=1+1}", "<r><t>1+1</t></r>"]
    measurements = [row for name in names for row in rows(9.7, 10.3, sample=name, batch=name)]
    measurements += rows(55.5, sample="=1+1", excluded="=1+1")
    title = "='[a]:*?/\\{0}\"" + "x" * 40
    api.patch(f"studies/{lead['precision']}/", name=title, measurements=measurements, reason="New")
    content = export()
    formulas = re.findall("<f>(.*?)</f>", "".join(sheet_xml(content).values()))
    assert [formula for formula in formulas if formula.strip("=+-{}") in ("1+1", "")] == []
    (book,) = recalculated([content], tmp_path)
    assert {*names, title, "Excluded: =1+1"} <= {text.strip() for text in texts(book)}
    assert results(book)[1] == pytest.approx(math.sqrt(0.18 / 0.8**2 + 0.5**2))


def test_sheet_names_are_safe():
    assert sheet_name(3, "'Day 1/2': [a]*?\\'") == "3 Day 1 2 a"
    assert sheet_name(12, "é" * 40) == "12 " + "é" * 28
    assert sheet_name(1, "???") == "1"


def test_a_formula_that_disagrees_gives_way_to_a_labelled_value(export, monkeypatch):
    def wrong(study, basis):
        (row,) = study.rows()
        return Figures([Estimate(study.cell(row, "sd") * (1 + 1e-9), study.cell(row, "n") - 1)])

    monkeypatch.setitem(PRECISION_WRITERS, "precision-pooled", wrong)
    book = read(export())
    (row,) = [row for row in book["1 Precision"] if row[0] == "Precision: u"]
    assert row[1:4] == [0.3, "mg/kg", LABEL]
    assert AGREED not in texts(book)
    assert any("Precision: u: its formula gives 0.3000000003" in text for text in texts(book))
    assert results(book)[4] == pytest.approx(1.25, rel=1e-12)


def test_a_formula_too_long_for_a_sheet_gives_way_too(export, monkeypatch):
    def scattered(study, basis):
        return live.mean([study.cell(study.rows()[0], "sd")] * 256)

    monkeypatch.setitem(PRECISION_WRITERS, "precision-pooled", scattered)
    book = read(export())
    assert any("Precision: u: it has no formula" in text for text in texts(book))
    assert results(book)[4] == pytest.approx(1.25)


def test_formulas_bracket_and_make_ranges():
    page = Page(0, "", "")
    a, b, c = (page.given("", value) for value in (8, 4, 2))
    for figure, text, value in [
        (a - (b - c), "B1-(B2-B3)", 6),
        (a / (b * c) + 1, "B1/(B2*B3)+1", 2),
        ((a + b) ** 2 * -1, "(B1+B2)^2*(-1)", -144),
        (live.mean([a, b, c, a]), "AVERAGE(B1:B3,B1)", 5.5),
    ]:
        assert (figure.text.format(""), figure.value) == (text, value)
