"""Whether the spiked matrices recover as the material behind R̄m does."""

import math
from typing import NamedTuple

from labuncert.calc.recovery.mean import Recovery
from labuncert.calc.recovery.spread import Spread
from labuncert.calc.statistics import effective_dof, t_critical
from labuncert.calc.working import Working

# With two or three matrices Student's t is so large that no difference could ever be found.
HIGHEST_CRITICAL = 3.0
# One sound budget in twenty is significant by chance, and about one in fifty gets this far.
CLEAR_T = 2.75


class MatrixTest(NamedTuple):
    """The test of the matrices' mean recovery against R̄m."""

    matrices: Recovery
    mean: Recovery
    t: float
    critical: float

    @property
    def ratio(self) -> float:
        """Rs, which the protocol takes as 1."""
        return self.matrices.recovery / self.mean.recovery

    @property
    def significant(self) -> bool:
        """Whether the two differ, at 95 %."""
        return self.t > self.critical

    @property
    def is_clear(self) -> bool:
        """Whether they differ so surely that it is a ground for doubt."""
        return self.significant and self.t > CLEAR_T


def mean_of_matrices(spread: Spread) -> Recovery:
    """Return the mean of the matrices' recoveries, with the SD of that mean."""
    return spread.mean_recovery


def against_mean(spread: Spread, mean: Recovery) -> MatrixTest | None:
    """Make Welch's test, with the uncertainty of both. There is none if neither has any."""
    matrices = mean_of_matrices(spread)
    parts = [(matrices.u, matrices.dof), (mean.u, mean.dof)]
    u = math.hypot(matrices.u, mean.u)
    if u == 0:
        return None
    t = abs(matrices.recovery - mean.recovery) / u
    return MatrixTest(matrices, mean, t, min(t_critical(effective_dof(parts)), HIGHEST_CRITICAL))


def show_test(test: MatrixTest) -> Working:
    """Return the working of the test."""
    working = Working()
    working.step("R̄_m", "Mean recovery", test.mean.recovery, "fraction")
    working.step("R̄_s", "Mean recovery of the matrices", test.matrices.recovery, "fraction")
    working.step("u(R̄_s)", "Its uncertainty", test.matrices.u, "fraction")
    formula = "|R̄_s − R̄_m|/√(u(R̄_s)² + u(R̄_m)²)"
    working.step("t_s", "Test statistic", test.t, formula=formula)
    working.step(
        "", "Critical value", test.critical, formula="Student's t, 95 %, by Welch; at most 3"
    )
    working.step("", "Do the matrices differ from R̄m?", test.significant, headline=True)
    return working
