"""A method's summary, its criteria, its cache and its report."""

import io
import re
import shutil

import pytest
from django.conf import settings
from python_calamine import CalamineWorkbook

from labuncert.budgets.summary import cache
from labuncert.budgets.summary.rows import summary_of
from labuncert.catalog.models import Method
from tests.budgets import spikes
from tests.support import HOSTILE, errors_on, fill_in, pdf_text


@pytest.fixture
def method(api):
    return spikes.store(api)


def column(api, method, name, query=""):
    return {analyte: row[name] for analyte, row in spikes.summary(api, method, query).items()}


def test_cells_are_judged_before_there_is_a_budget(api, method):
    verdicts = {"even": "incomplete", "lost": "fail", "low": "fail", "apart": "incomplete"}
    assert column(api, method, "verdict") == verdicts  # their U is not known yet
    assert column(api, method, "loq") == {"even": 10, "lost": 50, "low": 10, "apart": 10}
    assert column(api, method, "recovery")["apart"] == pytest.approx(0.875)
    (failure,) = column(api, method, "failures")["low"]
    assert failure.items() >= {"matrix": "Wheat", "level": 50, "criterion": "recovery"}.items()
    spikes.make_budgets(api, method)
    assert column(api, method, "verdict") == verdicts | {"even": "pass", "apart": "pass"}


def test_nothing_passes_unjudged(api, method):
    spikes.make_budgets(api, method)
    api.patch(method, matrices=["Tomato", "Wheat", "Tea"])
    assert column(api, method, "lacking")["even"] == ["It has no spikes in Tea."]
    api.patch(method, criteria={})
    assert column(api, method, "lacking")["even"] == ["The method has no criteria."]
    api.patch(method, criteria={"loq": 0.02, "unit": "mg/L", "rsd": 0.2})
    assert "does not convert" in column(api, method, "lacking")["even"][0]
    assert "pass" not in column(api, method, "verdict").values()


def test_u_and_the_loq_are_judged(api, method):
    spikes.make_budgets(api, method)
    api.patch(method, criteria=spikes.SANTE | {"U": 0.3, "loq": 0.02, "unit": "mg/kg"})
    failed = {a: {f["criterion"] for f in fs} for a, fs in column(api, method, "failures").items()}
    assert failed == {
        "even": set(),
        "lost": {"replicates", "loq"},
        "low": {"recovery"},
        "apart": {"U"},
    }


def test_a_method_without_spikes_has_a_summary_too(api, lead):
    method = f"methods/{lead['method']}/"
    api.patch(method, criteria={"recovery_low": 0.85, "rsd": 0.5})
    (row,) = api.rows(f"{method}summary/")
    # At the bottom of its range, 1 mg/kg: u(P) = 0.3/0.8, and u(R)/R = 0.05.
    figures = [row[name] for name in ("recovery", "rsd", "U_relative", "loq")]
    assert figures == pytest.approx([0.8, 0.375, 2 * (0.375**2 + 0.05**2) ** 0.5, 1])
    assert [one["finding"] for one in row["failures"]] == ["recovery 80.0\u00a0%, under 85\u00a0%"]
    warnings = api.get(f"budgets/{lead['budget']}/")["warnings"]
    assert ("criterion_failed", "doubt") in [(one["code"], one["severity"]) for one in warnings]


def names_on(page):
    return [row.analyte.name for row, _ in page.context["summary"]["rows"]]


def test_it_sorts_and_filters_and_counts_the_whole_method(api, analyst, method):
    spikes.make_budgets(api, method)
    assert names_on(analyst.get(f"/{method}")) == ["lost", "low", "even", "apart"]
    assert names_on(analyst.get(f"/{method}?order=recovery"))[:2] == ["apart", "low"]
    assert names_on(analyst.get(f"/{method}?order=-loq"))[0] == "lost"
    page = analyst.get(f"/{method}?show=fail&q=LOW")
    assert names_on(page) == ["low"]
    counts = {tab["words"]: tab["count"] for tab in page.context["summary"]["tabs"]}
    assert counts.items() >= {"All": 4, "Fail": 2, "Pass": 2, "Matrices differ": 1}.items()
    tiles = re.findall(r'class="tile[^>]*>([^<]*)', page.content.decode())
    assert tiles == ["100", "100", "100", "100", "✕ 60", "100"]
    assert list(spikes.summary(api, method, "?show=pass&order=analyte")) == ["apart", "even"]
    assert len(spikes.summary(api, method, "?page_size=3&page=2")) == 1
    assert list(api.refused("get", f"{method}summary/?verdct=fail")) == ["verdct"]


def test_one_action_changes_the_ticked_budgets_or_none(api, analyst, method):
    budgets = spikes.make_budgets(api, method)
    ticked = [budgets[name]["id"] for name in ("even", "low")]

    def send(**fields):
        page = analyst.post(f"/{method}change-budgets/", {"budget": ticked, **fields}, follow=True)
        return " ".join(map(str, page.context["messages"]))

    assert "2 drafts changed" in send(change="corrected")
    assert [b["analyte"] for b in api.rows("budgets/") if b["corrected"]] == ["even", "low"]
    assert "Enter the reason" in send(change="keep")
    assert "Clear this level" in send(change="vam", level="5")
    assert "2 drafts changed" in send(change="range", level="1000")
    api.patch(f"budgets/{ticked[1]}/", k="t")
    assert "Nothing was changed. low: A default U needs" in send(change="default")
    assert api.get(f"budgets/{ticked[0]}/")["default_u"] is None
    refused = api.refused("post", f"{method}change-budgets/", {"budgets": [0], "k": 3})
    assert list(refused) == ["budgets"]


def test_a_rule_set_fills_the_form_and_can_be_edited(api, analyst, method):
    url = f"/{method}criteria/?start=eu-2021-808"
    assert "above the lowest" in errors_on(fill_in(analyst, url, {"recovery_high": "60"}))
    assert fill_in(analyst, url, {}).status_code == 302
    assert b"Veterinary drug residues (EU 2021/808):" in analyst.get(f"/{method}").content
    fill_in(analyst, f"/{method}criteria/", {"rsd": "", "by_level-0-rsd": "35"})
    criteria = api.get(method)["criteria"]
    assert (criteria["rsd"], criteria["by_level"][0]["rsd"]) == (None, 0.35)
    assert api.patch(method, criteria=criteria)["criteria"] == criteria
    assert b"as changed by the laboratory" in analyst.get(f"/{method}").content
    assert all(one["criteria"]["source"] for one in api.get("rule-sets/"))


@pytest.mark.parametrize(
    ("criteria", "field"),
    [
        ({"rsd": 20}, "criteria.rsd"),
        ({"recovery_low": 70}, "criteria.recovery_low"),
        ({"rule_set": "sante"}, "criteria.rule_set"),
        ({"RSD": 0.2}, "criteria.RSD"),
    ],
)
def test_bad_criteria_are_refused(api, criteria, field):
    body = {"ref": "X", "title": "X", "criteria": criteria}
    assert list(api.refused("post", "methods/", body)) == [field]


@pytest.fixture
def worked_out(monkeypatch):
    """The names of the analytes that were not taken from the cache."""
    names = []
    figures_of = cache.figures_of
    monkeypatch.setattr(
        cache, "figures_of", lambda a, *rest: names.append(a.name) or figures_of(a, *rest)
    )
    return names


def test_only_what_changed_is_worked_out_again(api, method, worked_out):
    budgets = spikes.make_budgets(api, method)
    spikes.summary(api, method)
    assert len(worked_out) == 4
    api.post("methods/", ref="Other", title="Other")
    spikes.summary(api, method)
    api.patch(f"budgets/{budgets['low']['id']}/", k=3)
    spikes.summary(api, method)
    (study,) = api.rows("studies/")
    rows = api.get(f"studies/{study['id']}/")["measurements"]
    rows[0]["value"] = 9
    api.patch(f"studies/{study['id']}/", measurements=rows, reason="Typing error.")
    spikes.summary(api, method)
    assert worked_out[4:] == ["low", rows[0]["analyte"]]


def test_the_cache_can_be_lost_damaged_or_unwritable(api, method, worked_out):
    first = spikes.summary(api, method)
    folder = settings.DATA_DIR / "cache"
    for file in folder.iterdir():
        file.write_bytes(file.read_bytes()[:40])
    assert spikes.summary(api, method) == first
    shutil.rmtree(folder)
    folder.write_text("in the way")
    try:
        assert spikes.summary(api, method) == first
    finally:
        folder.unlink()
    assert len(worked_out) == 12


def test_the_cached_figures_follow_every_kind_of_edit(api, approve, lead):
    method, budget = f"methods/{lead['method']}/", f"budgets/{lead['budget']}/"
    value = {"analyte": "Lead", "unit": "mg/kg", "value": 9, "uncertainty": 0.8, "form": "expanded"}
    chart = {"method": "PB", "analyte": "lead", "material": "QC", "reference": 10}
    results = [{"value": 8, "measured_at": f"2025-01-0{day}T10:00:00Z"} for day in (1, 2, 3)]
    late = {"value": 8.1, "measured_at": "2025-02-01T10:00:00Z"}
    ids = {}
    edits = [
        lambda: api.patch(f"reference-materials/{lead['crm']}/", values=[value]),
        lambda: api.patch(f"studies/{lead['precision']}/", options={"basis": "relative"}),
        lambda: api.patch(f"analytes/{api.rows('analytes/')[0]['id']}/", loq=2),
        lambda: api.patch(f"matrices/{api.rows('matrices/')[0]['id']}/", name="Mud"),
        lambda: api.patch(budget, matrices=["soil"]),
        lambda: api.post("sources/", method="PB", name="Purity", value=1, uncertainty=0.03),
        lambda: api.patch(method, criteria={"U": 0.01}),
        lambda: (
            ids.update(chart=api.post("control-charts/", **chart)["id"])
            or api.post(f"control-charts/{ids['chart']}/results/", results=results)
        ),
        lambda: api.post(f"control-charts/{ids['chart']}/results/", results=[late]),
        lambda: api.patch(method, criteria={}),
        lambda: approve(lead["budget"]) and api.patch(budget, k=3),
        lambda: approve(lead["budget"]),
        lambda: api.patch(f"studies/{lead['recovery']}/", archived=True),
    ]
    before = summary_of(Method.objects.get())[0].figures
    for number, edit in enumerate(edits):
        edit()
        (row,) = summary_of(Method.objects.get())
        assert row.figures == cache.fresh_figures([row.analyte])[row.analyte.pk], number
        assert row.figures != before, number
        before = row.figures


def test_the_report_says_who_approved_what_and_keeps_text_as_text(api, approve, analyst, method):
    name = f"={HOSTILE}"
    api.patch(f"analytes/{api.rows('analytes/')[0]['id']}/", name=name)
    budgets = spikes.make_budgets(api, method)
    approve(budgets["lost"]["id"])
    api.patch(f"budgets/{budgets['lost']['id']}/", k=3)
    assert b"<script>alert" not in analyst.get(f"/{method}").content
    text = pdf_text(api.get(f"{method}summary.pdf"))
    assert "4 analytes: 2 pass, 0 incomplete, 2 fail" in text
    assert "recovery 70 to 120" in text.lower()
    assert "Wheat at 50: recovery 60.0" in text
    assert "Revision 1 Approved by approver" in text
    assert "Not all approved" in text
    book = CalamineWorkbook.from_filelike(io.BytesIO(api.get(f"{method}summary.xlsx")))
    headings, *rows = book.get_sheet_by_name("Summary").to_python()
    rows = [dict(zip(headings, row, strict=True)) for row in rows]
    assert rows[0]["Analyte"] == name
    assert rows[3]["Recovery (%)"] == pytest.approx(87.5)
    assert rows[1]["State"] == "Revision 1 approved; data changed since its U of 8.1\u00a0%"
    assert len(book.get_sheet_by_name("Matrices and levels").to_python()) == 1 + 24
    assert book.get_sheet_by_name("Approvals").to_python()[1][:2] == ["lost", 1]


def test_the_report_is_a_draft_while_a_u_in_force_has_lost_its_data(api, approve, lead):
    path = f"methods/{lead['method']}/summary.pdf"
    approve(lead["budget"])
    assert "Every U is approved" in pdf_text(api.get(path))
    api.patch(f"studies/{lead['recovery']}/", measurements=[], reason="Wrong CRM.")
    assert "Not all approved" in pdf_text(api.get(path))
