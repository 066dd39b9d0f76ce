"""What the imports of routine QC and of proficiency rounds share: the method's Nordtest study."""

from collections.abc import Sequence

from labuncert.catalog.models import Analyte, Method
from labuncert.catalog.services.methods import AnalyteNames
from labuncert.core.roles import Actor
from labuncert.exchange.imports.held import fingerprint
from labuncert.exchange.imports.receipt import Receipt
from labuncert.exchange.imports.targets.base import Entry
from labuncert.exchange.imports.targets.study import StudyResults
from labuncert.studies.kinds.nordtest import NORDTEST
from labuncert.studies.models import Measurement, Study
from labuncert.studies.services.adding import append_measurements
from labuncert.studies.services.prepared import Prepared, carry_over, prepare
from labuncert.studies.services.routine import (
    Compared,
    compare,
    routine_studies,
    store_new,
    studies_for,
)


class IntoRoutineStudy(StudyResults):
    """Adds a method's rows to its study of routine data, which is made if there is none."""

    model, record_field = Method, "method"
    lists_unmeasured = True

    def __init__(self, record: Method, table: str = "") -> None:
        super().__init__(Study(method=record, kind=NORDTEST))
        self.record, self.table = record, ""
        self.compared = Compared([])
        self._compared_with: list[tuple[int, int]] | None = None  # the studies' ids and versions

    @property
    def tables(self) -> dict[str, str]:
        return {}

    def carried(self, labels: Entry, above: Entry) -> Entry:
        return labels

    def _compare(self, role: str, rows: Sequence[Entry], new: Sequence[Analyte]) -> None:
        self._compared_with = self._versions()
        going = {row.pk for row in self.held.of(self.replaced)}
        self.compared = compare(self.method, role, rows, new, going)

    def _versions(self) -> list[tuple[int, int]]:
        return [(study.pk, study.version) for study in routine_studies(self.method)]

    def _prepare_rows(self, role: str, rows: Sequence[Entry], new: Sequence[Analyte]) -> None:
        """After `_compare`: lay out the new rows, if it is plain where they will go."""
        stored = routine_studies(self.method)
        studies = stored or [self.study]
        is_empty = not Measurement.objects.filter(study__in=stored).exists()
        if len(studies) == 1 and is_empty and len(self.compared.new) == len(rows):
            self.prepared = self.compared.prepared
        elif len(studies) == 1:
            given = [{**rows[index], "role": role} for index in self.compared.new]
            going = {row.pk for row in self.held.of(self.replaced) if row.study_id == studies[0].pk}
            self.prepared = prepare(studies[0], given, new, below=True, without=going)

    def confirm(self) -> None:
        if self._compared_with != self._versions():
            self.prepared = None
        super().confirm()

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
        if self.prepared is None or not self._has_lost_what_was_foreseen():
            self.compared = compare(self.method, role, rows)
            added = store_new(
                actor=actor, method=self.method, role=role, given=rows, found=self.compared
            )
        else:
            added = self._store_prepared(actor, self.prepared)
        for listed, own in ((receipt.measurements, added), (receipt.held, self.compared.held)):
            for row in own:
                listed.setdefault(row.study_id, []).append(fingerprint(row))
        return added

    def _has_lost_what_was_foreseen(self) -> bool:
        """Rows of a replaced import stay if a later file has them too."""
        assert self.prepared is not None
        stored = Measurement.objects.filter(study__in=routine_studies(self.method))
        return stored.count() == self.prepared.had

    def _store_prepared(self, actor: Actor, prepared: Prepared) -> list[Measurement]:
        if not prepared:
            return []
        names = AnalyteNames(self.method)
        analytes = {names.find(name).pk for name in {row["analyte"] for row in prepared}}
        (study,) = studies_for(actor=actor, method=self.method, analytes=analytes)
        return append_measurements(actor=actor, study=study, given=carry_over(prepared, study))
