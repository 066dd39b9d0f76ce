"""Precision from replicates in several batches: one-way ANOVA, balanced or not."""

import math
from typing import Annotated

from pydantic import Field

from labuncert.calc import statistics
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import MOST_VALUES, Basis, Input, Number
from labuncert.calc.precision.estimates import AnovaPrecision, conclude
from labuncert.calc.precision.inspection import inspect_results
from labuncert.calc.precision.one_way import BatchSummary, one_way
from labuncert.calc.precision.repeatability import Repeatability
from labuncert.calc.working import Column, Outcome, Plot, Series, Working

Batch = Annotated[list[Number], Field(min_length=1, max_length=MOST_VALUES)]


class AnovaInput(Input):
    basis: Basis = Field("absolute", title="Basis")
    batches: list[Batch] = Field(title="Batches", min_length=2, max_length=MOST_VALUES)


class Anova(AnovaPrecision):
    mean: float
    ms_between: float
    ms_within: float
    f: float | None
    s_within: float
    dof_within: int
    s_between: float
    s_total: float
    sd_of_mean: float


def precision_from_batches(given: AnovaInput) -> Outcome[Anova]:
    """Within-batch, between-batch and total SD (ISO 5725-2; VAM Table A4.17)."""
    results = [value for batch in given.batches for value in batch]
    sizes = [len(batch) for batch in given.batches]
    total, p = len(results), len(sizes)
    if total == p:
        raise Invalid("batches", "At least one batch needs two results, to show its own spread.")
    mean = statistics.centre_for_ratio(results)
    if given.basis == "relative" and mean == 0:
        raise Invalid("batches", "The mean is zero, so there is no RSD. Use the absolute basis.")

    # Batch means are taken about one result, so that a large common part costs no digits.
    shifted = [[value - results[0] for value in batch] for batch in given.batches]
    analysis = one_way([BatchSummary.of(batch) for batch in shifted])
    ms_between, ms_within, n0 = analysis.ms_between, analysis.ms_within, analysis.n0
    s_within, s_between, s_total = analysis.s_within, analysis.s_between, analysis.s_total
    squares = sum(n * n for n in sizes)
    sd_of_mean = math.sqrt(s_between**2 * squares / total**2 + ms_within / total)
    f = ms_between / ms_within if ms_within else None

    working = Working()
    working.step("N", "Number of results", total)
    working.step("p", "Number of batches", p)
    working.step("x̄", "Mean", mean, "level")
    working.step("MS_b", "Between-batch mean square", ms_between, formula="Σn_i(x̄_i − x̄)²/(p − 1)")
    working.step("MS_w", "Within-batch mean square", ms_within, formula="ΣΣ(x − x̄_i)²/(N − p)")
    working.step("F", "Variance ratio", f, formula="MS_b/MS_w")
    working.step("n_0", "Effective batch size", n0, formula="(N − Σn_i²/N)/(p − 1)")
    working.step("s_w", "Within-batch SD", s_within, "level", "√MS_w", headline=True)
    working.step(
        "s_b", "Between-batch SD", s_between, "level", "√((MS_b − MS_w)/n_0)", headline=True
    )
    working.step("s_total", "Total SD", s_total, "level", "√(s_w² + s_b²)")
    working.step("s_mean", "SD of the mean", sd_of_mean, "level", "√(s_b² Σn_i²/N² + s_w²/N)")
    scale = 1.0
    formula = "s_total"
    if given.basis == "relative":
        scale = abs(mean)
        formula = "s_total/x̄"
    precision = conclude(working, s_total / scale, analysis.dof, given.basis, formula, "ISO 5725-2")
    if ms_between < ms_within:
        working.warn(
            "no_batch_effect",
            "The batches differ less than their replicates do, so the between-batch variance "
            "is taken as zero.",
        )
    inspect_results(working, results, replicates_agree=not ms_within)
    working.charts.append(_plot(given.batches, results))
    return working.outcome(
        Anova(
            u=precision.u,
            dof=precision.dof,
            basis=precision.basis,
            repeatability=Repeatability(u=s_within / scale, dof=total - p),
            mean=mean,
            ms_between=ms_between,
            ms_within=ms_within,
            f=f,
            s_within=s_within,
            dof_within=total - p,
            s_between=s_between,
            s_total=s_total,
            sd_of_mean=sd_of_mean,
        )
    )


def _plot(batches: list[list[float]], results: list[float]) -> Plot:
    numbers = [float(number) for number, batch in enumerate(batches, 1) for _ in batch]
    centre = statistics.mean(results)
    return Plot(
        title="Results by batch",
        x=Column(label="Batch"),
        y=Column(label="Result", scale="level"),
        series=[
            Series(label="Results", style="points", x=numbers, y=results),
            Series(label="Mean", style="dashed", x=[1, len(batches)], y=[centre, centre]),
        ],
        x_names=[str(number) for number in range(1, len(batches) + 1)],
    )
