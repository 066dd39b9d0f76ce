"""A model's charts, as data."""

import math

import numpy as np

from labuncert.calc.model.first_order import FirstOrder
from labuncert.calc.model.results import ModelContribution, MonteCarloResult
from labuncert.calc.model.tally import Tally
from labuncert.calc.working import Bars, Column, Plot, Series

BINS = 80


def contribution_bars(contributions: list[ModelContribution]) -> list[Bars]:
    ranked = sorted(contributions, key=lambda share: -share.contribution)
    if not ranked[0].contribution:
        return []
    return [
        Bars(
            title="First-order contributions",
            axis=Column(label="Standard uncertainty", scale="level"),
            names=[share.name for share in ranked],
            values=[share.contribution for share in ranked],
            threshold=ranked[0].contribution / 3,
            threshold_label="One third of the largest",
        )
    ]


def histogram(tally: Tally, first: FirstOrder, run: MonteCarloResult, k: float) -> list[Plot]:
    width = run.high - run.low
    if width <= max(first.resolution, 1e-13 * abs(run.low), 1e-200):
        return []
    # Long tails are cut off, or they would squeeze everything into one bin.
    start = max(tally.least, min(run.low, run.shortest_low) - width / 2)
    stop = min(tally.most, max(run.high, run.shortest_high) + width / 2)
    edges = np.linspace(start, stop, BINS + 1)
    below = tally.at_or_below(edges)
    if start == tally.least:
        below[0] = 0
    density = np.diff(below) / tally.count / ((stop - start) / BINS)
    top = float(density.max())
    outline = [0.0, *np.repeat(density, 2).tolist(), 0.0]
    series = [Series(label="Monte Carlo", style="line", x=np.repeat(edges, 2).tolist(), y=outline)]
    # A curve far narrower or wider than the trials would flatten them out of sight.
    if width / 100 < first.u < width * 5:
        z = np.linspace(-4, 4, 81)
        curve = np.exp(-z * z / 2) / (first.u * math.sqrt(2 * math.pi))
        x = (first.value + first.u * z).tolist()
        series.append(Series(label="First order (normal)", style="dashed", x=x, y=curve.tolist()))
        ends = [first.value - k * first.u, first.value + k * first.u]
        series.append(Series(label="First-order interval", style="points", x=ends, y=[0, 0]))
    for label, end in ((f"{run.confidence * 100:g} % interval", run.low), ("", run.high)):
        series.append(Series(label=label, style="line", x=[end, end], y=[0, top]))
    return [
        Plot(
            title="Distribution of the result",
            x=Column(label="Result", scale="level"),
            y=Column(label="Probability density"),
            series=series,
            from_zero=True,
        )
    ]
