"""First estimates that take R̄m as 1 and skip the significance test (VAM 4.2.4)."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import (
    MOST_ROWS,
    CoverageFactor,
    Flag,
    Input,
    Labels,
    NonNegative,
    Positive,
    RecoveryFraction,
)
from labuncert.calc.recovery.mean import Recovery, warn_if_unusual
from labuncert.calc.working import Outcome, Working


class AssumedRecovery(Recovery):
    observed_recovery: float


def mark_first_estimate(working: Working) -> None:
    working.warn(
        "first_estimate",
        "This rests on judgement and is only a first estimate. A CRM or a spiking study "
        "is better evidence.",
    )


def _assume(
    working: Working, observed: float, u: float, formula: str, source: str
) -> Outcome[AssumedRecovery]:
    working.step("R̄_m", "Mean recovery", 1.0, "fraction", "assumed", headline=True)
    working.step("u(R̄_m)", "Its uncertainty", u, "fraction", formula, source, headline=True)
    mark_first_estimate(working)
    warn_if_unusual(working, observed)
    if u == 0:
        working.warn("zero_uncertainty", "These figures give the recovery no uncertainty at all.")
    return working.outcome(AssumedRecovery(recovery=1, u=u, dof=None, observed_recovery=observed))


def _total(given: Any) -> Any:
    """Several portions' first extractions count as their sum."""
    amounts = isinstance(given, list) and all(
        type(v) in (int, float) and 0 <= v < 1e31 for v in given
    )
    return math.fsum(given) if amounts else given


class ReextractionInput(Input):
    first: Annotated[Positive, BeforeValidator(_total)] = Field(
        title="Amount from the normal extraction"
    )
    later: list[NonNegative] = Field(
        title="Amounts from the re-extractions", min_length=1, max_length=MOST_ROWS
    )
    vigorous: Flag = Field(title="The re-extraction was more vigorous")
    k: CoverageFactor = Field(2.0, title="Coverage factor k")


def recovery_from_reextraction(given: ReextractionInput) -> Outcome[AssumedRecovery]:
    later = math.fsum(given.later)
    shortfall = later / (given.first + later)
    working = Working()
    working.step("m_1", "From the normal extraction", given.first, "level")
    working.step("m_later", "From the re-extractions", later, "level")
    working.step(
        "R_obs",
        "Observed recovery",
        1 - shortfall,
        "fraction",
        "m_1/(m_1 + m_later)",
        headline=True,
    )
    if given.vigorous:
        u, formula = shortfall / given.k, f"(1 − R_obs)/k, with k = {given.k:g}"
    else:
        u, formula = shortfall, "1 − R_obs"
    return _assume(working, 1 - shortfall, u, formula, "VAM 4.2.4.1")


Shape = Annotated[
    Literal["triangular", "rectangular"],
    Labels(("Triangular: likelier near 100 %", "Rectangular: anywhere between")),
]


class WorstCaseInput(Input):
    recovery: RecoveryFraction = Field(title="Recovery on the worst-case CRM")
    form: Shape = Field("triangular", title="Samples' recovery is")


def recovery_from_worst_case(given: WorstCaseInput) -> Outcome[AssumedRecovery]:
    """VAM Eq. 4.17. The text's "1 − R/√3" has lost its brackets."""
    if given.recovery == 0:
        raise Invalid("recovery", "The recovery must be greater than zero.")
    working = Working()
    working.step("R_CRM", "Recovery on the CRM", given.recovery, "fraction", headline=True)
    root = 6 if given.form == "triangular" else 3
    u = abs(1 - given.recovery) / math.sqrt(root)
    return _assume(working, given.recovery, u, f"|1 − R_CRM|/√{root}", "VAM 4.17")
