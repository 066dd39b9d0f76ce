"""Repeated determinations of one sample, set beside the calibration's prediction (Andersen)."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from labuncert.calc import statistics
from labuncert.calc.calibration.merit import Merit
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import Input, Number
from labuncert.calc.qc.horwitz import as_mass_fraction, predicted_rsds
from labuncert.calc.working import Column, Plot, Result, Series, Working

SeriesName = Annotated[str, Field(max_length=500, coerce_numbers_to_str=True)]


class Determination(Input):
    series: SeriesName = Field("", title="Series", description="Whose line gave this result.")
    value: Number = Field(title="Result")


class SampleComparison(Result):
    n: int
    mean: float
    reu_rep: float
    reu_cal: float
    reu_horwitz: float | None
    correlation: float | None  # of slope and result
    outside_ellipse: int | None


def compare_sample(
    working: Working,
    results: list[Determination],
    merit: Merit,
    slopes: dict[str, float],
    unit: str,
) -> SampleComparison:
    values = [result.value for result in results]
    if len(values) < 2:
        raise Invalid("results", "Give at least two results on the sample, or none.")
    n, mean, sd = len(values), statistics.centre_for_ratio(values), statistics.sd(values)
    if mean <= 0:
        raise Invalid("results", "The mean result is zero or negative, so it has no REU.")
    reu_rep, reu_cal = 2 * sd / mean, merit.reu(mean)
    working.step("c̄", f"Mean of {n} results on the sample", mean, "level")
    working.step("s_c", "Their SD", sd, "level")
    working.step("REU(rep)", "REU from repetition", reu_rep, "fraction", "2 s_c/c̄", headline=True)
    working.step(
        "REU(cal)", "REU from calibration, at c̄", reu_cal, "fraction", "2 u(c̄)/c̄", "Andersen 4",
        headline=True,
    )  # fmt: skip
    reu_horwitz = _horwitz(working, mean, unit)

    if sd == 0:
        working.warn("no_spread", "The sample's results are all the same. Give more digits.")
    elif reu_rep > reu_cal and statistics.f_test(reu_rep, n - 1, reu_cal, 1e6).significant:
        working.warn(
            "repetition_exceeds_calibration",
            f"The sample's results scatter {reu_rep / reu_cal:.2g} times as much as the "
            "calibration predicts (F-test). REU(cal) understates the uncertainty.",
        )
    elif reu_cal > 10 * reu_rep:
        working.warn(
            "calibration_exceeds_repetition",
            "REU(cal) is over ten times REU(rep), so they do not correspond as the paper asks.",
        )
    if not (merit.lla or 0) <= mean <= merit.ula:
        working.warn("sample_out_of_range", "The sample lies outside the range from LLA to ULA.")
    if n < 50:
        working.warn(
            "few_results", f"The sample has {n} results; the paper needed over 50 to settle."
        )
    if (index := statistics.grubbs(values)) is not None:
        statistics.warn_outlier(working, f"The sample's result {values[index]:.15g}")
    working.charts += _running(values)
    paired = [(slopes[r.series], r.value) for r in results if r.series in slopes]
    correlation, outside = _slope_against_result(working, paired)
    return SampleComparison(
        n=n, mean=mean, reu_rep=reu_rep, reu_cal=reu_cal, reu_horwitz=reu_horwitz,
        correlation=correlation, outside_ellipse=outside,
    )  # fmt: skip


def _horwitz(working: Working, mean: float, unit: str) -> float | None:
    if not unit:
        return None
    fraction = as_mass_fraction(working, mean, unit)
    if fraction is None or fraction > 1:
        working.warn("no_horwitz", f"{mean:.4g} {unit} is no mass fraction, as Horwitz needs.")
        return None
    reu = 2 * predicted_rsds(fraction).horwitz
    formula = "2 × 2^(1 − 0.5 log₁₀ c) %"
    working.step("REU(Horwitz)", "REU by Horwitz, at c̄", reu, "fraction", formula, headline=True)
    return reu


def _running(values: list[float]) -> list[Plot]:
    """Fig. 3, by Welford's updates, which lose no digits."""
    means: dict[float, float] = {}
    reus: dict[float, float] = {}
    mean = squares = 0.0
    for n, value in enumerate(values, 1):
        change = value - mean
        mean += change / n
        squares += change**2 * (n - 1) / n
        means[n] = mean
        if n > 1 and mean > 0:
            reus[n] = 2 * math.sqrt(squares / (n - 1)) / mean
    return [
        Plot(
            title=f"Running {name} of the sample",
            x=Column(label="Number of results"),
            y=axis,
            series=[Series(label=axis.label, style="line", x=list(ys), y=list(ys.values()))],
        )
        for name, axis, ys in (
            ("mean", Column(label="Mean", scale="level"), means),
            ("REU", Column(label="REU(rep)", scale="fraction"), reus),
        )
    ]


def _slope_against_result(
    working: Working, paired: list[tuple[float, float]]
) -> tuple[float | None, int | None]:
    """Fig. 4: the ellipse's half-axes are two SDs of the slopes and of the results."""
    slopes, values = [slope for slope, _ in paired], [value for _, value in paired]
    if len(set(slopes)) < 3 or len(set(values)) < 2:
        working.warn(
            "no_slope_plot",
            "Slope is plotted against result once differing results name at least three series.",
        )
        return None, None
    centre = np.array([statistics.mean(slopes), statistics.mean(values)])
    spread = np.array([statistics.sd(slopes), statistics.sd(values)])
    z = (np.array(paired) - centre) / spread
    correlation = float(np.clip(z[:, 0] @ z[:, 1] / (len(paired) - 1), -1, 1))
    outside = int(((z**2).sum(axis=1) > 4).sum())
    working.step("r", "Correlation of slope and result", correlation)
    working.step(
        "Outside", f"Of {len(paired)} results, those outside the ellipse", outside,
        formula="13.5 % expected of independent normal values", equation="Andersen Fig. 4",
    )  # fmt: skip
    angles = np.linspace(0, 2 * math.pi, 73)
    x, y = (centre + 2 * spread * np.column_stack([np.cos(angles), np.sin(angles)])).T.tolist()
    working.charts.append(
        Plot(
            title="Slope against result",
            x=Column(label="Slope of the series"),
            y=Column(label="Result", scale="level"),
            series=[
                Series(label="Results", style="points", x=slopes, y=values),
                Series(label="Two SDs", style="dashed", x=x, y=y),
            ],
        )
    )
    return correlation, outside
