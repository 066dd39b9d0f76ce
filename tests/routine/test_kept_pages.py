"""What the review's page, the list of charts and the register keep is what they would work out."""

import datetime

import pytest
from django.core.cache import caches

from labuncert.budgets import watching
from labuncert.budgets.models import Watch
from labuncert.budgets.periodic import outlook
from labuncert.budgets.periodic.planning import plan_review
from labuncert.budgets.register.rows import register
from labuncert.calc.qc.period import Period
from labuncert.catalog.models import Method
from labuncert.core.roles import COMMAND_LINE
from labuncert.qc import states
from labuncert.qc.models import ControlChart
from tests.qc.support import feed
from tests.routine.support import control, day, duplicates, export
from tests.water import send

END = datetime.date(2025, 12, 31)


@pytest.fixture
def two_metals(api, method, approve, quick_prints):
    """Lead and tin, with the same QC. Gives their approved budgets."""
    lead = [*control("Low", 1, 0.1), *control("High", 50, 1), *duplicates(40, 1)]
    send(api, "routine", export(lead, [row.replace(",Pb,", ",Sn,") for row in lead]))
    for week in range(6):
        for analyte in ("Pb", "Sn"):
            post_round(api, method, analyte, week, 50 + 1.5 * (-1) ** week)
    budgets = api.post(f"methods/{method}/make-budgets/")
    for budget in budgets:
        approve(budget["id"])
    return budgets


def post_round(api, method, analyte, week, value):
    row = {"analyte": analyte, "measured_at": str(day(week)), "assigned": 50, "u_assigned": 0}
    api.post(f"methods/{method}/rounds/", results=[row | {"value": value}])


def noting(monkeypatch, module, name):
    """Return a list that gets the arguments of each call of a function."""
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(given) or function(*given))
    return calls


def check_review_page(analyst, method, start=datetime.date(2024, 1, 1)):
    """Hold the page's rows to a fresh plan, and return them by their labels."""
    page = analyst.get(f"/methods/{method}/periodic-review/?start={start}&end={END}")
    asked = {"method": Method.objects.get(pk=method), "period": Period(start, END)}
    fresh = [outlook.outlook_of(one) for one in plan_review(actor=COMMAND_LINE, **asked)]
    assert sorted(page.context["rows"]) == sorted(fresh)
    return {row.label: row for row in fresh}


def test_the_reviews_page_follows_every_edit(api, analyst, method, two_metals, monkeypatch):
    lead, tin = (budget["id"] for budget in two_metals)
    chart = ControlChart.objects.filter(analyte__name="Pb").last()
    seen = check_review_page(analyst, method)
    for edit, changed in (
        (lambda: post_round(api, method, "Sn", 31, 70), "Sn"),
        (lambda: feed(api, f"control-charts/{chart.pk}/", [47, 53] * 3), "Pb"),
        (lambda: api.patch(f"budgets/{lead}/", k=3), "Pb"),
        (lambda: api.post(f"budgets/{tin}/submit/", comment="As it is"), "Sn"),
    ):
        edit()
        before, seen = seen, check_review_page(analyst, method)
        assert [label for label in seen if seen[label] != before[label]] == [changed]
    assert check_review_page(analyst, method, start=day(4)) != seen

    post_round(api, method, "Pb", 32, 51)
    worked_out = noting(monkeypatch, outlook, "outlook_of")
    for _ in range(2):
        analyst.get(f"/methods/{method}/periodic-review/?start={day(4)}&end={END}")
    assert [renewal.budget.label for (renewal,) in worked_out] == ["Pb"]


def test_the_reviews_page_tries_a_charts_precision(api, analyst, lead, approve, quick_prints):
    chart = api.post("control-charts/", method="PB", analyte="lead", material="QC", reference=10)
    api.patch(f"budgets/{lead['budget']}/", chart=chart["id"])
    approve(lead["budget"])
    feed(api, f"control-charts/{chart['id']}/", [7.3, 8.7] * 15)
    for _ in range(2):
        assert "gives the precision" in check_review_page(analyst, lead["method"])["lead"].remark


def test_one_analytes_round_renews_only_its_verdict(api, analyst, method, two_metals, monkeypatch):
    def verdicts():
        lines = analyst.get("/register/").context["rows"]
        rows = register()
        assert [line.qc_reason for line in lines] == [row.qc_reason for row in rows]
        return [row.verdict for row in rows]

    verdicts()
    post_round(api, method, "Sn", 31, 70)
    worked_out = noting(monkeypatch, watching, "verdict_at")
    kept = verdicts()
    assert [budget.label for _, budget in worked_out] == ["Sn"]
    assert [verdict["status"] for verdict in kept] == ["too few results", "needs review"]
    Watch.objects.all().delete()
    assert verdicts() == kept


def test_the_list_of_charts_follows_every_edit(api, analyst, method, monkeypatch):
    def listed():
        return list(analyst.get("/control-charts/").context["page_obj"])

    send(api, "routine", export(control("Low", 1, 0.1), control("High", 50, 1)))
    chart = ControlChart.objects.get(material="High")
    url = f"control-charts/{chart.pk}/"
    seen = listed()
    worked_out = noting(monkeypatch, states, "_state")
    for edit in (
        lambda: feed(api, url, [70]),
        lambda: api.post(f"{url}results/{chart.results.last().pk}/exclude/", reason="Spilt"),
        lambda: api.patch(url, baseline_from=None, baseline_to=None, mean=9, sd=1, reason="New"),
    ):
        edit()
        worked_out.clear()
        before, seen = seen, listed()
        assert [one.material for one, *_ in worked_out] == ["High"]
        caches["drafts"].clear()
        assert listed() == seen != before
