"""Each route to the recovery, from a stored study to the budget and its proforma."""

import math

import pytest

from tests.support import pdf_text


def rows(*values, **labels):
    return [{"analyte": "lead", "value": value, **labels} for value in values]


@pytest.fixture
def instead(api, lead):
    """The lead budget, uncorrected, with these studies in place of its CRM's."""

    def budget(*studies, precision=True, **choices):
        made = [api.post("studies/", method="PB", **study)["id"] for study in studies]
        components = [{"study": pk} for pk in [lead["precision"]] * precision + made]
        found = api.patch(
            f"budgets/{lead['budget']}/", components=components, **{"corrected": False} | choices
        )
        found["codes"] = {note["code"] for note in found["warnings"] + found["faults"]}
        if found["result"]:
            found["u_r"] = found["components_used"][1]["u"]
            found["pdf"] = pdf_text(api.get(f"budgets/{found['id']}/proforma.pdf"))
        return found

    return budget


def test_portions_of_a_blank_share_their_spike(api, instead):
    steps = [{"value": 1000, "uncertainty": 40, "unit": "mg/L"}]
    spike = api.post("spike-preparations/", name="S", unit="mg/L", steps=steps)["id"]
    portions = rows(9.7, added=10) + rows(20.6, added=20)
    found = instead(
        {"kind": "recovery-portions", "measurements": portions, "spike_preparation": spike}
    )
    assert found["u_r"] == pytest.approx(0.05)  # recoveries 0.97 and 1.03: √(0.03² + 0.04²)
    assert {"no_representativeness", "no_spread_study"} <= found["codes"]


def test_a_standard_method(instead):
    results = rows(9.7, 10.3) + rows(9.9, 10.1, role="standard")
    found = instead(
        {
            "kind": "recovery-standard-method",
            "measurements": results,
            "options": {"u_standard": 0.04},
        }
    )
    assert found["u_r"] == pytest.approx(0.05)
    assert "no_representativeness" not in found["codes"]


def test_reextraction_takes_the_budgets_k_and_warns_when_it_dominates(instead):
    study = {
        "kind": "recovery-reextraction",
        "measurements": rows(8.8, second=1.2),
        "options": {"vigorous": True},
    }
    found = instead(study, k=3)
    assert found["u_r"] == pytest.approx(0.04)
    assert "first_estimate_dominates" in found["codes"]
    assert "First estimate Re-extraction" in found["pdf"]
    assert (
        "first_estimate_dominates"
        not in instead(study | {"measurements": rows(9.99, second=0.01)})["codes"]
    )
    assert "assumed_corrected" in instead(study, corrected=True)["codes"]


def test_a_worst_case_crm_skips_the_test(instead, lead):
    found = instead(
        {
            "kind": "recovery-worst-case",
            "measurements": rows(6.99, 7.01),
            "reference_material": lead["crm"],
        }
    )
    assert found["u_r"] == pytest.approx(0.3 / math.sqrt(6))


def test_an_extraction_profile(instead):
    readings = [rows(c, setting=t)[0] for t, c in ((6, 90), (4, 60), (5, 80))]
    study = {
        "kind": "extraction-profile",
        "measurements": readings,
        "options": {"rsd": 0.001, "normal_time": 5},
    }
    assert instead(study, corrected=True)["corrected_by"] == pytest.approx(0.8)


def test_judgements_answer_for_the_scope(instead):
    found = instead(
        {
            "kind": "recovery-portions",
            "measurements": rows(9.7, 10.3, added=10),
            "options": {"u_added": 0},
        },
        {"kind": "spread-judgement", "options": {"reasoning": "Alike after digestion"}},
        {
            "kind": "representativeness-judgement",
            "options": {"reasoning": "Total digestion", "limit": 0.12},
        },
    )
    assert found["u_r"] == pytest.approx(math.sqrt(0.03**2 + 0.12**2 / 3))
    assert not {"no_representativeness", "no_spread_study"} & found["codes"]
    assert "Total digestion" in found["pdf"]


def test_a_spiked_crm_in_portions(api, lead):
    """Rrep = (17 − 8)/10 × 10/8 = 1.125."""
    results = rows(16.9, added=9.9) + rows(17.1, added=10.1) + rows(7.9, 8.1, role="native")
    study = api.post(
        "studies/",
        method="PB",
        kind="spike-representativeness",
        reference_material=lead["crm"],
        measurements=results,
        options={"u_added": 0},
    )
    u_estimate = 1.125 * math.hypot(0.1 / 9, 0.1 * 17 / 72, 0.04)
    assert study["findings"][0]["result"]["u"] == pytest.approx(math.hypot(0.0625, u_estimate))
    (budget,) = api.post(f"methods/{lead['method']}/make-budgets/")
    assert budget["components_used"][1]["u"] == pytest.approx(math.hypot(0.05, 0.0625, u_estimate))


WEIGHTED = {
    "kind": "recovery-weighted",
    "options": {"u_reference": 0},
    "measurements": [
        {"analyte": "lead", "sample": name, "added": 5, "mean": 4, "sd": 0.16, "n": 4}
        for name in "AB"
    ],
}
# RSD 4 %, and u_T/R = 0.016/0.8 = 2 %.
U_RELATIVE = 2 * math.hypot(0.04, 0.02)


def test_mateos_from_the_study_to_evaluated_results(api, lead, instead, approve):
    controls = rows(4.1, sample="C1", added=5) + rows(4.7, sample="C2", added=5)
    check = {"kind": "compatibility", "measurements": controls, "options": {"u_reference": 0}}
    found = instead(WEIGHTED, check, precision=False, approach="mateos", corrected=True)
    checked = [row for table in found["tables"] for row in table["rows"] if row[0] in ("C1", "C2")]
    assert [row[-1] for row in checked] == [True, False]
    assert "incompatible_controls" in found["codes"]
    assert "Up to 5 mg/kg it stays at 0.224 mg/kg" in found["pdf"]
    approve(lead["budget"])
    results = [{"method": "PB", "analyte": "lead", "value": value} for value in (0.7, 0.8, 4, 8)]
    answers = api.post("results/evaluate/", results=results)["results"]
    assert [a["U"] for a in answers] == [None, *(pytest.approx(U_RELATIVE * y) for y in (5, 5, 10))]
    ranges = api.get(f"budgets/{lead['budget']}/ranges/")
    assert (ranges[0]["errorvalue"].endswith("%"), ranges[-1]["errorvalue"].endswith("%")) == (
        False,
        True,
    )


def test_mateos_never_drops_an_uncorrected_bias(instead):
    found = instead(WEIGHTED, precision=False, approach="mateos")
    assert found["u_r"] == pytest.approx(math.hypot(0.1, 0.016))
    assert "absolute_precision" in instead(WEIGHTED, approach="mateos")["codes"]
