"""Whether the trials' mean and SD mean anything. Intervals exist even where these do not."""

import math

import numpy as np

from labuncert.calc.model.problem import BoundModel
from labuncert.calc.model.tally import Tally
from labuncert.calc.model.tokens import Span
from labuncert.calc.working import Working

_MARGIN = 0.25  # a tail's index is only estimated, and near the limit a moment barely settles


def moments(
    working: Working, model: BoundModel, tally: Tally, pole: Span | None, resolution: float
) -> tuple[float | None, float | None]:
    """The mean and the SD, each None where a figure would change from seed to seed."""
    if tally.most - tally.least <= resolution:
        return tally.mean, tally.sd
    order, reason = min(_limits(model, tally, pole), key=lambda limit: limit[0], default=(2, ""))
    if order < 2:
        working.warn(
            "no_moments",
            f"Monte Carlo gives no {'SD' if order else 'mean or SD'}: {reason}. "
            "Its intervals still hold.",
        )
    return tally.mean if order >= 1 else None, tally.sd if order >= 2 else None


def _limits(model: BoundModel, tally: Tally, pole: Span | None) -> list[tuple[int, str]]:
    """Each reason for doubt, with the highest moment that it leaves."""
    limits = []
    if pole:
        limits.append((0, f"the divisor at {pole} passes through zero, so they need not exist"))
    for variable in model.variables:
        if variable.shape == "Student's t" and variable.dof and variable.dof <= 2:
            order = int(variable.dof > 1)
            reason = f"{variable.name} follows Student's t with ν = {variable.dof:g}, which has"
            limits.append((order, f"{reason} {'no SD' if order else 'neither'}"))
    extreme = "a few extreme trials dominate, so such a figure does not exist or does not settle"
    low, high = tally.ranked(np.array([0.025, 0.975]) * tally.count)
    farthest = max(tally.most - tally.centre, tally.centre - tally.least)
    index = _tail_index(tally)
    if index < 1 + _MARGIN or farthest / tally.count > 0.01 * (high - low):
        limits.append((0, extreme))
    elif index < 2 + _MARGIN or farthest**2 > 0.1 * tally.sum_of_squares:
        limits.append((1, extreme))
    return limits


def _tail_index(tally: Tally) -> float:
    """A Pareto fit to the farthest √M trials. Moments of this order and above diverge."""
    if tally.count < 5000:  # too few to reach the tail
        return math.inf
    ranks = np.arange(max(100, math.isqrt(tally.count)) + 1)
    ends = np.concatenate((tally.ranked(1 + ranks), tally.ranked(tally.count - ranks)))
    # Beyond the outermost marks the ranks are rough, so fit the median, not Hill's mean.
    distances = np.sort(np.abs(ends - tally.centre))[-len(ranks) :]
    if distances[0] == 0:
        return math.inf
    spread = math.log(np.median(distances)) - math.log(distances[0])
    return math.log(2) / spread if spread > 0 else math.inf
