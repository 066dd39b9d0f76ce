"""What the imports of routine QC and of proficiency rounds share: the method's Nordtest study."""

from collections.abc import Sequence

from labuncert.catalog.models import Analyte, Method
from labuncert.core.roles import Actor
from labuncert.exchange.imports.held import fingerprint, still_held
from labuncert.exchange.imports.receipt import Receipt
from labuncert.exchange.imports.targets.base import Entry
from labuncert.exchange.imports.targets.study import StudyResults
from labuncert.studies.kinds.nordtest import NORDTEST
from labuncert.studies.models import Measurement, Study
from labuncert.studies.services.routine import Compared, compare, store_new


class IntoRoutineStudy(StudyResults):
    """Adds a method's rows to its study of routine data, which is made if there is none."""

    model, record_field = Method, "method"
    lists_unmeasured = True

    def __init__(self, record: Method, table: str = "") -> None:
        super().__init__(Study(method=record, kind=NORDTEST))
        self.record, self.table = record, ""
        self.compared = Compared([])

    @property
    def tables(self) -> dict[str, str]:
        return {}

    def carried(self, labels: Entry, above: Entry) -> Entry:
        return labels

    def _compare(self, role: str, rows: Sequence[Entry], new: Sequence[Analyte]) -> None:
        studies = Study.objects.filter(pk__in=self.replaced.measurements)
        going = {r.pk for s in studies for r in still_held(s, self.replaced.measurements[s.pk])}
        self.compared = compare(self.method, role, rows, new, going)

    def _clashes(self) -> list[str]:
        clashes = list(self.compared.clashes.values())
        if not clashes:
            return []
        return [
            f"Left out, since they differ from what is stored: {len(clashes):,}. {clashes[0]} To "
            "take this file's figures, let it replace the earlier import, or edit the study."
        ]

    def _store_rows(
        self, actor: Actor, role: str, rows: Sequence[Entry], receipt: Receipt
    ) -> list[Measurement]:
        """Store what is new among the rows. Their analytes must be stored already."""
        self.compared = compare(self.method, role, rows)
        added = store_new(
            actor=actor, method=self.method, role=role, given=rows, found=self.compared
        )
        for listed, own in ((receipt.measurements, added), (receipt.held, self.compared.held)):
            for row in own:
                listed.setdefault(row.study_id, []).append(fingerprint(row))
        return added
