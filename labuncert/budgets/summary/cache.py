"""Keeps each analyte's figures until one of its inputs changes."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial

from labuncert.budgets.draft import keeping, versions
from labuncert.budgets.draft.build import drafts, with_parts
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import Budget, with_rules
from labuncert.budgets.summary.figures import AnalyteFigures, figures_of
from labuncert.catalog.models import Analyte, Method
from labuncert.core.caching import kept_for_each
from labuncert.studies import last_shelf
from labuncert.studies.shelf import Shelf
from labuncert.studies.versions import of_everything


def cached_figures(method: Method, analytes: list[Analyte]) -> dict[int, AnalyteFigures]:
    """Return the figures of the method's current analytes, working out only those that changed.

    Call it within `one_moment`, so that no figure is kept under the digest of other data.
    """
    by_id = {analyte.pk: analyte for analyte in analytes}
    present = cache(partial(versions.of_each_analyte, method))

    def digests() -> dict[int, str]:
        return {pk: present().with_decisions[pk] for pk in by_id}

    def work_out(stale: list[int]) -> dict[int, AnalyteFigures]:
        changed = [by_id[pk] for pk in stale]
        shelf = last_shelf.take(changed, present().of_findings)
        return _figures(changed, shelf, partial(keeping.under, present()))

    return kept_for_each(f"summary-{method.pk}", of_everything(method), digests, work_out)


def fresh_figures(analytes: list[Analyte]) -> dict[int, AnalyteFigures]:
    """Work these analytes out from their data, with nothing from any cache."""
    return _figures(analytes, Shelf(analytes), drafts)


def _figures(
    analytes: list[Analyte], shelf: Shelf, drafted: Callable[[list[Budget], Shelf], list[Draft]]
) -> dict[int, AnalyteFigures]:
    budgets = list(with_parts(Budget.objects.filter(analyte__in=analytes, archived=False)))
    with_rules(filter(None, (budget.in_force for budget in budgets)))
    own = defaultdict(list)
    for draft in drafted(budgets, shelf):
        own[draft.budget.analyte_id].append(draft)
    return {analyte.pk: figures_of(analyte, own[analyte.pk], shelf) for analyte in analytes}
