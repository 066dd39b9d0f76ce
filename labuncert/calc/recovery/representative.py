"""Whether a spike behaves as the native analyte does: Rrep (VAM 4.2.7)."""

import math

from pydantic import Field

from labuncert.calc import statistics
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import HIGHEST_RECOVERY, CoverageFactor, Input
from labuncert.calc.replicates import Replicates
from labuncert.calc.stated import Stated
from labuncert.calc.working import Outcome, Result, Working


class RepresentativenessInput(Input):
    spiked: Stated = Field(title="Mean result on the spiked CRM")
    unspiked: Stated = Field(title="Mean result on the unspiked CRM")
    certified: Stated = Field(title="Certified value")
    spike: Stated = Field(title="Concentration added")
    k: CoverageFactor = Field(2.0, title="Coverage factor k")


class Representativeness(Result):
    ratio: float
    u_estimate: float
    u: float
    dof: float | None


def spike_representativeness(given: RepresentativenessInput) -> Outcome[Representativeness]:
    """VAM Eq. 4.21 to 4.25, with the misprint of Eq. 4.23 and 4.25 put right."""
    spiked, unspiked, certified, spike = given.spiked, given.unspiked, given.certified, given.spike
    unspiked.require_positive("unspiked", "unspiked mean")
    certified.require_positive("certified", "certified value")
    spike.require_positive("spike", "concentration added")
    found = spiked.value - unspiked.value
    if found <= 0:
        raise Invalid(
            "spiked.value",
            "The spiked mean is not above the unspiked mean, so nothing was recovered.",
        )
    ratio = found / spike.value * certified.value / unspiked.value
    if not 1 / (10 * HIGHEST_RECOVERY) < ratio < 10 * HIGHEST_RECOVERY:
        raise Invalid(
            "spike.value", f"These figures give Rrep = {ratio:.3g}. Check that they share one unit."
        )
    terms = [
        (ratio * spiked.u / found, spiked.dof),
        # The print has u(C_obs(spike)) where differentiation gives C_obs(spike).
        (ratio * unspiked.u * spiked.value / (unspiked.value * found), unspiked.dof),
        (ratio * certified.u / certified.value, certified.dof),
        (ratio * spike.u / spike.value, spike.dof),
    ]
    u_estimate = math.hypot(*(term for term, _ in terms))
    departure = abs(1 - ratio) / given.k
    u = math.hypot(departure, u_estimate)
    dof = statistics.effective_dof([*terms, (departure, None)])

    working = Working()
    spiked.show(working, "C_s", "Mean, spiked CRM")
    unspiked.show(working, "C_u", "Mean, unspiked CRM")
    certified.show(working, "C_CRM", "Certified value")
    spike.show(working, "C_spike", "Concentration added")
    formula = "(C_s − C_u)/C_spike × C_CRM/C_u"
    working.step(
        "R_rep", "Spiked ÷ native recovery", ratio, "fraction", formula, "VAM 4.22", headline=True
    )
    formula = (
        "R_rep √((u(C_s)/(C_s − C_u))² + (u(C_u) C_s/(C_u (C_s − C_u)))² "
        "+ (u(C_CRM)/C_CRM)² + (u(C_spike)/C_spike)²)"
    )
    working.step(
        "u(R_rep)′",
        "Uncertainty of that estimate",
        u_estimate,
        "fraction",
        formula,
        "VAM 4.23, corrected",
    )
    formula = f"√(((1 − R_rep)/k)² + u(R_rep)′²), with k = {given.k:g}"
    working.step(
        "u(R_rep)",
        "Uncertainty of taking it as 1",
        u,
        "fraction",
        formula,
        "VAM 4.21",
        headline=True,
    )
    working.dof(dof, "Welch–Satterthwaite")
    return working.outcome(Representativeness(ratio=ratio, u_estimate=u_estimate, u=u, dof=dof))


class RecoveryComparisonInput(Input):
    first: Replicates = Field(title="Recoveries of the native analyte")
    second: Replicates = Field(
        title="Recoveries of the spike", description="On the same scale as the first."
    )


class RecoveryComparison(Result):
    f: float | None
    equal_variance: bool
    t: float
    dof: float
    p: float
    significant: bool


def recovery_comparison(given: RecoveryComparisonInput) -> Outcome[RecoveryComparison]:
    """An F-test, then Student's or Welch's t-test (Barwick and Ellison 1999, Table 3)."""
    a, b = given.first, given.second
    if a.s == b.s == 0:
        raise Invalid(
            "first", "Neither set of recoveries has any spread, so they cannot be tested."
        )
    variances = statistics.f_test(a.s, a.count - 1, b.s, b.count - 1)
    dof: float = a.count + b.count - 2
    if variances.significant:
        terms = [(g.s / math.sqrt(g.count), g.count - 1) for g in (a, b)]
        u, dof = math.hypot(terms[0][0], terms[1][0]), statistics.effective_dof(terms) or dof
    else:
        pooled = ((a.count - 1) * a.s**2 + (b.count - 1) * b.s**2) / dof
        u = math.sqrt(pooled * (1 / a.count + 1 / b.count))
    t = abs(a.average - b.average) / u
    p = statistics.t_probability(t, dof)

    working = Working()
    rows = [[name, g.count, g.average, g.s] for name, g in (("Native", a), ("Spiked", b))]
    working.table("Native against spiked recovery", ["Analyte", "n", "Mean recovery", "SD"], rows)  # type: ignore[arg-type]
    working.step(
        "F",
        "Variance ratio",
        "∞" if variances.f is None else variances.f,
        formula=f"against {variances.critical:.4g}",
    )
    test = (
        "Welch's test: the variances differ"
        if variances.significant
        else "Student's test, with the pooled SD"
    )
    working.step(
        "t", "Test statistic", t, formula=f"{test}; ν = {dof:.3g}", equation="Recovery Table 3"
    )
    working.step("p", "Two-tailed probability", p, headline=True)
    working.step("", "Native and spiked recoveries differ (95 %)?", p < 0.05, headline=True)
    return working.outcome(
        RecoveryComparison(
            f=variances.f,
            equal_variance=not variances.significant,
            t=t,
            dof=dof,
            p=p,
            significant=p < 0.05,
        )
    )
