"""Warns where a budget's evidence on recovery disagrees with the recovery that it assumes."""

from labuncert.budgets.draft.coverage import FAILING
from labuncert.budgets.draft.recovery import is_measured
from labuncert.budgets.draft.state import Draft, Use
from labuncert.budgets.draft.vam import checks_an_empirical_method
from labuncert.budgets.models import MatrixChoice
from labuncert.budgets.rule import Rule
from labuncert.budgets.wording import as_recovery
from labuncert.calc.approaches.known_bias import spike_differs
from labuncert.calc.approaches.matrices import MatrixTest
from labuncert.calc.names import some_of
from labuncert.calc.recovery.mean import Recovery
from labuncert.calc.severity import Severity
from labuncert.studies.kinds.base import Family


def inspect(draft: Draft, rule: Rule) -> None:
    """Warn of matrices, spikes and unused studies that recover otherwise than the budget says."""
    if draft.matrix_test and draft.matrix_test.significant:
        _matrices(draft, rule, draft.matrix_test)
    if not draft.is_amended:
        _spike(draft, rule)
    for use in harmful_set_aside(draft, rule):
        _set_aside(draft, use)


def settled_by(draft: Draft) -> str:
    """Return the analyst's choice on the matrices, if the budget can act on it."""
    choice = draft.budget.matrix_difference
    if draft.matrix_test is None:
        return ""
    if draft.whole and choice == MatrixChoice.MATRICES:
        return ""  # the control samples alone give the correction
    if draft.whole and choice == MatrixChoice.ALLOW and not draft.is_amended:
        return ""
    return choice


def _matrices(draft: Draft, rule: Rule, test: MatrixTest) -> None:
    uses = [use for use in (*draft.uses, *draft.aside) if use.family == Family.SPREAD]
    lines = [line for use in uses for line in use.finding.samples if line.recovery is not None]
    lines.sort(key=lambda line: -abs((line.recovery or 0) - test.mean.recovery))
    names = some_of((line.name.removeprefix("Spike: ") for line in lines), most=8)
    found = (
        f"The spiked matrices ({names}) recover {as_recovery(test.matrices.recovery)} on average, "
        f"and the mean recovery is {as_recovery(test.mean.recovery)}."
    )
    settled = {
        MatrixChoice.MATRICES.value: "The budget takes its mean recovery from the matrices.",
        MatrixChoice.ALLOW.value: "U allows for the difference.",
        MatrixChoice.EXPLAINED.value: f"The mean recovery is kept: {draft.budget.matrix_reason}",
    }
    if choice := settled_by(draft):
        draft.warn("matrices_settled", f"{found} {settled[choice]}")
        return
    effect = "U leaves the difference out, so results in those matrices may lie outside ± U."
    if draft.is_amended:
        effect = "Until that is settled, U includes the difference as a bias."
    remedy = (
        "Edit the budget to take the mean recovery from the matrices, to allow for the "
        "difference, or to record why it does not apply to samples."
    )
    if draft.whole:
        remedy = (
            "Use a control that resembles the samples, or edit the budget to allow for the "
            "difference by the amended equations, or to record why it does not apply."
        )
    matters = rule.is_moved_by(test.ratio) or rule.coverage_with() < FAILING
    grade: Severity = "doubt" if test.is_clear and matters else "advice"
    draft.warn("matrices_differ", f"{found} {effect} {remedy}", grade)


def _spike(draft: Draft, rule: Rule) -> None:
    spike = draft.evidence and spike_differs(draft.evidence, draft.budget.k_for_tests)
    if spike:
        draft.warn(
            "spike_not_representative",
            f"Native analyte is recovered at {as_recovery(1 / spike.ratio)} of the rate of a "
            "spike. The published equations widen U for that but leave it centred on the biased "
            "result. Use the amended equations, or take the mean recovery from a CRM.",
            "doubt" if rule.coverage_with() < FAILING else "advice",
        )


def harmful_set_aside(draft: Draft, rule: Rule) -> list[Use]:
    """Return the recovery studies that the approach does not count, and that U cannot hold."""
    counts = checks_an_empirical_method if draft.analyte.method.empirical else is_measured
    uses = [use for use in draft.aside if use.family == Family.RECOVERY and counts(use)]
    return [use for use in uses if rule.is_harmed_by(use.finding.result(Recovery))]


def _set_aside(draft: Draft, use: Use) -> None:
    found = use.finding.result(Recovery)
    remedy = "Find the cause, or use an approach that counts the recovery, such as validation data."
    if draft.analyte.method.empirical and not draft.whole:
        remedy = "Find the cause, or use the amended equations, which count this check."
    draft.warn(
        "recovery_set_aside",
        f"“{use.title}” shows a recovery of {as_recovery(found.recovery)}, which this budget does "
        f"not count, and U is too small to hold that bias. {remedy}",
    )
