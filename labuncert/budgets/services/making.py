"""Making a method's budgets in one action."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise, product

from labuncert.audit import trail
from labuncert.budgets.draft.build import with_parts
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import Budget, Equations
from labuncert.budgets.services.budgets import create_budgets, save_budget, studies_of
from labuncert.catalog.models import Analyte, Method
from labuncert.core.errors import Conflict
from labuncert.core.roles import Actor, Role
from labuncert.core.validation import Values
from labuncert.studies.kinds.groups import Group, Scope, is_split, level_name
from labuncert.studies.shelf import Shelf

INHERITED = (
    *("approach", "equations", "k", "corrected", "recovery_dof", "widen_corrected", "boundary"),
    *("matrix_difference", "matrix_reason", "default_u", "as_factor"),
)
# Of what is asked for a whole method, all that a sum's budget can take. Its members take the rest.
FOR_SUMS = ("k", "equations", "as_factor")


def make_budgets(
    *, actor: Actor, method: Method, values: Values | None = None, fallback: Values | None = None
) -> list[Budget]:
    """Give every analyte a budget, or one for each group of its split studies.

    Budgets that exist gain any new studies. `values` (such as `corrected`) go to new budgets only,
    and `fallback` to those that have no budget of their analyte to follow.
    """
    actor.require(Role.ANALYST)
    with trail.writing():
        analytes = list(method.analytes.filter(archived=False))
        if not analytes:
            raise Conflict("The method has no analytes yet.")
        shelf = Shelf(analytes, lazily=True)
        of_analyte = defaultdict(list)
        for budget in with_parts(Budget.objects.filter(analyte__in=analytes)):
            of_analyte[budget.analyte_id].append(budget)
        new: list[Values] = []
        for analyte in analytes:
            every = of_analyte[analyte.pk]
            for budget in every:
                _add_new_studies(actor, budget, shelf)
            has_budget = any(not budget.archived for budget in every)
            defaults = {} if has_budget else fallback or {}
            chosen = {**defaults, **(values or {})}
            if analyte.sum:
                chosen = {name: chosen[name] for name in FOR_SUMS if name in chosen}
            new += _missing_budgets(analyte, every, shelf, chosen)
        create_budgets(actor=actor, each=new, shelf=shelf)
    return list(Budget.objects.filter(analyte__in=analytes, archived=False))


def use_amended_equations(*, actor: Actor, budgets: Iterable[Budget]) -> list[Budget]:
    """Change these drafts to the amended equations, and return those that changed.

    Revisions in force stand until others are approved.
    """
    actor.require(Role.ANALYST)
    with trail.writing():
        return [
            save_budget(actor=actor, record=budget, values={"equations": Equations.AMENDED.value})
            for budget in budgets
            if budget.equations != Equations.AMENDED
        ]


def _components(budget: Budget, shelf: Shelf) -> list[Values]:
    held = list(budget.components.all())
    for part in held:
        if part.study_id:
            part.study = shelf.study(part.study_id)  # and not a query for each
    kept: list[Values] = [part.as_values() for part in held]
    known = {part.study_id for part in held}
    return kept + [{"study": s} for s in studies_of(shelf, budget.analyte) if s.pk not in known]


def _add_new_studies(actor: Actor, budget: Budget, shelf: Shelf) -> None:
    components = _components(budget, shelf)
    if len(components) > len(budget.components.all()) and not budget.archived:
        save_budget(actor=actor, record=budget, values={"components": components})


def _groups(analyte: Analyte, shelf: Shelf) -> list[Group]:
    """Every matrix with every stretch of the range, as the analyte's studies are split."""
    split = [
        part.group
        for study in studies_of(shelf, analyte)
        if is_split(shelf.options(study, analyte))
        for part in shelf.assess(study, analyte).parts
    ]
    matrices = list(dict.fromkeys(group.matrix for group in split if group.matrix)) or [""]
    inside = Scope((), analyte.range_low, analyte.range_high)
    cuts = {
        cut
        for group in split
        if (cut := group.low) is not None
        and not inside.is_within(Group(low=cut))
        and not inside.is_within(Group(high=cut))
    }
    return [
        Group(
            ", ".join(filter(None, (matrix, level_name(low, high) if cuts else ""))),
            matrix,
            low,
            high,
        )
        for matrix, (low, high) in product(matrices, pairwise([None, *sorted(cuts), None]))
    ]


def _missing_budgets(
    analyte: Analyte, every: list[Budget], shelf: Shelf, values: Values
) -> Iterator[Values]:
    current = [budget for budget in every if not budget.archived]
    # Splitting a budget must not quietly undo its correction, its k or its stated sources.
    inherited = {name: getattr(current[-1], name) for name in INHERITED} if current else {}
    inherited |= {"components": _components(current[-1], shelf)} if current else {}
    for group in _groups(analyte, shelf):
        parts = Group(matrix=group.matrix), Group(low=group.low, high=group.high)
        # A group whose budget was archived stays without one; a whole analyte does not.
        scopes = [Draft(budget).scope for budget in (every if group.name else current)]
        if not any(all(map(scope.is_within, parts)) for scope in scopes):
            scope = {"name": group.name[:200], "range_low": group.low, "range_high": group.high}
            own = {"analyte": analyte, "matrices": [group.matrix] if group.matrix else []}
            yield {**inherited, **values, **scope, **own}
