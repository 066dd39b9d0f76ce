"""The figures that residue laboratories take from single recoveries (SANTE, Appendix C)."""

import math
from collections.abc import Sequence

from pydantic import Field

from labuncert.calc import statistics
from labuncert.calc.working import Result


class SingleResults(Result):
    """All the recoveries together, whatever their matrix, level and day."""

    n: int
    recovery: float
    rsd: float
    rms_bias: float
    U_relative: float = Field(description="2√(RMS bias² + RSD²), for results not corrected.")


def single_results(recoveries: Sequence[float]) -> SingleResults | None:
    """Return the figures, or None without two recoveries whose mean is above zero."""
    if len(recoveries) < 2 or (mean := statistics.mean(recoveries)) <= 0:
        return None
    rsd = statistics.sd(recoveries) / mean
    rms_bias = math.sqrt(statistics.mean([(recovery - 1) ** 2 for recovery in recoveries]))
    return SingleResults(
        n=len(recoveries),
        recovery=mean,
        rsd=rsd,
        rms_bias=rms_bias,
        U_relative=2 * math.hypot(rms_bias, rsd),
    )
