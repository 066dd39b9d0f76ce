"""A record's state as single values, from the trail and from its rows, in one shape.

A value's place is its field, and within child rows also the row and the column. Related records
are given by id, so that renaming one changes no other record's state.
"""

import json
from collections.abc import Iterator
from typing import Any

from labuncert.audit.models import AuditEvent
from labuncert.budgets.models import Budget
from labuncert.core.canonical import canonical
from labuncert.core.giving_way import giving_way
from labuncert.core.models import Snapshot, Versioned
from labuncert.exchange.stored.past_names import PastNames
from labuncert.studies.models import Study

Place = tuple[Any, ...]
State = dict[Place, Any]
# Worked out from a chart's results whenever they change, with no event of its own.
_DERIVED = {("caveats",)}


class OneOf(frozenset[int]):
    """The records that a name could stand for. Nearly always there is just one."""


def _flat(snapshot: Snapshot) -> Iterator[tuple[Place, Any]]:
    for field, value in snapshot.items():
        if not isinstance(value, dict):
            yield (field,), value
            continue
        for key, row in value.items():
            if isinstance(row, dict):
                yield (field, key), True  # the row exists
                yield from (((field, key, column), cell) for column, cell in row.items())
            else:
                yield (field, key), row


def _related(model: type[Versioned]) -> dict[str, Any]:
    return {f.name: f for f in (*model._meta.fields, *model._meta.many_to_many) if f.is_relation}


def stored_state(record: Versioned, *, with_measurements: bool) -> State:
    """Return the state of the record as it is stored."""
    snapshot: dict[str, Any] = (
        Versioned.snapshot(record) if isinstance(record, Study) else record.snapshot()
    )
    snapshot = json.loads(canonical(snapshot))
    for name, field in _related(type(record)).items():
        if field.many_to_many:
            snapshot[name] = sorted(getattr(record, name).values_list("pk", flat=True))
        else:
            snapshot[name] = getattr(record, field.attname)
    if isinstance(record, Study):
        snapshot["choices"] = {
            row.analyte_id: {"not_studied": row.not_studied, **row.options}
            for row in record.choices.all()
        }
        rows = giving_way(record.measurements.iterator(500)) if with_measurements else ()
        snapshot["measurements"] = {(row.analyte_id, str(row)): row.by_ids() for row in rows}
    if isinstance(record, Budget):
        parts = record.components.all()
        snapshot["components"] = {part.study_id or part.name: part.snapshot() for part in parts}
    return {place: value for place, value in _flat(snapshot) if place not in _DERIVED}


class Replay:
    """The state that a record's events leave it in."""

    def __init__(self, record: Versioned, names: PastNames) -> None:
        self.names = names
        self.related = _related(type(record))
        self.method = getattr(record, "method_id", 0)
        self.state: State = {}
        self.defaults: State = {
            (field.name,): field.get_default()
            for field in record._meta.fields
            if field.has_default() and not callable(field.default)
        }

    def apply(self, event: AuditEvent) -> None:
        """Take only what the event changed, so that an honest edit hides no earlier tampering."""
        if event.object_type == "budget":
            self._find_method(event)
        before = dict(_flat(self._rekeyed(event.before or {}, event.pk)))
        after = dict(_flat(self._rekeyed(event.after or {}, event.pk)))
        for place in before.keys() - after.keys():
            self.state.pop(place, None)
        for place, value in after.items():
            if place not in _DERIVED and (place not in before or before[place] != value):
                self.state[place] = self._resolved(place, value, event.pk)

    def _find_method(self, event: AuditEvent) -> None:
        """A budget's event gives its method only at the start of its name."""
        values = event.after or {}
        label = ", ".join(filter(None, (values["analyte"], values["name"])))
        ref = event.object_name.removesuffix(f": {label}")
        self.method = self.names.only("method", ref, event.pk) or 0

    def _rekeyed(self, snapshot: Snapshot, event: int) -> Snapshot:
        def known(kind: str, name: str) -> int | str:
            return self.names.only(kind, name, event, self.method) or name

        rekeyed = dict(snapshot)
        if rows := snapshot.get("choices"):
            rekeyed["choices"] = {known("analyte", name): row for name, row in rows.items()}
        if rows := snapshot.get("measurements"):
            rekeyed["measurements"] = {}
            for key, row in rows.items():
                analyte, label = key.rsplit(", ", 1)
                rekeyed["measurements"][known("analyte", analyte), label] = row
        if rows := snapshot.get("components"):
            rekeyed["components"] = {
                known("study", key.removeprefix("study ")) if "used" in row else key: row
                for key, row in rows.items()
            }
        return rekeyed

    def _resolved(self, place: Place, value: Any, event: int) -> Any:
        if place[0] == "measurements" and place[2:] == ("sample",):
            return OneOf(self.names.ids("sample", value, event))
        field = self.related.get(place[0])
        if field is None or value is None:
            return value
        kind = field.related_model._meta.model_name
        if field.many_to_many:
            return sorted(self.names.only(kind, name, event, self.method) or 0 for name in value)
        return OneOf(self.names.ids(kind, value, event, self.method))


def agree(said: Any, stored: Any) -> bool:
    if isinstance(said, OneOf):
        return stored in said
    return said == stored or (said in (None, "") and stored in (None, ""))
