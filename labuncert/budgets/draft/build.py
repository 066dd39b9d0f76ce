"""Works a budget out from its data."""

from collections.abc import Iterable

from django.db.models import QuerySet

from labuncert.accounts.models import Laboratory
from labuncert.budgets.draft import checks, scope
from labuncert.budgets.draft.approaches import APPROACHES
from labuncert.budgets.draft.gathering import gather
from labuncert.budgets.draft.sources import add_sources
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import Budget
from labuncert.budgets.rule import Control, Rule
from labuncert.calc import budget as combined
from labuncert.calc.approaches.terms import as_components
from labuncert.calc.budget import BudgetInput
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import refusals
from labuncert.studies.kinds.base import Span
from labuncert.studies.shelf import Shelf


def with_parts(budgets: QuerySet[Budget] | None = None) -> QuerySet[Budget]:
    """Budgets with all that `drafts` reads from them."""
    return (
        (Budget.objects.all() if budgets is None else budgets)
        .select_related("analyte__method")
        .prefetch_related(
            "matrices",
            "analyte__method__matrices",
            "analyte__method__sources",
            "components",
            "revisions",
        )
    )


def drafts(budgets: Iterable[Budget], shelf: Shelf | None = None) -> list[Draft]:
    """Work the budgets out, from studies that are fetched once for them all."""
    budgets = list(budgets)
    if not budgets:
        return []
    shelf = shelf or Shelf({budget.analyte for budget in budgets})
    round_up = Laboratory.current().round_up
    return [_build(budget, shelf, round_up) for budget in budgets]


def draft_of(budget: Budget) -> Draft:
    """Work one budget out."""
    return drafts([budget])[0]


def _build(budget: Budget, shelf: Shelf, round_up: bool) -> Draft:
    draft = Draft(budget)
    gather(draft, shelf)
    draft.inputs["round_up"] = round_up
    try:
        add_sources(draft, shelf)
        work_out(draft, round_up)
    except Invalid as error:
        draft.fail("invalid", f"The components cannot be combined. {error}")
        draft.outcome = draft.rule = None
    draft.cautions = list(dict.fromkeys(draft.cautions))
    return draft


@refusals()
def work_out(draft: Draft, round_up: bool) -> None:
    """Go from the gathered findings to the figures and their warnings. It needs no database."""
    approach = APPROACHES[draft.budget.approach]
    approach.assemble(draft)
    if draft.faults:
        return
    ends = scope.settle_range(draft)
    if ends is None:
        return
    _combine(draft, ends, round_up)
    approach.inspect(draft)
    checks.inspect(draft)


def _combine(draft: Draft, ends: Span, round_up: bool) -> None:
    given = BudgetInput(
        components=as_components(draft.terms, draft.factor, draft.floor),
        levels=scope.settle_levels(draft, ends.low, ends.high),
        k=draft.budget.k,
        unit=draft.analyte.unit,
        round_up=round_up,
    )
    draft.outcome = combined.budget(given)
    draft.cautions += draft.outcome.working.warnings
    control = None
    if draft.whole and draft.whole.control:
        control = Control(**draft.whole.control._asdict())
    draft.rule = Rule(
        unit=given.unit,
        low=ends.low,
        high=ends.high,
        loq=draft.analyte.loq,
        matrices=[matrix.name for matrix in draft.matrices],
        matrix_ids=[matrix.pk for matrix in draft.matrices],
        factor=draft.factor,
        k=given.k,
        round_up=round_up,
        components=given.components,
        recovery=draft.expected_recovery,
        control=control,
    )
