"""A budget from control samples by the amended equations, on the front sheet."""

from typing import NamedTuple

from labuncert.budgets.draft.state import Draft
from labuncert.exchange.workbook.evidence import Mean, further_from_one, matrices_of, per
from labuncert.exchange.workbook.freedom import Estimate
from labuncert.exchange.workbook.live import Live, lift, sqrt, when
from labuncert.exchange.workbook.measurements import Figures
from labuncert.exchange.workbook.page import Page


class ControlCells(NamedTuple):
    """The budget's two terms, and the recovery that its results are left with."""

    precision: Estimate
    recovery: Estimate
    uncorrected_recovery: Live


def amended(page: Page, draft: Draft, study: Figures, spread: Figures | None) -> ControlCells:
    """Write the precision, u(R)/R, and any bias that is added to U."""
    assert draft.whole
    assert draft.whole.control
    controls = draft.whole.control
    page.heading("Control samples, by the amended equations")
    recovery, sd = study.more["mean"].u, study.more["sd"]
    reference = study.more.get("reference", Estimate(lift(0)))
    of_mean = [Estimate(reference.u * recovery)]
    rsd, how = sd.u / recovery, "s/R̄"
    if controls.n:
        of_mean.append(per(sd, sqrt(sd.dof + 1)))
    if controls.correction == "batch":
        rsd, how = sqrt(2) * rsd, "√2 s/R̄"
    elif controls.n:
        rsd, how = rsd * sqrt(1 + 1 / (sd.dof + 1)), "s/R̄ × √(1 + 1/n)"
    precision = Estimate(page.derive("Precision", rsd, "fraction", how), sd.dof)

    factor = lift(1) if controls.correction == "none" else recovery
    parts = [reference]
    mean = Mean(recovery, page.combine("u of the controls' mean recovery", of_mean, "fraction"))
    matrices = matrices_of(page, draft, spread, mean)
    if matrices and matrices.differ:
        wider = further_from_one(matrices.mean.recovery / factor, recovery / factor)
        takes = when(matrices.differ, when(wider, "yes", "no"), "no")
        takes = page.derive("Do the matrices show the larger bias?", takes).equals("yes")
        chosen = when(takes, matrices.mean.recovery, recovery)
        recovery = page.derive("The recovery that U allows for", chosen, "fraction")
        own = matrices.mean.estimate
        parts.append(Estimate(when(takes, own.u / recovery, 0), own.dof))
    if spread:
        parts.append(per(matrices.sd, recovery) if matrices else spread.estimates[0])
    term = page.combine("u(R)/R", parts, "fraction", "The reference value, and the matrices")
    return ControlCells(precision, term, recovery / factor)
