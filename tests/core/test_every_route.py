"""Every route, by every method that it takes, as every role."""

import re
from copy import deepcopy

import pytest
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver

from labuncert.accounts.models import User
from labuncert.audit.models import AuditEvent
from labuncert.calc.kinds import KINDS
from labuncert.jobs.running import run
from tests.detection.cases import STUDY
from tests.support import Api

ROLES = ["nobody", "viewer", "analyst", "approver", "admin"]
RECORDS = {
    "methods": "method",
    "analytes": "analyte",
    "matrices": "matrix",
    "samples": "sample",
    "reference-materials": "crm",
    "spike-preparations": "spike",
    "ruggedness-designs": "design",
    "studies": "precision",
    "budgets": "budget",
    "sources": "source",
}
# The least role for each method; the roles below it are refused.
TABLE = {
    "/healthz": "GET nobody",
    "/sign-in/": "GET nobody, POST nobody",
    "/setup/x/": "GET nobody, POST nobody",
    "/password/{user}/x/": "GET nobody, POST nobody",
    "/password/": "GET viewer, POST viewer",
    "/accounts/": "GET admin",
    "/accounts/new/": "GET admin, POST admin",
    "/accounts/{user}/": "GET admin, POST admin",
    "/accounts/{user}/edit/": "GET admin, POST admin",
    "/accounts/{user}/archive/": "POST admin",
    "/settings/": "GET admin, POST admin",
    "/": "GET viewer",
    "/start/": "GET analyst, POST analyst",
    "/audit/": "GET viewer",
    "/audit/1/": "GET viewer",
    "/audit/verify/": "GET viewer",
    "/selfcheck/": "GET viewer",
    "/selfcheck/report.pdf": "GET viewer",
    "/api/v1/selfcheck/": "GET viewer",
    "/calculators/": "GET viewer",
    "/calculators/budget/": "GET viewer, POST viewer",
    "/results/": "GET viewer, POST viewer",
    "/compare/?first=revision:{revision}&second=budget:{budget}": "GET viewer",
    **{
        f"/{name}/": "GET viewer"
        for name in ("matrices", "samples", "reference-materials", "spike-preparations")
    },
    **{
        f"/{name}/new/": "GET analyst, POST analyst"
        for name in ("methods", "matrices", "samples", "reference-materials", "spike-preparations")
    },
    **{f"/{name}/{{{key}}}/": "GET viewer" for name, key in RECORDS.items()},
    **{
        f"/{name}/{{{key}}}/edit/": "GET analyst, POST analyst"
        for name, key in RECORDS.items()
        if key != "analyte"
    },
    **{
        f"/{name}/{{{key}}}/archive/": "POST analyst"
        for name, key in RECORDS.items()
        if key != "analyte"
    },
    "/studies/{precision}/": "GET viewer, POST analyst",
    "/methods/{method}/studies/new/ruggedness/": "GET analyst, POST analyst",
    "/methods/{method}/ruggedness-designs/new/": "GET analyst, POST analyst",
    "/analytes/{analyte}/budgets/new/": "GET analyst, POST analyst",
    "/methods/{method}/sums/new/": "GET analyst, POST analyst",
    "/analytes/{analyte}/sum/": "GET analyst, POST analyst",
    "/methods/{method}/sources/": "GET viewer, POST analyst",
    "/methods/{method}/sources/new/": "GET analyst, POST analyst",
    "/methods/{method}/guide/": "GET viewer, POST analyst",
    "/api/v1/methods/{method}/guide/": "POST analyst",
    "/api/v1/methods/{method}/start-sources/": "POST analyst",
    "/api/v1/sources/resolve/": "POST analyst",
    "/methods/{method}/make-budgets/": "POST analyst",
    "/methods/{method}/change-budgets/": "POST analyst",
    "/methods/{method}/criteria/": "GET analyst, POST analyst",
    "/methods/{method}/summary.pdf": "GET viewer",
    "/methods/{method}/submit/": "GET analyst, POST analyst",
    "/methods/{method}/new-names/": "GET viewer, POST approver",
    "/api/v1/methods/{method}/new-names/": "GET viewer, POST approver",
    "/methods/{method}/review/": "GET viewer, POST approver",
    "/revisions/{revision}/": "GET viewer, POST approver",
    "/budgets/{budget}/proforma/": "GET viewer",
    "/revisions/{revision}/proforma/": "GET viewer",
    **{
        f"{root}/{name}s/{{{name}}}/proforma.pdf": "GET viewer"
        for name in ("method", "budget", "revision")
        for root in ("", "/api/v1")
    },
    "/chart/": "POST viewer",
    "/sign-out/": "POST viewer",
    "/methods/import/": "GET analyst, POST analyst",
    "/import/study/{precision}/": "GET analyst, POST analyst",
    "/imports/{upload}/": "GET viewer",
    "/control-charts/": "GET viewer",
    "/control-charts/{chart}/": "GET viewer, POST analyst",
    "/control-charts/{chart}/edit/": "GET analyst, POST analyst",
    "/control-charts/{chart}/archive/": "POST analyst",
    "/methods/{method}/control-charts/new/": "GET analyst, POST analyst",
    "/studies/{precision}/simulate/": "POST analyst",
    "/studies/{detection}/set-limits/": "POST analyst",
    "/api/v1/studies/{detection}/limits/": "GET viewer, POST analyst",
    "/api/v1/studies/{detection}/workbook.xlsx": "GET viewer",
    "/budgets/{budget}/long-term-precision/": "POST analyst",
    "/budgets/{budget}/amend/": "POST analyst",
    "/api/v1/control-charts/": "GET viewer, POST analyst",
    "/api/v1/control-charts/{chart}/": "GET viewer, PUT analyst, PATCH analyst, DELETE analyst",
    "/api/v1/control-charts/{chart}/results/": "GET viewer, POST analyst",
    "/api/v1/control-charts/{chart}/results/1/exclude/": "POST analyst",
    "/api/v1/control-charts/{chart}/reading/": "GET viewer",
    "/api/v1/studies/{precision}/simulate/": "POST analyst",
    "/api/v1/budgets/{budget}/long-term-precision/": "POST analyst",
    "/equation-inputs/": "GET viewer",
    "/api/v1/tables/read/": "POST viewer",
    "/api/v1/imports/": "POST viewer",  # each target has its own role
    "/api/v1/imports/{upload}/file/": "GET viewer",
    "/api/v1/imports/{upload}/undo/": "POST analyst",
    "/imports/{upload}/undo/": "POST analyst",
    "/api/v1/method-files/": "POST analyst",
    "/api/v1/methods/{method}/method.json": "GET viewer",
    "/api/v1/methods/{method}/templates/precision-anova.xlsx": "GET viewer",
    **{
        f"/api/v1/{table}.{extension}": "GET viewer"
        for extension in ("csv", "xlsx")
        for table in (
            "studies/{precision}/measurements",
            "control-charts/{chart}/results",
            "reference-materials/{crm}/values",
            "methods/{method}/budgets",
        )
    },
    **{f"/api/v1/{name}/": "GET viewer, POST analyst" for name in RECORDS},
    **{
        f"/api/v1/{name}/{{{key}}}/": "GET viewer, PUT analyst, PATCH analyst, DELETE analyst"
        for name, key in RECORDS.items()
    },
    **{f"/api/v1/calculate/{kind}/": "POST viewer" for kind in KINDS},
    "/api/v1/methods/{method}/make-budgets/": "POST analyst",
    "/api/v1/methods/{method}/change-budgets/": "POST analyst",
    "/api/v1/methods/{method}/summary/": "GET viewer",
    "/api/v1/methods/{method}/summary.pdf": "GET viewer",
    "/api/v1/methods/{method}/summary.xlsx": "GET viewer",
    "/api/v1/rule-sets/": "GET viewer",
    "/api/v1/budgets/submit/": "POST analyst",
    "/api/v1/budgets/{budget}/submit/": "POST analyst",
    "/api/v1/budgets/{budget}/ranges/": "GET viewer",
    "/api/v1/budgets/{budget}/workbook.xlsx": "GET viewer",
    "/api/v1/revisions/": "GET viewer",
    "/api/v1/revisions/approve/": "POST approver",
    "/api/v1/revisions/return/": "POST approver",
    "/api/v1/revisions/{revision}/": "GET viewer",
    "/api/v1/revisions/{revision}/approve/": "POST approver",
    "/api/v1/revisions/{revision}/return/": "POST approver",
    "/api/v1/revisions/{revision}/withdraw/": "POST approver",
    "/api/v1/revisions/{revision}/ranges/": "GET viewer",
    "/api/v1/compare/?first=revision:{revision}&second=budget:{budget}": "GET viewer",
    "/api/v1/results/evaluate/": "POST viewer",
    "/jobs/": "GET viewer",
    "/jobs/{job}/": "GET admin, POST admin",  # someone else's, as below
    "/methods/{method}/kept-pdfs/": "GET viewer",
    "/methods/{method}/print/": "POST viewer",
    "/methods/{method}/recalculate/": "POST analyst",
    "/api/v1/jobs/": "GET viewer",
    "/api/v1/jobs/{job}/": "GET admin",
    "/api/v1/jobs/{job}/output/": "GET admin",
    "/api/v1/jobs/{job}/cancel/": "POST admin",
    "/api/v1/methods/{method}/print/": "POST viewer",
    "/api/v1/budgets/recalculate/": "POST analyst",
    "/api/v1/audit-events/": "GET viewer",
    "/api/v1/audit-events/1/": "GET viewer",
    "/api/v1/audit-events/export/": "GET viewer",
    "/api/v1/audit-events/verify/": "GET viewer",
    "/api/v1/users/": "GET admin, POST admin",
    "/api/v1/users/{user}/": "GET admin, PUT admin, PATCH admin, DELETE admin",
    "/api/v1/users/{user}/password-link/": "POST admin",
    "/api/v1/tokens/": "GET viewer, POST viewer",
    "/api/v1/tokens/{token}/": "GET admin, DELETE admin",  # someone else's
    "/api/v1/laboratory/": "GET viewer, PATCH admin",
    "/api/v1/study-kinds/": "GET viewer",
    "/register/": "GET viewer",
    "/api/v1/register/": "GET viewer",
    "/api/v1/register.xlsx": "GET viewer",
    "/api/v1/register.pdf": "GET viewer",
    "/methods/{method}/periodic-review/": "GET analyst, POST analyst",
    "/api/v1/methods/{method}/periodic-review/": "POST analyst",
    "/api/v1/methods/{method}/duplicates/": "POST analyst",
    "/api/v1/methods/{method}/rounds/": "POST analyst",
    "/api/v1/ping/": "GET viewer",
    "/api/v1/schema/": "GET viewer",
    "/api/v1/docs/": "GET viewer",
}


def routes(patterns, prefix=""):
    for pattern in patterns:
        route = prefix + str(pattern.pattern).removeprefix("^")
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, route)
        else:
            yield route


def test_the_table_lists_every_route():
    resolver = get_resolver()
    listed = {resolver.resolve(re.sub(r"\{\w+\}", "1", url).split("?")[0]).route for url in TABLE}
    assert listed == set(routes(resolver.url_patterns))


def printed(api, method):
    job = api.post(f"methods/{method}/print/")["id"]
    run(job)
    return job


@pytest.fixture
def ids(api, lead, approve):
    steps = [{"value": 1, "uncertainty": 0.1, "unit": "g"}]
    factors = [{"name": "Brand", "fraction": 1}]
    chart = api.post("control-charts/", method="PB", analyte="lead", material="QC")["id"]
    imported = api.upload(
        "imports/", "Batch,Result\nA,9\nB,10\nC,12", target="control-results", chart=chart
    )
    return lead | {
        "chart": chart,
        "detection": api.post("studies/", method="PB", **STUDY)["id"],
        "upload": imported.json()["id"],
        "revision": approve(lead["budget"])["id"],
        "source": api.post("sources/", method="PB", name="Purity")["id"],
        "spike": api.post("spike-preparations/", name="S", unit="g", steps=steps)["id"],
        "design": api.post("ruggedness-designs/", method="PB", name="D", factors=factors)["id"],
        **{
            RECORDS[name]: api.rows(f"{name}/")[0]["id"]
            for name in ("analytes", "matrices", "samples")
        },
        "user": User.objects.get(username="lims-analyst").pk,
        "job": printed(api, lead["method"]),
        "token": api.rows("tokens/")[0]["key"],
    }


def is_refusal(response, url):
    # Others' tokens and jobs are not even named.
    hidden = re.search("/(tokens|jobs)/", url) and response.status_code == 404
    return (
        hidden
        or response.status_code in (401, 403)
        or "/sign-in/?next" in response.get("Location", "")
    )


@pytest.mark.parametrize("role", ROLES)
def test_each_role_gets_what_the_table_says(ids, sign_in, role):
    wrong = []
    cookies = Client().cookies if role == "nobody" else sign_in(role, f"the-{role}").cookies
    for template, rules in TABLE.items():
        url, least = template.format(**ids), dict(rule.split() for rule in rules.split(", "))
        is_api = url.startswith("/api/")
        for method in ("GET", "POST", "PUT", "PATCH", "DELETE") if is_api else least:
            with transaction.atomic():
                client = Client()
                client.cookies = deepcopy(cookies)  # signing out clears them
                events = AuditEvent.objects.count()
                if is_api:
                    response = Api(client=client).call(method.lower(), url.removeprefix("/api/v1/"))
                else:
                    response = getattr(client, method.lower())(url)
                refused, status = is_refusal(response, url), response.status_code
                if method not in least:
                    right = status in (302, 401, 403, 405)
                elif ROLES.index(role) < ROLES.index(least[method]):
                    right = refused and AuditEvent.objects.count() == events
                else:
                    right = (
                        not refused
                        and status != 405
                        and (status < 400 or method != "GET" or "/x/" in url)
                    )
                wrong += [] if right else [(method, url, status)]
                transaction.set_rollback(True)
    assert wrong == []
