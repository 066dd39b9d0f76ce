"""A precision says how much of it is repeatability, wherever its data show that."""

import math

import pytest

from tests.exchange.workbook_cases import pairs, rows, summary

# Within its batches A differs by 2 and by 4, so s_r² = (2 + 8)/2. Its mean is 10.
A = rows(8, 10, sample="A", batch="1") + rows(9, 13, sample="A", batch="2")
# B has one pair, so s_r² = 18. Its mean is 20.
B = rows(17, 23, sample="B", batch="1") + rows(20, sample="B", batch="2")
PAIRS = pairs((8, 10), (9, 13))


@pytest.fixture
def study(api, lead):
    def stored(kind, measurements=(), draws_on=(), **options):
        given = {"measurements": measurements, "draws_on": draws_on, "options": options}
        return api.post("studies/", method="PB", kind=kind, **given)

    return stored


def repeatability(stored):
    return stored["findings"][0]["result"]["repeatability"]


@pytest.mark.parametrize(
    ("kind", "measurements", "options", "variance", "dof"),
    [
        ("precision-anova", A, {"basis": "absolute"}, 5, 2),
        ("precision-anova", A, {}, 5 / 10**2, 2),
        ("precision-pooled", A + B, {"basis": "absolute"}, (2 * 5 + 18) / 3, 3),
        ("precision-pooled", A + B, {}, (2 * 5 / 10**2 + 18 / 20**2) / 3, 3),
        ("precision-pooled", A + B, {"basis": "absolute", "combine": "worst-case"}, 18, 1),
        ("precision-duplicates", PAIRS, {"basis": "absolute", "estimator": "rms"}, 5, 2),
    ],
)
def test_it_is_the_spread_within_batches(study, kind, measurements, options, variance, dof):
    found = repeatability(study(kind, measurements, **options))
    assert found == pytest.approx({"u": math.sqrt(variance), "dof": dof})


@pytest.mark.parametrize(
    "measurements",
    [
        rows(8, 10, 9),
        rows(8, batch="1") + rows(10, batch="2"),
        A + summary(5, 0.2, 6, sample="C"),
    ],
    ids=["no batches", "one result a batch", "a summary among them"],
)
def test_it_is_not_guessed(study, measurements):
    assert repeatability(study("precision-pooled", measurements)) is None


def test_it_is_pooled_across_studies(study, lead):
    first, second = (study("precision-anova", sample)["id"] for sample in (A, B))
    found = repeatability(study("precision-combined", draws_on=[first, second], basis="absolute"))
    assert found == pytest.approx({"u": math.sqrt(28 / 3), "dof": 3})
    assert repeatability(study("precision-combined", draws_on=[first, lead["precision"]])) is None
