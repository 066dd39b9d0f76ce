"""A LIMS's export and a provider's report, as they are, to approved budgets and their review."""

from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests import water
from tests.browser.test_spiked_validation import COUNT_TYPED_FIELDS
from tests.support import PASSWORD

PATIENCE = 180_000  # milliseconds, for an import's job and for twelve kept PDFs


def test_one_export_in_and_a_yearly_review_in_one_action(installation, visitor):
    installation.start()
    admin = visitor().become_administrator()
    for name, role in (("analyst", "Analyst"), ("quality", "Approver")):
        admin.open("/accounts/new/")
        admin.enter({"Username": name, "Password": PASSWORD})
        admin.field("Role").select_option(role.lower())
        admin.click("Save")

    screens, typed = set(), set()

    def counted(username):
        user = visitor()
        user.page.set_default_timeout(PATIENCE)
        user.page.on("framenavigated", lambda frame: screens.add(urlsplit(frame.url).path))
        # The same field on another page, or for another person, is another one to type.
        user.page.expose_function("typed", lambda name: typed.add((username, user.page.url, name)))
        user.page.add_init_script(COUNT_TYPED_FIELDS)
        return user.sign_in(username)

    def import_file(user, name, ready):
        user.field("File").set_input_files(water.FOLDER / name)
        user.click("Preview")
        user.sees(ready)
        user.click("Import")

    analyst = counted("analyst")
    analyst.click("Start from a spreadsheet")
    analyst.enter({"Ref": "W", "Title": "Metals in water"})
    import_file(analyst, "lims-2024.csv", "The file has 1,248 control results and 1,248 duplicate")
    analyst.page.wait_for_url("**/import/proficiency/**")
    import_file(analyst, "proficiency.xlsx", "Ready: 96 values of 12 analytes")
    analyst.click("Make the budgets")
    analyst.sees("0.010 µg/L below 0.095; 11 % above", "#budgets")
    analyst.click("Submit for approval")
    analyst.click("Submit")
    approver = counted("quality")
    approver.click("W: 12 budgets to review")
    approver.enter({"Your password": PASSWORD})
    approver.click("Approve")
    approver.sees("12 revisions approved")
    assert len(screens) <= 10, screens
    assert len(typed) <= 10, typed

    def rows(path):
        return approver.page.request.get(f"{installation.url}/api/v1/{path}").json()["results"]

    budgets = rows("budgets/")
    assert [budget["analyte"] for budget in budgets] == list(water.EXPECTED)
    for budget in budgets:
        assert (budget["state"], budget["data_changed"]) == ("approved", False)
        water.check_budget(budget)

    analyst.click("Import routine QC")
    import_file(analyst, "lims-2025.csv", "Ready: 2496 values of 12 analytes")
    analyst.page.locator("#counts").wait_for()
    expect(analyst.page.get_by_text("Control results added")).to_have_count(1)
    flagged = analyst.page.locator("#budgets tbody tr", has_text="QC: needs review")
    expect(flagged.locator("th")).to_have_text(["Cd"])
    approver.open("/")
    approver.sees("W: 1 budget (Cd)", ".attention")

    screens.clear()
    analyst.open("/")
    analyst.click("Periodic review")
    analyst.sees("U has changed significantly for 1 of 12 budgets", "#outcome")
    analyst.sees("Cd", "#renewals tbody tr:first-child")
    analyst.sees("19 % above", "#renewals tbody tr:first-child")
    analyst.enter({"Also move the charts' limits to this period": True})
    analyst.click("Submit the ticked budgets")
    analyst.sees("12 budgets submitted for approval. The limits of 24 charts have moved.")
    assert len(screens) <= 4, screens
    cadmium = next(budget for budget in rows("budgets/") if budget["analyte"] == "Cd")
    assert round(100 * cadmium["result"]["levels"][-1]["U_relative"], 1) == 18.8
    assert {row["revision"] for row in rows("register/")} == {1}

    analyst.open("/control-charts/")
    analyst.click("Cd in QC-HIGH")
    point = analyst.page.locator(".timeline circle").last
    point.focus()
    analyst.sees("2025-12-26 · batch ICP-2552", ".readout")
    analyst.page.keyboard.press("ArrowLeft")
    analyst.sees("2025-12-19 · batch ICP-2551", ".readout")
    point.hover()
    analyst.sees("2025-12-26", ".readout")
