"""Fits the exponential tail of an extraction: m(t) = m0 − A exp(−λt)."""

import math
from dataclasses import dataclass

import numpy as np

from labuncert.calc.errors import Invalid


@dataclass(frozen=True)
class Tail:
    total: float
    left: float  # A, still to be extracted at the first reading
    rate: float
    start: float
    gradient: list[float]  # of the total, by each reading
    errors: list[float]
    widened: bool  # the errors were scaled up to the scatter about the curve

    def at(self, time: float) -> float:
        return self.total - self.left * math.exp(-self.rate * (time - self.start))


def fit_tail(times: list[float], readings: list[float], errors: list[float]) -> Tail:
    from scipy.optimize import minimize_scalar

    if any(errors) and not all(errors):
        raise Invalid(
            f"readings.{errors.index(0)}.uncertainty", "A zero uncertainty cannot weight a fit."
        )
    span, size = times[-1] - times[0], max(map(abs, readings)) or 1.0
    t, y = (np.array(times) - times[0]) / span, np.array(readings) / size
    weights = max(errors) / np.array(errors) if any(errors) else np.ones(len(t))

    def solved(log_rate: float) -> tuple[np.ndarray, float]:
        """For a given rate the other two parameters are linear."""
        design = (
            np.column_stack([np.ones(len(t)), -np.exp(-math.exp(log_rate) * t)]) * weights[:, None]
        )
        linear = np.linalg.lstsq(design, y * weights)[0]
        return linear, float(np.sum((design @ linear - y * weights) ** 2))

    grid = np.linspace(math.log(0.02), math.log(10 / t[1]), 80)
    best = int(np.argmin([solved(point)[1] for point in grid]))
    if best in (0, len(grid) - 1) or solved(grid[best])[0][1] <= 1e-12:
        raise Invalid(
            "readings", "The readings do not rise and level off, so no exponential tail fits them."
        )
    bounds = grid[best - 1], grid[best + 1]
    log_rate = minimize_scalar(lambda x: solved(x)[1], bounds=bounds, options={"xatol": 1e-11}).x
    (total, left), squares = solved(log_rate)
    decay = np.exp(-math.exp(log_rate) * t)
    jacobian = np.column_stack([np.ones(len(t)), -decay, left * t * decay]) * weights[:, None]
    gradient = np.linalg.pinv(jacobian)[0] * weights
    scatter = size * math.sqrt(squares / (len(t) - 3))  # of a reading with weight 1
    widened = scatter > max(errors)
    return Tail(
        float(total * size),
        float(left * size),
        math.exp(log_rate) / span,
        times[0],
        gradient.tolist(),
        (scatter / weights).tolist() if widened else errors,
        widened,
    )
