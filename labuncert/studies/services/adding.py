"""Adding measurements below those that a study has."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from labuncert.audit import sums, trail
from labuncert.audit.editing import editing, touch
from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Analyte
from labuncert.catalog.services.methods import AnalyteNames
from labuncert.catalog.services.samples import Names
from labuncert.core.canonical import canonical, sha256
from labuncert.core.errors import Conflict
from labuncert.core.models import Snapshot
from labuncert.core.roles import Actor, Role
from labuncert.core.validation import Values
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.models import Measurement, Study
from labuncert.studies.services.measurements import build_measurements

LISTED_IN_THE_TRAIL = 2000
_DELETED_AT_ONCE = 900  # an old SQLite takes 999 values in a query


def _build(
    study: Study,
    given: Sequence[Values],
    names: Names,
    new: Sequence[Analyte] = (),
    without: Collection[int] = (),
) -> tuple[list[Measurement], int]:
    stored = list(study.measurements.select_related("sample__matrix")) if study.pk else []
    stored = [row for row in stored if row.pk not in without]
    analytes = AnalyteNames(study.method, new)
    kind = STUDY_KINDS[study.kind]
    return build_measurements(study, kind, given, analytes, names, stored), len(stored)


def check_additions(
    study: Study, given: Sequence[Values], new: Sequence[Analyte], without: Collection[int] = ()
) -> list[Measurement]:
    """Return the rows that would be added, unsaved, or raise `Invalid`.

    `new` are analytes that the method is about to get, and `without` the ids of measurements that
    the study is about to lose.
    """
    return _build(study, given, Names(None), new, without)[0]


def add_measurements(*, actor: Actor, study: Study, given: Sequence[Values]) -> int:
    """Add measurements below those that a study has, and return how many they are."""
    return len(append_measurements(actor=actor, study=study, given=given))


def append_measurements(
    *, actor: Actor, study: Study, given: Sequence[Values]
) -> list[Measurement]:
    """Add measurements below those that a study has, and return them."""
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
            trail.record(actor, "results added", study, after=_with_sum(rows))
    return rows


def remove_measurements(
    *, actor: Actor, study: Study, rows: Sequence[Measurement], reason: str
) -> None:
    """Remove some of a study's measurements, with the reason in the trail."""
    actor.require(Role.ANALYST)
    with trail.writing():
        if study.measurements.count() <= LISTED_IN_THE_TRAIL:
            with editing(actor, study, reason=reason):
                _delete(rows)
        else:
            _delete(rows)
            touch(study)
            trail.record(actor, "results removed", study, before=_with_sum(rows), reason=reason)


def exclude_measurement(
    *, actor: Actor, row: Measurement, reason: str, excluded: bool = True
) -> None:
    """Exclude one row or take it back in. This also serves a study too large for its form."""
    if not reason.strip() or len(reason) > 500:
        raise Invalid("reason", "Enter a reason, of at most 500 characters.", "required")
    with editing(actor, row.study, reason=reason) as study:
        if not study.measurements.filter(pk=row.pk).update(excluded=reason if excluded else ""):
            raise Conflict("The study has been saved since. Check the row and try again.")


def _delete(rows: Sequence[Measurement]) -> None:
    for start in range(0, len(rows), _DELETED_AT_ONCE):
        some = rows[start : start + _DELETED_AT_ONCE]
        Measurement.objects.filter(pk__in=[row.pk for row in some]).delete()


def summed_up(rows: Sequence[Measurement]) -> Snapshot:
    """Return what the trail keeps of measurements that are too many to list."""
    digest = sha256(canonical([(row.analyte.name, row.row, row.centre) for row in rows]))
    return {"count": len(rows), "SHA-256 of the analytes, rows and values": digest}


def summed_rows(rows: Iterable[Measurement]) -> Iterator[tuple[int, str, Snapshot]]:
    """Give what goes into a check sum of measurements. Stored trails depend on its shape."""
    return ((row.analyte_id, str(row), row.by_ids()) for row in rows)


def _with_sum(rows: Sequence[Measurement]) -> Snapshot:
    return summed_up(rows) | sums.as_field(summed_rows(rows))


def _store(study: Study, rows: Sequence[Measurement]) -> None:
    Measurement.objects.bulk_create(rows, batch_size=2000)
    study.choices.filter(analyte__in={row.analyte_id for row in rows}).update(not_studied=False)
