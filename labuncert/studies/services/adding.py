"""Adding measurements below those that a study has."""

from collections.abc import Sequence

from labuncert.audit import trail
from labuncert.audit.editing import editing, touch
from labuncert.catalog.models import Analyte
from labuncert.catalog.services.methods import AnalyteNames
from labuncert.catalog.services.samples import Names
from labuncert.core.canonical import canonical, sha256
from labuncert.core.errors import Conflict
from labuncert.core.roles import Actor, Role
from labuncert.core.validation import Values
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.models import Measurement, Study
from labuncert.studies.services.measurements import build_measurements

LISTED_IN_THE_TRAIL = 2000


def _build(
    study: Study, given: Sequence[Values], names: Names, new: Sequence[Analyte] = ()
) -> tuple[list[Measurement], int]:
    stored = list(study.measurements.select_related("sample__matrix")) if study.pk else []
    analytes = AnalyteNames(study.method, new)
    kind = STUDY_KINDS[study.kind]
    return build_measurements(study, kind, given, analytes, names, stored), len(stored)


def check_additions(study: Study, given: Sequence[Values], new: Sequence[Analyte]) -> None:
    """`new` are analytes that the method is about to get."""
    _build(study, given, Names(None), new)


def add_measurements(*, actor: Actor, study: Study, given: Sequence[Values]) -> int:
    actor.require(Role.ANALYST)
    with trail.writing():
        study = Study.objects.get(pk=study.pk)
        if study.archived:
            raise Conflict(f"“{study}” is archived.")
        rows, had = _build(study, given, Names(actor))
        if had + len(rows) <= LISTED_IN_THE_TRAIL:
            with editing(actor, study):
                _store(study, rows)
        else:  # the imported file has them, and the trail has its hash
            _store(study, rows)
            touch(study)
            digest = sha256(canonical([(r.analyte.name, r.row, r.centre) for r in rows]))
            after = {"count": len(rows), "SHA-256 of the analytes, rows and values": digest}
            trail.record(actor, "results added", study, after=after)
    return len(rows)


def _store(study: Study, rows: Sequence[Measurement]) -> None:
    Measurement.objects.bulk_create(rows, batch_size=2000)
    study.choices.filter(analyte__in={row.analyte_id for row in rows}).update(not_studied=False)
