import math

import pytest

from labuncert.selfcheck.cases import precision as cases
from tests.support import codes, printed, refusal, result


def groups(*rows):
    return [dict(zip(("mean", "sd", "n"), row, strict=True)) for row in rows]


RETINOL, TOCOPHEROL = groups(*cases.RETINOL), groups(*cases.TOCOPHEROL)


def test_worst_case_keeps_its_own_degrees_of_freedom():
    worst = result("precision-pooled", groups=RETINOL, basis="absolute", combine="worst-case")
    assert (worst.u, worst.dof) == (0.285, 5)


def test_f_test_advice():
    assert not codes("precision-pooled", groups=RETINOL, basis="absolute")
    advice = codes("precision-pooled", groups=TOCOPHEROL, basis="absolute")
    assert advice == {"pooling_doubtful", "other_basis"}
    # Tables give 4.026 for 9 and 9 degrees of freedom, two-tailed at 95 %.
    for ratio, doubtful in ((4.02, False), (4.03, True)):
        pair = groups((1, 1, 10), (1, math.sqrt(ratio), 10))
        assert (
            "pooling_doubtful" in codes("precision-pooled", groups=pair, basis="absolute")
        ) == doubtful


def test_thin_evidence():
    assert codes("precision-pooled", groups=groups((1, 0.1, 9)), basis="absolute") == {
        "few_replicates"
    }
    assert not codes("precision-pooled", groups=groups((1, 0.1, 10)), basis="absolute")
    two = groups((1, 0.1, 3), (2, 0.1, 4))
    assert codes("precision-pooled", groups=two, basis="absolute") == {
        "few_replicates",
        "few_levels",
    }


def test_an_outlier_is_flagged_and_kept():
    """The NIST e-Handbook's example of Grubbs's test (1.3.5.17.1), whose SD is 15.85."""
    values = [199.31, 199.53, 200.19, 200.82, 201.92, 201.95, 202.18, 245.57]
    given = {"groups": [{"values": values}], "basis": "absolute"}
    assert "suspect_outlier" in codes("precision-pooled", **given)
    assert result("precision-pooled", **given).u == printed("15.85")
    assert "suspect_outlier" not in codes(
        "precision-pooled", groups=[{"values": values[:-1]}], basis="absolute"
    )


def test_negative_results_are_valid_and_a_zero_mean_has_no_rsd():
    blanks = [{"values": [0.1, 0.2, -0.3]}]
    assert result("precision-pooled", groups=blanks, basis="absolute").u == pytest.approx(0.07**0.5)
    assert "groups.0.values" in refusal("precision-pooled", groups=blanks, basis="relative")


@pytest.mark.parametrize(
    ("group", "field"),
    [
        ({"values": [1]}, "values"),
        ({"values": [1, "x"]}, "values.1"),
        ({"mean": 1, "sd": 1, "n": 1}, "n"),
        ({"mean": 1, "sd": -1, "n": 3}, "sd"),
        ({"mean": 1, "n": 3}, "sd"),
        ({"values": [1, 2], "mean": 1}, "mean"),
    ],
)
def test_replicates_refusals(group, field):
    assert list(refusal("precision-pooled", groups=[group], basis="absolute")) == [
        f"groups.0.{field}"
    ]


def test_sorted_pairs_are_noticed():
    pairs = [[10, 10 + d] for d in (0.2, 0.3, 0.1, 0.25, 0.15, 0.2)]
    assert "ordered_pairs" in codes("precision-duplicates", pairs=pairs, basis="absolute")
    assert "pairs.1" in refusal("precision-duplicates", pairs=[[1, 2], [-1, 1]], basis="relative")


def test_unbalanced_anova_by_hand():
    """Means 2 and 7 about 4: MS_b = 3·4 + 2·9 = 30, MS_w = 4/3, n0 = 5 − 13/5 = 2.4."""
    found = result("precision-anova", batches=[[1, 2, 3], [6, 8]])
    between = (30 - 4 / 3) / 2.4
    assert (found.mean, found.ms_between, found.ms_within) == pytest.approx((4, 30, 4 / 3))
    assert found.s_total == pytest.approx(math.sqrt(between + 4 / 3))
    assert found.sd_of_mean == pytest.approx(math.sqrt(between * 13 / 25 + 4 / 15))
    a, b = 30 / 2.4, (1 - 1 / 2.4) * 4 / 3
    assert found.dof == pytest.approx((a + b) ** 2 / (a**2 / 1 + b**2 / 3))


def test_a_negative_between_batch_variance_becomes_zero():
    found = result("precision-anova", batches=[[1, 3], [1, 3]])
    assert (found.s_between, found.s_total) == (0, pytest.approx(math.sqrt(2)))
    assert result("precision-anova", batches=[[1, 1], [2, 2]]).f is None
    assert "batches" in refusal("precision-anova", batches=[[1], [2]])


def test_pooling_across_studies_vam_a4_2_2():
    estimates = [{"u": 0.0107, "dof": 11}, {"u": 0.00903, "dof": 11}, {"u": 0.0124, "dof": 47}]
    found = result("precision-combined", estimates=estimates, basis="relative")
    by_hand = math.sqrt((11 * 0.0107**2 + 11 * 0.00903**2 + 47 * 0.0124**2) / 69)
    assert (found.u, found.dof) == pytest.approx((by_hand, 69))
    assert not codes("precision-combined", estimates=estimates, basis="relative")
