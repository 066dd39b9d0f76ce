"""R̄m from individually spiked portions, or against a standard method (VAM 4.2.2.3 to 4.2.3)."""

import math
from typing import Annotated

from pydantic import Field

from labuncert.calc import statistics
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import MOST_ROWS, Input, NonNegative, Percent
from labuncert.calc.recovery.mean import Recovery, against_reference, check_recovery, conclude
from labuncert.calc.replicates import Replicates
from labuncert.calc.stated import Stated
from labuncert.calc.working import Outcome, Working

RelativeU = Annotated[NonNegative, Field(le=1), Percent()]
# The protocol says "much smaller" and "similar"; these are our figures for its words.
MUCH_SMALLER, SIMILAR = 1 / 3, 0.1


class BlankPortionsInput(Input):
    observed: Replicates = Field(title="Amounts recovered")
    spike: Stated = Field(title="Amount added to each portion")


def recovery_from_blank_portions(given: BlankPortionsInput) -> Outcome[Recovery]:
    """VAM Eq. 4.9 and 4.10."""
    given.spike.require_positive("spike", "amount added")
    working = Working()
    given.observed.show(working, "obs", "spiked portions")
    given.observed.warn_if_under(working, 10, "spiked portions")
    given.spike.show(working, "m_spike", "Amount added")
    return against_reference(
        working, given.observed, given.spike, "m_spike", ("VAM 4.9", "VAM 4.10")
    )


class Portion(Input):
    observed: Stated = Field(title="Found")
    spike: Stated = Field(title="Added")


class PortionsInput(Input):
    native: Stated = Field(title="Mean result before spiking")
    u_shared: RelativeU = Field(
        0.0,
        title="u of a shared spike solution",
        description="Common to all portions, so it does not average out.",
    )
    portions: list[Portion] = Field(title="Portions", min_length=2, max_length=MOST_ROWS)


class PortionsRecovery(Recovery):
    u_simplified: float
    simplification_holds: bool


def recovery_from_portions(given: PortionsInput) -> Outcome[PortionsRecovery]:
    """VAM Eq. 4.11 to 4.13, with Eq. 4.14 beside it."""
    for index, portion in enumerate(given.portions):
        portion.spike.require_positive(f"portions.{index}.spike", "amount added")
    n, native = len(given.portions), given.native
    found, added = [p.observed for p in given.portions], [p.spike for p in given.portions]
    recoveries = [(c.value - native.value) / s.value for c, s in zip(found, added, strict=True)]
    recovery = statistics.mean(recoveries)
    if recovery <= 0:
        raise Invalid(
            "portions", "The spiked mean is not above the unspiked mean, so nothing was recovered."
        )
    working = Working()
    check_recovery(working, recovery, "portions")

    from_found = math.hypot(*(c.u / s.value for c, s in zip(found, added, strict=True))) / n
    from_native = native.u * math.fsum(1 / s.value for s in added) / n
    from_added = (
        math.hypot(*(r * s.u / s.value for r, s in zip(recoveries, added, strict=True))) / n
    )
    shared = recovery * given.u_shared
    terms = [
        (from_found, _least_dof(found)),
        (from_native, native.dof),
        (from_added, _least_dof(added)),
        (shared, None),
    ]
    u = math.hypot(*(term for term, _ in terms))
    mean_u, mean_added = (
        statistics.mean([c.u for c in found]),
        statistics.mean([s.value for s in added]),
    )
    simplified = math.sqrt(mean_u**2 / n + native.u**2) / mean_added

    working.table(
        "Portions",
        [
            "No.",
            ("C_obs", "level"),
            ("u(C_obs)", "level"),
            ("C_spike", "level"),
            ("u(C_spike)", "level"),
            ("R_m", "fraction"),
        ],
        [
            [i + 1, found[i].value, found[i].u, added[i].value, added[i].u, recoveries[i]]
            for i in range(n)
        ],
    )
    native.show(working, "C_native", "Mean before spiking")
    working.step("a", "From the results", from_found, "fraction", "√(Σ(u(C_obs)/C_spike)²)/n")
    working.step(
        "b", "From the native level", from_native, "fraction", "u(C_native) Σ(1/C_spike)/n"
    )
    working.step(
        "c", "From the additions", from_added, "fraction", "√(Σ(R_m u(C_spike)/C_spike)²)/n"
    )
    working.step("d", "From the shared spike solution", shared, "fraction", "R̄_m × its relative u")
    result = Recovery(recovery=recovery, u=u, dof=statistics.effective_dof(terms))
    formulas = "mean of (C_obs − C_native)/C_spike", "√(a² + b² + c² + d²)"
    conclude(working, result, formulas, ("VAM 4.12", "VAM 4.13"))
    formula = "√(ū(C_obs)²/n + u(C_native)²)/C̄_spike"
    working.step(
        "", "Simplified uncertainty, for comparison", simplified, "fraction", formula, "VAM 4.14"
    )
    holds = _conditions(working, given, math.hypot(from_added, shared) <= MUCH_SMALLER * simplified)
    _inspect(working, recoveries, math.hypot(from_found, from_added))
    return working.outcome(
        PortionsRecovery(**result.model_dump(), u_simplified=simplified, simplification_holds=holds)
    )


def _least_dof(values: list[Stated]) -> float | None:
    """The portions' uncertainties come from one estimate, so their freedom does not add up."""
    return min((value.dof for value in values if value.dof), default=None)


def _conditions(working: Working, given: PortionsInput, spike_is_minor: bool) -> bool:
    def similar(values: list[float]) -> bool:
        return statistics.sd(values) <= SIMILAR * statistics.mean(values)

    conditions = {
        "The spike's part is under a third of the rest": spike_is_minor,
        "The amounts added are within 10 % (RSD)": similar([p.spike.value for p in given.portions]),
        "The results' uncertainties are within 10 % (RSD)": similar(
            [p.observed.u for p in given.portions]
        ),
    }
    working.table(
        "Conditions of Eq. 4.14", ["Condition", "Holds?"], [list(c) for c in conditions.items()]
    )
    holds = all(conditions.values())
    working.step("", "Eq. 4.14 would do?", holds, headline=True)
    return holds


def _inspect(working: Working, recoveries: list[float], expected: float) -> None:
    n = len(recoveries)
    if n < 10:
        working.warn(
            "few_replicates", f"There are {n} portions; the protocol asks for at least 10."
        )
    if (index := statistics.grubbs(recoveries)) is not None:
        statistics.warn_outlier(working, f"The recovery of portion {index + 1}")
    seen = statistics.sd(recoveries) / math.sqrt(n)
    if seen > expected and statistics.f_test(seen, n - 1, expected, 1e6).significant:
        working.warn(
            "portions_scatter",
            "The portions' recoveries scatter more than their stated uncertainties allow, "
            "so u(R̄m) is probably too small.",
        )


class StandardMethodInput(Input):
    observed: Replicates = Field(title="Results by this method")
    standard: Stated = Field(title="Mean result by the standard method")


def recovery_from_standard_method(given: StandardMethodInput) -> Outcome[Recovery]:
    """VAM Eq. 4.15 and 4.16."""
    given.standard.require_positive("standard", "standard method's result")
    working = Working()
    given.observed.show(working, "obs", "this method")
    given.observed.warn_if_under(working, 5, "this method")
    given.standard.show(working, "C_standard", "Mean by the standard method")
    return against_reference(
        working, given.observed, given.standard, "C_standard", ("VAM 4.15", "VAM 4.16")
    )
