"""The budget's test of the mean recovery, its case, and u(R)/R (VAM 4.2.5; Mateos 2.1)."""

from typing import NamedTuple

from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import MatrixChoice
from labuncert.calc.recovery.judged import AssumedRecovery
from labuncert.calc.statistics import Z95
from labuncert.exchange.workbook.evidence import (
    Matrices,
    Mean,
    either,
    further_from_one,
    largest_of,
    matrices_of,
    per,
)
from labuncert.exchange.workbook.freedom import Estimate, student_t
from labuncert.exchange.workbook.live import Live, hypot, lift, when
from labuncert.exchange.workbook.measurements import Figures
from labuncert.exchange.workbook.page import Page
from labuncert.studies.kinds.base import Family

_CASES = "1: not significant. 2: corrected. 3: significant, not corrected"
_STUDENT = "Student's t, 95 %"


class RecoveryCells(NamedTuple):
    """The recovery's term, the recovery that results are divided by, and any that is left."""

    term: Estimate
    recovery_correction: Live
    uncorrected_recovery: Live | None = None


class _Evidence(NamedTuple):
    """R̄m, and all else that the studies show of recovery."""

    mean: Mean
    matrices: Matrices | None
    judged_spread: Estimate | None  # a u(Rs) that is already a ratio
    between: list[Estimate]  # the SDs between the materials that R̄m is from
    spike: Figures | None


def _evidence(page: Page, draft: Draft, figures: dict[Family, Figures]) -> _Evidence:
    study = figures[Family.RECOVERY]
    assert study.recovery
    page.heading("Recovery")
    mean = _shown(page, "Mean recovery R̄m", Mean(study.recovery, study.estimates[0]))
    spread = figures.get(Family.SPREAD)
    matrices = matrices_of(page, draft, spread, mean)
    names = ["materials"]
    if draft.is_amended and draft.budget.approach == "mateos":
        names.append("between")
    between = [study.more[name] for name in names if name in study.more]
    if matrices and draft.budget.matrix_difference == MatrixChoice.MATRICES:
        mean = _shown(page, "R̄m, as taken from the matrices", matrices.mean)
        matrices = matrices._replace(differ=None)
        between = []
    judged = spread.estimates[0] if spread and not matrices else None
    return _Evidence(mean, matrices, judged, between, figures.get(Family.REPRESENTATIVE))


def _shown(page: Page, label: str, mean: Mean) -> Mean:
    recovery = page.derive(label, mean.recovery, "fraction")
    u = page.derive("Its uncertainty u(R̄m)", mean.estimate.u, "fraction")
    return Mean(recovery, Estimate(u, page.derive("Its degrees of freedom", mean.estimate.dof)))


class _Test(NamedTuple):
    critical: Live
    is_biased: Live  # significant, and not corrected


def _test(
    page: Page, draft: Draft, mean: Mean, critical: Live, against: str, slack: float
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


def _spread(page: Page, evidence: _Evidence, recovery: Live, *, as_ratio: bool) -> Estimate | None:
    """Write u(Rs): the largest of the estimates of how recovery varies between materials."""
    found = [per(sd, recovery) for sd in evidence.between]
    if evidence.matrices:
        found.insert(0, per(evidence.matrices.sd, recovery) if as_ratio else evidence.matrices.sd)
    elif evidence.judged_spread:
        found.insert(0, evidence.judged_spread)
    if not found:
        return None
    largest = largest_of(found)
    note = "Divided by the recovery" if as_ratio and not evidence.judged_spread else ""
    u = page.derive("u(Rs), matrix and level", largest.u, "fraction", note)
    return Estimate(u, page.derive("Its degrees of freedom", largest.dof))


def _representative(page: Page, spike: Estimate) -> Estimate:
    u = page.derive("u(Rrep), spike against native analyte", spike.u, "fraction")
    return Estimate(u, spike.dof)


def _as_published(
    page: Page, draft: Draft, evidence: _Evidence, test: _Test | None, own: Estimate, k: Live
) -> RecoveryCells:
    """Write u(R)/R. `own` is what the uncertainty of R̄m contributes."""
    assert draft.recovery
    budget, mean, matrices = draft.budget, evidence.mean, evidence.matrices
    parts = [own]
    if test and not budget.corrected:
        bias = when(test.is_biased, abs(1 - mean.recovery) / k, 0)
        note = "|1 − R̄m|/k in case 3; VAM 4.20"
        parts.append(Estimate(page.derive("From the uncorrected bias", bias, "fraction", note)))
    combined = hypot(*(part.u for part in parts))
    page.checked("Contribution of R̄m, u(R̄m)′", combined, draft.recovery.result.u_mean, "fraction")
    if spread := _spread(page, evidence, mean.recovery, as_ratio=False):
        parts.append(spread)
    if matrices and matrices.differ and budget.matrix_difference == MatrixChoice.ALLOW:
        allowance = when(matrices.differ, abs(1 - matrices.mean.recovery / mean.recovery) / k, 0)
        note = "|1 − R̄s/R̄m|/k if they differ; Recovery 22"
        parts.append(
            Estimate(page.derive("From the matrices' difference", allowance, "fraction", note))
        )
    if evidence.spike:
        parts.append(_representative(page, evidence.spike.estimates[0]))
    term = page.combine("u(R)/R", parts, "fraction", "Root sum of squares; VAM 4.26")
    return RecoveryCells(term, mean.recovery if budget.corrected else lift(1))


def _as_amended(
    page: Page, draft: Draft, evidence: _Evidence, test: _Test | None, own: Estimate, k: Live
) -> RecoveryCells:
    """Write u(R)/R, which is that of a corrected result wherever a significant bias is left."""
    page.heading("Recovery, by the amended equations")
    mean, matrices = evidence.mean, evidence.matrices
    factor = mean.recovery if draft.budget.corrected else lift(1)
    causes = [test.is_biased] if test else []
    ratio = lift(1)
    spike = evidence.spike.estimates[0] if evidence.spike else None
    if spike and evidence.spike and "ratio" in evidence.spike.more:
        found, estimate = evidence.spike.more["ratio"].u, evidence.spike.more["own"]
        differs = when(abs(1 - found) > k * estimate.u, "yes", "no")
        causes.append(page.derive("Does Rrep differ from 1?", differs).equals("yes"))
        ratio = page.derive("Rrep applied", when(causes[-1], found, 1), "fraction")
        spike = either(causes[-1], per(estimate, found), spike)
    if matrices and matrices.differ:
        causes.append(matrices.differ)
        scale = ratio * factor
        wider = further_from_one(matrices.mean.recovery / scale, mean.recovery / scale)
        takes = when(matrices.differ, when(wider, "yes", "no"), "no")
        takes = page.derive("Do the matrices show the larger bias?", takes).equals("yes")
        recovery = when(takes, matrices.mean.recovery, mean.recovery)
        chosen = Mean(recovery, either(takes, matrices.mean.estimate, mean.estimate))
        mean = _shown(page, "The recovery that U allows for", chosen)
    verdict = lift("no")
    for cause in causes:
        verdict = when(cause, "yes", verdict)
    is_left = page.derive("Is a significant bias left uncorrected?", verdict).equals("yes")
    own = either(is_left, per(mean.estimate, mean.recovery), own)
    u = page.derive("Contribution of R̄m, u(R̄m)′", own.u, "fraction", "u/R̄ if a bias is left")
    parts = [Estimate(u, own.dof)]
    if spread := _spread(page, evidence, mean.recovery, as_ratio=True):
        parts.append(spread)
    if spike:
        parts.append(_representative(page, spike))
    term = page.combine("u(R)/R", parts, "fraction", "Root sum of squares")
    return RecoveryCells(term, factor, when(is_left, mean.recovery / ratio / factor, 1))


def _term(
    page: Page, draft: Draft, evidence: _Evidence, test: _Test | None, own: Estimate, k: Live
) -> RecoveryCells:
    write = _as_amended if draft.is_amended else _as_published
    return write(page, draft, evidence, test, own, k)


def _own(page: Page, estimate: Estimate, how: str) -> Estimate:
    u = page.derive("From the uncertainty of R̄m", estimate.u, "fraction", how)
    return Estimate(u, estimate.dof)


def vam_term(page: Page, draft: Draft, figures: dict[Family, Figures], k: Live) -> RecoveryCells:
    """Write the recovery's term by the VAM protocol."""
    assert draft.evidence
    budget = draft.budget
    evidence = _evidence(page, draft, figures)
    mean = evidence.mean
    if isinstance(draft.evidence.mean, AssumedRecovery):
        page.note("R̄m is taken as 1, so it is not tested (VAM 4.2.4).")
        return _term(page, draft, evidence, None, mean.estimate, k)
    # As in the product, a t that equals k but for binary rounding is not beyond it.
    test = _test(page, draft, mean, k, "k", slack=1e-12)
    own = mean.estimate
    how = "u(R̄m)"
    if budget.corrected:
        own = per(own, mean.recovery)
        how = "u(R̄m)/R̄m"
        if budget.widen_corrected:
            own = Estimate(own.u * test.critical / Z95)
            how += " × critical value/1.96"
    elif budget.recovery_dof:
        own = either(test.is_biased, own, Estimate(own.u * test.critical / Z95))
        how = "u(R̄m), × critical value/1.96 in case 1; VAM 4.19"
    return _term(page, draft, evidence, test, _own(page, own, how), k)


def mateos_term(page: Page, draft: Draft, figures: dict[Family, Figures], k: Live) -> RecoveryCells:
    """Write the recovery's term by Mateos."""
    evidence = _evidence(page, draft, figures)
    mean = evidence.mean
    test = _test(page, draft, mean, student_t(mean.estimate.dof), _STUDENT, slack=0)
    u = mean.estimate.u / mean.recovery
    how = "u(R̄m)/R̄m"
    if not draft.budget.corrected:
        u = when(test.is_biased, mean.estimate.u, u)
        how = "u(R̄m)/R̄m in case 1; u(R̄m) in case 3"
    return _term(page, draft, evidence, test, _own(page, Estimate(u, mean.estimate.dof), how), k)


def recovery_term(
    page: Page, draft: Draft, figures: dict[Family, Figures], k: Live
) -> RecoveryCells:
    """Write `vam_term` or `mateos_term`, as the budget says. This is a released name."""
    write = {"vam": vam_term, "mateos": mateos_term}[draft.budget.approach]
    return write(page, draft, figures, k)
