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


class Kept(NamedTuple):
    """A draft, with the digest of its inputs."""

    digest: str
    draft: Draft
    weight: int


_kept: OrderedDict[int, Kept] = OrderedDict()  # by the budget's id, the least recently used first
_spare: list[tuple[dict[int, str], Shelf]] = []  # the last shelf, with its analytes' digests
_guard = threading.Lock()


def present_drafts(budgets: QuerySet[Budget], held: dict[int, Kept] | None = None) -> list[Draft]:
    """Return what `drafts` gives for these budgets, working out only those whose inputs changed.

    Their parts are shared with other requests, and must not be altered. A caller who will ask again
    can pass a dict as `held`. That keeps every one of them, however many they are.
    """
    with one_moment():
        fetched = list(with_parts(budgets))
        methods = {budget.analyte.method for budget in fetched}
        if len(fetched) < FEWEST * len(methods):
            return drafts(fetched)
        digests: dict[int, str] = {}
        for method in methods:
            digests |= versions.of_each_analyte(method).of_drafts
        return under(digests, fetched, held=held)


def under(
    digests: Mapping[int, str],
    budgets: Sequence[Budget],
    shelf: Shelf | None = None,
    held: dict[int, Kept] | None = None,
) -> list[Draft]:
    """Return `present_drafts`, for a caller who has read all three in one moment.

    Args:
        digests: `Versions.of_drafts`.
        budgets: Fetched `with_parts`.
        shelf: Of their analytes, if it is at hand.
        held: As for `present_drafts`.
    """
    held = {} if held is None else held
    missing = []
    for budget in budgets:
        if kept := _find(budget.pk, digests[budget.analyte_id], held):
            held[budget.pk] = kept
        else:
            missing.append(budget)
    analytes = {budget.analyte for budget in missing}
    own_shelf = Shelf(analytes) if missing and shelf is None else None
    made = drafts(missing, shelf or own_shelf)
    new = {d.budget.pk: Kept(digests[d.budget.analyte_id], d, _weight(d)) for d in made}
    held |= new
    _keep(new)
    if own_shelf and len(missing) >= FEWEST:
        _set_aside(own_shelf, {analyte.pk: digests[analyte.pk] for analyte in analytes})
    # With the budgets as they were just fetched, since their revisions may have changed.
    return [replace(held[budget.pk].draft, budget=budget) for budget in budgets]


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


def _find(pk: int, digest: str, held: Mapping[int, Kept]) -> Kept | None:
    with _guard:
        if pk in _kept:
            _kept.move_to_end(pk)
        candidates = held.get(pk), _kept.get(pk)
    return next((kept for kept in candidates if kept and kept.digest == digest), None)


def _keep(new: Mapping[int, Kept]) -> None:
    with _guard:
        for pk, kept in new.items():
            _kept[pk] = kept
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
