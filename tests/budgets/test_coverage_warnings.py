"""Budgets like the rows under 93 % in docs/validation.md are warned, and sound ones are not."""

import numpy as np
import pytest

from benchmarks import coverage, validations
from labuncert.budgets.draft.coverage import WARNINGS
from tests.support import pdf_text


def warned(budget):
    assert budget["faults"] == []
    return {w["code"]: w["message"] for w in budget["warnings"] if w["code"] in WARNINGS}


def summarise(api, study, mean, sd, n):
    rows = [{"analyte": "lead", "mean": mean, "sd": sd, "n": n}]
    api.patch(f"studies/{study}/", measurements=rows, reason="Repeated")


@pytest.fixture
def path(lead):
    return f"budgets/{lead['budget']}/"


@pytest.mark.parametrize("k", [2, "t"])
def test_a_significant_bias_left_uncorrected(api, path, k):
    assert warned(api.patch(path, k=k)) == {}
    found = warned(api.patch(path, corrected=False))
    assert list(found) == ["coverage_uncorrected_bias"]
    assert "Correct results for recovery" in found["coverage_uncorrected_bias"]
    assert "centred on the biased result" in pdf_text(api.get(path + "proforma.pdf"))


@pytest.mark.parametrize(("mean", "codes"), [(9.8, []), (9.7, ["coverage_ignored_bias"])])
def test_a_bias_that_the_test_lets_pass(api, lead, path, mean, codes):
    """At 20 mg/kg u is near 0.98, and the bias is 0.41 or 0.62."""
    summarise(api, lead["recovery"], mean, 0.96, 16)
    assert list(warned(api.patch(path, corrected=False))) == codes
    assert warned(api.patch(path, corrected=True)) == {}


def test_a_thin_precision_is_warned_even_where_it_looks_negligible(api, lead, path):
    summarise(api, lead["precision"], 10, 0.01, 9)
    found = warned(api.get(path))
    assert list(found) == ["coverage_thin_precision"]
    assert "use Student's t" in found["coverage_thin_precision"]
    assert warned(api.patch(path, k="t")) == {}
    summarise(api, lead["precision"], 10, 0.01, 10)
    assert warned(api.patch(path, k=2)) == {}


@pytest.fixture
def lab():
    return validations.Laboratory(np.random.default_rng(1), 0.9, 0.04, 0.02, 0.01)


@pytest.mark.parametrize("correction", ["none", "mean", "batch"])
def test_control_samples_alone(lab, correction):
    uses = validations.control_samples(lab, 30, correction)
    draft = validations.drafted(
        uses, approach="control-samples", coverage=None, corrected=correction != "none"
    )
    (caution,) = [caution for caution in draft.cautions if caution.code in WARNINGS]
    assert "Use the Nordtest approach" in caution.message
    assert ("any bias" in caution.message) == (correction == "none")


@pytest.mark.parametrize(("n", "codes"), [(4, {"coverage_thin_precision"}), (10, set())])
def test_nordtest(lab, n, codes):
    draft = validations.drafted(validations.nordtest_crm(lab, n), approach="nordtest")
    assert {caution.code for caution in draft.cautions} & WARNINGS == codes


@pytest.mark.parametrize(
    "choices", [{"corrected": False, "k": 2}, {"corrected": True, "k": "t"}], ids=str
)
def test_the_simulation_drafts_the_budget_that_the_api_does(api, lead, path, lab, choices):
    crm = validations.crm_study(lab, 4)
    uses = validations.validation(lab, 4, crm)
    precision, _, spread = (use.finding for use in uses)
    steps = {step.symbol: step.value for step in crm.outcome.working.steps}
    summarise(api, lead["recovery"], steps["C̄_obs"], steps["s_obs"], 4)
    value = {"analyte": "lead", "unit": "mg/kg", "value": steps["C_CRM"], "uncertainty": 0.1}
    api.patch(f"reference-materials/{lead['crm']}/", values=[value])
    summarise(api, lead["precision"], 1, precision.terms[0].u, 4)
    api.patch(f"studies/{lead['precision']}/", options={"basis": "relative"})
    recoveries = spread.outcome.working.charts[0].series[0].y
    rows = [{"analyte": "lead", "role": "recovery", "value": r} for r in recoveries]
    api.post("studies/", method="PB", kind="recovery-spread", measurements=rows)
    api.post(f"methods/{lead['method']}/make-budgets/")

    stored = api.patch(path, **choices)["result"]["levels"][0]["U"]
    k = coverage.FACTORS[str(choices["k"])]
    draft = validations.drafted(uses, corrected=choices["corrected"], coverage=k)
    assert draft.rule.expanded(10) == pytest.approx(stored, rel=1e-12)


def test_the_simulation_finds_the_coverage_that_theory_gives():
    """With an SD of 1 %, U covers results from 1/1.02 up: 1 − Φ(0.039) of those about 0.98."""
    for recovery, expected in ((1, 0.9545), (0.98, 0.4840)):
        lab = validations.Laboratory(np.random.default_rng(1), recovery, 0.01 / recovery, 0, 0)
        uses = validations.control_samples(lab, 100_000, "none")
        draft = validations.drafted(uses, approach="control-samples")
        error = (expected * (1 - expected) / 10_000) ** 0.5
        assert validations.share_covered(lab, draft, 10_000) == pytest.approx(
            expected, abs=4 * error
        )


@pytest.mark.parametrize(
    ("row", "n"), [("VAM, not significant", 4), ("VAM, significant, not corrected", 30)]
)
def test_every_simulated_budget_of_a_weak_row_is_warned(row, n):
    assert coverage.measure(row, n, validations=60, seed=3)["2"].warned.all()
