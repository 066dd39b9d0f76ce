"""A budget in two intervals, from precision and a weighted recovery (Mateos et al., 2020)."""

import math
from dataclasses import replace

from labuncert.budgets.draft import low_interval, recovery, vam
from labuncert.budgets.draft.state import Draft, Use
from labuncert.calc import statistics
from labuncert.calc.approaches import mateos
from labuncert.calc.approaches.terms import Uncertainty
from labuncert.calc.approaches.trueness import NOT_EVALUATED
from labuncert.calc.recovery.judged import AssumedRecovery
from labuncert.studies.kinds.base import Family
from labuncert.studies.kinds.exclusions import estimate_from


def add_terms(draft: Draft) -> None:
    """Add the precision, the recovery and the other sources, all constant under the boundary."""
    means = recovery.recovery_studies(draft)
    mean = next(iter(means), None)
    if all(map(low_interval.is_absolute, draft.of(Family.PRECISION))) and not draft.faults:
        for lender in [use for use in means if samples_spread(use)] or means:
            _borrow_precision(draft, lender)
    studies = low_interval.studies_of(draft)
    precision = studies.upper if studies else _only_precision(draft)
    if draft.faults:
        return
    _require_studies(draft, precision, mean)
    if studies:
        vam.require_precision(draft, studies.low)
        # Whatever reads the first precision study then gets the RSD, in any order of the studies.
        draft.uses.sort(key=lambda use: use is studies.low)
    if draft.faults or precision is None or mean is None:
        return
    spikes = [level for use in means for line in use.finding.samples for level in line.levels]
    draft.floor = draft.budget.boundary or min(*spikes, low_interval.end(draft) or math.inf)
    draft.terms += precision.finding.terms
    # The paper's Eq. 2 holds no spread between the samples' recoveries.
    spreads = filter(None, map(samples_spread, means)) if draft.is_amended else ()
    between = max(spreads, key=lambda spread: spread.u, default=None)
    evidence = recovery.evidence_of(draft, means, between or NOT_EVALUATED)
    recovery.add_recovery(draft, evidence, mateos.recovery_term)
    assert draft.recovery
    draft.cautions += draft.recovery.working.warnings
    if between:
        draft.cautions = [one for one in draft.cautions if one.code != "recoveries_differ"]
    if studies:
        low_interval.add_excess(draft, studies)
    draft.add_other_terms()
    if draft.analyte.loq is None:
        draft.warn("no_loq", "The analyte has no LOQ, which is where the first interval starts.")


def _only_precision(draft: Draft) -> Use | None:
    """Return the one precision study, or else an absolute one that cannot be the low interval's."""
    uses = draft.of(Family.PRECISION)
    absolute = [use for use in uses if low_interval.is_absolute(use)]
    if len(absolute) == 1 and len(uses) <= 2:
        return absolute[0]
    return draft.one_of(Family.PRECISION)


def samples_spread(use: Use) -> Uncertainty | None:
    """Return the SD of the recoveries within one study, if it is of several samples."""
    recoveries = [line.recovery for line in use.finding.samples if line.recovery is not None]
    if len(recoveries) < 2:
        return None
    return Uncertainty(statistics.sd(recoveries), len(recoveries) - 1)


def _borrow_precision(draft: Draft, mean: Use) -> None:
    """Take the precision from the very samples that give the recovery, as the paper does."""
    if mean.data and mean.data.kind.as_precision:
        if mean.title not in draft.borrowed:  # the amended equations borrow it again
            draft.borrowed[mean.title] = estimate_from(mean.data, "relative")
        finding = draft.borrowed[mean.title]
        place = Family.PRECISION
        borrowed = replace(mean, family=place, finding=finding, role=place.words)
        draft.uses.insert(0, borrowed)
        # It may have given way to a study that turns out to be for the low interval alone.
        draft.left_out = [one for one in draft.left_out if one[0] != borrowed.title]


def _require_studies(draft: Draft, precision: Use | None, mean: Use | None) -> None:
    vam.require_precision(draft, precision)
    if mean is None or isinstance(mean.finding.outcome.result, AssumedRecovery):
        draft.fail("no_recovery", "This approach needs a study that measures the mean recovery.")
    elif mean.finding.uncertainty.u == 0:
        draft.fail("no_spread", f"The recovery of “{mean.title}” has no uncertainty.", mean.study)
    elif precision and low_interval.is_absolute(precision):
        draft.fail(
            "absolute_precision",
            f"This approach needs “{precision.title}” on the relative basis. An SD on the "
            "absolute basis is for the low interval: it must be of a lower level than an RSD, "
            "and cannot stand beside a precision across the range.",
            precision.study,
        )


def inspect(draft: Draft) -> None:
    """Show the budget as the paper's two intervals, where no other absolute term blurs them."""
    assert draft.outcome
    assert draft.floor
    combined = draft.outcome.result
    k = draft.budget.coverage
    is_blurred = any(
        term.basis == "absolute" and term.role != "precision" and (term.u or term.curve)
        for term in draft.terms
    )
    if is_blurred or combined.u_relative > 1 or k is None or draft.allowed_bias:
        return
    intervals = mateos.as_two_intervals(
        draft.terms,
        boundary=draft.floor,
        target=draft.analyte.target_u,
        k=k,
        recovery_correction=draft.factor,
    )
    # The budget has already counted any excess above the boundary, and needs no advice to.
    warnings = [one for one in intervals.working.warnings if one.code != "low_sd_larger"]
    draft.sections.append(("The two intervals", replace(intervals.working, warnings=warnings)))
