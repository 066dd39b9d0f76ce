"""Says which of an analyst's choices have no effect on this budget."""

from labuncert.budgets.draft import rms
from labuncert.budgets.draft.disagreement import settled_by
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import MatrixChoice


def inspect(draft: Draft) -> None:
    """Warn of each field that is filled in and that the budget cannot act on."""
    budget = draft.budget
    tested = draft.recovery.result if draft.recovery else None
    if budget.recovery_dof and not (tested and tested.case):
        _unused(
            draft, "The number of degrees of freedom for the recovery", "no mean recovery is tested"
        )
    if budget.widen_corrected and not _is_widened(draft):
        why = "it is only for a corrected recovery by the VAM protocol, with no other bias"
        _unused(draft, "Widening by t/1.96", why)
    if budget.boundary and not any(term.basis == "relative" for term in draft.terms):
        _unused(draft, "The boundary", "every term is absolute")
    if budget.matrix_difference and (why := _why_no_matrix_choice(draft)):
        _unused(draft, "The choice on the matrices", why)
    if budget.default_u and budget.approach != rms.NAME:
        _unused(draft, "The default U", "only the approach of the RMS bias takes it")
    controls = draft.whole.control if draft.whole else None
    if controls and controls.u_reference and not draft.is_amended:
        why = "only the amended equations count it"
        _unused(draft, "The uncertainty of the control's reference value", why)


def _is_widened(draft: Draft) -> bool:
    steps = draft.recovery.working.steps if draft.recovery else []
    return any(step.equation == "Recovery 21" for step in steps)


def _why_no_matrix_choice(draft: Draft) -> str:
    if draft.matrix_test is None:
        return "the budget has no recoveries across matrices to compare"
    if not settled_by(draft):
        return "control samples by these equations cannot act on it"
    is_needed = draft.matrix_test.significant
    if not is_needed and draft.budget.matrix_difference != MatrixChoice.MATRICES:
        return "the matrices do not differ significantly from the mean recovery"
    return ""


def _unused(draft: Draft, what: str, why: str) -> None:
    draft.warn("choice_not_used", f"{what} has no effect here: {why}.")
