"""Says what a budget by the published equations would gain from the amended ones."""

from labuncert.budgets import wording
from labuncert.budgets.draft.recovery import is_measured, is_of_native_analyte
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.rule import Rule
from labuncert.studies.kinds.base import Family

WORTH_SAYING = 1.05
# If the wider interval is the right one, ± U covers under about 80 % at k = 2.
TOO_SMALL = 1.5


def offer_amended(draft: Draft, published: Rule, amended: Rule) -> None:
    """Warn if the amended equations would change U by more than its rounding does."""
    ends = [end for end in (published.lowest, published.high) if published.expanded(end)]
    ratios = [amended.expanded(end) / published.expanded(end) for end in ends] or [1.0]
    if _counts_a_needless_spike(draft) and min(ratios) < 1 / WORTH_SAYING:
        draft.better_rule = amended
        draft.warn(
            "representativeness_not_applicable",
            "u(Rrep) is counted, though the mean recovery is of native analyte and Rrep does not "
            "apply (Recovery, Table 1, note b). Leave that study out, or use the amended "
            f"equations, which do: U is then {wording.as_quoted(amended)}.",
            "doubt" if min(ratios) < 1 / TOO_SMALL else "advice",
        )
    ratio = max(ratios)
    if ratio < WORTH_SAYING:
        return
    draft.better_rule = amended
    # A doubt that names the cause more exactly is not said a second time.
    is_the_doubt = ratio > TOO_SMALL and not _is_explained(draft)
    draft.warn(
        "amended_equations",
        f"The published equations leave out {_cause(draft, amended)}. By the amended ones U is "
        f"{wording.as_quoted(amended)}, and not {wording.as_quoted(published)}. Use "
        "them, so that ± U covers as often as it states.",
        "doubt" if is_the_doubt else "advice",
    )


def _counts_a_needless_spike(draft: Draft) -> bool:
    has_study = any(is_measured(use) for use in draft.of(Family.REPRESENTATIVE))
    return has_study and is_of_native_analyte(draft.of(Family.RECOVERY))


def _is_explained(draft: Draft) -> bool:
    causes = {"coverage_uncorrected_bias", "recovery_set_aside", "spike_not_representative"}
    # The matrices' warning has been graded by how sure their difference is, and that stands.
    has_matrices = any(caution.code == "matrices_differ" for caution in draft.cautions)
    return has_matrices or any(doubt.code in causes for doubt in draft.doubts)


def _cause(draft: Draft, amended: Rule) -> str:
    if amended.uncorrected_recovery:
        return "part of a bias that is not corrected"
    if draft.whole:
        return "the uncertainty of the controls' mean recovery, and the matrices"
    if draft.analyte.method.empirical:
        return "the uncertainty of the check against a reference value"
    return "part of the spread of recovery between matrices"
