"""Measurements that are checked before the writers' lock is taken, and only confirmed inside it."""

from collections.abc import Collection, Sequence
from contextlib import suppress

from django.db import connection
from django.db.models import Q

from labuncert.audit import trail
from labuncert.audit.models import AuditEvent
from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Analyte
from labuncert.catalog.services.methods import AnalyteNames
from labuncert.catalog.services.samples import Names
from labuncert.core import bulk
from labuncert.core.database import one_moment
from labuncert.core.validation import Values
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.models import Measurement, Study
from labuncert.studies.services.measurements import build_measurements
from labuncert.studies.services.occupied import Occupied, with_samples

CHECKED_IN_THE_LOCK = 2000  # so few take no time worth saving
# What the checks read beside the study. A new record of these kinds changes no row's place.
_RECORDS_READ = ("analyte", "matrix", "sample", "ruggednessdesign")


class Prepared(list[Values]):
    """The given measurements, with the unsaved rows that they made. It serves one save.

    Attributes:
        rows: One for each measurement.
        had: How many stored measurements they go below.
        study: The id of the study that they were made for, if it was stored.
        event: The trail's last event when they were made.
        purpose: The study, its kind and its design, and whether they go below its stored rows.
    """

    rows: list[Measurement]
    had: int
    study: int | None
    event: int
    purpose: tuple[object, ...]


def is_worth_preparing(given: Sequence[Values]) -> bool:
    """Tell whether measurements are many and unprepared, and the lock is yet to be taken."""
    is_many = len(given) > CHECKED_IN_THE_LOCK
    return is_many and not isinstance(given, Prepared) and not connection.in_atomic_block


def prepare(
    study: Study,
    given: Sequence[Values],
    new: Sequence[Analyte] = (),
    *,
    below: bool = False,
    without: Collection[int] = (),
) -> Prepared:
    """Check measurements and lay them out, or raise `Invalid`. Nothing is stored.

    Args:
        study: It need not be stored yet.
        given: The measurements.
        new: Analytes that the method is about to get.
        below: They go below the study's stored measurements, and do not replace them.
        without: The ids of measurements that the study is about to lose.
    """
    prepared = Prepared(given)
    with one_moment():
        prepared.event = trail.head().event
        analytes = AnalyteNames(study.method, new)
        occupied = _occupied(study, given, analytes, without) if below else Occupied.by([])
        kind = STUDY_KINDS[study.kind]
        prepared.rows = build_measurements(study, kind, given, analytes, Names(None), occupied)
    prepared.had = occupied.count
    prepared.study = study.pk
    # Rows that count on a removal are always made again, once it has been done.
    prepared.purpose = () if without else _purpose(study, below and study.pk is not None)
    return prepared


def rows_to_store(
    study: Study, given: Sequence[Values], analytes: AnalyteNames, names: Names, *, below: bool
) -> tuple[list[Measurement], int]:
    """Return the given measurements' rows, and how many stored ones they go below.

    Rows that were prepared are taken as they are, if nothing that they rest on has changed since.
    """
    if isinstance(given, Prepared) and _still_holds(given, study, below):
        given.purpose = ()
        _link(given.rows, study, analytes, names)
        return given.rows, given.had
    occupied = _occupied(study, given, analytes) if below else Occupied.by([])
    kind = STUDY_KINDS[study.kind]
    return build_measurements(study, kind, given, analytes, names, occupied), occupied.count


def _occupied(
    study: Study, given: Sequence[Values], analytes: AnalyteNames, without: Collection[int] = ()
) -> Occupied:
    if study.pk is None:
        return Occupied.by([])
    if without:
        stored = bulk.fetch(study.measurements.all())
        return Occupied.by(with_samples([row for row in stored if row.pk not in without]))
    named = set()
    for name in {row.get("analyte") or "" for row in given}:
        with suppress(Invalid):  # it is refused later, with its row
            named.add(analytes.find(name).pk)
    return Occupied.of(study, named)


def _purpose(study: Study, below: bool) -> tuple[object, ...]:
    runs = study.design.runs if study.design else None
    return study.pk, study.kind, runs, below


def _still_holds(prepared: Prepared, study: Study, below: bool) -> bool:
    return prepared.purpose == _purpose(study, below) and is_current(prepared)


def is_current(prepared: Prepared) -> bool:
    """Tell whether nothing that prepared rows rest on has changed since they were made."""
    changes = Q(object_type__in=_RECORDS_READ) & ~Q(action="created")
    changes |= Q(object_type="study", object_id=str(prepared.study))
    return not AuditEvent.objects.filter(changes, id__gt=prepared.event).exists()


def carry_over(prepared: Prepared, study: Study) -> Prepared:
    """Let prepared rows go below a study's, although the caller has written since they were made.

    The caller has held the lock since it found them current. It may have added analytes, made
    the study or changed its options, and removed the rows that they were prepared without.
    """
    if study.measurements.count() == prepared.had:
        prepared.event = trail.head().event
        prepared.study = study.pk
        prepared.purpose = _purpose(study, below=True)
    else:
        prepared.purpose = ()
    return prepared


def _link(rows: list[Measurement], study: Study, analytes: AnalyteNames, names: Names) -> None:
    """Put stored records in place of those that the rows were tried with. New samples are added."""
    tried = {id(sample): sample for row in rows if (sample := row.sample)}
    keys = [(one.name, one.matrix.name if one.matrix else "") for one in tried.values()]
    stored_samples = dict(zip(tried, names.samples(keys), strict=True))
    bulk.relink(rows, "study", lambda unsaved: study)
    bulk.relink(rows, "analyte", lambda analyte: analytes.find(analyte.name))
    bulk.relink(rows, "sample", lambda sample: stored_samples[id(sample)])
