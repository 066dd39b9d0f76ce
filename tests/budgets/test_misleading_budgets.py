"""Budgets and results that release 0.1.0 got wrong, each with its right value.

Unless a test says otherwise, the RSD is 3 % and a CRM of 10.0 ± 0.2 is analysed ten times.
"""

from math import hypot, sqrt
from statistics import mean, stdev

import pytest
from scipy import stats

from tests.budgets.laboratory import by_day, codes, doubts, expanded, failing, message, values
from tests.calc.calibration.simulated import simulated_series
from tests.support import pdf_text, printed

U_CRM = hypot(0.03 / sqrt(10), 0.01)  # u(R̄m)/R̄m
MATRICES = {"Liver": 0.70, "Kidney": 0.72, "Muscle": 0.74, "Fat": 0.71}
each_equations = pytest.mark.parametrize("equations", ["published", "amended"])


def cautions(answer):
    return {caution["code"] for caution in answer.get("cautions", [])}


@each_equations
def test_01_matrices_that_recover_far_less_than_the_crm(one_lab, equations):
    lab = one_lab
    lab.precision(), lab.crm(0.998), lab.matrices(**MATRICES)
    budget = lab.budget(equations=equations)
    assert "matrices_differ" in doubts(budget)
    assert all(name in message(budget, "matrices_differ") for name in MATRICES)
    lab.approve()
    answer = lab.evaluate(8.6, upper=10)
    assert "matrices_differ" in cautions(answer)
    assert answer["probability"] < 0.005  # 8.6/0.7175 is 11.99, with a u of 0.48

    recovery, sd = mean(MATRICES.values()), stdev(MATRICES.values())
    if equations == "published":
        assert expanded(budget) == printed("0.74")
        assert failing(budget) >= set(MATRICES)
    else:
        u_corrected = 8.6 / recovery * hypot(0.03, sd / recovery, sd / 2 / recovery)
        assert answer["U"] == pytest.approx(2 * u_corrected + 8.6 / recovery - 8.6)
        assert budget["own_data"]["holds"]


@each_equations
def test_02_a_correction_that_the_matrices_do_not_need(one_lab, equations):
    lab = one_lab
    lab.precision(), lab.crm(0.8), lab.matrices(Milk=0.97, Egg=0.985, Honey=1.0)
    assert "matrices_differ" in doubts(lab.budget(equations=equations, corrected=True))
    lab.approve()
    answer = lab.evaluate(7.0)
    assert answer["value"] == pytest.approx(8.75)
    assert (answer["value"] - answer["U"] < 7.0 / 0.985) is (equations == "amended")


@each_equations
def test_03_a_decision_allows_for_an_uncorrected_bias(one_lab, equations):
    lab = one_lab
    lab.precision(), lab.crm(0.7)
    budget = lab.budget(equations=equations)
    lab.approve()
    answer = lab.evaluate(7.5, upper=10)
    best, relative = 7.5 / 0.7, hypot(0.03, U_CRM)
    dof = relative**4 / (0.03**4 / 9 + (0.03**2 / 10) ** 2 / 9)
    assert answer["decision"] == "pass"  # the stated rule goes by y and U
    assert answer["probability"] == pytest.approx(stats.t.cdf((10 - best) / (best * relative), dof))
    assert 0.02 < answer["probability"] < 0.04  # 0.022 if the distribution were normal
    if equations == "published":
        assert answer["U"] == pytest.approx(2 * 7.5 * hypot(0.03, 0.15, 0.7 * U_CRM))
        assert "coverage_uncorrected_bias" in cautions(answer)
    else:
        assert answer["U"] == pytest.approx(2 * best * relative + best - 7.5)
        assert answer["u"] == pytest.approx(answer["U"] / 2)
        assert (doubts(budget), cautions(answer)) == (set(), set())


DAILY_MEANS = [8.5, 10, 11.5, 9.2, 10.8]


@pytest.mark.parametrize("labels", [{"sample": "S"}, {}])
def test_04_daily_summaries_of_one_sample(new_lab, labels):
    lab = new_lab(empirical=True)
    lab.study("precision-pooled", [{"mean": m, "sd": 0.3, "n": 4, **labels} for m in DAILY_MEANS])
    budget = lab.budget()
    assert expanded(budget) == pytest.approx(2 * sqrt(stdev(DAILY_MEANS) ** 2 + 0.75 * 0.3**2))
    assert budget["result"]["levels"][0]["text"] == "10.0 ± 2.5 mg/kg"
    assert doubts(budget) == (set() if labels else {"summaries_joined"})


@pytest.mark.parametrize(
    ("kind", "rows"),
    [
        (
            "precision-pooled",
            [{"sample": s, "batch": s, "value": v} for s in "ABC" for v in (9.9, 10, 10.1, 10.2)],
        ),
        ("precision-duplicates", [{"value": v, "second": 10} for v in values(10, 0.3)]),
    ],
)
def test_05_repeatability_as_the_only_precision(one_lab, kind, rows):
    one_lab.study(kind, rows), one_lab.crm(1, rsd=0.01)
    budget = one_lab.budget()
    assert "repeatability_only" in doubts(budget)
    assert "(repeatability)" in pdf_text(one_lab.api.get(one_lab.path + "proforma.pdf"))


def test_06_clustered_replicates(new_lab):
    lab = new_lab(empirical=True)
    days = [9.5, 9.85, 10.15, 10.5]
    lab.study(
        "precision-pooled",
        [{"batch": str(m), "value": m + d} for m in days for d in (-0.15, 0, 0.15)],
    )
    (level,) = lab.budget(k="t")["result"]["levels"]
    assert (level["dof"], level["U"]) == (printed("3.5"), printed("1.30"))


def test_07_an_empirical_methods_crm_check(new_lab):
    lab = new_lab(empirical=True)
    lab.precision(0.015), lab.crm(0.85, rsd=0.015)
    published = lab.budget(levels=[8.5])
    assert expanded(published, 8.5) == pytest.approx(0.255)
    assert "recovery_set_aside" in doubts(published)
    amended = lab.change(equations="amended")
    assert expanded(amended, 8.5) == pytest.approx(
        2 * 10 * hypot(0.015, 0.015 / sqrt(10), 0.01) + 1.5
    )
    assert (doubts(amended), amended["own_data"]["holds"]) == (set(), True)


@each_equations
def test_08_two_crms(one_lab, equations):
    lab = one_lab
    precision, first, second = lab.precision(), lab.crm(0.996), lab.crm(0.8, code="C2")
    both = lab.budget(equations=equations)
    variance = stdev([0.996, 0.8]) ** 2
    between = sqrt(variance - mean([(0.996 * U_CRM) ** 2, (0.8 * U_CRM) ** 2]))
    assert expanded(both) == pytest.approx(20 * hypot(0.03, sqrt(variance / 2), between / 0.898))
    assert both["own_data"]["holds"]
    components = [{"study": study["id"]} for study in (precision, first)]
    one = lab.change(components=[*components, {"study": second["id"], "left_out": "Too low"}])
    assert (doubts(one), failing(one) - {"10 mg/kg"}) == ({"own_data_not_covered"}, {"CRM: C2"})


def test_09_mateos_with_matrices_that_differ(one_lab):
    recoveries = {"A": 0.92, "B": 0.89, "C": 0.78, "D": 0.80}
    rows = [
        {"matrix": name, "added": 10, "mean": 10 * r, "sd": 0.5 * r, "n": 10}
        for name, r in recoveries.items()
    ]
    one_lab.study("recovery-weighted", rows, u_reference=0.015)
    published = one_lab.budget(corrected=True)
    assert (expanded(published), "amended_equations" in doubts(published)) == (printed("1.1"), True)
    amended = one_lab.change(equations="amended")
    spread = stdev(recoveries.values()) / amended["corrected_by"]
    assert expanded(amended) == pytest.approx(hypot(expanded(published), 20 * spread))
    assert doubts(amended) == set()
    # The published equations take u(Rs) from a study of its own, and do not divide it.
    one_lab.matrices(**recoveries)
    one_lab.api.post(f"methods/{one_lab.id}/make-budgets/")
    assert expanded(one_lab.change(equations="published")) == pytest.approx(
        hypot(expanded(published), 20 * stdev(recoveries.values()))
    )


def test_10_u_rs_is_divided_by_the_mean_recovery(one_lab):
    lab = one_lab
    lab.precision(), lab.crm(0.5), lab.matrices(A=0.40, B=0.45, C=0.50, D=0.55, E=0.60)
    published = lab.budget(corrected=True)
    assert (expanded(published), "amended_equations" in doubts(published)) == (printed("1.7"), True)
    assert expanded(lab.change(equations="amended")) == printed("3.2")


def spiked_crm(lab):
    """Native analyte gives 70 %, and a spike 100 %."""
    rows = by_day(values(17, 0.51), added=10) + by_day(values(7, 0.21), role="native")
    lab.study("spike-representativeness", rows, "Rrep", lab.material("Other", 10, 0.1), u_added=0)


def test_11_a_spike_that_recovers_more_than_native_analyte(one_lab):
    lab = one_lab
    lab.precision(), spiked_crm(lab)
    lab.study(
        "recovery-portions", [{"added": 10, "value": v} for v in values(10, 0.3)], u_added=0.01
    )
    published = lab.budget(levels=[7])
    assert expanded(published, 7) == printed("3.1")
    assert "spike_not_representative" in doubts(published)
    u_ratio = hypot(0.51 / sqrt(10) / 10, 0.21 / sqrt(10) * 17 / 70, 0.01)
    wanted = 2 * 10 * hypot(0.03, U_CRM, u_ratio) + 3
    assert expanded(lab.change(equations="amended"), 7) == pytest.approx(wanted)


def test_12_rrep_beside_a_representative_crm(one_lab):
    lab = one_lab
    lab.precision(), lab.crm(1), spiked_crm(lab)
    published = lab.budget()
    assert expanded(published) == printed("4.4")
    assert "representativeness_not_applicable" in doubts(published)
    assert expanded(lab.change(equations="amended")) == pytest.approx(20 * hypot(0.03, U_CRM))
    assert "Not applicable: the mean" in pdf_text(lab.api.get(lab.path + "proforma.pdf"))


@pytest.mark.parametrize("kind", ["nordtest", "control-samples"])
def test_13_a_boundary_acts_and_a_far_range_is_doubted(new_lab, kind):
    lab = new_lab(range_low=0.05, range_high=400)
    lab.chart(reference=200, mean=200, sd=8, n=30)
    crm = {"role": "crm", "added": 200, "u_reference": 2, "mean": 201, "sd": 8, "n": 10}
    lab.study(kind, [crm] if kind == "nordtest" else [])
    budget = lab.budget(boundary=1, levels=[0.05, 1, 2])
    assert "precision_extrapolated" in doubts(budget)
    assert expanded(budget, 0.05) == expanded(budget, 1) == pytest.approx(expanded(budget, 2) / 2)
    assert doubts(lab.change(boundary=20)) == set()


def test_14_a_crm_far_from_the_range(new_lab):
    lab = new_lab(range_low=0.05, range_high=0.1)
    lab.precision(level=0.07), lab.crm(1, value=500)
    assert "500 mg/kg" in message(lab.budget(levels=[]), "recovery_beyond_range")


@pytest.mark.parametrize("blank", [-0.001, 0.001])
def test_15_a_negative_blank_hides_no_warning(new_lab, blank):
    lab = new_lab(empirical=True, range_low=0, range_high=1000)
    rows = by_day(values(blank, 0.005), sample="Blank") + by_day(values(0.1, 0.005), sample="Low")
    lab.study("precision-pooled", rows, basis="absolute")
    assert {"range_beyond_studies", "precision_extrapolated"} <= codes(lab.budget())


def test_16_pooled_calibrations_with_a_crm_that_recovers_70(new_lab):
    lab = new_lab(range_low=None, range_high=None)
    points = simulated_series()["points"]
    rows = [{"batch": p["series"], "setting": p["x"], "value": p["y"]} for p in points]
    lab.study("pooled-calibration", rows), lab.crm(0.7, value=100)
    assert "recovery_set_aside" in doubts(lab.budget(approach="pooled-calibration", levels=[]))
    lab.approve()
    assert lab.evaluate(75, upper=95)["probability"] < 0.1  # 75/0.7 is 107


@pytest.mark.parametrize("unit", ["log10 CFU/{}", "lg KBE/{}", "CFU/{} (log₁₀)", "logCFU/{}"])
def test_17_a_logarithm_is_not_scaled(new_lab, unit):
    lab = new_lab(empirical=True, unit=unit.format("mL"))
    lab.precision(0.015, basis="absolute")
    lab.budget(), lab.approve()
    assert lab.evaluate(6, unit=unit.format("100 mL"))["status"] == "invalid"
    assert lab.evaluate(6, unit=unit.format("ml"))["U"] == pytest.approx(0.30)


@pytest.mark.parametrize("k", ["t", 2])
def test_18_few_degrees_of_freedom(new_lab, k):
    lab = new_lab(empirical=True)
    lab.study("precision-stated", u=0.5, basis="absolute", dof=3, level=10, reference="Report")
    lab.budget(k=k), lab.approve()
    assert lab.evaluate(10, upper=11.2)["probability"] == printed("0.952")


def test_19_a_source_that_is_counted_twice(one_lab):
    lab = one_lab
    lab.precision(), lab.crm(1)
    factors = [{"name": "Heat", "tested_change": 10, "routine_change": 4}]
    design = lab.api.post("ruggedness-designs/", method="M", name="D", factors=factors)["id"]
    runs = [{"value": value} for value in values(10, 0.2)[:8]]
    lab.study("ruggedness", runs, "Rugged", {"design": design}, sd=0.2, dof=9)
    lab.study("other-source", name="Purity", value=1, uncertainty=0.01)
    studies = lab.budget()["components"]
    assert {"entered_twice", "named_twice"}.isdisjoint(codes(lab.api.get(lab.path)))
    for name in ("purity", "Heat", "Precision"):
        stated = {"name": name, "value": 1, "uncertainty": 0.01}
        found = lab.change(components=[*({"study": one["study"]} for one in studies), stated])
        assert name.lower() in message(found, "named_twice").lower()
    lab.study("ruggedness", runs, "Rugged again", {"design": design}, sd=0.2, dof=9)
    (budget,) = lab.api.post(f"methods/{lab.id}/make-budgets/")
    assert doubts(budget) == {"entered_twice"}


def test_20_a_field_that_is_not_used_is_said_so(one_lab):
    one_lab.precision(), one_lab.crm(1), one_lab.budget(), one_lab.approve()
    assert "cautions" not in one_lab.evaluate(5.0)
    assert cautions(one_lab.evaluate(5, batch_recovery=0.5)) == {"batch_recovery_not_used"}
    assert cautions(one_lab.evaluate(5, already_corrected=True)) == {"already_corrected_not_used"}


def test_21_the_range_is_of_corrected_values(new_lab):
    lab = new_lab(range_low=None, range_high=None)
    rows = by_day(values(6, 0.2), sample="Low") + by_day(values(60, 2), sample="High")
    lab.study("precision-pooled", rows), lab.crm(0.6, value=50)
    lab.budget(corrected=True), lab.approve()
    assert [lab.evaluate(v)["status"] for v in (5.9, 6, 60, 61)] == [
        "out_of_scope",
        "ok",
        "ok",
        "out_of_scope",
    ]


def test_21_spikes_give_their_nominal_level(new_lab):
    lab = new_lab(range_low=None, range_high=None)
    rows = [
        {"added": added, "mean": found, "sd": found / 20, "n": 10}
        for added, found in ((10, 6.2), (100, 58))
    ]
    lab.study("recovery-weighted", rows, u_reference=0.01)
    levels = lab.budget(corrected=True, levels=[])["result"]["levels"]
    assert (levels[0]["level"], levels[-1]["level"]) == (10, 100)


def test_22_a_standard_uncertainty_has_no_plus_or_minus(new_lab):
    lab = new_lab(empirical=True)
    lab.precision()
    text = "10.00 mg/kg with a standard uncertainty of 0.30 mg/kg"
    assert lab.budget(k=1)["result"]["levels"][0]["text"] == text
    lab.approve()
    assert [lab.evaluate(value)["text"] for value in (10.0, "10")] == [text, text]


@pytest.mark.parametrize(
    "names", [("Precision", "Volume"), ("precision", "Volume"), ("Volume", "Precision")]
)
def test_23_no_verdict_depends_on_a_name_or_an_order(one_lab, names):
    one_lab.chart(values(10, 0.27) * 3, reference=10)
    sizes = {"precision": 0.01, "volume": 0.04}
    components = [{"name": name, "value": 1, "uncertainty": sizes[name.lower()]} for name in names]
    one_lab.budget(approach="bottom-up", components=components), one_lab.approve()
    assert one_lab.api.get(one_lab.path)["watch"]["status"] == "holds"
