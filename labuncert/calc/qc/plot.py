"""A control chart as a Plot, thinned so that any length stays quick and readable."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labuncert.calc.qc.rules import Signal
from labuncert.calc.working import Column, Plot, Scale, Series

MOST_DRAWN = 1_500
MOST_FLAGGED = 1_200


def thinned(values: NDArray[np.float64], among: NDArray[np.intp], most: int) -> NDArray[np.intp]:
    """At most `most` of the indices: the lowest and the highest result of each stretch."""
    if len(among) <= most:
        return among
    stretches = np.array_split(among, most // 2)
    return np.unique([s[pick(values[s])] for s in stretches for pick in (np.argmin, np.argmax)])


def chart_plot(
    values: ArrayLike,
    mean: float,
    sd: float,
    found: Iterable[Signal],
    *,
    title: str = "Control chart",
    label: str = "Result",
    scale: Scale = "level",
    first: int = 1,
) -> Plot:
    """Results numbered from `first`, with their limits and the signals `found` among them."""
    results = np.asarray(values, dtype=float)
    flagged = np.zeros(len(results), dtype=bool)
    flagged[[signal.index for signal in found]] = True
    room = MOST_DRAWN - min(int((~flagged).sum()), MOST_DRAWN - MOST_FLAGGED)
    marked = thinned(results, np.flatnonzero(flagged), room)
    others = thinned(results, np.flatnonzero(~flagged), MOST_DRAWN - len(marked))
    if (drawn := len(marked) + len(others)) < len(results):
        title += f" ({drawn:,} of {len(results):,} results: the extremes of each stretch)"
    series = [
        Series(label=name, style="points", x=(kept + first).tolist(), y=results[kept].tolist())
        for name, kept in (("Results", others), ("Signals", marked))
        if len(kept)
    ]
    lines: list[tuple[str, Literal["line", "dashed"], int]] = [
        ("Mean and control limits (3s)", "line", 0),
        ("", "line", -3),
        ("", "line", 3),
        ("Warning limits (2s)", "dashed", -2),
        ("", "dashed", 2),
    ]
    ends: list[float] = [first, first + max(len(results) - 1, 1)]
    series += [Series(label=n, style=s, x=ends, y=[mean + k * sd] * 2) for n, s, k in lines]
    if drawn < len(results):  # extremes alone would hide a drift
        stretches = np.array_split(np.arange(len(results)), 150)
        x, y = [s.mean() + first for s in stretches], [results[s].mean() for s in stretches]
        series.append(Series(label="Mean of each stretch", style="line", x=x, y=y))
    return Plot(
        title=title, x=Column(label="Number"), y=Column(label=label, scale=scale), series=series
    )
