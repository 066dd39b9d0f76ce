"""Simulated calibration series with known parameters. Whatever shows them must say so."""

import math
import random
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

from labuncert.calc.statistics import fit_line

LEVELS = (0, 5, 10, 25, 50, 75, 100, 150, 200, 300, 500, 800, 1200, 2000, 3000)


def simulated_series(
    *,
    seed: int = 1,
    series: int = 12,
    levels: Sequence[float] = LEVELS,
    slope: float = 0.002,
    plateau: float | None = 2.0,
    blank: float = 0.01,
    a: float = 0.0001,
    b: float = 0.004,
    shared: float = 0.5,
    sample: float | None = None,
    repeats: int = 5,
) -> dict[str, Any]:
    """Input for a pooled calibration: `points`, `blanks`, and `results` if there is a `sample`.

    The response starts at `blank` with `slope`, and rises by `plateau` at most (None: straight).
    So Eq. 1 has A = blank + plateau and B = −slope/plateau. The SD at x is a·x + b, and `shared`
    is the part of its variance that is common to a series. Each series determines the sample
    `repeats` times, from its own standards up to three times the sample's level.
    """
    # Only random() is promised to give the same numbers in every version of Python.
    uniform, quantile = random.Random(seed).random, NormalDist().inv_cdf

    def measured(x: float, drift: float) -> float:
        rise = slope * x if plateau is None else -plateau * math.expm1(-slope * x / plateau)
        error = math.sqrt(shared) * drift + math.sqrt(1 - shared) * quantile(uniform())
        return float(f"{blank + rise + (a * x + b) * error:.6g}")

    data: dict[str, Any] = {"points": [], "blanks": []}
    for number in range(1, series + 1):
        name, drift = str(number), quantile(uniform())
        responses = [(float(x), measured(x, drift)) for x in levels]
        data["points"] += [{"series": name, "x": x, "y": y} for x, y in responses]
        data["blanks"].append(measured(0, drift))
        if sample is not None:
            near = [(x, y) for x, y in responses if x <= 3 * sample]
            line = fit_line([x for x, _ in near], [y for _, y in near])
            for _ in range(repeats):
                value = (measured(sample, drift) - line.intercept) / line.slope
                data.setdefault("results", []).append(
                    {"series": name, "value": float(f"{value:.5g}")}
                )
    return data
