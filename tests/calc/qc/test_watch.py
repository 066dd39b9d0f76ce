import math

import numpy as np
import pytest

from labuncert.calc.qc.budget_watch import budget_watch
from labuncert.calc.qc.coverage import chance_of_outside
from labuncert.calc.qc.watch import watch
from tests.calc.qc.support import refusal, result
from tests.support import printed

BUDGET = {
    "precision": 0.03, "precision_dof": 30, "recovery": 1.0, "u_recovery": 0.01,
    "recovery_dof": 9, "U_relative": 0.064, "corrected": False,
}  # fmt: skip


def around(centre, step, n=30):
    return [centre + step * (-1) ** i for i in range(n)]


def failed(results, **changes):
    return {test.name for test in watch(results, **BUDGET | changes).tests if test.failed}


def flagged_share(runs, widening, seed):
    """Each run validates a budget afresh: an RSD from 31 results, a recovery from 10 others."""
    random, flagged = np.random.default_rng(seed), 0
    for _ in range(runs):
        study, crm = random.normal(0.9, 0.036, 31), random.normal(0.9, 0.036, 10)
        rsd, u = study.std(ddof=1) / study.mean(), crm.std(ddof=1) / math.sqrt(10)
        verdict = watch(
            random.normal(0.9, 0.036 * widening, 30).tolist(),
            precision=rsd, precision_dof=30, recovery=crm.mean(), u_recovery=u, recovery_dof=9,
            U_relative=2 * math.hypot(rsd, u / crm.mean()), corrected=True,
        )  # fmt: skip
        flagged += verdict.status == "needs review"
    return flagged / runs


def test_stable_processes_are_seldom_flagged():
    assert flagged_share(4000, 1, seed=1) <= 0.05


def test_a_doubled_sd_is_flagged():
    assert flagged_share(1000, 2, seed=2) > 0.90


def test_figures():
    found = result(budget_watch, results=around(1, 0.03), **BUDGET)
    assert (found.status, found.inside) == ("holds", 30)
    assert found.tests[0].statistic == pytest.approx(30 / 29)
    eleven = watch(around(1, 0.03, 11), **BUDGET)
    assert eleven.tests[0].critical == printed("2.51")  # F(10, 30) at 2.5 %, from tables


def test_each_test_fails_for_its_own_cause():
    assert failed(around(1, 0.06)) == {"spread"}
    assert failed(around(1.04, 0.01)) == {"mean"}
    assert failed(around(1, 0.03), U_relative=0.025, u_recovery=0.001) == {"coverage"}
    assert failed(around(1, 0.001)) == set()


def test_the_band_is_centred_where_results_are_reported():
    for corrected, inside in ((True, 30), (False, 0)):
        budget = BUDGET | {"recovery": 0.8, "corrected": corrected}
        assert watch(around(0.8, 0.02), **budget).inside == inside


@pytest.mark.parametrize(
    ("results", "status"),
    [
        ([], "too few results"),
        (around(1, 0.3, 9), "too few results"),
        (around(1, 0.3, 10), "needs review"),
        (around(1, 0.03, 19), "too few results"),
        (around(1, 0.03, 20), "holds"),
        ([1.0] * 30, "needs review"),
        (around(0, 0.03), "needs review"),
    ],
)
def test_status(results, status):
    found = result(budget_watch, results=results, **BUDGET)
    assert found.status == status
    assert found.reasons


def test_coverage_reduces_to_known_distributions():
    assert chance_of_outside(1, 30, 0, None) == pytest.approx(1 - 0.95**30, rel=1e-4)
    assert chance_of_outside(1, 1, 0.3, None) == printed("0.0500")
    # Student's t with two degrees of freedom has a closed form.
    student = 1 - 1.96 / math.sqrt(2 + 1.96**2)
    assert chance_of_outside(1, 1, 0, 2) == pytest.approx(student, rel=1e-4)


def test_per_cents_are_refused():
    assert set(refusal(budget_watch, results=[98, 101], **BUDGET)) == {"results"}
