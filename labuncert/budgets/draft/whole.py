"""Budgets that one study gives whole, and those made of stated sources and models alone."""

from labuncert.budgets.draft.state import Draft
from labuncert.budgets.draft.vam import TRUENESS
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.kinds.base import Family

_VALIDATION = (Family.PRECISION, *TRUENESS)


def add_terms(draft: Draft, kind: str) -> None:
    title = STUDY_KINDS[kind].title
    for other in [use for use in draft.of(Family.WHOLE) if use.study and use.study.kind != kind]:
        draft.uses.remove(other)
        draft.left_out.append((other.title, "It belongs to another approach."))
    draft.set_aside(_VALIDATION, f"The approach of {title} takes its place.")
    use = draft.one_of(Family.WHOLE)
    if draft.faults:
        return
    if use is None or use.finding.whole is None:
        draft.fail("no_study", f"This approach needs a study of the kind “{title}”.")
        return
    draft.whole = use.finding.whole
    draft.factor, draft.floor = draft.whole.factor, draft.whole.floor
    corrects = draft.whole.control is not None and draft.whole.control[2] != "none"
    if corrects and draft.analyte.method.empirical:
        message = f"An empirical method is not corrected for recovery, and “{use.title}” corrects."
        draft.fail("empirical_corrected", message, use.study)
    elif draft.budget.corrected and not corrects:
        draft.fail(
            "not_corrected",
            f"The budget says that results are corrected, and “{use.title}” gives no correction.",
        )
    elif corrects and not draft.budget.corrected:
        draft.fail(
            "not_corrected",
            f"“{use.title}” corrects results for recovery, and the budget says that they are not.",
        )
    draft.terms += use.finding.terms
    draft.add_other_terms()


def add_bottom_up_terms(draft: Draft) -> None:
    draft.set_aside(
        (*_VALIDATION, Family.WHOLE), "This approach uses models and stated sources alone."
    )
    if draft.budget.corrected:
        draft.fail(
            "not_corrected",
            "This approach has no recovery to correct by. Put the correction in the model.",
        )
    draft.add_other_terms()
    if not draft.terms and not draft.faults:
        draft.fail(
            "no_study", "This approach needs a model, a calibration line or a stated source."
        )


def inspect(draft: Draft) -> None:
    assert draft.rule
    if draft.whole and draft.whole.control and draft.rule.loq is None:
        draft.warn(
            "no_loq", "The analyte has no LOQ, and this approach gives no interval below it."
        )
    if draft.whole is None or draft.whole.limits:
        draft.warn(
            "no_trueness",
            "Nothing in this budget tests the whole method against a reference value, so a bias "
            "that it does not list goes uncounted.",
        )
