"""Says what a budget by the published equations would gain from the amended ones."""

from labuncert.budgets import wording
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.rule import Rule

WORTH_SAYING = 1.05
# If the wider interval is the right one, ± U covers under about 80 % at k = 2.
TOO_SMALL = 1.5


def offer_amended(draft: Draft, published: Rule, amended: Rule) -> None:
    """Warn if the amended equations would change U by more than its rounding does."""
    ends = [end for end in (published.lowest, published.high) if published.expanded(end)]
    ratio = max((amended.expanded(end) / published.expanded(end) for end in ends), default=1)
    if ratio < WORTH_SAYING:
        return
    draft.better_rule = amended
    # A doubt that names the cause more exactly is not said a second time.
    is_the_doubt = ratio > TOO_SMALL and not _is_explained(draft)
    draft.warn(
        "amended_equations",
        f"The published equations leave out {_cause(draft, amended)}. By the amended ones U is "
        f"{wording.relative_span(amended)}, and not {wording.relative_span(published)}. Use "
        "them, so that ± U covers as often as it states.",
        "doubt" if is_the_doubt else "advice",
    )


def _is_explained(draft: Draft) -> bool:
    causes = {
        "coverage_uncorrected_bias",
        "matrices_differ",
        "recovery_set_aside",
        "spike_not_representative",
    }
    return any(doubt.code in causes for doubt in draft.doubts)


def _cause(draft: Draft, amended: Rule) -> str:
    if amended.uncorrected_recovery:
        return "part of a bias that is not corrected"
    if draft.whole:
        return "the uncertainty of the controls' mean recovery, and the matrices"
    if draft.analyte.method.empirical:
        return "the uncertainty of the check against a reference value"
    return "part of the spread of recovery between matrices"
