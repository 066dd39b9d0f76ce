"""The recovery's term by the VAM protocol (sections 4.2.4 to 4.2.8)."""

import math

from labuncert.calc.approaches.terms import Term, Uncertainty
from labuncert.calc.approaches.trueness import RecoveryChoices, RecoveryTerm, Trueness
from labuncert.calc.recovery.judged import AssumedRecovery
from labuncert.calc.recovery.overall import (
    CASES,
    Overall,
    OverallInput,
    assumed_recovery,
    overall_recovery,
)
from labuncert.calc.working import Outcome


def recovery_term(trueness: Trueness, choices: RecoveryChoices) -> RecoveryTerm:
    """Test R̄m against 1, and return u(R)/R (Eq. 4.26) with its degrees of freedom."""
    outcome = _overall(trueness, choices)
    overall = outcome.result
    # Of all that R̄m contributes, only u(R̄m) is an estimate with few degrees of freedom.
    estimated = trueness.mean.u / overall.factor
    rest = math.sqrt(max(0, overall.u_mean**2 - estimated**2))
    estimated_dof = None if _is_widened(overall, choices) else trueness.mean.dof
    dof = trueness.dof_with(Uncertainty(estimated, estimated_dof), Uncertainty(rest, None))
    evaluation = "Eq. 4.26"
    if overall.case:
        evaluation += f"; case {CASES[overall.case]}"
    term = Term("Recovery", overall.u_relative, "relative", dof, evaluation, role="recovery")
    return RecoveryTerm(term, outcome)


def _overall(trueness: Trueness, choices: RecoveryChoices) -> Outcome[Overall]:
    mean = trueness.mean
    if isinstance(mean, AssumedRecovery):
        return assumed_recovery(mean.u, trueness.spread.u, trueness.representative.u)
    return overall_recovery(
        OverallInput(
            recovery=mean.recovery,
            u=mean.u,
            u_rs=trueness.spread.u,
            u_rrep=trueness.representative.u,
            corrected=choices.corrected,
            dof=choices.dof,
            widen_corrected=choices.widen_corrected,
            k=choices.k,
        )
    )


def _is_widened(overall: Overall, choices: RecoveryChoices) -> bool:
    """Tell whether u(R̄m) was multiplied by t/1.96, which allows for its degrees of freedom."""
    if overall.case == 2:
        return choices.widen_corrected
    return overall.case == 1 and choices.dof is not None
