"""What a quality manager and an assessor need to find on the pages."""

from tests.many_budgets import many_budgets


def page(client, path):
    return client.get(path).content.decode()


def test_a_warning_of_one_budget_is_not_buried_under_those_of_all(api, analyst):
    method, budgets = many_budgets(api, 3)
    api.patch(f"budgets/{budgets[1]}/", range_high=2000)
    api.post("budgets/submit/", budgets=budgets)
    shared, rows = page(analyst, f"/methods/{method}/review/").split("<table", 1)
    assert (shared.count("no ruggedness test"), rows.count("no ruggedness test")) == (1, 0)
    assert (shared.count("2000 mg/kg) reaches"), rows.count("2000 mg/kg) reaches")) == (0, 1)


def test_a_warning_of_most_budgets_names_the_rest(api, analyst):
    method, budgets = many_budgets(api, 3)
    for budget in budgets[:2]:
        api.patch(f"budgets/{budget}/", range_high=2000)
    api.post("budgets/submit/", budgets=budgets)
    shared = page(analyst, f"/methods/{method}/review/").split("<table")[0]
    assert "(10 mg/kg). <strong>For all but element 2." in shared


def test_a_revision_is_compared_with_the_approved_one_before_it(
    api, analyst, approver, lead, approve
):
    first = approve(lead["budget"])["id"]
    returned = api.post(f"budgets/{lead['budget']}/submit/")["id"]
    approver.post(f"revisions/{returned}/return/", comment="Not yet")
    third = approve(lead["budget"])["id"]
    shown = page(analyst, f"/budgets/{lead['budget']}/")
    assert f"first=revision:{first}&amp;second=revision:{third}" in shown
    assert f"first=revision:{returned}&amp;second=revision" not in shown
    assert "State: submitted → approved" in shown  # and not three hashes


def test_a_revision_leads_to_the_file_that_its_data_came_from(api, analyst, lead, approve):
    revision = approve(lead["budget"])["id"]
    study = f"/studies/{lead['precision']}/"
    assert f'href="{study}' in page(analyst, f"/revisions/{revision}/")
    table = "Analyte,Sample,Result\nlead,S2,5\nlead,S2,6"
    upload = api.upload("imports/", table, target="study", study=lead["precision"]).json()["id"]
    assert f'href="/imports/{upload}/"' in page(analyst, study)


def test_the_checklist_says_when_no_range_is_stated(api, analyst, lead):
    path = f"/methods/{lead['method']}/"
    assert "State the ranges" not in page(analyst, path)
    api.patch(f"analytes/{api.rows('analytes/')[0]['id']}/", range_high=None)
    assert "No range is stated for 1 budget," in page(analyst, path)
