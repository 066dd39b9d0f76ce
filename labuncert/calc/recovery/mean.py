"""The mean recovery R̄m from a CRM or a bulk spike (VAM 4.2.1, 4.2.2)."""

import math

from pydantic import Field

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import HIGHEST_RECOVERY, Input
from labuncert.calc.replicates import Replicates
from labuncert.calc.stated import Stated
from labuncert.calc.statistics import effective_dof
from labuncert.calc.working import Outcome, Result, Working


class Recovery(Result):
    recovery: float
    u: float
    dof: float | None


def check_recovery(working: Working, recovery: float, path: str) -> None:
    if recovery <= 0:
        raise Invalid(path, "The mean result is zero or negative, so nothing was recovered.")
    if recovery >= HIGHEST_RECOVERY:
        raise Invalid(
            path,
            f"These figures give a recovery of {recovery * 100:.0f} %. Check that the results "
            "and the reference value are in the same unit.",
        )
    warn_if_unusual(working, recovery)


def warn_if_unusual(working: Working, recovery: float) -> None:
    if not 0.5 <= recovery <= 1.5:
        working.warn(
            "unusual_recovery",
            f"A recovery of {recovery * 100:.3g} % is unusual. Check the figures and their units.",
        )


def conclude(
    working: Working, result: Recovery, formulas: tuple[str, str], equations: tuple[str, str]
) -> Outcome[Recovery]:
    lines = [("R̄_m", "Mean recovery", result.recovery), ("u(R̄_m)", "Its uncertainty", result.u)]
    for line, formula, equation in zip(lines, formulas, equations, strict=True):
        working.step(*line, "fraction", formula, equation, headline=True)
    working.dof(result.dof, "Welch–Satterthwaite")
    return working.outcome(result)


def against_reference(
    working: Working,
    observed: Replicates,
    reference: Stated,
    symbol: str,
    equations: tuple[str, str],
) -> Outcome[Recovery]:
    """The ratio of a mean to a reference value, which Eq. 4.3 to 4.6 share."""
    recovery = observed.average / reference.value
    check_recovery(working, recovery, "observed")
    terms = [
        (observed.u_mean / observed.average, observed.dof_of_mean),
        (reference.u / reference.value, reference.dof),
    ]
    u = recovery * math.hypot(*(term for term, _ in terms))
    formulas = f"C̄_obs/{symbol}", f"R̄_m √((u(C̄_obs)/C̄_obs)² + (u({symbol})/{symbol})²)"
    result = Recovery(recovery=recovery, u=u, dof=effective_dof(terms))
    return conclude(working, result, formulas, equations)


class CrmInput(Input):
    observed: Replicates = Field(title="Results on the CRM")
    certified: Stated = Field(title="Certified value")


def recovery_from_crm(given: CrmInput) -> Outcome[Recovery]:
    """Mean recovery against a certified value (VAM Eq. 4.3 and 4.4)."""
    given.certified.require_positive("certified", "certified value")
    working = Working()
    given.observed.show(working, "obs", "CRM")
    given.observed.warn_if_under(working, 10, "CRM")
    given.certified.show(working, "C_CRM", "Certified value")
    equations = "VAM 4.3", "VAM 4.4"
    return against_reference(working, given.observed, given.certified, "C_CRM", equations)


class SpikeInput(Input):
    observed: Replicates = Field(title="Results on the spiked sample")
    spike: Stated = Field(title="Concentration added")
    native: Replicates | None = Field(
        None, title="Results on the unspiked sample", description="Leave empty for a blank matrix."
    )


def recovery_from_spike(given: SpikeInput) -> Outcome[Recovery]:
    """Mean recovery of a bulk spike (VAM Eq. 4.5 and 4.6; with native analyte, 4.7 and 4.8)."""
    observed, spike, native = given.observed, given.spike, given.native
    spike.require_positive("spike", "concentration added")
    working = Working()
    observed.show(working, "obs", "spiked sample")
    observed.warn_if_under(working, 10, "spiked sample")
    spike.show(working, "C_spike", "Concentration added")
    if native is None:
        return against_reference(working, observed, spike, "C_spike", ("VAM 4.5", "VAM 4.6"))

    native.show(working, "native", "unspiked sample")
    found = observed.average - native.average
    if found <= 0:
        raise Invalid(
            "observed", "The spiked mean is not above the unspiked mean, so nothing was recovered."
        )
    recovery = found / spike.value
    check_recovery(working, recovery, "observed")
    terms = [
        (observed.u_mean / found, observed.dof_of_mean),
        (native.u_mean / found, native.dof_of_mean),
        (spike.u / spike.value, spike.dof),
    ]
    u = recovery * math.hypot(*(term for term, _ in terms))
    formulas = (
        "(C̄_obs − C̄_native)/C_spike",
        "R̄_m √((u(C̄_obs)² + u(C̄_native)²)/(C̄_obs − C̄_native)² + (u(C_spike)/C_spike)²)",
    )
    result = Recovery(recovery=recovery, u=u, dof=effective_dof(terms))
    return conclude(working, result, formulas, ("VAM 4.7", "VAM 4.8"))
