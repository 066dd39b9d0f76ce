"""Budgets from control samples, Nordtest, pooled calibrations and models, through the API."""

import math

import pytest

from labuncert.calc.calibration.simulate import simulated_series
from labuncert.jobs.running import run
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


@pytest.mark.parametrize(("limit", "flag"), [(5000, "J"), (50, "R")])
def test_a_failed_control_flags_the_result(api, from_controls, limit, flag):
    from_controls("mean")
    assert evaluated(api, "M", "X", value=10, batch_recovery=0.1, upper=limit)["flag"] == flag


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
    assert evaluated(api, "M", "X", value=2 * fit["ula"])["status"] == "out_of_scope"


MODEL = {
    "equation": "m / V",
    "inputs": {"m": {"value": 10, "uncertainty": 0.3}, "V": {"value": 1, "uncertainty": 0.04}},
}


def test_a_model_is_one_component_of_a_validation_budget(api, lead):
    api.post("studies/", method="PB", kind="model", options=MODEL)
    api.post(f"methods/{lead['method']}/make-budgets/")
    level = api.get(f"budgets/{lead['budget']}/")["result"]["levels"][0]
    assert level["u"] == pytest.approx(math.hypot(0.625, 10 * 0.05))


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
