"""What the approaches that rest on a study of the mean recovery share."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from labuncert.calc.approaches.terms import ExpectedRecovery, Term, Uncertainty
from labuncert.calc.recovery.mean import Recovery
from labuncert.calc.recovery.overall import Overall
from labuncert.calc.statistics import effective_dof
from labuncert.calc.working import Outcome

NOT_EVALUATED = Uncertainty(0.0, None)


@dataclass(frozen=True)
class Trueness:
    """What the studies say of recovery."""

    mean: Recovery  # R̄m
    spread: Uncertainty = NOT_EVALUATED  # u(Rs)
    representative: Uncertainty = NOT_EVALUATED  # u(Rrep)

    def dof_with(self, *parts_of_mean: Uncertainty) -> float | None:
        """Return the degrees of freedom of u(R), given what R̄m contributes to it."""
        return effective_dof([*parts_of_mean, self.spread, self.representative])


@dataclass(frozen=True)
class RecoveryChoices:
    """What the analyst has decided about recovery."""

    corrected: bool
    k: float
    dof: float | None = None  # of Student's t, in the test of R̄m against 1
    widen_corrected: bool = False


class RecoveryTerm(NamedTuple):
    """The recovery's term in a budget, and the test and working behind it."""

    term: Term
    outcome: Outcome[Overall]


def expected_recovery(trueness: Trueness) -> ExpectedRecovery:
    """Return the recovery to expect of a control, whose matrix and spike may be other ones."""
    mean = trueness.mean
    parts = [Uncertainty(mean.u, mean.dof)]
    for variation in (trueness.spread, trueness.representative):
        parts.append(Uncertainty(variation.u * mean.recovery, variation.dof))
    u = math.hypot(*(part.u for part in parts))
    return ExpectedRecovery(mean.recovery, u, effective_dof(parts))
