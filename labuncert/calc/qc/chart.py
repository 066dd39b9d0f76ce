"""Limits, run rules and the bias test of a control chart (Georgian)."""

import math
from typing import Self

from pydantic import Field, model_validator

from labuncert.calc import statistics
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import MOST_VALUES, Count, FieldError, Flag, Input, NonNegative, Number
from labuncert.calc.qc.plot import chart_plot
from labuncert.calc.qc.rules import RULES, Rule, Signal, signals
from labuncert.calc.working import Outcome, Result, Working

ENOUGH_RESULTS = 20
MOST_LISTED = 50


class ControlChartInput(Input):
    values: list[Number] = Field(
        [],
        title="Control results",
        description="In the order measured: recoveries, or results in their own unit.",
        max_length=MOST_VALUES,
    )
    target: Number | None = Field(
        None,
        title="Target",
        description="What an unbiased method would give: 100 for recoveries in per cent, or "
        "the material's value. If empty, 1, for recoveries as fractions.",
    )
    test_bias: Flag = Field(True, title="Test the mean against the target")
    baseline: Count | None = Field(
        None, title="Baseline", description="How many of the first results set the limits."
    )
    mean: Number | None = Field(
        None, title="Stated mean", description="With the SD, if the limits are already set."
    )
    sd: NonNegative | None = Field(None, title="Stated SD")
    n: Count | None = Field(None, title="Results behind the stated SD", description="If known.")

    @model_validator(mode="after")
    def _one_source_of_limits(self) -> Self:
        if (self.mean is None) != (self.sd is None):
            missing = "sd" if self.sd is None else "mean"
            raise FieldError(missing, "Stated limits need both their mean and their SD.")
        if self.mean is not None:
            if self.baseline is not None:
                raise FieldError("baseline", "Give a baseline or a stated mean and SD, not both.")
        elif self.n is not None:
            raise FieldError("n", "This count belongs with a stated mean and SD.")
        elif len(self.values) < 2:
            raise FieldError("values", "Give at least two results, or a stated mean and SD.")
        elif (self.baseline or 0) > len(self.values):
            raise FieldError("baseline", f"There are only {len(self.values)} results.")
        return self


class ChartSignal(Result):
    index: int  # from 0
    rule: Rule


class ControlChartResult(Result):
    mean: float
    sd: float
    n: int | None
    lcl: float
    lwl: float
    uwl: float
    ucl: float
    target: float
    t: float | None
    critical: float | None
    biased: bool | None  # None when there is nothing to test
    signals: list[ChartSignal]


def control_chart(given: ControlChartInput) -> Outcome[ControlChartResult]:
    """Limits at 2s and 3s, the four run rules, and a t-test of the mean against its target."""
    working = Working()
    mean, sd, n = _centre_and_spread(working, given)
    lcl, lwl, uwl, ucl = (mean + k * sd for k in (-3, -2, 2, 3))
    for symbol, meaning, limit, formula in (
        ("LCL", "Lower control limit", lcl, "x̄ − 3s"),
        ("LWL", "Lower warning limit", lwl, "x̄ − 2s"),
        ("UWL", "Upper warning limit", uwl, "x̄ + 2s"),
        ("UCL", "Upper control limit", ucl, "x̄ + 3s"),
    ):
        working.step(symbol, meaning, limit, "level", formula, "Georgian")

    target = 1.0 if given.target is None else given.target
    t = critical = biased = None
    if given.test_bias and (tested := _tested(working, given.values, mean, sd, n)):
        centre, spread, count = tested
        t = abs(centre - target) * math.sqrt(count) / spread
        critical = statistics.t_critical(count - 1)
        biased = t > critical
        working.step("T", "Target of the bias test", target, "level")
        working.step("t", "Test of the mean", t, formula="|mean − T|/(SD/√n)", equation="Georgian")
        working.step("t_crit", f"Two-tailed, 95 %, ν = {count - 1}", critical)
        working.step("", f"Significantly different from {target:.15g}?", biased, headline=True)
        if given.target is None and not 0.3 <= centre <= 2:
            working.warn(
                "target_assumed",
                f"No target was given, so the mean of {centre:.4g} was tested against 1, a full "
                "recovery as a fraction. If the results are per cents or concentrations, that "
                "test means nothing: give the target.",
            )

    found = signals(given.values, mean, sd)
    _report(working, given.values, found)
    if given.values:
        working.charts.append(chart_plot(given.values, mean, sd, found))
    return working.outcome(
        ControlChartResult(
            mean=mean, sd=sd, n=n, lcl=lcl, lwl=lwl, uwl=uwl, ucl=ucl,
            target=target, t=t, critical=critical, biased=biased,
            signals=[ChartSignal(index=index, rule=rule) for index, rule in found],
        )
    )  # fmt: skip


def _centre_and_spread(
    working: Working, given: ControlChartInput
) -> tuple[float, float, int | None]:
    if given.mean is not None and given.sd is not None:
        mean, sd, n, source = given.mean, given.sd, given.n, "as stated"
        if sd == 0:
            raise Invalid("sd", "An SD of zero leaves the chart with no spread, and no limits.")
    else:
        baseline = given.values[: given.baseline]
        mean, sd, n = statistics.mean(baseline), statistics.sd(baseline), len(baseline)
        source = f"of results 1 to {n}"
        if sd == 0:
            raise Invalid(
                "values",
                f"Results 1 to {n} are all the same, so the chart has no spread and no limits. "
                "Enter them with more digits.",
            )
        if (index := statistics.grubbs(baseline)) is not None:
            statistics.warn_outlier(working, f"Result {index + 1} ({baseline[index]:.15g})")
    if n is not None:
        working.step("n", "Results behind the limits", n)
        warn_if_few(working, n)
    working.step("x̄", f"Mean, {source}", mean, "level", headline=True)
    working.step("s", f"Standard deviation, {source}", sd, "level", headline=True)
    return mean, sd, n


def warn_if_few(working: Working, n: int) -> None:
    if n < ENOUGH_RESULTS:
        working.warn(
            "few_control_results",
            f"The SD rests on {n} control results; at least {ENOUGH_RESULTS} are advised.",
        )


def _tested(
    working: Working, values: list[float], mean: float, sd: float, n: int | None
) -> tuple[float, float, int] | None:
    """The mean, SD and count for the bias test: those of the limits, where the count is known."""
    if n is not None:
        return mean, sd, n
    if len(values) < 2 or (spread := statistics.sd(values)) == 0:
        working.warn(
            "bias_not_tested",
            "Bias was not tested. That needs the number of results behind the stated mean, or "
            "at least two control results that differ.",
        )
        return None
    centre = statistics.mean(values)
    working.step("n", "Results entered, which the bias test uses", len(values))
    working.step("mean", "Their mean", centre, "level")
    working.step("SD", "Their standard deviation", spread, "level")
    return centre, spread, len(values)


def _report(working: Working, values: list[float], found: list[Signal]) -> None:
    if not found:
        return
    working.warn(
        "signals",
        f"The run rules flag {len({s.index for s in found}):,} of {len(values):,} results. "
        "A stable process has about 1 in 100 flagged by chance.",
    )
    working.table(
        "Signals" if len(found) <= MOST_LISTED else f"The last {MOST_LISTED} signals",
        ["Number", ("Result", "level"), "Rule"],
        [[index + 1, values[index], RULES[rule]] for index, rule in found[-MOST_LISTED:]],
    )
