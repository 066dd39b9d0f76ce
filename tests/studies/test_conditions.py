"""A precision knows whether it spans batches, and which rows are batches of one sample."""

from math import sqrt
from statistics import stdev

import pytest

REPEATABILITY, INTERMEDIATE, UNSTATED = "Repeatability", "Intermediate precision", "Not stated"


@pytest.fixture
def study(api):
    api.post("methods/", ref="M", title="M", analytes=[{"name": "x", "unit": "mg/kg"}])

    def stored(kind, rows=(), draws_on=(), **options):
        rows = [{"analyte": "x", **row} for row in rows]
        options = {"basis": "absolute"} | options
        given = {"kind": kind, "measurements": rows, "options": options, "draws_on": list(draws_on)}
        return api.post("studies/", method="M", **given)

    return stored


def conditions(stored):
    (finding,) = stored["findings"]
    return next(step["value"] for step in finding["steps"] if step["meaning"] == "Conditions")


def result(stored):
    return stored["findings"][0]["result"]


def singles(batches, sd=1, **labels):
    return [
        {"value": 10 + sd * z, "batch": b, **labels}
        for z, b in zip((-1, 0, 1), batches, strict=True)
    ]


def summaries(*means, sd=0.3, **labels):
    return [{"mean": mean, "sd": sd, "n": 4, **labels} for mean in means]


PAIRS = [{"value": 9, "second": 10}, {"value": 11, "second": 10.5}]
UNNAMED = ["", "", ""]


@pytest.mark.parametrize(
    ("kind", "rows", "stated", "wanted"),
    [
        ("precision-pooled", singles("abc"), None, INTERMEDIATE),
        ("precision-pooled", singles("aaa"), None, REPEATABILITY),
        ("precision-pooled", singles("aaa"), "intermediate", REPEATABILITY),
        ("precision-pooled", singles(UNNAMED), None, UNSTATED),
        ("precision-pooled", singles(UNNAMED), "intermediate", INTERMEDIATE),
        ("precision-pooled", summaries(10), None, UNSTATED),
        ("precision-pooled", summaries(10), "repeatability", REPEATABILITY),
        ("precision-pooled", summaries(10, 11, sample="A"), None, INTERMEDIATE),
        (
            "precision-pooled",
            summaries(9, sample="Day 1") + summaries(11, sample="Day 2"),
            None,
            REPEATABILITY,
        ),
        (
            "precision-pooled",
            singles("abc", sample="A") + singles("ddd", sample="B"),
            None,
            INTERMEDIATE,
        ),
        (
            "precision-pooled",
            singles("abc", sample="A") + singles("ddd", 0.1, sample="B"),
            None,
            REPEATABILITY,
        ),
        ("precision-duplicates", PAIRS, None, REPEATABILITY),
        ("precision-duplicates", PAIRS, "intermediate", INTERMEDIATE),
    ],
)
def test_the_conditions(study, kind, rows, stated, wanted):
    assert conditions(study(kind, rows, conditions=stated)) == wanted


@pytest.mark.parametrize(
    ("combine", "wanted"), [("pooled", REPEATABILITY), ("worst-case", INTERMEDIATE)]
)
def test_pooling_with_repeatability_dilutes_an_intermediate_precision(study, combine, wanted):
    sources = (
        study("precision-pooled", singles("abc")),
        study("precision-pooled", singles("aaa", 0.1)),
    )
    assert (
        conditions(
            study("precision-combined", draws_on=[s["id"] for s in sources], combine=combine)
        )
        == wanted
    )


@pytest.mark.parametrize("labels", [{"sample": "Milk"}, {}])
def test_summaries_at_different_levels_stay_apart(study, labels):
    found = result(study("precision-pooled", summaries(5, 10, 20, **labels)))
    assert (found["u"], found["dof"]) == pytest.approx((0.3, 9))


def test_summaries_that_agree_are_the_results_together(study):
    found = result(study("precision-pooled", summaries(9.95, 10.05, sample="A")))
    assert (found["u"], found["dof"]) == pytest.approx((sqrt((6 * 0.09 + 8 * 0.05**2) / 7), 7))


def test_summaries_give_what_their_results_give_in_an_anova(study):
    means = [8.5, 10, 11.5]
    raw = [{"batch": str(mean), "value": mean + d} for mean in means for d in (-0.3, 0, 0.3)]
    daily = [{"sample": "A", "mean": mean, "sd": 0.3, "n": 3} for mean in means]
    weighted = study(
        "recovery-weighted", [row | {"added": 10} for row in daily], basis=None, u_reference=0
    )
    anova = study("precision-anova", raw)
    pooled = study("precision-combined", draws_on=[weighted["id"], anova["id"]])
    wanted = result(anova)
    for rows in (daily, raw):
        found = result(study("precision-pooled", rows))
        assert (found["u"], found["dof"]) == pytest.approx((wanted["u"], wanted["dof"]))
    assert result(pooled)["u"] == pytest.approx(wanted["u"])


def doubts(stored):
    return {w["code"] for w in stored["findings"][0]["warnings"] if w["severity"] == "doubt"}


def test_unnamed_summaries_that_run_into_each_other_are_one_sample(study):
    means = [7.9, 10, 12.1, 9.2, 10.8]
    stored = study("precision-pooled", summaries(*means))
    assert result(stored)["u"] == pytest.approx(sqrt(stdev(means) ** 2 + 0.75 * 0.09))
    assert doubts(stored) == {"summaries_joined"}


def test_summaries_that_are_only_just_apart_are_doubted(study):
    close = summaries(6.4, 10, 10.3, 15.6, sample="S")
    assert doubts(study("precision-pooled", close)) == {"summaries_apart"}
    assert doubts(study("precision-pooled", summaries(5, 10, 20, sample="S"))) == set()
