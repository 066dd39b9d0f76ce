"""Barwick and Ellison, Analyst 124 (1999) 981, and Mateos et al., Talanta 207 (2020) 120274."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from labuncert.selfcheck.cases.recovery_routes import ADDED, FOUND, TABLE_5
from tests.support import codes, printed, refusal, result


def stated(value, u):
    return {"value": value, "uncertainty": u}


def test_table_5():
    found = result("recovery-portions", **TABLE_5)
    assert found.recovery == pytest.approx(
        sum((c - 29.46) / s for c, s in zip(FOUND, ADDED, strict=True)) / 9
    )
    # The printed 0.876 lies within what the native mean's own rounding (29.455 to 29.465) allows.
    assert result(
        "recovery-portions", **TABLE_5 | {"native": stated(29.457, 0.63)}
    ).recovery == printed("0.876")
    assert found.simplification_holds


def test_a_shared_spike_does_not_average_out():
    alone, shared = (
        result("recovery-portions", **TABLE_5),
        result("recovery-portions", **TABLE_5, u_shared=0.1),
    )
    assert shared.u == pytest.approx(math.hypot(alone.u, 0.1 * alone.recovery))
    assert not shared.simplification_holds


def test_first_estimates():
    for vigorous, u in ((False, 0.1), (True, 0.05)):
        found = result("recovery-reextraction", first=90, later=[7, 3], vigorous=vigorous)
        assert (found.recovery, found.observed_recovery, found.u) == pytest.approx((1, 0.9, u))
    assert result("recovery-worst-case", recovery=0.7).u == pytest.approx(0.3 / math.sqrt(6))
    assert result("recovery-worst-case", recovery=1.3, form="rectangular").u == pytest.approx(
        0.3 / math.sqrt(3)
    )
    assert "first_estimate" in codes("recovery-worst-case", recovery=0.7)


def test_a_halving_profile_sums_as_a_geometric_series():
    by_mass = result("extraction-profile", masses=[stated(m, 0.1) for m in (60, 20, 10)])
    assert (by_mass.total, by_mass.recovery) == pytest.approx((100, 0.9))
    assert by_mass.u_total == pytest.approx(0.1 * math.sqrt(17))  # slopes 1, 0 and 4
    by_reading = result("extraction-profile", readings=[stated(c, 0.1) for c in (60, 80, 90)])
    assert (by_reading.total, by_reading.u_total) == pytest.approx(
        (100, 0.1 * math.sqrt(33))
    )  # 1, −4 and 4


def test_a_fitted_tail_agrees_with_scipys_own_fit():
    times, values = [1, 2, 3, 5, 8, 12], [45.3, 63.0, 76.1, 88.8, 97.0, 99.1]
    errors = [0.02 * value for value in values]
    found = result(
        "extraction-profile",
        readings=[
            stated(v, e) | {"time": t} for t, v, e in zip(times, values, errors, strict=True)
        ],
    )
    best, covariance = optimize.curve_fit(
        lambda t, total, left, rate: total - left * math.e ** (-rate * t),
        times,
        values,
        (100, 80, 0.4),
        errors,
        absolute_sigma=True,
    )
    assert (found.total, found.u_total) == pytest.approx(
        (best[0], covariance[0, 0] ** 0.5), rel=1e-5
    )


def test_profiles_that_cannot_predict():
    assert (
        "m2 equals m3"
        in refusal("extraction-profile", masses=[stated(m, 1) for m in (5, 2, 2)])["masses"]
    )
    assert (
        "m2 equals m3"
        in refusal("extraction-profile", readings=[stated(c, 1) for c in (0.1, 0.2, 0.3)])[
            "readings"
        ]
    )
    assert (
        "level off"
        in refusal("extraction-profile", readings=[stated(c, 1) for c in range(1, 7)])["readings"]
    )
    assert {"not_slowing", "poor_prediction"} <= codes(
        "extraction-profile", masses=[stated(m, 1) for m in (50, 2, 2.2)]
    )


@pytest.mark.parametrize(
    ("native", "spiked", "p", "dof"),
    # Table 3: fluorene and pyrene. Their native SD is s_obs divided by the certified value.
    [
        ((0.579, 0.63 / 15.3), (0.837, 0.048), 1.5e-10, 18),
        ((0.867, 6.2 / 103), (0.955, 0.29), 0.40, 9),
    ],
)
def test_table_3(native, spiked, p, dof):
    first, second = ({"mean": m, "sd": s, "n": n} for (m, s), n in ((native, 11), (spiked, 9)))
    found = result("recovery-comparison", first=first, second=second)
    assert (round(found.dof), found.equal_variance, found.significant) == (dof, dof == 18, p < 0.05)
    assert found.p == pytest.approx(
        stats.ttest_ind_from_stats(*native, 11, *spiked, 9, equal_var=dof == 18).pvalue
    )


def group(mean, sd, n, u=0):
    return {"observed": {"mean": mean, "sd": sd, "n": n}, "reference": stated(1, u)}


def test_weighted_recovery_by_hand():
    """u = 0.01 and 0.02 with ν = 3 and 8: weights 30000 and 20000."""
    found = result("recovery-weighted", groups=[group(0.9, 0.02, 4), group(0.95, 0.06, 9)])
    assert (found.recovery, found.u, found.dof) == pytest.approx((0.92, math.sqrt(35e-4 / 11), 11))
    assert (found.critical, found.significant) == (printed("2.201"), True)
    assert (
        "cannot be a weight"
        in refusal("recovery-weighted", groups=[group(0.9, 0, 4)])["groups.0.observed"]
    )


def test_two_intervals_and_compatibility():
    found = result(
        "two-interval",
        rsd=0.02,
        recovery=0.5,
        u_recovery=0.01,
        additional=0.01,
        boundary=4,
        target=0.05,
    )
    assert (found.u_relative, found.U_low, found.meets_target) == (
        pytest.approx(0.03),
        pytest.approx(0.24),
        False,
    )
    for value, compatible in ((11.5, True), (11.51, False)):
        assert (
            result("compatibility", result=stated(value, 0.4), reference=stated(10, 0.3)).compatible
            == compatible
        )


def test_a_spiked_mean_at_the_native_one_is_refused():
    assert (
        "not above"
        in refusal("recovery-portions", **TABLE_5 | {"native": stated(40, 1)})["portions"]
    )
    equal = dict.fromkeys(("spiked", "unspiked", "certified", "spike"), stated(5, 0.1))
    assert "not above" in refusal("spike-representativeness", **equal)["spiked.value"]


def mean_of(value, u):
    return {"mean": value, "sd": 2 * u, "n": 4}


def portions(a, b, s, t, native):
    rows = [{"observed": stated(*c), "spike": stated(*d)} for c, d in ((a, s), (b, t))]
    return {"portions": rows, "native": stated(*native)}


# The kind, its result and that result's uncertainty, typical inputs, and how to give them.
FORMULAS = [
    (
        "recovery-crm",
        "recovery",
        "u",
        (9, 10),
        lambda a, b: {"observed": mean_of(*a), "certified": stated(*b)},
    ),
    (
        "recovery-blank-portions",
        "recovery",
        "u",
        (9, 10),
        lambda a, b: {"observed": mean_of(*a), "spike": stated(*b)},
    ),
    (
        "recovery-standard-method",
        "recovery",
        "u",
        (9, 10),
        lambda a, b: {"observed": mean_of(*a), "standard": stated(*b)},
    ),
    (
        "recovery-spike",
        "recovery",
        "u",
        (14, 5, 10),
        lambda a, b, c: {"observed": mean_of(*a), "native": mean_of(*b), "spike": stated(*c)},
    ),
    ("recovery-portions", "recovery", "u", (14, 24, 10, 20, 5), portions),
    (
        "spike-representativeness",
        "ratio",
        "u_estimate",
        (38, 20, 22, 16),
        lambda *x: {
            name: stated(*v)
            for name, v in zip(("spiked", "unspiked", "certified", "spike"), x, strict=True)
        },
    ),
    *(
        (
            "extraction-profile",
            value,
            u,
            typical,
            lambda *x, shape=shape: {shape: [stated(*v) for v in x]},
        )
        for value, u in (("total", "u_total"), ("recovery", "u"))
        for shape, typical in (("masses", (60, 20, 8)), ("readings", (20, 80, 95)))
    ),
]


@pytest.mark.parametrize(("kind", "value", "u", "typical", "shape"), FORMULAS)
@settings(max_examples=25)
@given(data=st.data())
def test_each_closed_form_agrees_with_numerical_differentiation(
    kind, value, u, typical, shape, data
):
    inputs = [
        (x * data.draw(st.floats(0.93, 1.07)), x * data.draw(st.floats(0.001, 0.05)))
        for x in typical
    ]

    def at(index, step):
        moved = [(x * (1 + step * (i == index)), e) for i, (x, e) in enumerate(inputs)]
        return getattr(result(kind, **shape(*moved)), value)

    parts = [(at(i, 1e-6) - at(i, -1e-6)) / (2e-6 * x) * e for i, (x, e) in enumerate(inputs)]
    assert getattr(result(kind, **shape(*inputs)), u) == pytest.approx(math.hypot(*parts), rel=1e-6)
