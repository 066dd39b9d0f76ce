"""Budgets from control samples, Nordtest, pooled calibrations and models, through the API."""

import math
import re

import pytest

from labuncert.jobs.running import run
from tests.calc.calibration.simulated import simulated_series
from tests.support import pdf_text


def evaluated(api, ref, analyte, **row):
    rows = [{"method": ref, "analyte": analyte, **row}]
    return api.post("results/evaluate/", results=rows)["results"][0]


def test_each_approach_has_an_example_that_gives_the_published_figure(api, examples, approve):
    assert evaluated(api, "QC-LCS", "the analyte", value=10)["text"] == "20 ± 12 ppb"
    assert evaluated(api, "QC-LCS", "the analyte", value=0.5)["status"] == "below_loq"
    nordtest = evaluated(api, "QC-NORDTEST", "ammonium nitrogen", value=100)
    assert nordtest["U"] == pytest.approx(6.39, abs=0.005)
    budgets = {b["method"]: b for b in api.rows("budgets/")}
    # Eurachem A1: the root sum of squares of its published contributions.
    u = math.hypot(0.49995, 0.0578967, 0.40935, 0.20054, 0.486284)
    assert budgets["MODEL-A1"]["result"]["levels"][0]["u"] == pytest.approx(u, abs=1e-5)
    controls = pdf_text(api.get(f"budgets/{budgets['QC-LCS']['id']}/proforma.pdf"))
    assert "0.8 ppb" not in controls.replace("\xa0", " ")  # a limit of a recovery is in per cent
    for ref, words in [
        ("QC-LCS", "Georgian"),
        ("QC-NORDTEST", "Nordtest"),
        ("CAL-SIMULATED", "SIMULATED"),
        ("MODEL-A1", "JCGM"),
    ]:
        assert words in pdf_text(api.get(f"budgets/{budgets[ref]['id']}/proforma.pdf"))


@pytest.fixture
def method(api):
    analyte = {"name": "X", "unit": "µg/L", "loq": 1, "range_low": 1, "range_high": 100}
    api.post("methods/", ref="M", title="M", matrices=["water"], analytes=[analyte])


@pytest.fixture
def from_controls(api, method, approve):
    def made(correction):
        limits = {"as_recovery": True, "mean": 0.5, "lcl": 0.2, "ucl": 0.8}
        api.post("control-charts/", method="M", analyte="X", material="LCS", **limits)
        api.post("studies/", method="M", kind="control-samples", options={"correction": correction})
        budget = api.post("budgets/", method="M", analyte="X", k=3, corrected=correction != "none")
        approve(budget["id"])

    return made


def test_a_batchs_own_control_corrects_its_results(api, from_controls):
    from_controls("batch")
    assert "batch_recovery" in evaluated(api, "M", "X", value=10)["message"]
    found = evaluated(api, "M", "X", value=10, batch_recovery=0.4)
    direct = api.post(
        "calculate/control-interval/",
        **{"value": 10, "mean_recovery": 0.5, "sd_recovery": 0.1, "k": 3},
        **{"correction": "batch", "batch_recovery": 0.4},
    )["result"]
    assert (found["value"], found["U"]) == pytest.approx((25, direct["U"]))


@pytest.mark.parametrize(
    ("row", "flag", "decision"),
    [
        ({"value": 10, "upper": 5000}, "J", "pass"),
        ({"value": 10, "upper": 50}, "R", None),
        ({"value": "<1", "upper": 1}, "R", None),
        ({"value": 10}, None, None),
    ],
)
def test_a_failed_control_flags_the_result(api, from_controls, row, flag, decision):
    from_controls("mean")
    found = evaluated(api, "M", "X", batch_recovery=0.1, **row)
    assert (found["batch_control"], found.get("flag"), found.get("decision")) == (
        "low",
        flag,
        decision,
    )
    assert "probability" not in found


def test_the_flag_is_by_the_chart_of_the_results_own_range(api, method, approve):
    for name, mean, low, high in (("High", 1.0, 10, 100), ("Low", 0.6, 1, 10)):
        limits = {"as_recovery": True, "mean": mean, "sd": 0.05}
        api.post("control-charts/", method="M", analyte="X", material=name, **limits)
        given = {"kind": "control-samples", "options": {"material": name}}
        study = api.post("studies/", method="M", name=name, **given)["id"]
        scope = {"range_low": low, "range_high": high, "components": [{"study": study}]}
        approve(api.post("budgets/", method="M", analyte="X", name=name, **scope)["id"])
    flags = [evaluated(api, "M", "X", value=v, batch_recovery=0.6, upper=v + 1) for v in (5, 50)]
    assert [found["flag"] for found in flags] == [None, "R"]


def test_a_correction_does_not_lift_a_result_over_the_loq(api, from_controls):
    from_controls("mean")
    for value in (0.6, "0.6"):  # both roads
        assert evaluated(api, "M", "X", value=value)["text"] == "< 2 µg/L"
    assert evaluated(api, "M", "X", value=1.0)["value"] == 2
    assert "not corrected" in evaluated(api, "M", "X", value="<1")["message"]


def test_the_budget_and_its_study_must_agree_on_correcting(api, method):
    api.post(
        "control-charts/", method="M", analyte="X", material="L", as_recovery=True, mean=1, sd=0.1
    )
    api.post("studies/", method="M", kind="control-samples", options={"correction": "batch"})
    budget = api.post("budgets/", method="M", analyte="X")
    url = f"budgets/{budget['id']}/"
    assert "unknown_dof" in [warning["code"] for warning in budget["warnings"]]
    assert re.search(r"Correction applied\?.{0,80}Yes", pdf_text(api.get(url + "proforma.pdf")))
    assert api.patch(url, corrected=False)["faults"][0]["code"] == "not_corrected"
    api.patch(f"methods/{api.rows('methods/')[0]['id']}/", empirical=True)
    assert api.get(url)["faults"][0]["code"] == "empirical_corrected"


def nordtest_level(api, rows, **options):
    rows = [{"analyte": "X", **row} for row in rows]
    options = {"rsd": 0.02, "n": 61, **options}
    api.post("studies/", method="M", kind="nordtest", options=options, measurements=rows)
    return api.post("budgets/", method="M", analyte="X", levels=[2])["result"]["levels"][0]


def test_duplicates_under_the_boundary_add_to_the_control(api, method):
    exact = [{"role": "recovery", "value": 1}] * 6
    pairs = [{"role": "result", "value": 5, "second": 5 + 1.128}] * 2  # s_low = 1
    level = nordtest_level(api, exact + pairs, u_spike=0, boundary=10)
    assert level["u"] == pytest.approx(math.hypot(0.02 * 10, 1), rel=5e-4)
    assert level["dof"] < 2.2  # two pairs give at most 2, and the control's share is 4 %


def test_one_crms_few_results_count_in_the_degrees_of_freedom(api, method):
    crm = {"role": "crm", "added": 10, "u_reference": 0, "mean": 10, "sd": 0.6, "n": 3}
    rw, spread = 0.02**2, 0.06**2 / 3
    wanted = (rw + spread) ** 2 / (rw**2 / 60 + spread**2 / 2)
    assert nordtest_level(api, [crm])["dof"] == pytest.approx(wanted)


def test_a_lines_u_follows_the_level_and_stops_at_its_standards(api, method):
    x, y = [1, 2, 3, 4, 5], [1.1, 1.8, 3.0, 4.2, 4.9]  # slope 1, s² = 0.1/3, Sxx = 10
    rows = [{"setting": a, "value": b} for a, b in zip(x, y, strict=True)]
    rows = [{"analyte": "X", **row} for row in [*rows, {"role": "reading", "value": 3}]]
    api.post("studies/", method="M", kind="calibration-line", measurements=rows)
    budget = api.post("budgets/", method="M", analyte="X", approach="bottom-up")
    assert budget["faults"][0]["code"] == "outside_calibration"
    for level in api.patch(f"budgets/{budget['id']}/", range_high=5)["result"]["levels"]:
        wanted = math.sqrt(0.1 / 3 * (1 + 1 / 5 + (level["level"] - 3) ** 2 / 10))
        assert (level["u"], level["dof"]) == pytest.approx((wanted, 3))


def test_nordtest_is_absolute_below_its_boundary(api, method, approve):
    spikes = [
        {"analyte": "X", "role": "recovery", "value": value}
        for value in (0.95, 0.98, 0.97, 0.96, 0.99, 0.96)
    ]
    options = {"rsd": 0.02, "n": 60, "u_spike": 0.00971, "boundary": 10}
    api.post("studies/", method="M", kind="nordtest", options=options, measurements=spikes)
    approve(api.post("budgets/", method="M", analyte="X")["id"])
    relative = 2 * math.hypot(0.02, 0.03574)
    found = [evaluated(api, "M", "X", value=value)["U"] for value in (2, 10, 50)]
    assert found == pytest.approx([10 * relative, 10 * relative, 50 * relative], rel=1e-4)


def test_a_pooled_calibration_budget_is_andersens_equation_4(api, approve):
    api.post(
        "methods/", ref="M", title="M", matrices=["w"], analytes=[{"name": "X", "unit": "µg/L"}]
    )
    data = simulated_series()
    rows = [{"batch": p["series"], "setting": p["x"], "value": p["y"]} for p in data["points"]]
    rows += [{"role": "blank", "value": value} for value in data["blanks"]]
    rows = [row | {"analyte": "X"} for row in rows]
    study = api.post("studies/", method="M", kind="pooled-calibration", measurements=rows)
    fit = study["findings"][0]["result"]
    approve(api.post("budgets/", method="M", analyte="X")["id"])
    x = 100
    parts = fit["a"] * x + fit["b"], fit["s_intercept"], x * fit["s_slope"]
    wanted = 2 * math.hypot(*parts) / (math.sqrt(2) * fit["slope"])
    assert evaluated(api, "M", "X", value=x)["U"] == pytest.approx(wanted)
    for level in api.rows("budgets/")[0]["result"]["levels"]:
        assert level["dof"] == pytest.approx(fit["series"] - 1)
    assert evaluated(api, "M", "X", value=2 * fit["ula"])["status"] == "out_of_scope"


def test_a_series_is_one_however_it_is_spelt(api, lead):
    rows = [
        {"batch": ("Run {}", "run  {}")[index % 2].format(p["series"])}
        | {"analyte": "lead", "setting": p["x"], "value": p["y"]}
        for index, p in enumerate(simulated_series(series=5)["points"])
    ]
    study = api.post("studies/", method="PB", kind="pooled-calibration", measurements=rows)
    assert study["findings"][0]["result"]["series"] == 5


MODEL = {
    "equation": "m / V",
    "inputs": {"m": {"value": 10, "uncertainty": 0.3}, "V": {"value": 1, "uncertainty": 0.04}},
}


def test_a_model_is_one_component_of_a_validation_budget(api, lead):
    api.post("studies/", method="PB", kind="model", options=MODEL)
    api.post(f"methods/{lead['method']}/make-budgets/")
    level = api.get(f"budgets/{lead['budget']}/")["result"]["levels"][0]
    assert level["u"] == pytest.approx(math.hypot(0.625, 10 * 0.05))


def test_an_absolute_model_warns_far_from_its_value(api, method):
    api.post("studies/", method="M", kind="model", options=MODEL | {"basis": "absolute"})
    budget = api.post("budgets/", method="M", analyte="X")
    narrow = api.patch(f"budgets/{budget['id']}/", range_low=5, range_high=20)
    codes = [[warning["code"] for warning in one["warnings"]] for one in (budget, narrow)]
    assert ["range_beyond_studies" in own for own in codes] == [True, False]


def test_a_stock_solutions_model_does_not_give_the_range(api):
    api.post("methods/", ref="M", title="M", analytes=[{"name": "X", "unit": "µg/L", "loq": 1}])
    api.post(
        "control-charts/", method="M", analyte="X", material="L", as_recovery=True, mean=1, sd=0.1
    )
    api.post("studies/", method="M", kind="control-samples")
    api.post("studies/", method="M", kind="model", options=MODEL)
    budget = api.post("budgets/", method="M", analyte="X")
    assert [fault["code"] for fault in budget["faults"]] == ["no_range"]


def test_a_stored_run_keeps_its_seed_and_holds_for_its_inputs_alone(api, method):
    study = api.post("studies/", method="M", kind="model", options=MODEL | {"trials": 20_000})
    url = f"studies/{study['id']}/"
    assert api.post(url + "simulate/")["state"] == "done"
    direct = api.post("calculate/model/", **MODEL, trials=20_000, seed=study["options"]["seed"])
    assert api.get(url)["findings"][0]["result"]["monte_carlo"] == direct["result"]["monte_carlo"]
    changed = api.patch(url, options=study["options"] | {"equation": "m * V"})["findings"][0]
    assert changed["result"]["monte_carlo"] is None
    assert "monte_carlo_pending" in [warning["code"] for warning in changed["warnings"]]


def test_a_long_run_is_a_job_that_can_be_cancelled(api, method):
    options = MODEL | {"trials": 10**7, "correlations": [["m", "V", 0.5]]}
    study = api.post("studies/", method="M", kind="model", options=options)
    job = api.post(f"studies/{study['id']}/simulate/")
    assert api.post(f"jobs/{job['id']}/cancel/")["state"] == "cancelled"
    run(job["id"])
    assert api.get(f"studies/{study['id']}/")["findings"][0]["result"]["monte_carlo"] is None


def test_a_stored_model_is_refused_at_its_equation(api, method):
    body = {"method": "M", "kind": "model", "options": MODEL | {"equation": "m / (V - 1)"}}
    assert "zero" in api.refused("post", "studies/", body)["options.equation"]


def test_a_budget_in_a_mass_fraction_is_set_beside_horwitz(api, lead):
    assert "Horwitz" in pdf_text(api.get(f"budgets/{lead['budget']}/proforma.pdf"))
