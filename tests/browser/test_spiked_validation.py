"""Each of the three workbooks, as it is, from an empty installation to the report."""

import io
from urllib.parse import urlsplit

import pytest
from pypdf import PdfReader

from tests import residues
from tests.support import pdf_text

COUNT_TYPED_FIELDS = """
document.addEventListener("input", ({target}) => {
    if (target.matches("textarea, input:not([type=file], [type=checkbox])")) typed(target.name);
}, true);
"""


@pytest.mark.parametrize("workbook", residues.WORKBOOKS)
def test_one_file_in_and_a_judged_validation_out(installation, visitor, workbook):
    installation.start()
    user = visitor()
    screens, typed = set(), set()
    user.page.on("framenavigated", lambda frame: screens.add(urlsplit(frame.url).path))
    user.page.expose_function("typed", lambda name: typed.add(name))
    user.page.add_init_script(COUNT_TYPED_FIELDS)

    user.become_administrator()
    user.click("Start from a spreadsheet")
    user.field("File").set_input_files(residues.FOLDER / f"{workbook}.xlsx")
    user.enter(
        {
            "Ref": "PEST",
            "Title": "Pesticides by LC-MS/MS",
            "Matrices": "\n".join(residues.MATRICES),
            "Criteria": "Pesticide residues (SANTE/11312/2021)",
        }
    )
    user.click("Preview")
    if workbook != "injections-across":  # only its title gives the unit
        user.sees("The file gives no unit")
        user.enter({"Unit, for every row": "mg/kg"})
        user.page.keyboard.press("Tab")
    user.sees("Ready: 10800 values of 120 analytes")
    if workbook != "long":
        user.sees("The names are split into matrix (Tom, Ora, Whe), level (0.01, 0.05, 0.1)")
    user.click("Import")
    user.page.locator("#counts").wait_for(timeout=120_000)
    user.sees("Fail 11", "#counts")
    user.click("Make the budgets")
    user.sees("120 budgets")
    report = user.download("Validation report")

    assert len(screens) <= 6, screens
    assert len(typed) <= 8, typed
    assert len(PdfReader(io.BytesIO(report)).pages) < 10
    text = pdf_text(report)
    assert "Wheat at 0.01: not detected in 10 of 10" in text
    assert all(name in text.partition("All analytes")[0] for name in residues.FAILING)
    assert user.page.locator("#budgets tbody tr").count() == 120

    address = f"{user.installation.url}/api/v1/methods/1/summary/?page_size=500"
    rows = user.page.request.get(address).json()["results"]
    residues.check_summary(rows, workbook)
    residues.check_budgets(rows, workbook)
    lucky = [
        row["analyte"] for row in rows if "passes_by_chance" in row["budgets"][0]["warning_codes"]
    ]
    assert lucky == ["Abamectin", "Dichlorvos"]  # 8 and 7 of their 9 cells fail on RSD
