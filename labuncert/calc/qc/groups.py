"""Notices results that are charted as one control, and are of two materials."""

from collections.abc import Sequence

from labuncert.calc import statistics

LEAST_IN_A_GROUP = 5
# In SDs within the groups. Normal results cut at their middle lie 2.7 apart, and even ones 3.5.
FAR_APART = 7


def two_groups(values: Sequence[float]) -> tuple[float, float] | None:
    """Return the means of the two groups into which some results fall, if they do."""
    ordered = sorted(values)
    cuts = range(LEAST_IN_A_GROUP, len(ordered) - LEAST_IN_A_GROUP + 1)
    cut = max(cuts, key=lambda at: ordered[at] - ordered[at - 1], default=None)
    if cut is None:
        return None
    groups = ordered[:cut], ordered[cut:]
    # Results that are given to few digits pile up on one figure, and so only look like a group.
    if any(len(set(group)) < 3 for group in groups):
        return None
    within, _ = statistics.pooled_sd([(statistics.sd(one), len(one) - 1) for one in groups])
    lower, upper = map(statistics.mean, groups)
    return (lower, upper) if upper - lower > FAR_APART * within else None
