"""How recovery varies with matrix and level: u(Rs) (VAM 4.2.6)."""

import math

from pydantic import Field

from labuncert.calc import statistics
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import MOST_ROWS, Input, RecoveryFraction
from labuncert.calc.recovery.mean import Recovery, warn_if_unusual
from labuncert.calc.working import Column, Outcome, Plot, Result, Series, Working


class SpreadInput(Input):
    recoveries: list[RecoveryFraction] = Field(
        title="Mean recovery of each sample", min_length=2, max_length=MOST_ROWS
    )


class Spread(Result):
    u: float
    dof: float
    mean: float

    @property
    def mean_recovery(self) -> Recovery:
        """The mean of the recoveries, with the SD of that mean."""
        return Recovery(recovery=self.mean, u=self.u / math.sqrt(self.dof + 1), dof=self.dof)


def recovery_spread(given: SpreadInput) -> Outcome[Spread]:
    """The SD of the samples' mean recoveries."""
    recoveries, n = given.recoveries, len(given.recoveries)
    mean, u = statistics.mean(recoveries), statistics.sd(recoveries)
    if mean < 0.02:  # fractions typed as per cent would make u(Rs) a hundred times too small
        raise Invalid(
            "recoveries",
            f"The recoveries average {mean * 100:.3g} %. On a page, type 95 for 95 %, not 0.95.",
        )
    working = Working()
    working.step("n", "Number of samples", n)
    working.step("R̄", "Mean of their recoveries", mean, "fraction")
    working.step(
        "u(R_s)", "Spread of recovery", u, "fraction", "SD of the mean recoveries", "VAM 4.2.6",
        headline=True,
    )  # fmt: skip
    working.dof(n - 1, "n − 1", headline=True)
    warn_if_unusual(working, mean)
    if n < 3:
        working.warn("few_levels", "There are 2 samples; a range should have at least 3.")
    if (index := statistics.grubbs(recoveries)) is not None:
        statistics.warn_outlier(working, f"The recovery of {recoveries[index] * 100:.4g} %")
    numbers = [float(number) for number in range(1, n + 1)]
    working.charts.append(
        Plot(
            title="Recovery of each sample",
            x=Column(label="Sample"),
            y=Column(label="Recovery", scale="fraction"),
            series=[
                Series(label="Samples", style="points", x=numbers, y=recoveries),
                Series(label="Mean", style="dashed", x=[1, n], y=[mean, mean]),
            ],
            x_names=[str(number) for number in range(1, n + 1)],
        )
    )
    return working.outcome(Spread(u=u, dof=n - 1, mean=mean))
