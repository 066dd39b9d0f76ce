"""The evidence on recovery, as it stands on the front sheet: R̄m, the matrices, and the spike."""

from collections.abc import Sequence
from typing import NamedTuple

from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import MatrixChoice
from labuncert.calc.approaches.matrices import HIGHEST_CRITICAL
from labuncert.exchange.workbook import live
from labuncert.exchange.workbook.freedom import Estimate, student_t
from labuncert.exchange.workbook.live import Live, hypot, sqrt, when
from labuncert.exchange.workbook.measurements import Figures
from labuncert.exchange.workbook.page import Page


class Mean(NamedTuple):
    """A mean recovery and its uncertainty."""

    recovery: Live
    estimate: Estimate


class Matrices(NamedTuple):
    """The recoveries across matrices: their mean, their SD, and whether they differ from R̄m."""

    mean: Mean
    sd: Estimate
    differ: Live | None = None  # None where a difference is not to count


def either(test: Live, then: Estimate, otherwise: Estimate) -> Estimate:
    """Return one estimate or the other, as a formula."""
    return Estimate(when(test, then.u, otherwise.u), when(test, then.dof, otherwise.dof))


def largest_of(estimates: Sequence[Estimate]) -> Estimate:
    """Return the estimate with the largest u, as a formula."""
    largest = estimates[0]
    for other in estimates[1:]:
        largest = either(other.u > largest.u, other, largest)
    return largest


def per(estimate: Estimate, recovery: Live) -> Estimate:
    """Return an uncertainty as a fraction of a recovery."""
    return Estimate(estimate.u / recovery, estimate.dof)


def mean_of_several(page: Page, studies: Sequence[Figures], titles: Sequence[str]) -> Figures:
    """Write the mean of several studies' recoveries, and the SD between their materials."""
    page.heading("The mean of several recoveries")
    page.head("Study", "R̄ᵢ", "u(R̄ᵢ)")
    recoveries, own = [], []
    for title, study in zip(titles, studies, strict=True):
        assert study.recovery
        (found,) = study.estimates
        line = page.line(title)
        recoveries.append(line.derive(study.recovery, "fraction"))
        own.append(Estimate(line.derive(found.u, "fraction"), found.dof))
    count = page.derive("Number of studies n", live.count(recoveries))
    excess = live.stdev(recoveries) ** 2 - live.sumsq([one.u for one in own]) / count
    note = "√(SD(R̄ᵢ)² − mean u(R̄ᵢ)²), or 0"
    between = page.derive(
        "SD between the materials sb", sqrt(live.largest([0, excess])), "fraction", note
    )
    parts = [*(per(one, count) for one in own), Estimate(between / sqrt(count), count - 1)]
    estimate = page.combine("u of their mean", parts, "fraction", "√(Σu(R̄ᵢ)²/n² + sb²/n)")
    spread = Estimate(between, count - 1)
    more = {"materials": spread}
    if within := [study.more["between"] for study in studies if "between" in study.more]:
        more["between"] = largest_of(within)
    floors = [study.floor for study in studies if study.floor]
    floor = live.least(floors) if len(floors) == len(studies) else None
    return Figures([estimate], live.mean(recoveries), floor, more=more)


def matrices_of(page: Page, draft: Draft, spread: Figures | None, mean: Mean) -> Matrices | None:
    """Write the test of the matrices' mean recovery against `mean`, if they were measured."""
    if spread is None or "mean" not in spread.more:
        return None
    (sd,) = spread.estimates
    recovery = page.derive("Mean recovery of the matrices R̄s", spread.more["mean"].u, "fraction")
    of_mean = spread.more.get("u_mean") or Estimate(sd.u / sqrt(sd.dof + 1), sd.dof)
    u = page.derive("Its uncertainty u(R̄s)", of_mean.u, "fraction")
    own = Mean(recovery, Estimate(u, of_mean.dof))
    if draft.matrix_test is None or draft.budget.matrix_difference == MatrixChoice.EXPLAINED:
        return Matrices(own, sd)
    t = abs(recovery - mean.recovery) / hypot(u, mean.estimate.u)
    t = page.derive("t, of R̄s against R̄m", t, note="|R̄s − R̄m|/√(u(R̄s)² + u(R̄m)²)")
    critical = student_t(page.effective_dof([own.estimate, mean.estimate]))
    critical = page.derive(
        "Its critical value",
        live.least([critical, HIGHEST_CRITICAL]),
        note="Student's t, 95 %; at most 3",
    )
    differ = page.derive("Do the matrices differ from R̄m?", when(t > critical, "yes", "no"))
    return Matrices(own, sd, differ.equals("yes"))


def further_from_one(first: Live, second: Live) -> Live:
    """Return the test that the first recovery leaves a larger bias than the second."""
    return abs(1 / first - 1) > abs(1 / second - 1)
