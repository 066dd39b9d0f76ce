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
from labuncert.core.database import one_moment
from labuncert.studies import last_shelf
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
        present = versions.Versions({}, {}, {})
        for method in methods:
            for every, own in zip(present, versions.of_each_analyte(method), strict=True):
                every |= own
        return under(present, fetched, held=held)


def under(
    present: versions.Versions,
    budgets: Sequence[Budget],
    shelf: Shelf | None = None,
    held: dict[int, Kept] | None = None,
) -> list[Draft]:
    """Return `present_drafts`, for a caller who has read all three in one moment.

    Args:
        present: The digests of the budgets' analytes.
        budgets: Fetched `with_parts`.
        shelf: Of their analytes, if it is at hand.
        held: As for `present_drafts`.
    """
    digests = present.of_drafts
    held = {} if held is None else held
    missing = []
    for budget in budgets:
        if kept := _find(budget.pk, digests[budget.analyte_id], held):
            held[budget.pk] = kept
        else:
            missing.append(budget)
    analytes = {budget.analyte for budget in missing}
    own_shelf = None
    if len(analytes) >= last_shelf.FEWEST and shelf is None:
        own_shelf = last_shelf.take(analytes, present.of_findings)
    made = drafts(missing, shelf or own_shelf)
    new = {d.budget.pk: Kept(digests[d.budget.analyte_id], d, _weight(d)) for d in made}
    held |= new
    _keep(new)
    if own_shelf:
        last_shelf.leave(own_shelf, analytes, present.of_findings)
    # With the budgets as they were just fetched, since their revisions may have changed.
    return [replace(held[budget.pk].draft, budget=budget) for budget in budgets]


def forget() -> None:
    """Drop all that is kept."""
    with _guard:
        _kept.clear()
    last_shelf.forget()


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
