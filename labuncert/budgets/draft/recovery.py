"""Gathers a draft's evidence on recovery, and makes its term by the equations that it asks for."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from labuncert.budgets.draft.state import Draft, Use
from labuncert.budgets.models import MatrixChoice
from labuncert.calc.approaches.evidence import RecoveryEvidence
from labuncert.calc.approaches.known_bias import amend
from labuncert.calc.approaches.matrices import MatrixTest, against_mean, mean_of_matrices, show_test
from labuncert.calc.approaches.terms import Uncertainty
from labuncert.calc.approaches.trueness import (
    NOT_EVALUATED,
    RecoveryChoices,
    RecoveryTerm,
    Trueness,
    expected_recovery,
)
from labuncert.calc.recovery.mean import Recovery
from labuncert.calc.recovery.representative import Representativeness
from labuncert.calc.recovery.several import mean_of_recoveries
from labuncert.calc.recovery.spread import Spread
from labuncert.studies.kinds.base import Family

TermMaker = Callable[[Trueness, RecoveryChoices], RecoveryTerm]


def is_measured(use: Use) -> bool:
    """Tell whether a study of recovery rests on a reference value, and not on judgement."""
    return not (use.data and use.data.kind.first_estimate)


def recovery_studies(draft: Draft) -> list[Use]:
    """Return the studies of R̄m. A first estimate cannot be averaged, so it fails the draft."""
    uses = draft.of(Family.RECOVERY)
    if not all(is_measured(use) and not use.has_other_places for use in uses):
        draft.one_of(Family.RECOVERY)
    return uses


def spread_of(draft: Draft) -> Spread | Uncertainty:
    """Return the recoveries across matrices, or else u(Rs) by judgement, or else zero."""
    use = draft.one_of(Family.SPREAD)
    if use is None:
        return NOT_EVALUATED
    result = use.finding.outcome.result
    return result if isinstance(result, Spread) else use.finding.uncertainty


def is_of_native_analyte(means: Sequence[Use]) -> bool:
    """Tell whether R̄m rests on no spike, so that Rrep does not apply."""
    return all(use.data and use.data.kind.native for use in means)


def _spike_of(draft: Draft, *, is_native: bool) -> Representativeness | Uncertainty:
    use = draft.one_of(Family.REPRESENTATIVE)
    if use is None:
        return NOT_EVALUATED
    result = use.finding.outcome.result
    if not isinstance(result, Representativeness):
        return use.finding.uncertainty
    if not is_native:
        return result
    if not draft.is_amended:  # stored budgets keep their figures, and are told what they would gain
        return use.finding.uncertainty
    why = "Not applicable: the mean recovery is of native analyte (Recovery, Table 1, note b)."
    draft.set_aside([Family.REPRESENTATIVE], why)
    return NOT_EVALUATED


def matrix_difference(
    draft: Draft, spread: Spread | Uncertainty, mean: Recovery
) -> MatrixTest | None:
    """Test the matrices against the mean recovery. Return the test if a difference is to count."""
    if isinstance(spread, Spread):
        draft.matrix_test = against_mean(spread, mean)
    test = draft.matrix_test
    if test is None:
        return None
    draft.sections.append(("The matrices against the mean recovery", show_test(test)))
    is_explained = draft.budget.matrix_difference == MatrixChoice.EXPLAINED
    return test if test.significant and not is_explained else None


def evidence_of(
    draft: Draft, means: Sequence[Use], between: Uncertainty = NOT_EVALUATED
) -> RecoveryEvidence:
    """Return what the draft's studies say of recovery.

    `between` is the SD between the materials within one of those studies, if that is to count.
    """
    mean = means[0].finding.result(Recovery)
    if len(means) > 1:
        several = mean_of_recoveries({use.title: use.finding.result(Recovery) for use in means})
        draft.sections.append(("The mean of several recoveries", several.working))
        mean = several.result
        if several.result.between > between.u:
            between = Uncertainty(several.result.between, len(means) - 1)
    spread = spread_of(draft)
    # Spikes that give both R̄m and u(Rs) cannot disagree with themselves.
    is_own = any(use.component is means[0].component for use in draft.of(Family.SPREAD))
    difference = None if is_own else matrix_difference(draft, spread, mean)
    if isinstance(spread, Spread) and draft.budget.matrix_difference == MatrixChoice.MATRICES:
        spike = _spike_of(draft, is_native=False)
        return RecoveryEvidence(mean_of_matrices(spread), spread, spike=spike)
    spike = _spike_of(draft, is_native=is_of_native_analyte(means))
    return RecoveryEvidence(mean, spread, between, spike, difference)


def choices_of(draft: Draft) -> RecoveryChoices:
    """Return what the draft's budget has decided about recovery."""
    budget = draft.budget
    return RecoveryChoices(
        corrected=budget.corrected,
        k=budget.k_for_tests,
        dof=budget.recovery_dof,
        widen_corrected=budget.widen_corrected,
    )


def add_recovery(draft: Draft, evidence: RecoveryEvidence, make_term: TermMaker) -> None:
    """Give the draft its recovery term, its correction, and the recovery to expect of controls."""
    choices = choices_of(draft)
    if draft.is_amended:
        trueness = evidence.as_amended()
    else:
        allows = draft.budget.matrix_difference == MatrixChoice.ALLOW
        trueness = evidence.as_published(choices.k, allow_for_matrices=allows)
    recovery = make_term(trueness, choices)
    draft.expected_recovery = expected_recovery(trueness)
    if draft.is_amended and (amended := amend(evidence, recovery.outcome.result, choices.k)):
        recovery = amended.recovery
        trueness = replace(amended.trueness, mean=evidence.mean)
        draft.allowed_bias = amended.allowed
        draft.known_biases = amended.biases
    draft.evidence = evidence
    draft.trueness = trueness
    draft.terms.append(recovery.term)
    draft.recovery = recovery.outcome
    draft.factor = recovery.outcome.result.factor
