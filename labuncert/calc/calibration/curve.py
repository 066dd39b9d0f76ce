"""The detector's response curve, y = A(1 − exp(B(x − x0))) with B < 0 (Andersen Eq. 1).

For a given B the model is a straight line in a transformed x. So only B is searched for, over a
grid and then by its root, and the fit needs no starting values.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labuncert.calc.errors import Invalid

# −B times the span of x: from a bend too slight to measure to a step.
_RATES = np.geomspace(1e-5, 1e6, 111)


@dataclass(frozen=True)
class ResponseCurve:
    A: float
    B: float
    x0: float

    @property
    def ula(self) -> float:
        return self.x0 - 1 / self.B

    def at(self, x: float) -> float:
        return -self.A * math.expm1(self.B * (x - self.x0))


def fit_response(
    x: Sequence[float], y: Sequence[float], *, through_origin: bool = False
) -> ResponseCurve | None:
    """Least squares; None if the response does not level off. `through_origin` fixes x0 at 0."""
    from scipy.optimize import brentq  # slow to load, and nothing else needs it

    start, size = 0.0 if through_origin else min(x), max(map(abs, y))
    span = max(x) - start
    if span <= 0 or min(y) == max(y):
        raise Invalid("points", "The response is flat, so no curve can be fitted to it.")
    t, z = (np.asarray(x) - start) / span, np.asarray(y) / size

    def solve(rate: float) -> tuple[float, float, NDArray[np.float64]]:
        """The response at the start, its rise from there to the plateau, and the residuals."""
        shape = -np.expm1(-rate * t)
        shape_mean, z_mean = (0.0, 0.0) if through_origin else (shape.mean(), z.mean())
        centred = shape - shape_mean
        rise = float(centred @ (z - z_mean) / (centred @ centred))
        return float(z_mean - rise * shape_mean), rise, z - z_mean - rise * centred

    def descent(rate: float) -> float:
        _, rise, residuals = solve(rate)
        return rise * float(residuals @ (t * np.exp(-rate * t)))

    squares = np.array([(solve(rate)[2] ** 2).sum() for rate in _RATES])
    best = int(squares.argmin())
    if squares[0] <= squares[best] * (1 + 1e-9):
        return None
    if squares[-1] <= squares[best] * (1 + 1e-9) + 1e-28:
        raise _failed("the response has already levelled off at the second standard")
    low, high = _RATES[best - 1], _RATES[best + 1]
    if not descent(low) > 0 > descent(high):
        raise _failed("the data do not settle on one curvature")
    rate = float(brentq(descent, low, high, xtol=1e-18, disp=False))
    base, rise, _ = solve(rate)
    plateau = base + rise
    if plateau * rise <= 0:
        raise _failed("the response moves towards zero instead of away from it")
    B = -rate / span
    x0 = start if through_origin else start - math.log(rise / plateau) / B
    return ResponseCurve(plateau * size, B, x0)


def _failed(cause: str) -> Invalid:
    return Invalid(
        "points",
        f"The response curve could not be fitted: {cause}. Check the standards, or give the "
        "upper limit of analysis yourself.",
    )
