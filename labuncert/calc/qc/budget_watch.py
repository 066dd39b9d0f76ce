"""The watch on a budget as a calculation, with its working."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from labuncert.calc.inputs import (
    HIGHEST_RECOVERY,
    MOST_VALUES,
    Dof,
    FieldError,
    Flag,
    Input,
    NonNegative,
    Number,
    Percent,
    Positive,
    RecoveryFraction,
    check_fraction,
)
from labuncert.calc.qc.plot import MOST_DRAWN, thinned
from labuncert.calc.qc.watch import WatchVerdict, watch
from labuncert.calc.working import Column, Outcome, Plot, Series, Working

_TESTS = {
    "spread": ("Spread", "F", "(RSD/precision)², one-tailed"),
    "mean": ("Mean recovery", "t", "|mean − R|/√(s²/n + u(R)²)"),
    "coverage": ("Inside ± U", "Outside", "count"),
}


class BudgetWatchInput(Input):
    precision: Annotated[Positive, Percent()] = Field(title="The budget's precision, as an RSD")
    precision_dof: Dof | None = Field(
        None, title="Degrees of freedom of the precision", description="Infinite if empty."
    )
    recovery: RecoveryFraction = Field(title="Expected recovery")
    u_recovery: Annotated[NonNegative, Percent()] = Field(title="Its standard uncertainty")
    recovery_dof: Dof | None = Field(
        None, title="Degrees of freedom of the recovery", description="Infinite if empty."
    )
    corrected: Flag = Field(False, title="The budget corrects results for this recovery")
    U_relative: Annotated[Positive, Percent()] = Field(title="Relative expanded uncertainty")
    results: list[Annotated[Number, Percent()]] = Field(
        title="Recent control recoveries", description="Not corrected.", max_length=MOST_VALUES
    )

    @model_validator(mode="after")
    def _fractions(self) -> Self:
        check_fraction("precision", self.precision)
        check_fraction("u_recovery", self.u_recovery)
        if self.U_relative > 2:  # twice the largest standard uncertainty that is accepted
            check_fraction("U_relative", self.U_relative)
        # One wild result is evidence to be judged; all of them wild is the wrong scale.
        if self.results and min(self.results) >= HIGHEST_RECOVERY:
            raise FieldError("results", "These are no recoveries. As a fraction, 95 % is 0.95.")
        return self


def budget_watch(given: BudgetWatchInput) -> Outcome[WatchVerdict]:
    """Whether recent control results bear out a budget's precision, recovery and U."""
    verdict = watch(**dict(given))
    working = Working()
    working.step("n", "Recent results", verdict.n)
    if verdict.rsd is not None:
        working.step("mean", "Their mean recovery", verdict.mean, "fraction")
        working.step("RSD", "Their relative SD", verdict.rsd, "fraction", "s/mean")
    band = "|result/R − 1| ≤ U" if given.corrected else "|result − 1| ≤ U"
    working.step("Inside", "Results inside ± U", verdict.inside, formula=band, headline=True)
    for test in verdict.tests[:2]:
        title, symbol, formula = _TESTS[test.name]
        working.step(symbol, f"Test of the {title.lower()}", test.statistic, formula=formula)
    working.step("Status", " ".join(verdict.reasons), verdict.status, headline=True)
    if verdict.status == "needs review":
        for reason in verdict.reasons:
            working.warn("needs_review", reason)
    if verdict.tests:
        working.table(
            "Tests",
            ["Test", ("Observed", "fraction"), ("Expected", "fraction"), "Statistic", "Limit",
             "ν", "p", "Fails below p", "Failed"],
            [
                [_TESTS[t.name][0], t.observed, t.expected, t.statistic, t.critical, t.dof, t.p,
                 t.alpha, t.failed]
                for t in verdict.tests
            ],
        )  # fmt: skip
    if given.results:
        working.charts.append(_plot(given))
    return working.outcome(verdict)


def _plot(given: BudgetWatchInput) -> Plot:
    results = np.array(given.results)
    kept = thinned(results, np.arange(len(results)), MOST_DRAWN)
    centre = given.recovery if given.corrected else 1.0
    ends: list[float] = [1, max(len(results), 2)]
    return Plot(
        title="Recent results against the budget",
        x=Column(label="Number"),
        y=Column(label="Recovery", scale="fraction"),
        series=[
            Series(
                label="Results", style="points", x=(kept + 1).tolist(), y=results[kept].tolist()
            ),
            Series(label="Expected recovery", style="line", x=ends, y=[given.recovery] * 2),
            Series(label="± U", style="dashed", x=ends, y=[centre * (1 + given.U_relative)] * 2),
            Series(label="", style="dashed", x=ends, y=[centre * (1 - given.U_relative)] * 2),
        ],
    )
