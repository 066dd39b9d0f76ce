"""The benchmark's simulated laboratories give the coverage and the doubts that theory does."""

import numpy as np
import pytest

from benchmarks import laboratories, scenarios
from benchmarks.laboratories import FreshResults, Truth, Validation


def measured(name, recoveries):
    (index,) = (
        index
        for index, one in enumerate(scenarios.SCENARIOS)
        if (one.name, one.recoveries) == (name, recoveries)
    )
    return scenarios.measure(index, validations=10, seed=3)


def test_fresh_results_are_covered_as_a_normal_distribution_says():
    """With the truth's RSD halved, ± U is one SD wide on each side: 68.3 %."""
    truth = Truth(
        np.random.default_rng(1), recovery=1, rsd=0.002, between_matrices=0, u_reference=1e-9
    )
    studies = [laboratories.precision(truth), laboratories.crm(truth)]
    rule = Validation.of(studies).drafted(corrected=True).rule
    exact = [rule.precision.model_copy(update={"u": 0.001})]
    rule = type(rule)(**dict(rule) | {"components": exact, "factor": 1})
    coverage, width = FreshResults.of(truth).tried_on(rule, laboratories.LEVEL)
    error = (0.683 * 0.317 / laboratories.FRESH_RESULTS) ** 0.5
    assert (coverage, width) == (
        pytest.approx(0.683, abs=4 * error),
        pytest.approx(0.002, rel=1e-3),
    )


def test_a_large_bias_fails_with_a_doubt_until_the_equations_are_amended():
    found = measured("Controls, not corrected", "50–80")
    assert found["published", 2.0].failing.tolist() == [True] * 10
    assert len(found["amended", 2.0].failing) == 0
