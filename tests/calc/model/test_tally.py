"""The chunked tally against a full sort of the same trials."""

import math

import numpy as np
import pytest

from labuncert.calc.model.tally import CHUNK, Tally

LAWS = {
    "normal": lambda random, n: random.normal(1e6, 1, n),
    "square": lambda random, n: random.normal(size=n) ** 2,
    "cauchy": lambda random, n: random.standard_cauchy(n),
    "many decades": lambda random, n: random.lognormal(0, 10, n),
    "two peaks": lambda random, n: random.normal(size=n) + 100 * (random.random(n) < 0.3),
}


def tallied(values, confidence=0.95):
    tally = Tally(values[:CHUNK], confidence)
    for start in range(CHUNK, len(values), CHUNK):
        tally.add(values[start : start + CHUNK])
    return tally


@pytest.mark.parametrize("law", LAWS)
def test_interpolation_costs_far_less_than_the_trials_own_scatter(law):
    n = 10**6
    values = LAWS[law](np.random.default_rng(1), n)
    tally, ordered = tallied(values), np.sort(values)
    assert (tally.mean, tally.sd) == pytest.approx((values.mean(), values.std(ddof=1)), rel=1e-9)
    allowed = 0.1 * math.sqrt(n * 0.025 * 0.975)  # a tenth of a standard error, in ranks
    assert tally.symmetric_ranks == (25_000, 975_000)
    found = np.searchsorted(ordered, tally.ranked([25_000, 975_000]), side="right")
    assert found == pytest.approx([25_000, 975_000], abs=allowed)
    low, high = tally.shortest()
    assert ((values >= low) & (values <= high)).sum() == pytest.approx(950_001, abs=2 * allowed)
    assert high - low == pytest.approx((ordered[950_000:] - ordered[:50_000]).min(), rel=1e-3)


@pytest.mark.parametrize("confidence", [0.5, 0.95])
def test_one_chunk_is_exact_in_the_tails(confidence):
    values = np.random.default_rng(1).normal(size=5000)
    tail = np.arange(round(5000 * (1 - confidence)))
    ranks = np.concatenate((1 + tail, 5000 - tail))
    assert (tallied(values, confidence).ranked(ranks) == np.sort(values)[ranks - 1]).all()


def test_repeated_values_are_not_smeared():
    values = np.random.default_rng(1).integers(1, 4, 200_000).astype(float)
    found = tallied(values, 0.5).ranked(np.arange(1, 200_001))
    np.testing.assert_allclose(found, np.sort(values), rtol=1e-15)
