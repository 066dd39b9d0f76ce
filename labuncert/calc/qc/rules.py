"""The run rules of a control chart."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labuncert.calc.errors import Invalid

Rule = Literal["beyond_3s", "two_of_three", "trend", "shift"]
RULES: dict[Rule, str] = {
    "beyond_3s": "Beyond a control limit (3s)",
    "two_of_three": "Two of three beyond one warning limit (2s)",
    "trend": "Six in a row rising or falling",
    "shift": "Nine in a row on one side of the mean",
}
# In SDs. A result typed as exactly the limit must not cross it through binary rounding.
ON_THE_LINE = 1e-9


class Signal(NamedTuple):
    index: int  # type: ignore[assignment]  # from 0; hides tuple.index, which nobody needs here
    rule: Rule


def signals(values: ArrayLike, mean: float, sd: float) -> list[Signal]:
    """Every point that completes or prolongs a pattern, in order, once for each rule."""
    if not sd > 0:
        raise Invalid("sd", "The chart has no spread, so it has no limits.")
    results = np.asarray(values, dtype=float)
    z = (results - mean) / sd
    change = np.diff(results, prepend=results[:1])
    broken = np.zeros((len(results), len(RULES)), dtype=bool)
    for side in (1, -1):
        distance = side * z - ON_THE_LINE
        warned = distance > 2
        broken[:, 0] |= distance > 3
        broken[:, 1] |= warned & (_count_in_last(warned, 3) >= 2)
        broken[:, 2] |= _count_in_last(side * change > 0, 5) == 5  # six points make five changes
        broken[:, 3] |= _count_in_last(distance > 0, 9) == 9
    indices, rules = np.nonzero(broken)
    names = np.array(list(RULES), dtype=object)[rules]
    return list(map(Signal, indices.tolist(), names.tolist()))


def _count_in_last(marks: NDArray[np.bool_], width: int) -> NDArray[np.int64]:
    totals = np.cumsum(marks, dtype=np.int64)
    totals[width:] -= totals[:-width].copy()
    return totals
