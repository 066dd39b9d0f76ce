"""The budget of a sum, from the drafts of its members."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial

from labuncert.budgets.draft import joint_runs, sum_working
from labuncert.budgets.draft.state import Draft, Summing, Use
from labuncert.budgets.models import Component
from labuncert.budgets.rule import Rule
from labuncert.budgets.sum_rule import SumMemberRule, SumRule, layers_at
from labuncert.calc.approaches.sums import LAYERS, Member, Parts, envelope, sum_terms
from labuncert.calc.approaches.terms import as_components
from labuncert.calc.budget import TermRole, dof_at
from labuncert.calc.errors import Invalid
from labuncert.calc.names import fold, some_of
from labuncert.calc.sums import uniform
from labuncert.catalog.models import Analyte
from labuncert.catalog.sums import SumDefinition, SumMember, unit_factor
from labuncert.studies.kinds.base import Family, Finding, Span, Whole
from labuncert.studies.shelf import Shelf

NAME = "sum"
MemberDrafts = Mapping[str, Sequence[Draft]]  # by the member's name


def members_of(analyte: Analyte, among: Iterable[Analyte]) -> list[Analyte]:
    """Return the analytes that a sum's terms name. An ordinary analyte has none."""
    if not analyte.sum:
        return []
    names = {fold(term["analyte"]) for term in analyte.sum["terms"]}
    return [other for other in among if fold(other.name) in names]


def gather(draft: Draft, of_method: MemberDrafts, shelf: Shelf | None) -> None:
    """Give the draft one use that holds its members' terms, and record their inputs."""
    definition = draft.analyte.definition
    if definition is None:
        draft.fail("no_sum", f"{draft.analyte} is not a sum. Define it, or take another approach.")
        return
    chosen = {
        term.analyte: _in_scope(draft, term.analyte, of_method.get(term.analyte, ()))
        for term in definition.terms
    }
    drafts = [one for own in chosen.values() for one in own]
    draft.inputs["members"] = {
        f"{one.budget.label} ({one.budget.pk})": one.inputs for one in drafts
    }
    _check_sampling(draft, chosen)
    if draft.faults:
        return
    try:
        draft.summing = _summing(draft, definition, chosen, shelf)
    except Invalid as error:
        draft.fail("member_unit", str(error))
        return
    draft.uses.insert(0, _as_use(draft, draft.summing))
    _pass_on_doubts(draft, drafts)


def _in_scope(draft: Draft, name: str, drafts: Sequence[Draft]) -> list[Draft]:
    """Return the member's drafts for the sum's matrices, and fail the sum if they fall short."""
    wanted = set(draft.matrices)
    found = [one for one in drafts if not (wanted and one.matrices) or wanted & set(one.matrices)]
    # A budget that was only made to compare with must not count beside the one in force.
    signed = [one for one in found if _is_signed(one)]
    found = [one for one in found if _is_signed(one) or not _is_rival(one, signed)]
    if not found:
        draft.fail("no_member_budget", f"Its member {name} has no budget. Make that first.")
    for one in found:
        if one.rule is None:
            why = " ".join(fault.message for fault in one.faults[:1])
            draft.fail("member_fault", f"The budget of {one.budget.label} has no figures. {why}")
        elif one.rule.is_by_batch or one.rule.high <= 0:
            why = "is corrected batch by batch" if one.rule.is_by_batch else "is not above zero"
            draft.fail("member_fault", f"{one.budget.label} {why}, which a sum cannot take.")
    held = {matrix for one in found for matrix in one.held_matrices or wanted}
    if found and not draft.faults and (missing := sorted(map(str, wanted - held))):
        message = f"No budget of {name} holds for {some_of(missing)}. Narrow the sum's matrices."
        draft.fail("member_matrices", message)
    return found


def _is_signed(draft: Draft) -> bool:
    return draft.budget.pk is not None and draft.budget.in_force is not None


def _is_rival(one: Draft, signed: Sequence[Draft]) -> bool:
    return any(other.rule and (not one.rule or one.rule.overlaps(other.rule)) for other in signed)


def _rules(drafts: Sequence[Draft]) -> list[Rule]:
    return [draft.rule for draft in drafts if draft.rule]


def _check_sampling(draft: Draft, chosen: MemberDrafts) -> None:
    includes = {
        one.budget.label: one.rule.includes_sampling
        for drafts in chosen.values()
        for one in drafts
        if one.rule
    }
    if not any(includes.values()):
        return
    if without := [name for name, has in includes.items() if not has]:
        message = f"Some members' budgets include sampling, but not those of {some_of(without)}."
        draft.fail("mixed_sampling", f"{message} Count it in all of them, or in none.")
    elif draft.of(Family.SAMPLING):
        message = "The members' budgets include sampling, and so does the sum's. Leave one out."
        draft.fail("counted_twice", message)


def _envelopes(rule: Rule, k: float) -> dict[TermRole, Parts]:
    at = cache(partial(layers_at, rule, k=k))  # every layer is tried at the same levels

    def of(role: TermRole) -> Parts:
        return envelope(lambda level: at(level)[role], max(0.0, rule.lowest), rule.high)

    return {role: of(role) for role in LAYERS}


def _widest(each: Sequence[Parts]) -> Parts:
    """Return the parts that reach one layer of every budget of a member."""
    return Parts(max(one.fixed for one in each), max(one.proportional for one in each))


def _member(draft: Draft, term: SumMember, drafts: Sequence[Draft], whole: float) -> Member:
    rules = _rules(drafts)
    envelopes = [_envelopes(rule, draft.budget.k_for_tests) for rule in rules]
    dofs = [dof_at(rule.components, end) for rule in rules for end in (rule.lowest, rule.high)]
    return Member(
        name=term.analyte,
        factor=term.factor * unit_factor(rules[0].unit, draft.analyte.unit),
        share=None if term.share is None else term.share / whole,
        layers={role: _widest([one[role] for one in envelopes]) for role in LAYERS},
        dof=min(filter(None, dofs), default=None),
    )


def _summing(
    draft: Draft, definition: SumDefinition, chosen: MemberDrafts, shelf: Shelf | None
) -> Summing:
    whole = math.fsum(term.share or 0 for term in definition.terms)
    members = [_member(draft, term, chosen[term.analyte], whole) for term in definition.terms]
    measured = joint_runs.correlations(chosen, shelf) if definition.correlation == "runs" else {}
    matrix = uniform(len(members), 1.0)
    for (i, j), found in measured.items():
        # Errors that cancel are more often chance than not, so U does not rely on them.
        matrix[i][j] = matrix[j][i] = max(0.0, found.coefficient)
    return Summing(definition, members, chosen, matrix, measured)


def _as_use(draft: Draft, summing: Summing) -> Use:
    lowest = min(
        member.factor * rule.lowest
        for member in summing.members
        for rule in _rules(summing.drafts[member.name])
    )
    span = Span(lowest, summing.reach)
    terms = sum_terms(summing.members, summing.correlation, summing.reach)
    rules = [rule for drafts in summing.drafts.values() for rule in _rules(drafts)]
    finding = Finding(
        sum_working.outcome(draft, summing),
        terms,
        whole=Whole(studied=span),
        is_logarithmic=any(rule.as_factor for rule in rules),
    )
    return Use(Component(name="Its members' budgets"), Family.WHOLE, finding)


def _pass_on_doubts(draft: Draft, members: Sequence[Draft]) -> None:
    for one in members:
        for doubt in one.doubts:
            draft.warn(doubt.code, f"{one.budget.label}: {doubt.message}", "doubt")
    if gapped := [one.budget.label for one in members if one.rule and one.rule.partial_gaps]:
        draft.warn(
            "member_has_gaps",
            f"Part of the scope of {some_of(gapped)} fails its criteria, and a sum alone does not "
            "show whether a member lies there. Send the members' results, or narrow the scope.",
            "doubt",
        )


def add_terms(draft: Draft) -> None:
    """Add the members' terms, and any source that the sum has by itself."""
    of_studies = [use for use in draft.of(Family.WHOLE) if use.data]
    draft.set_aside_uses(of_studies, "A sum's budget rests on its members' budgets.")
    if draft.budget.corrected:
        draft.fail("not_corrected", "A sum is not corrected: each member is, by its own budget.")
    if draft.budget.boundary:
        draft.fail("sum_boundary", "A sum takes no boundary: each member has its own. Clear it.")
    use = draft.one_of(Family.WHOLE)
    if use is None or draft.faults:
        return
    draft.whole = use.finding.whole
    draft.terms += use.finding.terms
    draft.add_other_terms()


def rule_of(draft: Draft) -> SumRule | None:
    """Return what a rule needs to add up the members' results, if the draft is a sum's."""
    summing = draft.summing
    if summing is None:
        return None
    members = [
        SumMemberRule(
            name=member.name,
            lims_code=summing.drafts[member.name][0].analyte.lims_code,
            factor=member.factor,
            rules=_rules(summing.drafts[member.name]),
        )
        for member in summing.members
    ]
    own = [term for use in draft.uses if use.family != Family.WHOLE for term in use.finding.terms]
    return SumRule(
        members=members,
        correlation=summing.correlation,
        below_loq=summing.definition.below_loq,
        has_shares=summing.members[0].share is not None,
        own=as_components(own, 1.0, None),
    )


def inspect(draft: Draft) -> None:
    """Pass on what the working found, and refuse to speak for more than the members can hold."""
    assert draft.rule
    assert draft.summing
    draft.cautions += draft.of(Family.WHOLE)[0].finding.outcome.working.warnings
    reach = draft.summing.reach
    if draft.rule.high > reach * 1.01:  # a range that is not stated is rounded outwards
        draft.warn(
            "sum_beyond_members",
            f"The range goes above {reach:.4g} {draft.analyte.unit}, which is the sum of the "
            "members at the top of their ranges. Lower it, or widen theirs.",
            "doubt",
        )
