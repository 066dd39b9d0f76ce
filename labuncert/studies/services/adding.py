"""Adding measurements below those that a study has."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from copy import copy

from labuncert.audit import sums, trail
from labuncert.audit.editing import Touched, editing, touch
from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Analyte
from labuncert.catalog.services.methods import AnalyteNames
from labuncert.catalog.services.samples import Names
from labuncert.core.canonical import canonical, sha256
from labuncert.core.errors import Conflict
from labuncert.core.models import Snapshot
from labuncert.core.roles import Actor, Role
from labuncert.core.validation import Values
from labuncert.studies.models import Measurement, Study
from labuncert.studies.services.check_sum import check_sum
from labuncert.studies.services.prepared import is_worth_preparing, prepare, rows_to_store
from labuncert.studies.services.storing import Difference, store_choices, store_measurements

LISTED_IN_THE_TRAIL = 2000


def check_additions(
    study: Study, given: Sequence[Values], new: Sequence[Analyte], without: Collection[int] = ()
) -> list[Measurement]:
    """Return the rows that would be added, unsaved, or raise `Invalid`.

    `new` are analytes that the method is about to get, and `without` the ids of measurements that
    the study is about to lose.
    """
    return prepare(study, given, new, below=True, without=without).rows


def add_measurements(*, actor: Actor, study: Study, given: Sequence[Values]) -> int:
    """Add measurements below those that a study has, and return how many they are."""
    return len(append_measurements(actor=actor, study=study, given=given))


def append_measurements(
    *, actor: Actor, study: Study, given: Sequence[Values]
) -> list[Measurement]:
    """Add measurements below those that a study has, and return them."""
    actor.require(Role.ANALYST)
    if is_worth_preparing(given) and not study.archived:
        given = prepare(study, given, below=True)
    with trail.writing():
        study = Study.objects.get(pk=study.pk)
        if study.archived:
            raise Conflict(f"“{study}” is archived.")
        analytes = AnalyteNames(study.method)
        rows, had = rows_to_store(study, given, analytes, Names(actor), below=True)
        store_below(actor=actor, study=study, rows=rows, had=had)
    return rows


def store_below(*, actor: Actor, study: Study, rows: list[Measurement], had: int) -> None:
    """Store rows that were built, inside the lock, to go below the `had` that the study has."""
    if had + len(rows) <= LISTED_IN_THE_TRAIL:
        touched = Touched()
        with editing(actor, study, touched=touched):
            _store(study, rows, touched)
    else:  # the imported file has them, and the trail has its hash
        _store(study, rows, None)
        touch(study)
        trail.record(actor, "results added", study, after=_with_sum(rows))


def remove_measurements(
    *, actor: Actor, study: Study, rows: Sequence[Measurement], reason: str
) -> None:
    """Remove some of a study's measurements, with the reason in the trail."""
    actor.require(Role.ANALYST)
    difference = Difference[Measurement](removed=[row.pk for row in rows])
    with trail.writing():
        if study.measurements.count() <= LISTED_IN_THE_TRAIL:
            touched = Touched()
            with editing(actor, study, reason=reason, touched=touched):
                store_measurements(study, difference, touched)
        else:
            store_measurements(study, difference, None)
            touch(study)
            trail.record(actor, "results removed", study, before=_with_sum(rows), reason=reason)


def exclude_measurement(
    *, actor: Actor, row: Measurement, reason: str, excluded: bool = True
) -> None:
    """Exclude one row or take it back in. This also serves a study too large for its form."""
    if not reason.strip() or len(reason) > 500:
        raise Invalid("reason", "Enter a reason, of at most 500 characters.", "required")
    changed = copy(row)
    changed.excluded = reason if excluded else ""
    touched = Touched()
    with editing(actor, row.study, reason=reason, touched=touched) as study:
        stored = study.measurements.filter(pk=row.pk).first()
        if stored:
            stored.excluded = changed.excluded
        # A row keeps its id when its values change, and the user has not seen the new ones.
        if stored is None or stored.by_ids() != changed.by_ids():
            raise Conflict("The study has been saved since. Check the row and try again.")
        store_measurements(study, Difference(changed=[stored]), touched)


def summed_up(rows: Sequence[Measurement]) -> Snapshot:
    """Return what the trail keeps of measurements that are too many to list."""
    digest = sha256(canonical([(row.analyte.name, row.row, row.centre) for row in rows]))
    return {"count": len(rows), "SHA-256 of the analytes, rows and values": digest}


def summed_rows(rows: Iterable[Measurement]) -> Iterator[tuple[int, str, Snapshot]]:
    """Give what goes into a check sum of measurements. Stored trails depend on its shape."""
    return ((row.analyte_id, str(row), row.by_ids()) for row in rows)


def _with_sum(rows: Sequence[Measurement]) -> Snapshot:
    return summed_up(rows) | {sums.FIELD: f"{check_sum(rows):064x}"}


def _store(study: Study, rows: list[Measurement], touched: Touched | None) -> None:
    store_measurements(study, Difference(added=rows), touched)
    measured = {row.analyte_id for row in rows}
    choices = list(study.choices.filter(analyte__in=measured, not_studied=True))
    for choice in choices:
        choice.not_studied = False
    store_choices(study, Difference(changed=choices), touched)
