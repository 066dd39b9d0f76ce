"""The budget's test of the mean recovery, its case, and u(R)/R (VAM 4.2.5; Mateos 2.1)."""

from labuncert.budgets.draft.state import Draft
from labuncert.calc.recovery.judged import AssumedRecovery
from labuncert.calc.statistics import Z95
from labuncert.exchange.workbook.freedom import INFINITE, Estimate, student_t
from labuncert.exchange.workbook.live import Live, hypot, lift, when
from labuncert.exchange.workbook.measurements import Figures
from labuncert.exchange.workbook.page import Page
from labuncert.studies.kinds.base import Family

_CASES = "1: not significant. 2: corrected. 3: significant, not corrected"
_VARIATION = {
    Family.SPREAD: "u(Rs), matrix and level",
    Family.REPRESENTATIVE: "u(Rrep), spike against native analyte",
}


def _tested(page: Page, draft: Draft, recovery: Live, found: Estimate, k: Live) -> list[Estimate]:
    """What R̄m contributes: its own uncertainty, and any bias that is left uncorrected."""
    assert draft.recovery
    budget, reported, is_vam = draft.budget, draft.recovery.result, draft.budget.approach == "vam"
    t = page.checked("t", abs(1 - recovery) / found.u, reported.t, note="|1 − R̄m|/u(R̄m)")
    critical, against = student_t(found.dof), "Student's t, 95 %"
    if budget.recovery_dof:
        critical = student_t(page.given("Degrees of freedom of the test", budget.recovery_dof))
    elif is_vam:
        critical, against = k, "k"
    critical = page.checked("Critical value", critical, reported.critical, note=against)
    # As in the product, a t that equals k but for binary rounding is not beyond it.
    beyond = t > (critical * (1 + 1e-12) if is_vam else critical)
    verdict = page.derive("Significantly different from 100 %?", when(beyond, "yes", "no"))
    case = lift(2) if budget.corrected else when(verdict.equals("yes"), 3, 1)
    biased = page.checked("Case", case, reported.case, note=_CASES).equals(3)

    own, dof, how = found.u, found.dof, "u(R̄m)"
    if budget.corrected:
        own, how = own / recovery, "u(R̄m)/R̄m"
        if is_vam and budget.widen_corrected:
            own, dof, how = own * critical / Z95, lift(INFINITE), f"{how} × critical value/1.96"
    elif not is_vam:
        own, how = when(biased, own, own / recovery), "u(R̄m)/R̄m in case 1; u(R̄m) in case 3"
    elif budget.recovery_dof:
        own, dof = when(biased, own, own * critical / Z95), when(biased, dof, INFINITE)
        how = "u(R̄m), × critical value/1.96 in case 1; VAM 4.19"
    parts = [Estimate(page.derive("From the uncertainty of R̄m", own, "fraction", how), dof)]
    if not budget.corrected:
        bias, how = when(biased, abs(1 - recovery) / k, 0), "|1 − R̄m|/k in case 3; VAM 4.20"
        parts.append(Estimate(page.derive("From the uncorrected bias", bias, "fraction", how)))
    combined = hypot(*(part.u for part in parts))
    page.checked("Contribution of R̄m, u(R̄m)′", combined, reported.u_mean, "fraction")
    return parts


def recovery_term(
    page: Page, draft: Draft, figures: dict[Family, Figures], k: Live
) -> tuple[Estimate, Live]:
    """The term, and the recovery that results are divided by."""
    mean = figures[Family.RECOVERY]
    assert mean.recovery
    page.heading("Recovery")
    recovery = page.derive("Mean recovery R̄m", mean.recovery, "fraction")
    u = page.derive("Its uncertainty u(R̄m)", mean.estimates[0].u, "fraction")
    parts = [Estimate(u, page.derive("Its degrees of freedom", mean.estimates[0].dof))]
    if isinstance(draft.of(Family.RECOVERY)[0].finding.outcome.result, AssumedRecovery):
        page.note("R̄m is taken as 1, so it is not tested (VAM 4.2.4).")
    else:
        parts = _tested(page, draft, recovery, parts[0], k)
    for family, label in _VARIATION.items():
        if family in figures:
            (found,) = figures[family].estimates
            parts.append(Estimate(page.derive(label, found.u, "fraction"), found.dof))
    term = page.combine("u(R)/R", parts, "fraction", "Root sum of squares; VAM 4.26")
    return term, recovery if draft.budget.corrected else lift(1)
