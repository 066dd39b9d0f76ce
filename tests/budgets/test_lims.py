import datetime
import math

import pytest
from django.utils import timezone
from hypothesis import given, settings
from hypothesis import strategies as st

from labuncert.audit.models import AuditEvent
from labuncert.budgets.lims.bands import bands
from labuncert.budgets.rule import Rule
from tests.support import cells, fill_in, printed


@pytest.fixture
def evaluate(api):
    def answer(**row):
        return api.post("results/evaluate/", results=[{"method": "PB", "analyte": "lead", **row}])[
            "results"
        ][0]

    return answer


@pytest.fixture
def approved(lead, approve):
    return approve(lead["budget"])


def test_the_documented_call(examples, api):
    events = AuditEvent.objects.count()
    row = {"id": "S-1", "method": "VAM-A4.1", "analyte": "all-trans retinol", "value": 5.0}
    draft = row | {"analyte": "α-tocopherol", "value": 100}
    found, unapproved = api.post("results/evaluate/", results=[row, draft])["results"]
    assert found.pop("revision_id")
    assert found == {
        **{"id": "S-1", "status": "ok", "value": 5.0, "u": printed("0.468"), "U": printed("0.936")},
        **{"k": 2, "unit": "mg/kg", "text": "5.00 ± 0.94 mg/kg", "revision": 1},
    }
    assert unapproved["status"] == "no_budget"
    assert AuditEvent.objects.count() == events


def test_correction_units_and_conformity(approved, evaluate):
    found = evaluate(value=8)
    assert (found["value"], found["U"], found["corrected_by"]) == pytest.approx((10, 1.25, 0.8))
    found = evaluate(value="10,0", already_corrected=True, matrix=" SOIL")
    assert (found["U"], "corrected_by" in found) == (pytest.approx(1.25), False)
    found = evaluate(value=8000, unit="ug/kg", upper=10625, rule="non-binary")
    assert (found["U"], found["unit"], found["decision"]) == (
        pytest.approx(1250),
        "ug/kg",
        "conditional_pass",
    )
    assert found["probability"] == printed("0.8413")  # one u below the limit
    assert evaluate(value=16000, unit="µg/kg")["status"] == "ok"  # exactly the top of the range


def test_one_bad_row_never_fails_the_others(approved, api):
    cases = [
        ({"value": "<0.05"}, "below_loq"),
        ({"value": "<LOQ"}, "below_loq"),
        ({"value": "n.d."}, "below_loq"),
        ({"value": 0.79}, "below_loq"),
        ({"value": -1}, "below_loq"),
        ({"value": 0.8}, "ok"),
        ({"value": 16.1}, "out_of_scope"),  # 20.1 once corrected
        ({"value": ">100"}, "out_of_scope"),
        ({"matrix": "water"}, "out_of_scope"),
        ({"method": "none"}, "no_budget"),
        ({"analyte": "zinc"}, "no_budget"),
        ({"measured_at": "2001-01-01"}, "no_budget"),
        *(
            ({"value": value}, "invalid")
            for value in ("1,234", "x", None, True, [1], math.nan, 10**400)
        ),
        ({"unit": "mL/L"}, "invalid"),
        ({"unit": "mg/L"}, "invalid"),
        ({"measured_at": "03/04/2026"}, "invalid"),
        ({"lower": 2, "upper": 1}, "invalid"),
        ({"rule": "lenient"}, "invalid"),
        ({"already_corrected": "no"}, "invalid"),
        ({"matirx": "soil"}, "invalid"),
    ]
    rows = [
        {"id": i, "method": "PB", "analyte": "lead", "value": 8} | row
        for i, (row, _) in enumerate(cases)
    ]
    answers = api.post("results/evaluate/", results=[*rows, 5])["results"]
    assert [a["status"] for a in answers] == [status for _, status in cases] + ["invalid"]
    assert [a["id"] for a in answers[:-1]] == list(range(len(cases)))
    assert all(a["message"] and a["U"] is None for a in answers if a["status"] != "ok")


def test_the_row_limit(approved, api):
    row = {"method": "PB", "analyte": "lead", "value": 8}
    assert len(api.post("results/evaluate/", results=[row] * 100_000)["results"]) == 100_000
    assert (
        "100,000"
        in api.refused("post", "results/evaluate/", {"results": [row] * 100_001})["results"]
    )


def test_the_date_picks_the_revision(api, approver, lead, approved, approve, evaluate):
    between = timezone.now().astimezone(datetime.timezone(datetime.timedelta(hours=-5))).isoformat()
    api.patch(f"budgets/{lead['budget']}/", k=3)
    assert evaluate(value=8)["k"] == 2  # a draft never applies
    second = approve(lead["budget"])
    assert [
        evaluate(value=8, measured_at=when)["k"]
        for when in (between, None, str(timezone.localdate()))
    ] == [2, 3, 3]
    approver.post(f"revisions/{second['id']}/withdraw/", comment="retired")
    assert evaluate(value=8)["status"] == "no_budget"
    assert evaluate(value=8, measured_at=between)["revision"] == 1


def test_a_shared_boundary_takes_the_larger_u(api, lead, approve, evaluate):
    api.patch(f"budgets/{lead['budget']}/", range_high=10)
    approve(lead["budget"])
    approve(
        api.post("budgets/", method="PB", analyte="lead", range_low=10, corrected=True, k=3)["id"]
    )
    assert [evaluate(value=value)["k"] for value in (7.9, 8, 8.1)] == [2, 3, 3]


def test_budgets_that_differ_by_matrix_need_it_named(api, lead, approve, approver, evaluate):
    api.patch(f"budgets/{lead['budget']}/", matrices=["soil"])
    approve(lead["budget"])
    assert evaluate(value=8)["assumed_matrices"] == ["soil"]
    approve(api.post("budgets/", method="PB", analyte="lead", matrices=["sludge"], k=3)["id"])
    assert evaluate(value=8)["status"] == "invalid"
    soil = api.rows("matrices/?name=soil")[0]["id"]
    approver.patch(f"matrices/{soil}/", name="topsoil", reason="The same matrix.")
    assert [evaluate(value=8, matrix=name)["k"] for name in ("soil", "topsoil", "sludge")] == [
        2,
        2,
        3,
    ]


def test_the_page_for_pasted_results(approved, analyst):
    rows = [["A", "lead", "8,000", "", "", "", "9,5"], ["B", "", "<1"], ["C", "", "x"]]
    typed = cells("results", ["id", "analyte", "value", "unit", "matrix", "lower", "upper"], rows)
    answers = fill_in(analyst, "/results/", typed | {"method": "PB"}).context["answers"]
    assert [(a["text"], a["decision"]) for a in answers] == [
        ("10.0 ± 1.3 mg/kg", "fail"),
        ("< 1 mg/kg", ""),
        (None, ""),
    ]


def senaite(ranges, result):
    """First match wins, bounds inclusive."""
    row = next(
        r for r in ranges if float(r["intercept_min"]) <= result <= float(r["intercept_max"])
    )
    error = row["errorvalue"]
    return float(error[:-1]) * result / 100 if error.endswith("%") else float(error)


def test_ranges_of_an_approved_budget(api, lead, approve):
    path = f"budgets/{lead['budget']}/ranges/"
    api.refused("get", path, status=409)
    approve(lead["budget"])
    ranges = api.get(path)
    assert all(isinstance(text, str) for row in ranges for text in row.values())
    for level in (1 + step * 0.019 for step in range(1001)):
        assert 1 <= senaite(ranges, level) / (2 * math.hypot(0.375, 0.05 * level)) <= 1.05


@settings(max_examples=40)
@given(
    absolute=st.sampled_from([0, 0.003, 1, 250]),
    relative=st.sampled_from([0, 0.004, 0.3]),
    low=st.sampled_from([-2, 0, 0.001, 5]),
    width=st.sampled_from([0, 3, 1e4]),
    k=st.sampled_from([2.0, "t"]),
    dof=st.sampled_from([1, 3, 50]),
)
def test_bands_never_understate_and_overstate_by_5_per_cent_at_most(
    absolute, relative, low, width, k, dof
):
    if not absolute and (low < 0 or not relative):
        absolute = 0.5
    components = [
        {"name": "a", "u": absolute, "basis": "absolute", "dof": dof},
        {"name": "r", "u": relative, "basis": "relative"},
    ]
    shared = {
        "unit": "g",
        "loq": None,
        "matrices": [],
        "matrix_ids": [],
        "factor": 1,
        "round_up": False,
    }
    rule = Rule(low=low, high=low + width, k=k, components=components, **shared)
    found = bands(rule)
    ranges = [band.for_senaite() for band in found]
    assert (found[0].low, found[-1].high) == (rule.low, rule.high)
    for band in found:
        for level in (min(band.high, band.low + (band.high - band.low) * i / 7) for i in range(8)):
            true = rule.expanded(level)
            assert true * (1 - 1e-12) <= senaite(ranges, level) <= true * 1.05


@pytest.mark.parametrize(("absolute", "relative"), [(0, 0.6), (0, 0.499), (0.4, 0.45)])
def test_no_band_is_over_100_per_cent(absolute, relative):
    components = [
        {"name": "a", "u": absolute, "basis": "absolute"},
        {"name": "r", "u": relative, "basis": "relative"},
    ]
    scope = {"unit": "g", "low": 1, "high": 50, "loq": None, "matrices": [], "matrix_ids": []}
    rule = Rule(k=2.0, factor=1, round_up=False, components=components, **scope)
    ranges = [band.for_senaite() for band in bands(rule)]
    per_cents = [float(row["errorvalue"][:-1]) for row in ranges if "%" in row["errorvalue"]]
    assert max(per_cents, default=0) <= 100
    assert bool(per_cents) == (relative < 0.5)
    for level in range(1, 51):
        true = 2 * math.hypot(absolute, relative * level)
        assert true * (1 - 1e-12) <= senaite(ranges, level) <= true * 1.05
