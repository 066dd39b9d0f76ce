"""Uncertainty from many calibrations pooled, with every outlier kept (Andersen and Alfaloje)."""

from collections import defaultdict
from typing import Self

from pydantic import Field, model_validator

from labuncert.calc import statistics
from labuncert.calc.calibration import report
from labuncert.calc.calibration.line import MOST_POINTS
from labuncert.calc.calibration.merit import LEAST_LEVELS
from labuncert.calc.calibration.regression import by_level
from labuncert.calc.calibration.sample import (
    Determination,
    SampleComparison,
    SeriesName,
    compare_sample,
)
from labuncert.calc.calibration.search import search_range
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import MOST_ROWS, FieldError, Input, NonNegative, Number, Positive, Text
from labuncert.calc.working import Outcome, Result, Working

MOST_LEVELS = 100  # the search fits a line for each


class CalibrationPoint(Input):
    series: SeriesName = Field(title="Series", min_length=1)
    x: NonNegative = Field(title="Concentration")
    y: Number = Field(title="Response")


class PooledCalibrationInput(Input):
    points: list[CalibrationPoint] = Field(
        title="Standards",
        description="Every standard of every series, outliers included.",
        min_length=1,
        max_length=MOST_POINTS,
    )
    blanks: list[Number] = Field(
        [],
        title="Responses of the blanks",
        description="From independent series. If empty, the standards at zero serve.",
        max_length=MOST_POINTS,
    )
    ula: Positive | None = Field(
        None, title="Upper limit of analysis", description="Only to fix the range yourself."
    )
    results: list[Determination] = Field(
        [],
        title="Results on one sample or CRM",
        description="In the order measured, as concentrations in the measured solution.",
        max_length=MOST_ROWS,
    )
    unit: Text = Field("", title="Unit", description="To set the sample beside Horwitz.")

    @model_validator(mode="after")
    def _poolable(self) -> Self:
        names = {point.series for point in self.points}
        if len(names) < 2:
            raise FieldError(
                "points",
                "There is only one series, and pooling needs several independent ones. For one, "
                "use the single calibration line.",
            )
        if not LEAST_LEVELS <= (count := len({point.x for point in self.points})) <= MOST_LEVELS:
            raise FieldError(
                "points",
                f"The series must share {LEAST_LEVELS} to {MOST_LEVELS} different "
                f"concentrations; these have {count}.",
            )
        for index, result in enumerate(self.results):
            if result.series and result.series not in names:
                raise FieldError(f"results.{index}.series", "No standard belongs to this series.")
        return self


class RangeStep(Result):
    n: int
    ula: float
    intercept: float
    matches_blanks: bool | None


class FittedCurve(Result):
    A: float
    B: float
    x0: float


class PooledCalibration(Result):
    slope: float
    intercept: float
    s_slope: float
    s_intercept: float
    a: float
    b: float
    ula: float
    lla: float | None
    sbr: float | None
    breu: float
    c0: float  # u(x)² = c0 + c1·|x| + c2·x², and REU = 2u/x
    c1: float  # negative if a or b is
    c2: float
    n: int
    series: int
    dof: int
    curve: FittedCurve | None
    search: list[RangeStep]
    sample: SampleComparison | None


def pooled_calibration(given: PooledCalibrationInput) -> Outcome[PooledCalibration]:
    """The linear range, and the uncertainty at each concentration in it."""
    working = Working()
    levels = by_level([point.x for point in given.points], [point.y for point in given.points])
    search = search_range(working, levels, given.blanks, given.ula)
    merit, band, curve = search.steps[-1], search.band, search.curve
    series: dict[str, list[CalibrationPoint]] = defaultdict(list)
    for point in given.points:
        if point.x <= merit.ula:
            series[point.series].append(point)
    if len(series) < 2:
        raise Invalid("points", f"Only one series has standards in the range, to {merit.ula:.6g}.")

    report.show(working, merit)
    # The points of one series move together, so only the series count as independent.
    working.dof(len(series) - 1, "series − 1")
    report.caution(working, merit, len(series))
    working.charts += report.charts(levels, search)
    sample = None
    if given.results:
        slopes = {
            name: statistics.fit_line([p.x for p in points], [p.y for p in points]).slope
            for name, points in series.items()
            if len({p.x for p in points}) > 1
        }
        sample = compare_sample(working, given.results, merit, slopes, given.unit)
    steps = [
        RangeStep(
            n=step.line.n,
            ula=step.ula,
            intercept=step.line.intercept,
            matches_blanks=band.holds(step.line.intercept) if band else None,
        )
        for step in search.steps
    ]
    line, (c0, c1, c2) = merit.line, merit.coefficients
    return working.outcome(
        PooledCalibration(
            slope=line.slope, intercept=line.intercept,
            s_slope=line.s_slope, s_intercept=line.s_intercept, a=merit.a, b=merit.b,
            ula=merit.ula, lla=merit.lla, sbr=merit.sbr, breu=merit.breu, c0=c0, c1=c1, c2=c2,
            n=line.n, series=len(series), dof=len(series) - 1,
            curve=FittedCurve(A=curve.A, B=curve.B, x0=curve.x0) if curve else None,
            search=steps, sample=sample,
        )
    )  # fmt: skip
