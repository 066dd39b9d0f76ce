"""Which record a name in an event stood for, when that event was written.

An event names related records and does not give their ids. Renaming one leaves no event on the
records that point to it, so a name can be read only with the trail up to its event.
"""

import json
from bisect import bisect_right
from collections import defaultdict
from typing import Any

from labuncert.audit.editing import EDITS
from labuncert.audit.models import AuditEvent
from labuncert.catalog.models import Analyte, Sample
from labuncert.qc.models import ControlChart
from labuncert.studies.models import Study

# These are named by an event's `object_name`. The names of the other two hold a second record's.
_PLAIN = (
    "analyte",
    "matrix",
    "method",
    "referencematerial",
    "ruggednessdesign",
    "source",
    "spikepreparation",
    "study",
)
_COMPOSED = ("sample", "controlchart")


class PastNames:
    def __init__(self) -> None:
        # Each record's names, with the event from which each one held.
        self._names: dict[tuple[str, int], list[tuple[int, str]]] = defaultdict(list)
        self._bearers: dict[tuple[str, str], set[int]] = defaultdict(set)
        self._methods = {
            "analyte": dict(Analyte.objects.values_list("pk", "method")),
            "study": dict(Study.objects.values_list("pk", "method")),
        }
        edits = AuditEvent.objects.filter(action__in=EDITS).order_by("id")
        columns = ("id", "object_type", "object_id", "object_name")
        for event, kind, pk, name in edits.filter(object_type__in=_PLAIN).values_list(*columns):
            self._note(kind, int(pk), event, name)
        self._compose(edits.filter(object_type__in=_COMPOSED))

    def _note(self, kind: str, pk: int, event: int, name: str) -> None:
        self._names[kind, pk].append((event, name))
        self._bearers[kind, name].add(pk)

    def _compose(self, events: Any) -> None:
        """A sample is also renamed with its matrix, and a chart with its analyte."""
        chart_analytes = dict(ControlChart.objects.values_list("pk", "analyte"))
        edits: dict[tuple[str, int], list[tuple[int, dict[str, Any]]]] = defaultdict(list)
        for event, kind, pk, after in events.values_list(
            "id", "object_type", "object_id", "after_json"
        ):
            edits[kind, int(pk)].append((event, json.loads(after)))
        for (kind, pk), own in edits.items():
            ends = [event for event, _ in own[1:]] + [float("inf")]
            for (start, values), end in zip(own, ends, strict=True):
                if kind == "sample":
                    part = "matrix", self.only("matrix", values["matrix"], start) or 0
                else:
                    part = "analyte", chart_analytes.get(pk, 0)
                renames = [event for event, _ in self._names.get(part, ()) if start < event < end]
                for event in (start, *renames):
                    self._note(kind, pk, event, _composed(kind, values, self.name(*part, event)))

    def name(self, kind: str, pk: int, event: int) -> str | None:
        """Return what the record was called at that event, or None if it did not yet exist."""
        names = self._names.get((kind, pk), [])
        index = bisect_right(names, event, key=lambda pair: pair[0])
        return names[index - 1][1] if index else None

    def latest(self, kind: str, pk: int | str) -> str:
        """Return the record's last name in the trail, for a message."""
        names = self._names.get((kind, pk)) if isinstance(pk, int) else None
        return names[-1][1] if names else str(pk)

    def ids(self, kind: str, name: str | None, event: int, method: int = 0) -> frozenset[int]:
        """Return the records that had this name. `method` narrows analytes and studies."""
        bearers = self._bearers.get((kind, name or ""), set())
        if kind == "source":  # a move to a parent of the same name leaves no event
            return frozenset(bearers)
        if method and kind in self._methods:
            bearers = {pk for pk in bearers if self._methods[kind].get(pk) == method}
        return frozenset(pk for pk in bearers if self.name(kind, pk, event) == name)

    def only(self, kind: str, name: str | None, event: int, method: int = 0) -> int | None:
        """Return the one record that had this name, where names are unique."""
        return min(self.ids(kind, name, event, method), default=None)


def _composed(kind: str, values: dict[str, Any], part: str | None) -> str:
    if kind == "sample":
        return Sample.title(values["name"], part)
    return ControlChart.title(part or "", values["material"])
