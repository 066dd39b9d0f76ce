"""All that the studies show of recovery, and what each set of equations takes from it."""

import math
from dataclasses import dataclass

from labuncert.calc.approaches.matrices import MatrixTest
from labuncert.calc.approaches.terms import Uncertainty
from labuncert.calc.approaches.trueness import NOT_EVALUATED, Trueness
from labuncert.calc.recovery.mean import Recovery
from labuncert.calc.recovery.representative import Representativeness
from labuncert.calc.recovery.spread import Spread
from labuncert.calc.statistics import effective_dof


@dataclass(frozen=True)
class RecoveryEvidence:
    """What the studies of trueness found.

    Attributes:
        mean: R̄m.
        spread: The recoveries across matrices, or else a u(Rs) that is already a ratio.
        between: The SD between the materials that R̄m itself is from.
        spike: The study of a spike against native analyte, or else a u(Rrep) by judgement.
        difference: The test of the matrices against R̄m, if they differ and that is to count.
    """

    mean: Recovery
    spread: Spread | Uncertainty = NOT_EVALUATED
    between: Uncertainty = NOT_EVALUATED
    spike: Representativeness | Uncertainty = NOT_EVALUATED
    difference: MatrixTest | None = None

    def relative_spread(self, recovery: float) -> Uncertainty:
        """Return u(Rs) as a fraction of this recovery."""
        u = self.spread.u
        if isinstance(self.spread, Spread):
            u /= recovery
        return self._or_between(Uncertainty(u, self.spread.dof), recovery)

    def _or_between(self, spread: Uncertainty, recovery: float) -> Uncertainty:
        """Both estimate how recovery varies between materials, so only the larger counts."""
        between = Uncertainty(self.between.u / recovery, self.between.dof)
        return between if between.u > spread.u else spread

    @property
    def representative(self) -> Uncertainty:
        """u(Rrep), for taking Rrep as 1."""
        return Uncertainty(self.spike.u, self.spike.dof)

    def as_published(self, k: float, *, allow_for_matrices: bool = False) -> Trueness:
        """Return the protocol's terms, with the allowance of Recovery eqn. 22 if asked for."""
        spread = Uncertainty(self.spread.u, self.spread.dof)
        spread = self._or_between(spread, self.mean.recovery)
        if allow_for_matrices and self.difference:
            parts = [spread, Uncertainty(abs(1 - self.difference.ratio) / k, None)]
            spread = Uncertainty(math.hypot(*(part.u for part in parts)), effective_dof(parts))
        return Trueness(self.mean, spread, self.representative)

    def as_amended(self) -> Trueness:
        """Return the terms with u(Rs) divided by R̄m, since Rs is a ratio."""
        return Trueness(self.mean, self.relative_spread(self.mean.recovery), self.representative)
