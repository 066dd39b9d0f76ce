"""Stores only what differs in a study's child rows, and notes it for the trail."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any, Generic, TypeVar

from django.db.models import Max

from labuncert.audit.editing import Touched
from labuncert.core import bulk
from labuncert.core.canonical import canonical
from labuncert.core.models import Snapshot
from labuncert.studies.models import (
    Choice,
    Measurement,
    Study,
    choice_snapshots,
    measurement_snapshots,
)

RowT = TypeVar("RowT", Choice, Measurement)
_PLACE = ["row", "analyte_id", "role", "mean"]  # these say where a measurement stands
_CONTENTS = {
    column.attname: column.get_default()
    for column in Measurement._meta.fields
    if column.attname not in ("id", "study_id", *_PLACE)
}


@dataclass
class Difference(Generic[RowT]):
    """What turns the stored rows into the wanted ones.

    Attributes:
        removed: The ids of the rows that go.
        changed: Rows with new values, under the ids that they keep.
        added: New rows, in their order.
    """

    removed: list[int] = field(default_factory=list)
    changed: list[RowT] = field(default_factory=list)
    added: list[RowT] = field(default_factory=list)

    @property
    def old_ids(self) -> list[int]:
        """The stored rows that do not stay as they are."""
        return self.removed + [row.pk for row in self.changed]


class _Order:
    """Rows are read back in the order of their ids, and a new row gets the highest.

    So of the rows that are wanted one after another, each keeps its id only until one is new or
    has moved up. From there on they are stored anew.
    """

    def __init__(self) -> None:
        self.last = 0.0

    def keeps(self, pk: int | None) -> bool:
        """Tell whether the next row can keep this id."""
        self.last = pk if pk and pk > self.last else float("inf")
        return self.last == pk


def measurements_difference(study: Study, wanted: Sequence[Measurement]) -> Difference[Measurement]:
    """Compare a study's stored measurements with these. Within a row, their order is kept too."""
    rows = study.measurements.order_by()
    filled = bulk.filled_columns(rows, list(_CONTENTS))
    stored = {_place(one): one for one in rows.values_list(*_PLACE, *filled, "id").iterator()}
    if not stored:
        return Difference(added=list(wanted))
    # Columns that no stored row fills are not fetched. They go last, and are known to be empty.
    empty = {name: blank for name, blank in _CONTENTS.items() if name not in filled}
    blanks = tuple(empty.values())
    read = itemgetter(*_PLACE, *filled, *empty)
    difference = Difference[Measurement]()
    orders: dict[int, _Order] = defaultdict(_Order)
    for row in wanted:
        values = read(vars(row))
        place = _place(values)
        if not orders[row.row].keeps(stored[place][-1] if place in stored else None):
            difference.added.append(row)
            continue
        was = stored.pop(place)
        if was[:-1] + blanks != values:
            row.pk = was[-1]
            difference.changed.append(row)
    difference.removed = [values[-1] for values in stored.values()]
    return difference


def _place(values: Sequence[Any]) -> tuple[int, int, str, bool]:
    row, analyte, role, mean = values[:4]
    return row, analyte, role, mean is None


def choices_difference(stored: Iterable[Choice], wanted: Iterable[Choice]) -> Difference[Choice]:
    """Compare a study's stored choices with these. Their order is kept too."""
    left = {choice.analyte_id: choice for choice in stored}
    difference = Difference[Choice]()
    order = _Order()
    for choice in wanted:
        was = left.get(choice.analyte_id)
        if not order.keeps(was.pk if was else None):
            difference.added.append(choice)
        elif _said(kept := left.pop(choice.analyte_id)) != _said(choice):
            choice.pk = kept.pk
            difference.changed.append(choice)
    difference.removed = [choice.pk for choice in left.values()]
    return difference


def _said(choice: Choice) -> str:
    return canonical([choice.not_studied, choice.options])


def store_measurements(
    study: Study, difference: Difference[Measurement], touched: Touched | None
) -> None:
    """Store the difference. Without `touched`, the caller writes an event of its own."""
    _store(Measurement, study, difference, touched, "measurements", measurement_snapshots)


def store_choices(study: Study, difference: Difference[Choice], touched: Touched | None) -> None:
    """Store the difference. Without `touched`, the caller writes an event of its own."""
    _store(Choice, study, difference, touched, "choices", choice_snapshots)


def _store(
    model: type[RowT],
    study: Study,
    difference: Difference[RowT],
    touched: Touched | None,
    name: str,
    snapshots: Callable[[Any], Snapshot],
) -> None:
    table = model.objects.order_by()

    def listed(ids: list[int]) -> Snapshot:
        found: Snapshot = {}
        for some in bulk.with_ids(table, ids):
            found |= snapshots(some)
        return found

    if touched:
        touched.before[name] = listed(difference.old_ids)
    for some in bulk.with_ids(table, difference.removed):
        some.delete()
    for row in difference.changed + difference.added:
        vars(row)["study_id"] = study.pk  # a new study had no id when its rows were built
    if difference.changed:
        bulk.update(model, difference.changed)
    if touched:  # the trail is told what the database holds, and not what was meant
        touched.after[name] = listed([row.pk for row in difference.changed])
    if difference.added:
        # No other writer is at work, so every id above the highest until now is one of these.
        added = table.filter(pk__gt=table.aggregate(last=Max("pk", default=0))["last"])
        bulk.insert(model, difference.added)
        ids = added.order_by("pk").values_list("pk", flat=True)
        for row, pk in zip(difference.added, ids, strict=True):
            vars(row)["id"] = pk
            row._state.adding = False
        if touched:
            touched.after[name] |= snapshots(added)
