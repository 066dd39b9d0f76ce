"""A grid with too many cells to give each an input works like any other."""

from playwright.sync_api import expect

ANALYTES, ROWS = 40, 45


def test_a_large_grid_is_pasted_into_walked_through_and_mended(installation, visitor):
    installation.start().token()
    analytes = [{"name": f"A{n}", "unit": "mg/kg"} for n in range(1, ANALYTES + 1)]
    method = installation.api("methods/", {"ref": "L", "title": "Large", "analytes": analytes})
    user = visitor().become_administrator()
    user.open(f"/methods/{method['id']}/studies/new/precision-pooled/")
    page, keys = user.page, user.page.keyboard
    focused = page.locator(":focus")

    block = [[10 + row % 3 + n for n in range(ANALYTES)] for row in range(ROWS)]
    block[-2][-2] = "1O"
    user.paste("A1, mg/kg, row 1", block)
    user.sees("“1O” is not a number", "#preview")
    page.locator("#preview a").click()
    expect(focused).to_have_value("1O")
    user.click("Save")
    page.locator("[role=alert] a").first.click()
    expect(focused).to_have_attribute("aria-invalid", "true")
    expect(page.locator(f"#results-{ROWS - 3}-{ANALYTES - 2}\\.value")).to_be_in_viewport()
    expect(focused).to_be_in_viewport()
    assert page.locator("[data-grid] td input").count() < ANALYTES * ROWS / 2

    focused.fill("50")
    for key in ("Tab", "ArrowDown", "Shift+Tab", "Shift+Enter", "ArrowUp"):
        keys.press(key)
    expect(focused).to_have_accessible_name(f"A{ANALYTES - 1}, mg/kg, row {ROWS - 2}")
    keys.type("49.5")
    user.click("Choices for single analytes")
    page.get_by_label("Not studied, analyte A1", exact=True).check()
    page.get_by_label("Not studied, analyte A1", exact=True).uncheck()
    page.locator("#choices-1-basis").select_option("absolute")
    user.click("Save")
    user.sees("Saved")

    block[-2][-2], block[-3][-2] = 50, 49.5
    study = installation.api("studies/1/")
    assert [row["value"] for row in study["measurements"]] == [x for row in block for x in row]
    assert study["choices"] == [
        {"analyte": "A2", "not_studied": False, "options": {"basis": "absolute"}}
    ]

    # The browser's own search finds a text that was never in view.
    user.open("/studies/1/edit/")
    keys.press("Control+f")
    user.sees("49.5", "[data-grid=results]")
