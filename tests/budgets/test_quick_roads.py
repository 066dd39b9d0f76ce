"""What is there for speed gives the very answers of the general code, in as few queries."""

import random

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from labuncert.budgets.lims import evaluate as lims
from labuncert.budgets.lims.register import Register
from labuncert.calc import rounding


def test_quick_rounding_is_decimal_rounding():
    noise = random.Random(1)
    for _ in range(30_000):
        # Few digits make many ties.
        power, digits = noise.randint(-9, 4), noise.choice([2, 3, 4, 15])
        expanded = float(f"{noise.uniform(1, 10) * 10**power:.{digits}g}")
        value = float(f"{expanded * noise.uniform(-1, 10 ** noise.randint(0, 9)):.{digits + 2}g}")
        wanted = rounding._decimal_statement(value, expanded, "g", False)
        assert rounding.statement(value, expanded, "g") == wanted


@pytest.mark.parametrize("change", [{}, {"k": "t"}, {"corrected": False, "matrices": ["soil"]}])
def test_a_plain_row_gets_the_full_answer(api, lead, approve, change, monkeypatch):
    api.patch(f"budgets/{lead['budget']}/", **change)
    approve(lead["budget"])
    noise, register = random.Random(1), Register()
    extras = [{}, {"unit": "µg/g"}, {"unit": "g/kg"}, {"unit": "mg/L"}, {"matrix": "sludge"}]
    extras += [{"matrix": []}, {"matrix": None}, {"id": True}, {"analyte": " Lead "}, {"unit": 0}]
    rows = [
        {"id": n, "method": "PB", "analyte": "lead", "value": value, **noise.choice(extras)}
        for n in range(300)
        for value in (noise.uniform(-1, 25), noise.uniform(0, 0.02), 0.8, 16.0, 1e300)
    ]
    wanted = [lims.answer_in_full(row, register, None) for row in rows]
    assert lims.evaluate(rows) == wanted
    monkeypatch.delattr(lims, "answer_in_full")
    assert lims.evaluate([{"method": "PB", "analyte": "lead", "value": 8.0}])[0]["status"] == "ok"


def test_a_withdrawal_takes_effect_on_the_next_call(api, approver, lead, approve):
    rows = [{"method": "PB", "analyte": "lead", "value": 8.0}]
    statuses = [lims.evaluate(rows)[0]["status"]]
    revision = approve(lead["budget"])["id"]
    statuses += [lims.evaluate(rows)[0]["status"]]
    approver.post(f"revisions/{revision}/withdraw/", comment="Superseded")
    assert [*statuses, lims.evaluate(rows)[0]["status"]] == ["no_budget", "ok", "no_budget"]


def test_pages_take_no_more_queries_as_the_data_grow(api, lead, approve, analyst):
    chart = api.post("control-charts/", method="PB", analyte="lead", material="QC", reference=10)
    api.patch(f"budgets/{lead['budget']}/", chart=chart["id"])
    approve(lead["budget"])
    content = api.get(f"methods/{lead['method']}/method.json")
    pages = {"methods": "method", "studies": "precision", "budgets": "budget"}
    urls = ["/", f"/control-charts/{chart['id']}/", *(f"/{k}/{lead[v]}/" for k, v in pages.items())]

    def grow(first, count):
        names = [f"A{n}" for n in range(first, first + count)]
        analytes = [{"name": name, "unit": "mg/kg"} for name in names]
        api.patch(f"methods/{lead['method']}/", analytes=analytes)
        study = f"studies/{lead['precision']}/"
        rows = [{"analyte": n, "sample": n, "value": v} for n in names for v in (1, 2)]
        api.patch(study, measurements=api.get(study)["measurements"] + rows)
        api.post(f"methods/{lead['method']}/make-budgets/")
        results = [{"id": f"{name}{v}", "value": v} for name in names for v in (7.9, 8.1)]
        api.post(f"control-charts/{chart['id']}/results/", results=results)
        for name in names:
            api.ok("post", f"method-files/?ref={name}", content)
            approve(api.rows(f"budgets/?method={name}")[0]["id"])

    def counts():
        found = []
        for url in urls:
            analyst.get(url)  # the watch is worked out once
            with CaptureQueriesContext(connection) as queries:
                assert analyst.get(url).status_code == 200
            found.append(len(queries))
        return found

    grow(0, 1)
    few = counts()
    grow(1, 4)
    assert counts() == few


def test_only_a_chart_that_the_server_signed_is_drawn(lead, analyst):
    ticket = analyst.get(f"/budgets/{lead['budget']}/").text.split('data-chart="')[1].split('"')[0]
    drawn, refused = (analyst.post("/chart/", t, "text/plain") for t in (ticket, ticket + "x"))
    assert (drawn.text[:18], refused.status_code) == ("data:image/svg+xml", 400)
