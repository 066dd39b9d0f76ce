"""The arithmetic of each approach, in round figures that can be followed by hand."""

import math

import pytest
from scipy import stats

from labuncert.calc.approaches import calibration, mateos, quality, vam
from labuncert.calc.approaches.terms import Term, Uncertainty, as_components
from labuncert.calc.approaches.trueness import RecoveryChoices, Trueness, expected_recovery
from labuncert.calc.budget import dof_at
from labuncert.calc.calibration.line import CalibrationLineInput, calibration_line
from labuncert.calc.calibration.pooled import PooledCalibration
from labuncert.calc.qc.reproducibility import ReproducibilityInput, within_lab_reproducibility
from labuncert.calc.recovery.mean import Recovery
from labuncert.calc.replicates import Replicates

SPREAD = Uncertainty(0.03, 4)
REPRESENTATIVE = Uncertainty(0.02, 6)
T_5 = stats.t(5).ppf(0.975)


def trueness(recovery):
    return Trueness(Recovery(recovery=recovery, u=0.04, dof=9), SPREAD, REPRESENTATIVE)


def u_and_dof(finite, infinite=0.0):
    """Welch–Satterthwaite, for a part with 9 degrees of freedom, one with ∞, Rs and Rrep."""
    variance = finite**2 + infinite**2 + 0.03**2 + 0.02**2
    return math.sqrt(variance), variance**2 / (finite**4 / 9 + 0.03**4 / 4 + 0.02**4 / 6)


@pytest.mark.parametrize(
    ("recovery", "choices", "case", "finite", "infinite"),
    [
        (0.95, {}, 1, 0.04, 0),
        (0.95, {"dof": 5}, 1, 0, 0.04 * T_5 / 1.96),
        (0.8, {"corrected": True}, 2, 0.05, 0),
        (0.8, {"corrected": True, "dof": 5}, 2, 0.05, 0),
        (0.8, {"corrected": True, "dof": 5, "widen_corrected": True}, 2, 0, 0.05 * T_5 / 1.96),
        (0.8, {}, 3, 0.04, 0.1),
        (0.8, {"dof": 5, "k": 4}, 3, 0.04, 0.05),
    ],
)
def test_the_recovery_term_by_vam(recovery, choices, case, finite, infinite):
    chosen = RecoveryChoices(**{"corrected": False, "k": 2} | choices)
    term, outcome = vam.recovery_term(trueness(recovery), chosen)
    assert (term.u, term.dof) == pytest.approx(u_and_dof(finite, infinite))
    assert outcome.result.case == case
    assert term.evaluation.startswith(f"Eq. 4.26; case {case}")


@pytest.mark.parametrize(
    ("recovery", "choices", "case", "finite", "infinite"),
    [
        # t = 2.5 is beyond Student's 2.26 for 9 degrees of freedom, and within 2.57 for 5.
        (0.9, {}, 3, 0.04, 0.05),
        (0.9, {"dof": 5}, 1, 0.04 / 0.9, 0),
        (0.8, {"corrected": True}, 2, 0.05, 0),
        (0.8, {"k": 4}, 3, 0.04, 0.05),
    ],
)
def test_the_recovery_term_by_mateos(recovery, choices, case, finite, infinite):
    chosen = RecoveryChoices(**{"corrected": False, "k": 2} | choices)
    term, outcome = mateos.recovery_term(trueness(recovery), chosen)
    assert (term.u, term.dof) == pytest.approx(u_and_dof(finite, infinite))
    assert outcome.result.case == case
    assert outcome.result.factor == (recovery if case == 2 else 1)
    assert bool(outcome.working.warnings) == (case == 3)
    shown = {step.symbol: step.value for step in outcome.working.steps}
    assert (shown["R̄_w"], shown["u_T"]) == (recovery, 0.04)
    assert shown["u(R̄_m)′"] == pytest.approx(math.hypot(finite, infinite))


@pytest.mark.parametrize("order", [1, -1])
def test_two_intervals_go_by_the_roles(order):
    terms = [
        Term("A", 0.12, "relative", None, "", role="precision"),
        Term("B", 0.04, "relative", None, "", role="recovery"),
        Term("Precision", 0.03, "relative", None, ""),
    ]
    given = {"boundary": 10, "target": 0.25, "k": 2}
    found = mateos.as_two_intervals(terms[::order], **given).result
    assert (found.u_relative, found.U_low) == pytest.approx((0.13, 2.6))
    assert found.meets_target is False


def test_a_control_is_expected_to_vary_with_its_matrix_and_its_spike():
    variance = 0.04**2 + 0.015**2 + 0.01**2
    dof = variance**2 / (0.04**4 / 9 + 0.015**4 / 4 + 0.01**4 / 6)
    assert expected_recovery(trueness(0.5)) == pytest.approx((0.5, math.sqrt(variance), dof))


@pytest.mark.parametrize(
    ("correction", "u", "divisor"),
    [("none", 0.1, 1), ("mean", 0.2, 0.5), ("batch", 0.2 * math.sqrt(2), 0.5)],
)
@pytest.mark.parametrize(("n", "u_mean", "dof"), [(25, 0.02, 24), (None, 0, None)])
def test_control_samples(correction, u, divisor, n, u_mean, dof):
    found = quality.from_control_samples(quality.Controls(0.5, 0.1, correction), n)
    assert (found.term.u, found.recovery_correction) == pytest.approx((u, divisor))
    assert (found.expected.value, found.expected.u) == pytest.approx((0.5, u_mean))
    assert found.term.dof == found.expected.dof == dof


def reproducibility():
    """A control at an RSD of 3 %, with 40 degrees of freedom."""
    control = Replicates(mean=100, sd=3, n=41)
    return within_lab_reproducibility(ReproducibilityInput(control=control))


def test_duplicates_under_the_boundary_raise_the_floor():
    # Their SD is 0.4, and the control's at the boundary is 0.3. Together that is 3 % of 50/3.
    outcome = reproducibility()
    pairs = [(5, 5 + 0.4 * 1.128), (6 + 0.4 * 1.128, 6)]
    dof = 0.5**4 / (0.3**4 / 40 + 0.4**4 / (2 * 0.88))
    assert quality.low_range(outcome, 40, pairs, 10) == pytest.approx((50 / 3, dof))
    shown = [step.value for step in outcome.working.steps[-3:]]
    assert shown == pytest.approx([0.4, 0.5, 50 / 3])
    assert outcome.working.warnings[-1].message.startswith("Under the boundary: There are 2 pairs")


def test_duplicates_that_add_nothing_leave_the_boundary_and_the_freedom():
    assert quality.low_range(reproducibility(), 3, [(5, 5), (6, 6)], 10) == (10, 40)
    assert quality.low_range(reproducibility(), 3, [], 10) == (10, 40)


def test_a_name_that_is_used_again_is_numbered():
    components = as_components([Term("Flask", 0.01, "relative", None, "")] * 3, 1, None)
    assert [component.name for component in components] == ["Flask", "Flask (2)", "Flask (3)"]


def combined(terms, level):
    return math.hypot(*(component.at(level) for component in as_components(terms, 1, None)))


@pytest.mark.parametrize("b", [0.2, 0.0, -0.2])
def test_pooled_calibrations_follow_andersens_equation_4(b):
    fit = {"slope": -2, "a": 0.1, "b": b, "s_intercept": 0.3, "s_slope": 0.05, "dof": 7}
    terms = calibration.pooled_terms(PooledCalibration.model_construct(**fit), "Fit")
    assert combined(terms, 6) == pytest.approx(math.hypot(0.6 + b, 0.3, 0.3) / math.sqrt(8))
    assert dof_at(as_components(terms, 1, None), 6) == pytest.approx(7)


@pytest.mark.parametrize("middle", [0.5, 5, -5])
def test_a_line_follows_eurachems_equation_away_from_its_middle(middle):
    # The slope is 2, Sxx is 20, and the residuals of ± 0.1 give s² = 0.04/2.
    offsets = [-3, -1, 1, 3]
    y = [2 * x + residual for x, residual in zip(offsets, (0.1, -0.1, -0.1, 0.1), strict=True)]
    given = CalibrationLineInput(x=[middle + x for x in offsets], y=y, readings=[1, 1.1])
    terms = calibration.line_terms(given, calibration_line(given).result, "Line")
    level = 7
    variance = 0.02 / 2**2 * (1 / 2 + 1 / 4 + (level - middle) ** 2 / 20)
    assert combined(terms, level) == pytest.approx(math.sqrt(variance))
