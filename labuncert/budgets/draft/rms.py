"""Budgets by the RMS bias of a spiked validation, with the option of a default U."""

from labuncert.budgets.draft import vam
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.wording import percent
from labuncert.calc.approaches.rms import allowance, by_rms_bias
from labuncert.calc.approaches.terms import ExpectedRecovery
from labuncert.calc.spiked.validation import SpikeRecovery
from labuncert.studies.kinds.base import Family
from labuncert.studies.kinds.spiked import SPIKED

NAME = "rms-bias"
USUAL_DEFAULT = 0.5  # that residue laboratories report, if their own U is no larger
PLACES = (Family.PRECISION, Family.RECOVERY, Family.SPREAD)


def add_terms(draft: Draft) -> None:
    """Add the RSD and the bias of the single recoveries, other sources, and any allowance."""
    others = [
        use for use in draft.uses if use.family in PLACES and use.study and use.study.kind != SPIKED
    ]
    draft.set_aside_uses(others, "This approach takes precision and bias from the spikes alone.")
    # The RSD of all the recoveries already holds their spread between matrices and levels.
    draft.uses = [use for use in draft.uses if use.family != Family.SPREAD]
    precision = draft.one_of(Family.PRECISION)
    if draft.faults:
        return
    if precision is None:
        draft.fail("no_study", "This approach needs a study of the kind “Spiked validation”.")
    elif draft.analyte.method.empirical:
        message = "An empirical method has no bias for a spike to show. Use the VAM protocol."
        draft.fail("empirical_spiked", message)
    else:
        vam.require_precision(draft, precision)
    if draft.faults:
        return
    spikes = draft.of(Family.RECOVERY)[0].finding.result(SpikeRecovery)
    made = by_rms_bias(spikes, corrected=draft.budget.corrected)
    draft.terms += made.terms
    draft.factor = made.factor
    draft.known_biases = [made.bias] if made.bias else []
    draft.expected_recovery = ExpectedRecovery(spikes.singles.recovery, spikes.u, spikes.dof)
    draft.sections.append(("The single recoveries", made.working))
    draft.add_other_terms()
    if draft.budget.default_u:
        _raise_to_default(draft, draft.budget.default_u)


def _raise_to_default(draft: Draft, default: float) -> None:
    term = allowance(draft.terms, default, draft.budget.k_for_tests)
    if term is None:
        draft.warn(
            "default_not_allowed",
            f"The default U of {percent(default, 2)} may not be used, since the laboratory's own "
            "is larger. This budget gives its own.",
        )
        return
    beside = ""
    if any(one.basis == "absolute" for one in draft.terms):
        beside = " The absolute sources come on top of it."
    draft.terms.append(term)
    draft.warn(
        "default_used",
        f"U is the default of {percent(default, 2)}, since the laboratory's own is no larger."
        + beside,
    )


def inspect(draft: Draft) -> None:
    """Warn that a spike may not behave like incurred analyte."""
    draft.warn(
        "spikes_alone",
        "The bias is that of spikes, and incurred analyte may be extracted less well. "
        "Proficiency tests or a CRM would show that.",
    )
