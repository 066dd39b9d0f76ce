"""Georgian's intervals and flags as plain arithmetic, for use on every row of a batch.

Recoveries and their SD are fractions.
"""

import math
from typing import Literal, NamedTuple

from labuncert.calc.errors import Invalid
from labuncert.calc.qc.rules import ON_THE_LINE

Correction = Literal["none", "mean", "batch"]
Qualifier = Literal["J", "R"]


class Scaling(NamedTuple):
    """A result is divided by `recovery`; `u_relative` is a fraction of what that gives."""

    recovery: float
    u_relative: float


def scaling(
    correction: Correction, mean: float, sd: float, batch_recovery: float | None = None
) -> Scaling:
    """Eq. 12, 11A or 11B, apart from the result and the coverage factor."""
    if correction == "none":
        return Scaling(1.0, sd)
    field, recovery = ("mean", mean) if correction == "mean" else ("batch", batch_recovery)
    if recovery is None:
        raise Invalid("batch_recovery", "To correct by the batch's control, give its recovery.")
    if recovery <= 0:
        raise Invalid(f"{field}_recovery", "Nothing was recovered, so nothing can be corrected.")
    return Scaling(recovery, sd / recovery * (math.sqrt(2) if correction == "batch" else 1))


def quantified(value: float, loq: float | None = None) -> bool:
    """Zero and below lie under any LOQ, stated or not."""
    return value > 0 and value >= (loq or 0)


def interval(
    value: float,
    correction: Correction,
    mean: float,
    sd: float,
    batch_recovery: float | None = None,
    k: float = 2.0,
    loq: float | None = None,
) -> tuple[float, float] | None:
    """The reported value and its U, or None below the LOQ."""
    recovery, u_relative = scaling(correction, mean, sd, batch_recovery)
    if not quantified(value, loq):
        return None
    return value / recovery, k * u_relative * value / recovery


def control_side(batch_recovery: float, mean: float, sd: float) -> int:
    """−1 below the lower control limit, 1 above the upper, and 0 in control."""
    z = (batch_recovery - mean) / sd
    return 0 if abs(z) <= 3 + ON_THE_LINE else 1 if z > 0 else -1


def upper_bound(
    value: float, sd: float, batch_recovery: float, k: float = 2.0, loq: float | None = None
) -> float | None:
    """The top of the interval by Eq. 11B, or None where nothing bounds the result."""
    level = max(value, loq or 0)  # below the LOQ, all that is known is "less than the LOQ"
    if level <= 0 or batch_recovery <= 0:
        return None
    return level / batch_recovery * (1 + math.sqrt(2) * k * sd / batch_recovery)


def flag(
    value: float,
    mean: float,
    sd: float,
    batch_recovery: float | None,
    limit: float | None,
    k: float = 2.0,
    loq: float | None = None,
) -> Qualifier | None:
    """For a measured result under the decision limit in a batch whose control failed low."""
    if batch_recovery is None or limit is None or value >= limit:
        return None
    if control_side(batch_recovery, mean, sd) >= 0:
        return None
    top = upper_bound(value, sd, batch_recovery, k, loq)
    return "J" if top is not None and top < limit else "R"
