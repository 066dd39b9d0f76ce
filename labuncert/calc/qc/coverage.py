"""How surprising a count of results outside ± U is, if the budget is right.

A plain binomial test would raise too many alarms: all the results share one estimate of the
precision and one error in the recovery, so they tend to fall outside together. The binomial tail
is therefore averaged over what those two may truly be.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from labuncert.calc.statistics import Z95

_SCORES = np.linspace(-5, 5, 41)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


@lru_cache(maxsize=256)
def _estimate_over_truth(dof: float | None) -> NDArray[np.float64]:
    """The quantiles of s/σ at each normal score."""
    if dof is None or dof > 1e9:
        return np.ones_like(_SCORES)
    return np.sqrt(special.chdtri(dof, special.ndtr(_SCORES)) / dof)


def chance_of_outside(outside: int, n: int, shared: float, dof: float | None) -> float:
    """P(at least `outside` of `n`) for a 95 % interval; `shared` is the recovery's u over U."""
    if outside == 0:
        return 1.0
    # In units of the standard uncertainty that U claims. Some of it is always random.
    common = min(shared * Z95, 0.99)
    sharpness = _estimate_over_truth(dof)[:, None] / math.sqrt(1 - common**2)
    offset = common * _SCORES
    each = special.ndtr((offset - Z95) * sharpness) + special.ndtr((-offset - Z95) * sharpness)
    tails = special.bdtrc(outside - 1, n, np.clip(each, 0, 1))
    return min(1.0, float(_WEIGHTS @ tails @ _WEIGHTS))
