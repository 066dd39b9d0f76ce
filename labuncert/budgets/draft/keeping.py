"""Keeps whole drafts in this process's memory, each under the digest of all its inputs.

Making, summing up, submitting and reviewing a large method then work each draft out only once.
"""

import threading
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from django.db.models import QuerySet

from labuncert.budgets.draft import versions
from labuncert.budgets.draft.build import drafts, with_parts
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import Budget
from labuncert.catalog.models import Analyte
from labuncert.core.database import one_moment
from labuncert.studies.shelf import Shelf

FEWEST = 10  # of one method; fewer are worked out sooner than its digests are
# In results, of about 1.5 kB each. A draft's own figures weigh as much as a hundred.
MOST_WEIGHT, OWN_WEIGHT = 50_000, 100


class _Kept(NamedTuple):
    digest: str
    draft: Draft
    weight: int


_kept: OrderedDict[int, _Kept] = OrderedDict()  # by the budget's id, the least recently used first
_spare: list[tuple[dict[int, str], Shelf]] = []  # the last shelf, with its analytes' digests
_guard = threading.Lock()


def present_drafts(budgets: QuerySet[Budget]) -> list[Draft]:
    """Return what `drafts` gives for these budgets, working out only those whose inputs changed.

    Their parts are shared with other requests, and must not be altered.
    """
    with one_moment():
        fetched = list(with_parts(budgets))
        methods = {budget.analyte.method for budget in fetched}
        if len(fetched) < FEWEST * len(methods):
            return drafts(fetched)
        digests: dict[int, str] = {}
        for method in methods:
            digests |= versions.of_each_analyte(method).of_drafts
        return under(digests, fetched)


def under(
    digests: Mapping[int, str], budgets: Sequence[Budget], shelf: Shelf | None = None
) -> list[Draft]:
    """Return `present_drafts`, for a caller who has read all three in one moment.

    Args:
        digests: `Versions.of_drafts`.
        budgets: Fetched `with_parts`.
        shelf: Of their analytes, if it is at hand.
    """
    found = {budget.pk: _take(budget, digests[budget.analyte_id]) for budget in budgets}
    missing = [budget for budget in budgets if found[budget.pk] is None]
    analytes = {budget.analyte for budget in missing}
    own_shelf = Shelf(analytes) if missing and shelf is None else None
    made = drafts(missing, shelf or own_shelf)
    _keep(made, digests)
    if own_shelf and len(missing) >= FEWEST:
        _set_aside(own_shelf, {analyte.pk: digests[analyte.pk] for analyte in analytes})
    by_id = {draft.budget.pk: draft for draft in made}
    return [found[budget.pk] or by_id[budget.pk] for budget in budgets]


def shelf_of(analytes: Sequence[Analyte], digests: Mapping[int, str]) -> Shelf:
    """Return the shelf that these analytes were just drafted from, or else a new one.

    A summary follows the making of budgets, and needs the same rows and findings.
    """
    with _guard:
        for held, shelf in _spare:
            if all(held.get(analyte.pk) == digests[analyte.pk] for analyte in analytes):
                _spare.clear()
                return shelf
    return Shelf(analytes)


def forget() -> None:
    """Drop all that is kept."""
    with _guard:
        _kept.clear()
        _spare.clear()


def _set_aside(shelf: Shelf, digests: dict[int, str]) -> None:
    vars(shelf).pop("points", None)  # a chart's results can be many, and are fetched if needed
    held = (rows for study in shelf.contents.values() for rows in study.measurements.values())
    is_light = sum(map(len, held)) <= MOST_WEIGHT
    with _guard:
        _spare[:] = [(digests, shelf)] if is_light else []


def _take(budget: Budget, digest: str) -> Draft | None:
    with _guard:
        kept = _kept.get(budget.pk)
        if kept is None or kept.digest != digest:
            return None
        _kept.move_to_end(budget.pk)
    return replace(kept.draft, budget=budget)  # whose revisions may have changed


def _keep(made: Sequence[Draft], digests: Mapping[int, str]) -> None:
    with _guard:
        for draft in made:
            pk = draft.budget.pk
            _kept[pk] = _Kept(digests[draft.budget.analyte_id], draft, _weight(draft))
            _kept.move_to_end(pk)
        weight = sum(kept.weight for kept in _kept.values())
        while weight > MOST_WEIGHT:
            weight -= _kept.popitem(last=False)[1].weight


def _weight(draft: Draft) -> int:
    studies = {id(use.data): use.data for use in (*draft.uses, *draft.aside) if use.data}
    weight = OWN_WEIGHT + sum(len(known.readings.values) for known in draft.known_results) // 20
    for study in studies.values():
        for data in (study, *study.sources):
            weight += len(data.of_every_period)
            weight += sum(len(stretch.points) for stretch in data.stretches.values()) // 4
    members = draft.summing.drafts.values() if draft.summing else ()
    return weight + sum(_weight(member) for own in members for member in own)
