"""An absolute U for low results and a relative one above them, as Nordtest TR 537 advises."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from labuncert.calc import rounding, statistics
from labuncert.calc.approaches.terms import Uncertainty
from labuncert.calc.precision.duplicates import (
    DuplicatesInput,
    Estimator,
    precision_from_duplicates,
)
from labuncert.calc.qc.nordtest import Nordtest
from labuncert.calc.working import Working

Pair = tuple[float, float]

# Duplicates count as low up to this many times the low control, or else the lowest level.
LOW_UP_TO = 5
LEAST_PAIRS_TO_SPLIT = 5
BOUNDARY_FIGURES = 2


class LowPrecision(NamedTuple):
    """The absolute u(Rw) that was found for results under the level `below`."""

    u: float
    dof: float | None
    below: float


class TwoRanges(NamedTuple):
    """The level up to which U is constant, and the precision behind that U."""

    boundary: float
    precision: LowPrecision


def relative_sd(pairs: Sequence[Pair]) -> float:
    """Return √(Σd²/2n) of the pairs' relative differences. No pair may have a mean of zero."""
    return math.hypot(*(2 * (a - b) / (a + b) for a, b in pairs)) / math.sqrt(2 * len(pairs))


def absolute_sd(pairs: Sequence[Pair]) -> float:
    """Return √(Σd²/2n) of the pairs' differences."""
    return math.hypot(*(a - b for a, b in pairs)) / math.sqrt(2 * len(pairs))


def split_of_pairs(pairs: Sequence[Pair], lowest: float) -> float | None:
    """Return the level under which duplicates have a significantly larger RSD, if there is one.

    This stands in for a low control. `lowest` is the lowest level that gets a number.
    """
    split = float(rounding.plain(LOW_UP_TO * lowest, BOUNDARY_FIGURES))
    low = [pair for pair in pairs if 0 < sum(pair) / 2 < split]
    high = [pair for pair in pairs if sum(pair) / 2 >= split > 0]
    if min(len(low), len(high)) < LEAST_PAIRS_TO_SPLIT:
        return None
    rsd_low = relative_sd(low)
    rsd_high = relative_sd(high)
    differs = statistics.f_test(rsd_low, len(low), rsd_high, len(high)).significant
    return split if differs and rsd_low > rsd_high else None


def two_ranges(
    working: Working,
    relative: Nordtest,
    *,
    control: Uncertainty,
    level: float,
    pairs: Sequence[Pair],
    estimator: Estimator,
    split: float,
    least_boundary: float | None,
) -> TwoRanges:
    """Work out the absolute U, and put the boundary where the relative U reaches it.

    Args:
        working: Gains the steps.
        relative: The budget of the upper range.
        control: The SD of control results at `level`, in the results' unit.
        level: Where the low range was measured.
        pairs: The routine duplicates under `split`: none, or at least two.
        estimator: How they give an SD.
        split: The level that divides the duplicates.
        least_boundary: The laboratory's own boundary. It can only raise the absolute U.
    """
    parts = [control]
    working.step("y_low", "Level of the low range", level, "level")
    working.step("s_low", "SD of the control there", control.u, "level")
    if pairs:
        given = DuplicatesInput(pairs=list(pairs), basis="absolute", estimator=estimator)
        duplicates = precision_from_duplicates(given)
        parts.append(Uncertainty(duplicates.result.u, duplicates.result.dof))
        meaning = f"SD from the {len(pairs)} pairs under {rounding.plain(split, 6)}"
        working.step("s_dup", meaning, duplicates.result.u, "level", "as u_dup, but absolute")
        for caution in duplicates.working.warnings:
            working.warn(caution.code, f"In the low range: {caution.message}")
    u_rw = math.hypot(*(part.u for part in parts))
    u_low = math.hypot(u_rw, relative.u_bias * level)
    formula = "√(s_low² + s_dup²)" if pairs else "s_low"
    working.step("u(R_w)′", "Reproducibility in the low range", u_rw, "level", formula)
    formula = "k √(u(R_w)′² + (u(bias) × y_low)²)"
    working.step("U(y_low)", "Expanded uncertainty there", relative.k * u_low, "level", formula)

    # Rounded up, since a lower boundary would take U under what the low control shows.
    proposed = float(rounding.significant(u_low / relative.u, BOUNDARY_FIGURES, up=True))
    boundary = max(proposed, least_boundary or 0)
    formula = "U(y_low)/U, rounded up" if boundary == proposed else "as entered"
    working.step("", "U is constant up to", boundary, "level", formula, headline=True)
    expanded = relative.U * boundary
    working.step(
        "U_low", "Expanded uncertainty below it", expanded, "level", "U × boundary", headline=True
    )
    if least_boundary and least_boundary < proposed:
        working.warn(
            "boundary_raised",
            f"The boundary of {rounding.plain(least_boundary)} would give less than the low range "
            f"shows, so U is constant up to {rounding.plain(proposed)}.",
        )
    return TwoRanges(boundary, LowPrecision(u_rw, statistics.effective_dof(parts), split))
