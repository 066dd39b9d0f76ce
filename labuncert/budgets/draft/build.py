"""Works a budget out from its data."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from django.db.models import Q, QuerySet

from labuncert.accounts.models import Laboratory
from labuncert.budgets.draft import (
    cells,
    checks,
    disagreement,
    equations,
    known_results,
    newer_qc,
    repeatability,
    scope,
    statement,
    sums,
)
from labuncert.budgets.draft.approaches import APPROACHES
from labuncert.budgets.draft.gathering import gather
from labuncert.budgets.draft.sources import add_sources
from labuncert.budgets.draft.state import Draft, Use
from labuncert.budgets.models import Budget, Equations
from labuncert.budgets.rule import Control, Corrected, Rule
from labuncert.calc import budget as combined
from labuncert.calc.approaches.known_bias import corrected_term
from labuncert.calc.approaches.terms import KnownBias, KnownOffset, Term, Uncertainty, as_components
from labuncert.calc.budget import BudgetInput, Component
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import refusals
from labuncert.calc.recovery.mean import Recovery
from labuncert.studies.kinds.base import Span
from labuncert.studies.kinds.known import KnownResults
from labuncert.studies.shelf import Shelf


def with_parts(budgets: QuerySet[Budget] | None = None) -> QuerySet[Budget]:
    """Budgets with all that `drafts` reads from them."""
    return (
        (Budget.objects.all() if budgets is None else budgets)
        .select_related("analyte")
        .prefetch_related(  # which gives one object for each method, where a join would give many
            "matrices",
            "analyte__method__matrices",
            "analyte__method__sources",
            "components",
            "revisions",
        )
    )


def drafts(
    budgets: Iterable[Budget],
    shelf: Shelf | None = None,
    *,
    try_own_data: bool = True,
    of_members: Sequence[Draft] = (),
) -> list[Draft]:
    """Work the budgets out, from studies that are fetched once for them all.

    A caller that shows no warnings can spare the own-data check, which reads every control result.
    `of_members` are drafts from the same shelf, for sums to rest on.
    """
    budgets = list(budgets)
    if not budgets:
        return []
    shelf = shelf or Shelf({budget.analyte for budget in budgets})
    round_up = Laboratory.current().round_up
    analytes = {budget.analyte for budget in budgets}
    known = known_results.fetch(analytes, shelf) if try_own_data else {}

    def build(budget: Budget, members: _Members) -> Draft:
        draft = _build(budget, shelf, known.get(budget.analyte_id, []), round_up, members)
        if try_own_data:
            newer_qc.inspect(draft, shelf)
        return draft

    plain = [build(one, _Members({})) for one in budgets if one.approach != sums.NAME]
    members = _members_of(budgets, [*plain, *of_members], shelf, try_own_data)
    in_order = iter(plain)
    return [build(one, members) if one.approach == sums.NAME else next(in_order) for one in budgets]


def draft_of(budget: Budget) -> Draft:
    """Work one budget out."""
    return drafts([budget])[0]


class _Members(NamedTuple):
    """The drafts that some sums rest on, by their method's id and their analyte's name."""

    drafts: dict[int, dict[str, list[Draft]]]
    shelf: Shelf | None = None


def _members_of(
    budgets: Sequence[Budget], at_hand: Sequence[Draft], shelf: Shelf, try_own_data: bool
) -> _Members:
    """Take the drafts at hand if they are all there, so that a sum agrees with what is shown."""
    wanted = Q()
    for analyte in {budget.analyte for budget in budgets if budget.approach == sums.NAME}:
        names = [term["analyte"] for term in (analyte.sum or {}).get("terms", ())]
        wanted |= Q(analyte__method=analyte.method_id, analyte__name__in=names)
    found: dict[int, dict[str, list[Draft]]] = defaultdict(lambda: defaultdict(list))
    if not wanted:
        return _Members(found)
    current = Budget.objects.filter(wanted, archived=False, analyte__archived=False)
    current = current.exclude(approach=sums.NAME)
    by_id = {draft.budget.pk: draft for draft in at_hand}
    ids = list(current.values_list("pk", flat=True))
    if by_id.keys() >= set(ids):
        of_members = [by_id[pk] for pk in ids]
    else:
        members = list(with_parts(current))
        shelf = Shelf({member.analyte for member in members})
        of_members = drafts(members, shelf, try_own_data=try_own_data)
    for draft in of_members:
        found[draft.analyte.method_id][draft.analyte.name].append(draft)
    return _Members(found, shelf)


def _build(
    budget: Budget, shelf: Shelf, known: list[KnownResults], round_up: bool, members: _Members
) -> Draft:
    draft = Draft(budget, known_results=known)
    gather(draft, shelf, gives_way=APPROACHES[budget.approach].gives_way)
    draft.inputs["round_up"] = round_up
    try:
        if budget.approach == sums.NAME:  # the method's sources are in its members' budgets
            sums.gather(draft, members.drafts[budget.analyte.method_id], members.shelf)
        else:
            add_sources(draft, shelf)
        work_out(draft, round_up)
    except Invalid as error:
        draft.fail("invalid", f"The components cannot be combined. {error}")
        draft.outcome = draft.rule = None
    cells.inspect(draft)
    draft.cautions = list(dict.fromkeys(draft.cautions))
    return draft


@refusals()
def work_out(draft: Draft, round_up: bool) -> None:
    """Go from the gathered findings to the figures and their warnings. It needs no database."""
    approach = APPROACHES[draft.budget.approach]
    gathered = list(draft.uses)
    approach.assemble(draft)
    if draft.faults:
        return
    ends = scope.settle_range(draft)
    if ends is None:
        return
    is_settled = draft.is_amended or draft.summing  # a sum follows its members' equations
    amended = None if is_settled else _if_amended(draft, gathered, ends, round_up)
    draft.rule = _with_any_known_bias(draft, _rule(draft, ends, round_up), amended)
    _combine(draft, draft.rule)
    approach.inspect(draft)
    statement.inspect(draft, draft.rule)
    checks.inspect(draft)
    if amended:
        equations.offer_amended(draft, draft.rule, amended)


def _if_amended(draft: Draft, gathered: list[Use], ends: Span, round_up: bool) -> Rule | None:
    """Return the rule that the same findings would give by the amended equations."""
    other = Draft(draft.budget, uses=gathered, equations=Equations.AMENDED, borrowed=draft.borrowed)
    try:
        with refusals():
            APPROACHES[draft.budget.approach].assemble(other)
            return None if other.faults else _rule(other, ends, round_up)
    except Invalid:  # the published figures stand by themselves
        return None


def _components(draft: Draft, terms: Sequence[Term], bias: KnownBias | None) -> list[Component]:
    """Return the terms as components of a result that is corrected for any bias given."""
    return as_components(terms, draft.factor * (bias.recovery if bias else 1), draft.floor)


def _corrected(draft: Draft, bias: KnownBias) -> Corrected:
    terms = [term for term in draft.terms if term.role not in ("recovery", "bias")]
    components = _components(draft, [*terms, bias.term], bias)
    return Corrected(recovery=bias.recovery, components=components)


def _less_offset(draft: Draft, known: KnownOffset) -> Corrected:
    terms = [term for term in draft.terms if term.role != "bias"]
    components = _components(draft, [*terms, known.term], None)
    return Corrected(recovery=1, offset=known.bias, components=components)


def _with_any_known_bias(draft: Draft, rule: Rule, amended: Rule | None) -> Rule:
    """Let decisions allow for a bias that is known, whether or not U does."""
    source = amended or rule
    readings = [*source.rivals, source.if_corrected] if source.if_corrected else []
    set_aside = disagreement.harmful_set_aside(draft, rule)
    if amended and draft.analyte.method.empirical and not draft.whole:
        set_aside = []  # the amended equations have counted them
    harmful = [use.finding.result(Recovery) for use in set_aside]
    if harmful and not readings:  # the budget's own view is one of them
        readings.append(Corrected(recovery=1, components=rule.components))
    for found in sorted(harmful, key=lambda found: abs(draft.factor / found.recovery - 1)):
        term = corrected_term([Uncertainty(found.u / found.recovery, found.dof)])
        readings.append(_corrected(draft, KnownBias(found.recovery / draft.factor, term)))
    return _with_readings(rule, readings)


def _with_readings(rule: Rule, readings: list[Corrected]) -> Rule:
    """Give the rule the corrected budget by each study that could be right, the likeliest last."""
    if not readings:
        return rule
    return rule.model_copy(update={"if_corrected": readings[-1], "rivals": readings[:-1]})


def _rule(draft: Draft, ends: Span, round_up: bool) -> Rule:
    control = None
    if draft.whole and (controls := draft.whole.control):
        control = Control(mean=controls.mean, sd=controls.sd, correction=controls.correction)
    rule = Rule(
        unit=draft.analyte.unit,
        low=ends.low,
        high=ends.high,
        loq=draft.analyte.loq,
        matrices=[matrix.name for matrix in draft.held_matrices],
        matrix_ids=[matrix.pk for matrix in draft.held_matrices],
        gaps=draft.gaps,
        factor=draft.factor,
        k=draft.budget.k,
        round_up=round_up,
        components=_components(draft, draft.terms, draft.allowed_bias),
        recovery=draft.expected_recovery,
        control=control,
        low_precision=draft.whole.low_precision if draft.whole else None,
        uncorrected_recovery=draft.allowed_bias.recovery if draft.allowed_bias else None,
        offset=draft.offset,
        uncorrected_bias=draft.allowed_offset or None,
        repeatability=_components(draft, repeatability.terms(draft), draft.allowed_bias),
        as_factor=draft.budget.as_factor or any(u.finding.is_logarithmic for u in draft.uses),
        sum=sums.rule_of(draft),
    )
    if draft.known_offset:
        return _with_readings(rule, [_less_offset(draft, draft.known_offset)])
    return _with_readings(rule, [_corrected(draft, bias) for bias in draft.known_biases])


def _combine(draft: Draft, rule: Rule) -> None:
    given = BudgetInput(
        components=rule.components,
        levels=scope.settle_levels(draft, rule.low, rule.high),
        k=draft.budget.k,
        unit=rule.unit,
        round_up=rule.round_up,
        uncorrected_recovery=rule.uncorrected_recovery,
        uncorrected_bias=rule.uncorrected_bias,
        as_factor=rule.as_factor,
    )
    draft.outcome = combined.budget(given)
    draft.cautions += draft.outcome.working.warnings
