"""A study's or a chart's results, held to the trail by their count and their check sum."""

from collections.abc import Iterable, Iterator
from typing import Any

from labuncert.audit import sums, trail
from labuncert.audit.models import AuditEvent
from labuncert.core.giving_way import giving_way
from labuncert.core.roles import Actor, Role
from labuncert.exchange.stored.past_names import PastNames
from labuncert.qc.models import ControlChart
from labuncert.qc.services import results as controls
from labuncert.studies.models import Study
from labuncert.studies.services import adding

Holder = Study | ControlChart
ADDED, REMOVED = "results added", "results removed"
THE_UPGRADE = Actor("the upgrade", Role.ADMIN, "command")


def _stored_rows(record: Holder) -> Iterator[Any]:
    if isinstance(record, Study):
        return adding.summed_rows(giving_way(record.measurements.order_by().iterator(500)))
    return controls.summed_rows(giving_way(record.results.order_by().iterator(500)))


class Tally:
    """What a record's events add up to."""

    def __init__(self, record: Holder, names: PastNames) -> None:
        self.record = record
        self.names = names
        self.count = 0
        self.total: int | None = 0  # None after a long import by release 0.1.0, until it is sealed

    def apply(self, event: AuditEvent) -> None:
        if event.action == sums.SEALED:
            self.total = int((event.after or {})[sums.FIELD], 16)
            return
        for sign, side in ((-1, event.before), (1, event.after)):
            count, total = self._of(side or {}, event)
            self.count += sign * count
            self.total = None if None in (self.total, total) else self.total + sign * total

    def _of(self, side: dict[str, Any], event: AuditEvent) -> tuple[int, Any]:
        if event.action in (ADDED, REMOVED) and side:
            if "results" not in side:
                total = int(side[sums.FIELD], 16) if sums.FIELD in side else None
                return side["count"], total
            rows = (item for row in side["results"].values() for item in controls.summed(row))
            return side["count"], sums.sum_of(rows)
        if event.action in ("result excluded", "result readmitted"):
            return 0, sums.sum_of(controls.exclusion(side))
        listed = side.get("measurements", {})
        return len(listed), sums.sum_of(self._by_ids(listed, event.pk))

    def _by_ids(self, listed: dict[str, Any], event: int) -> Iterable[Any]:
        for key, row in listed.items():
            assert isinstance(self.record, Study)
            analyte, label = key.rsplit(", ", 1)
            if "sample" in row:
                row = row | {"sample": self.names.only("sample", row["sample"], event)}
            yield self.names.only("analyte", analyte, event, self.record.method_id), label, row

    def difference(self) -> str:
        """Return what is wrong with the stored results, if anything is."""
        record = self.record
        count = (record.measurements if isinstance(record, Study) else record.results).count()
        if count != self.count:
            return f"it holds {count:,} results, and the trail accounts for {self.count:,}"
        if self.total is None or self.total % sums.MODULUS == sums.sum_of(_stored_rows(record)):
            return ""
        return "its results do not match their check sum in the trail, so one or more was edited"


def seal_long_imports() -> None:
    """Give a check sum to the results that release 0.1.0 neither listed nor summed."""
    unsummed = AuditEvent.objects.filter(action__in=(ADDED, REMOVED))
    for side in ("before_json", "after_json"):
        for said in (sums.FIELD, '"results":'):
            unsummed = unsummed.exclude(**{f"{side}__contains": said})
    sealed = AuditEvent.objects.filter(action=sums.SEALED)

    def waiting() -> set[tuple[str, str]]:
        named = ("object_type", "object_id")
        return set(unsummed.values_list(*named)) - set(sealed.values_list(*named))

    if not waiting():  # so that an ordinary start takes no write lock
        return
    with trail.writing():
        for kind, pk in sorted(waiting()):
            model = Study if kind == "study" else ControlChart
            if record := model.objects.filter(pk=pk).first():
                after = sums.as_field(_stored_rows(record))
                trail.record(THE_UPGRADE, sums.SEALED, record, after=after)
