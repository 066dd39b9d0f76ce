"""The budget's test of the mean recovery, its case, and u(R)/R (VAM 4.2.5; Mateos 2.1)."""

from typing import NamedTuple

from labuncert.budgets.draft.state import Draft
from labuncert.calc.recovery.judged import AssumedRecovery
from labuncert.calc.statistics import Z95
from labuncert.exchange.workbook.freedom import INFINITE, Estimate, student_t
from labuncert.exchange.workbook.live import Live, hypot, lift, when
from labuncert.exchange.workbook.measurements import Figures
from labuncert.exchange.workbook.page import Page
from labuncert.studies.kinds.base import Family

_CASES = "1: not significant. 2: corrected. 3: significant, not corrected"
_STUDENT = "Student's t, 95 %"
_VARIATION = {
    Family.SPREAD: "u(Rs), matrix and level",
    Family.REPRESENTATIVE: "u(Rrep), spike against native analyte",
}


class _Mean(NamedTuple):
    """R̄m and its uncertainty, as they stand on the front sheet."""

    recovery: Live
    estimate: Estimate


class RecoveryCells(NamedTuple):
    """The recovery's term, and the recovery that results are divided by."""

    term: Estimate
    recovery_correction: Live


def _mean(page: Page, figures: Figures) -> _Mean:
    assert figures.recovery
    (found,) = figures.estimates
    page.heading("Recovery")
    recovery = page.derive("Mean recovery R̄m", figures.recovery, "fraction")
    u = page.derive("Its uncertainty u(R̄m)", found.u, "fraction")
    return _Mean(recovery, Estimate(u, page.derive("Its degrees of freedom", found.dof)))


class _Test(NamedTuple):
    critical: Live
    is_biased: Live  # significant, and not corrected


def _test(
    page: Page, draft: Draft, mean: _Mean, critical: Live, against: str, slack: float
) -> _Test:
    """Test R̄m against `critical`, unless the budget gives degrees of freedom for Student's t."""
    assert draft.recovery
    budget = draft.budget
    reported = draft.recovery.result
    t = abs(1 - mean.recovery) / mean.estimate.u
    t = page.checked("t", t, reported.t, note="|1 − R̄m|/u(R̄m)")
    if budget.recovery_dof:
        critical = student_t(page.given("Degrees of freedom of the test", budget.recovery_dof))
        against = _STUDENT
    critical = page.checked("Critical value", critical, reported.critical, note=against)
    beyond = t > (critical * (1 + slack) if slack else critical)
    verdict = page.derive("Significantly different from 100 %?", when(beyond, "yes", "no"))
    case = lift(2) if budget.corrected else when(verdict.equals("yes"), 3, 1)
    return _Test(critical, page.checked("Case", case, reported.case, note=_CASES).equals(3))


def _contribution(
    page: Page, draft: Draft, mean: _Mean, test: _Test, own: Estimate, how: str, k: Live
) -> list[Estimate]:
    """Return what R̄m contributes: its own uncertainty, and any bias that is left uncorrected."""
    assert draft.recovery
    parts = [Estimate(page.derive("From the uncertainty of R̄m", own.u, "fraction", how), own.dof)]
    if not draft.budget.corrected:
        bias = when(test.is_biased, abs(1 - mean.recovery) / k, 0)
        note = "|1 − R̄m|/k in case 3; VAM 4.20"
        parts.append(Estimate(page.derive("From the uncorrected bias", bias, "fraction", note)))
    combined = hypot(*(part.u for part in parts))
    page.checked("Contribution of R̄m, u(R̄m)′", combined, draft.recovery.result.u_mean, "fraction")
    return parts


def _with_variation(
    page: Page, draft: Draft, figures: dict[Family, Figures], mean: _Mean, parts: list[Estimate]
) -> RecoveryCells:
    for family, label in _VARIATION.items():
        if family in figures:
            (found,) = figures[family].estimates
            parts.append(Estimate(page.derive(label, found.u, "fraction"), found.dof))
    term = page.combine("u(R)/R", parts, "fraction", "Root sum of squares; VAM 4.26")
    return RecoveryCells(term, mean.recovery if draft.budget.corrected else lift(1))


def vam_term(page: Page, draft: Draft, figures: dict[Family, Figures], k: Live) -> RecoveryCells:
    """Write the recovery's term by the VAM protocol."""
    budget = draft.budget
    mean = _mean(page, figures[Family.RECOVERY])
    (study,) = draft.of(Family.RECOVERY)
    if isinstance(study.finding.outcome.result, AssumedRecovery):
        page.note("R̄m is taken as 1, so it is not tested (VAM 4.2.4).")
        return _with_variation(page, draft, figures, mean, [mean.estimate])
    # As in the product, a t that equals k but for binary rounding is not beyond it.
    test = _test(page, draft, mean, k, "k", slack=1e-12)
    own = mean.estimate
    how = "u(R̄m)"
    if budget.corrected:
        own = Estimate(own.u / mean.recovery, own.dof)
        how = "u(R̄m)/R̄m"
        if budget.widen_corrected:
            own = Estimate(own.u * test.critical / Z95)
            how += " × critical value/1.96"
    elif budget.recovery_dof:
        own = Estimate(
            when(test.is_biased, own.u, own.u * test.critical / Z95),
            when(test.is_biased, own.dof, INFINITE),
        )
        how = "u(R̄m), × critical value/1.96 in case 1; VAM 4.19"
    parts = _contribution(page, draft, mean, test, own, how, k)
    return _with_variation(page, draft, figures, mean, parts)


def mateos_term(page: Page, draft: Draft, figures: dict[Family, Figures], k: Live) -> RecoveryCells:
    """Write the recovery's term by Mateos."""
    mean = _mean(page, figures[Family.RECOVERY])
    test = _test(page, draft, mean, student_t(mean.estimate.dof), _STUDENT, slack=0)
    u = mean.estimate.u / mean.recovery
    how = "u(R̄m)/R̄m"
    if not draft.budget.corrected:
        u = when(test.is_biased, mean.estimate.u, u)
        how = "u(R̄m)/R̄m in case 1; u(R̄m) in case 3"
    parts = _contribution(page, draft, mean, test, Estimate(u, mean.estimate.dof), how, k)
    return _with_variation(page, draft, figures, mean, parts)


def recovery_term(
    page: Page, draft: Draft, figures: dict[Family, Figures], k: Live
) -> RecoveryCells:
    """Write `vam_term` or `mateos_term`, as the budget says. This is a released name."""
    write = {"vam": vam_term, "mateos": mateos_term}[draft.budget.approach]
    return write(page, draft, figures, k)
