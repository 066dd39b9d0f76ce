"""Precision from samples analysed in duplicate (VAM Table A4.14)."""

import math
from typing import Annotated, Literal

from pydantic import Field

from labuncert.calc import statistics
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import MOST_VALUES, Basis, Input, Labels, Number
from labuncert.calc.precision.estimates import Precision, conclude
from labuncert.calc.precision.repeatability import Repeatability
from labuncert.calc.working import Column, Outcome, Plot, Series, Working, scale_of

D2 = 1.128  # the mean range of two normal values, in SDs
# The mean of n such ranges is as good as an SD with about 0.88 n degrees of freedom.
DOF_PER_RANGE = 0.88

Estimator = Annotated[
    Literal["differences", "rms", "range"],
    Labels(("SD of the differences ÷ √2", "√(Σd²/2n)", "Mean range ÷ 1.128")),
]


class DuplicatesInput(Input):
    basis: Basis = Field(title="Basis")
    estimator: Estimator = Field("differences", title="Estimator")
    pairs: list[tuple[Number, Number]] = Field(title="Pairs", min_length=2, max_length=MOST_VALUES)


def precision_from_duplicates(given: DuplicatesInput) -> Outcome[Precision]:
    working = Working()
    n, scale = len(given.pairs), scale_of(given.basis)
    means = [(a + b) / 2 for a, b in given.pairs]
    differences = [a - b for a, b in given.pairs]
    if given.basis == "relative":
        if 0 in means:
            index = means.index(0)
            raise Invalid(
                f"pairs.{index}",
                f"Pair {index + 1} has a mean of zero, so it has no relative difference. "
                "Use the absolute basis.",
            )
        differences = [d / abs(m) for d, m in zip(differences, means, strict=True)]
    label = "d = (a − b)/mean" if given.basis == "relative" else "d = a − b"
    working.table(
        "Pairs",
        ["Pair", ("a", "level"), ("b", "level"), ("Mean", "level"), (label, scale)],
        [[i + 1, *given.pairs[i], means[i], differences[i]] for i in range(n)],
    )
    working.step("n", "Number of pairs", n)
    dof: float
    if given.estimator == "differences":
        s = statistics.sd(differences)
        working.step("s_d", "SD of the signed differences", s, scale)
        u, dof, formula, source = s / math.sqrt(2), n - 1, "s_d/√2", "VAM Table A4.14"
    elif given.estimator == "rms":
        u = math.sqrt(math.fsum(d * d for d in differences) / (2 * n))
        dof, formula, source = n, "√(Σd²/2n)", "VAM 4.1 with n = 2"
    else:
        mean_range = statistics.mean([abs(d) for d in differences])
        working.step("R̄", "Mean range", mean_range, scale)
        u, dof, formula, source = mean_range / D2, DOF_PER_RANGE * n, "R̄/1.128", "Nordtest TR 537"
    _inspect(working, differences)
    working.charts.append(
        Plot(
            title="Differences against level",
            x=Column(label="Mean of the pair", scale="level"),
            y=Column(label="Difference", scale=scale),
            series=[
                Series(label="Pairs", style="points", x=means, y=differences),
                Series(label="No difference", style="dashed", x=[min(means), max(means)], y=[0, 0]),
            ],
        )
    )
    conclude(working, u, dof, given.basis, formula, source)
    # A pair is analysed together, so its difference holds nothing that varies between batches.
    repeatability = Repeatability(u=u, dof=dof)
    return working.outcome(Precision(u=u, dof=dof, basis=given.basis, repeatability=repeatability))


def _inspect(working: Working, differences: list[float]) -> None:
    n, spread = len(differences), statistics.sd(differences)
    if n < 10:
        working.warn("few_replicates", f"There are {n} pairs; at least 10 are advised.")
    if not any(differences):
        working.warn("no_spread", "Every pair agrees exactly. Enter the results with more digits.")
    elif abs(statistics.mean(differences)) * math.sqrt(n) > statistics.t_critical(n - 1) * spread:
        working.warn(
            "ordered_pairs",
            "One result of each pair is consistently the higher (paired t-test). If the pairs "
            "were sorted or the results drift, the SD of the differences understates the "
            "spread, and √(Σd²/2n) is the safer estimator.",
        )
    if (index := statistics.grubbs(differences)) is not None:
        statistics.warn_outlier(working, f"The difference of pair {index + 1}")
