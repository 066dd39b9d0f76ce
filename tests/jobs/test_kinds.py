"""The kinds of job through the API and the pages."""

from labuncert.budgets.proforma.collecting import MOST_WAITED_FOR
from labuncert.jobs.models import Job
from labuncert.jobs.running import run
from tests.many_budgets import many_budgets
from tests.support import Api, pdf_text


def ran(api, job):
    run(job["id"])
    return api.get(f"jobs/{job['id']}/")


def test_a_methods_pdf_by_the_api(api, token_for):
    method, _ = many_budgets(api, 2, ref="EN 1/2.3")
    response = api.call("post", f"methods/{method}/print/")
    job = response.json()
    assert (response.status_code, response["Location"]) == (202, f"/api/v1/jobs/{job['id']}/")
    api.refused("get", f"jobs/{job['id']}/output/", status=404)
    assert ran(api, job)["message"] == "2 budgets in one PDF."
    made, direct = (
        api.call("get", path)
        for path in (f"jobs/{job['id']}/output/", f"methods/{method}/proforma.pdf")
    )
    assert "en-1-23" in made["Content-Disposition"]
    assert pdf_text(made.content) == pdf_text(direct.content)
    api.refused("post", f"jobs/{job['id']}/cancel/", status=409)
    assert Api(token_for("approver")).rows("jobs/") == []
    assert len(Api(token_for("admin")).rows("jobs/?state=done&kind=method-pdf")) == 1


def test_a_method_with_no_budgets_says_so(api):
    method = api.post("methods/", ref="E", title="Empty")["id"]
    job = ran(api, api.post(f"methods/{method}/print/"))
    assert (job["state"], job["message"]) == ("failed", "There are no budgets to print yet.")


def test_the_page_starts_a_job_only_for_many_budgets(api, sign_in):
    viewer = sign_in("viewer")
    few, _ = many_budgets(api, MOST_WAITED_FOR, ref="F")
    many, _ = many_budgets(api, MOST_WAITED_FOR + 1)
    assert f'href="/methods/{few}/proforma.pdf"' in viewer.get(f"/methods/{few}/").text
    assert f'action="/methods/{many}/print/"' in viewer.get(f"/methods/{many}/").text

    page = viewer.post(f"/methods/{many}/print/").url
    assert 'hx-trigger="every 1s"' in viewer.get(page).text
    run(Job.objects.get().pk)
    assert "hx-trigger" not in viewer.get(page).text
    assert f"element {MOST_WAITED_FOR}" in pdf_text(viewer.get(f"{page}?download").content)
    assert f'href="{page}"' in viewer.get("/jobs/").text
    assert "Done." in viewer.post(page, follow=True).text  # too late to cancel


def test_cancelling_by_page_and_by_api(api, analyst):
    method, _ = many_budgets(api, 1)
    page = analyst.post(f"/methods/{method}/recalculate/").url
    assert "Cancelled." in analyst.post(page, follow=True).text
    job = api.post("budgets/recalculate/")
    assert api.post(f"jobs/{job['id']}/cancel/")["state"] == "cancelled"
    assert ran(api, job)["result"] == {}


def test_recalculating_lists_what_to_look_at(api, lead, approve, sign_in):
    _, (sound, _) = many_budgets(api, 2)
    approve(sound)
    approve(lead["budget"])
    assert ran(api, api.post("budgets/recalculate/"))["result"] == {"count": 3, "findings": []}

    api.patch(f"budgets/{lead['budget']}/", corrected=False)
    api.post("analytes/", method="PB", name="zinc", unit="mg/kg")
    bare = api.post("budgets/", method="PB", analyte="zinc")["id"]
    job = ran(api, api.post("budgets/recalculate/", method="PB"))
    assert job["message"] == "2 budgets recalculated; 2 to look at."
    found = {line["budget"]: line["code"] for line in job["result"]["findings"]}
    assert found == {lead["budget"]: "changed", bare: "no_figures"}
    assert f'href="/budgets/{bare}/"' in sign_in("admin").get(f"/jobs/{job['id']}/").text


def test_a_long_monte_carlo_run_is_a_job_when_asked(api):
    inputs = {name: {"value": 1, "uncertainty": 0.1, "form": "standard"} for name in "abcd"}
    body = {"equation": "a + b + c + d", "inputs": inputs, "trials": 8_000_000, "seed": 1}
    response = api.call("post", "calculate/model/", body, {"Prefer": "respond-async"})
    assert response.status_code == 202
    found = ran(api, response.json())["result"]["result"]["monte_carlo"]
    assert round(found["u"], 3) == 0.2
