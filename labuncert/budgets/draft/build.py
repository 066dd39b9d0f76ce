"""Works a budget out from its data."""

import math
from collections import Counter
from collections.abc import Iterable

from django.db.models import QuerySet

from labuncert.accounts.models import Laboratory
from labuncert.budgets.draft import checks, scope, vam
from labuncert.budgets.draft.approaches import APPROACHES
from labuncert.budgets.draft.gathering import gather
from labuncert.budgets.draft.sources import add_sources
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import Budget
from labuncert.budgets.rule import Control, Rule
from labuncert.calc.budget import Component
from labuncert.calc.errors import Invalid
from labuncert.calc.kinds import calculate
from labuncert.calc.statistics import effective_dof
from labuncert.studies.kinds.base import Family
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
    budgets = list(budgets)
    if not budgets:
        return []
    shelf = shelf or Shelf({budget.analyte for budget in budgets})
    round_up = Laboratory.current().round_up
    return [_build(budget, shelf, round_up) for budget in budgets]


def draft_of(budget: Budget) -> Draft:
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
    draft.faults = list(dict.fromkeys(draft.faults))
    draft.cautions = list(dict.fromkeys(draft.cautions))
    return draft


def work_out(draft: Draft, round_up: bool) -> None:
    """From the gathered findings to the figures and their warnings."""
    approach = APPROACHES[draft.budget.approach]
    approach.add_terms(draft)
    if not draft.faults and (ends := scope.settle_range(draft)):
        _combine(draft, *ends, round_up)
        approach.inspect(draft)
        checks.inspect(draft)


def _components(draft: Draft) -> list[dict[str, object]]:
    seen: Counter[str] = Counter()
    components: list[dict[str, object]] = []
    for term in draft.terms:
        seen[term.name] += 1
        name = term.name if seen[term.name] == 1 else f"{term.name} ({seen[term.name]})"
        # Studies hold uncorrected results, so a correction scales their absolute terms too.
        u = term.u / draft.factor if term.basis == "absolute" else term.u
        components.append(
            {
                "name": name,
                "u": u,
                "basis": term.basis,
                "dof": term.dof,
                "slope": term.slope,
                "estimate": term.estimate,
                "floor": draft.floor if term.basis == "relative" else None,
            }
        )
    return components


def _expected_recovery(draft: Draft) -> tuple[float, float, float | None] | None:
    """Of a control sample, whose matrix and spike may differ from the validation's."""
    if draft.whole:
        return draft.whole.recovery
    if (mean := draft.one_of(Family.RECOVERY)) is None:
        return None
    found = mean.finding.outcome.result
    parts = [(found.u, found.dof), *((u * found.recovery, dof) for u, dof in vam.variation(draft))]
    return found.recovery, math.hypot(*(u for u, _ in parts)), effective_dof(parts)


def _combine(draft: Draft, low: float, high: float, round_up: bool) -> None:
    analyte, components = draft.analyte, _components(draft)
    shared = {"k": draft.budget.k, "unit": analyte.unit, "round_up": round_up}
    levels = scope.settle_levels(draft, low, high)
    draft.outcome = calculate("budget", {"components": components, "levels": levels, **shared})
    draft.cautions += draft.outcome.working.warnings
    control = draft.whole and draft.whole.control
    draft.rule = Rule(
        low=low,
        high=high,
        loq=analyte.loq,
        matrices=[matrix.name for matrix in draft.matrices],
        matrix_ids=[matrix.pk for matrix in draft.matrices],
        factor=draft.factor,
        recovery=_expected_recovery(draft),
        control=Control(mean=control[0], sd=control[1], correction=control[2]) if control else None,
        components=[Component.model_validate(component) for component in components],
        **shared,
    )
