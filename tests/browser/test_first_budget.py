from playwright.sync_api import expect

from tests import first_budget as data
from tests.support import pdf_text


def test_from_an_empty_database_to_the_proforma(installation, visitor):
    installation.start()
    user = visitor().become_administrator()
    user.click("New method")
    user.enter({"Ref": "TM-7", "Title": "Lead in soil", "Matrices": "soil"})
    user.paste("Name, row 1", [["lead", "mg/kg", "2", "10"]])
    user.click("Save")

    user.click("Replicates of one or more samples")
    user.paste(
        "Sample, row 1",
        [[s, "soil", b, f"{v:.2f}".replace(".", ",")] for s, b, v in data.PRECISION],
    )
    user.enter({"Basis": "Absolute: the same at every level", "lead, mg/kg, row 12": "9,1o"})
    user.click("Save")
    user.sees("Row 12, lead, mg/kg: “9,1o” is not a number.")
    expect(user.field("lead, mg/kg, row 11")).to_have_value("9,00")
    user.enter({"lead, mg/kg, row 12": "9,10"})
    user.sees("0.0816 mg/kg", "#preview")
    user.click("Save")

    user.click("Recovery from a CRM")
    user.paste("lead, mg/kg, row 1", [[value] for value in data.CRM])
    user.click("Add a new reference material")
    user.sees("Certified values", "dialog")
    user.enter({"Code": "RM-1", "Stated as, row 1": "Expanded, with k"})
    user.paste("Analyte, row 1", [["lead", "mg/kg", "5.0", "0.2"]])
    user.click("Save")
    user.sees("98 %", "#preview")
    user.click("Save")

    user.click("Add a study: other sources")
    user.click("Make a design")
    user.enter({"Name": "Digestion"})
    user.paste(
        "Factor, row 1", [["Time", "20 min", "40 min", 20, 10], ["Brand", "X", "Y", "", "", "", 1]]
    )
    user.click("Save")
    assert "Order Run A: Time B: Brand Result" in pdf_text(user.page.pdf(prefer_css_page_size=True))
    user.click("Enter results")
    user.paste("lead, mg/kg, run 1", [[1, 2]])
    user.sees("Nothing was pasted: the block has 2 columns")
    user.paste("lead, mg/kg, run 1", [[value] for value in data.RUNS])
    user.enter({"Within-batch SD": "0.08", "Its degrees of freedom": "9"})
    user.click("Save")

    user.click("Make the budgets")
    user.sees(data.STATEMENT, "#statement")
    text = user.pdf()
    for words in (
        "Lead in soil",
        "TM-7",
        "DRAFT",
        "CRM: RM-1",
        "Time",
        "Brand",
        data.STATEMENT,
        "page 1 of",
    ):
        assert words in text
    user.click("Proforma")
    sheets = pdf_text(user.page.pdf(prefer_css_page_size=True))
    count = sheets.count("Method Title")
    assert data.STATEMENT in sheets
    assert f"page {count} of {count}" in sheets
