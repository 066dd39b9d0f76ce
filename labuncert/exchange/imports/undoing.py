"""Taking an import back. Signed revisions hold their own copy of the data, and do not change."""

from contextlib import suppress
from dataclasses import dataclass, field

from django.db.models import Model, QuerySet
from django.utils import timezone

from labuncert.audit import trail
from labuncert.calc.errors import Invalid
from labuncert.catalog.models import ReferenceMaterial
from labuncert.catalog.services.many import change_analytes
from labuncert.catalog.services.materials import save_reference_material
from labuncert.core.errors import Conflict
from labuncert.core.roles import Actor, Role
from labuncert.exchange.imports.earlier import receipt_from_the_trail
from labuncert.exchange.imports.held import Held, certified_rows, with_data
from labuncert.exchange.imports.receipt import CertifiedChange, Receipt
from labuncert.exchange.imports.routine.unsetting import unsettle
from labuncert.exchange.imports.targets import TARGETS
from labuncert.exchange.imports.targets.routine_study import IntoRoutineStudy
from labuncert.exchange.models import RememberedMapping, Upload
from labuncert.qc.models import ControlChart
from labuncert.qc.services.many import archive_empty_charts
from labuncert.qc.services.results import Removal, removals_of, remove_results
from labuncert.studies.kinds.nordtest import NORDTEST
from labuncert.studies.models import Study
from labuncert.studies.services.adding import remove_measurements
from labuncert.studies.services.studies import save_study


@dataclass
class Undone:
    """What taking an import back did.

    Attributes:
        changed: Values that someone has edited or removed since, and that are left as they are.
        shared: Values that stay because a later import has given them too.
    """

    removed: int = 0
    changed: int = 0
    shared: int = 0

    @property
    def message(self) -> str:
        """The outcome, in the words for the user and the trail."""
        words = [f"Values taken back: {self.removed:,}."]
        if self.changed:
            words.append(f"Edited or removed since, and left as they are: {self.changed:,}.")
        if self.shared:
            words.append(f"Kept, since another import has them too: {self.shared:,}.")
        return " ".join(words)


@dataclass
class Foreseen:
    """What an import still has stored, as it was found before the writers' lock was taken."""

    held: Held = field(default_factory=Held)
    removals: dict[int, Removal] = field(default_factory=dict)

    @classmethod
    def of(cls, receipt: Receipt, held: Held) -> "Foreseen":
        """Look for an import's measurements and control results."""
        held.of(receipt)
        return cls(held, removals_of(_keys_of(receipt)))


def _keys_of(receipt: Receipt) -> dict[int, set[str]]:
    return {chart: set(own.added) for chart, own in receipt.charts.items()}


def standing_imports() -> QuerySet[Upload]:
    """Return the files that are imported and have not been taken back."""
    return Upload.objects.filter(imported__isnull=False, undone=None)


def receipt_of(upload: Upload) -> Receipt:
    """Return what an import stored, or raise `Conflict` if nothing shows it."""
    if upload.receipt is None:
        return receipt_from_the_trail(upload)
    return Receipt.model_validate(upload.receipt)


def undo_import(*, actor: Actor, upload: Upload, reason: str) -> Undone:
    """Remove what an import stored, and archive the studies and analytes that it leaves empty."""
    actor.require(Role.ANALYST)
    foreseen = Foreseen()
    if standing := standing_imports().filter(pk=upload.pk).first():
        with suppress(Conflict):  # `take_back` says so, in its turn
            foreseen = Foreseen.of(receipt_of(standing), Held())
    with trail.writing():
        receipt, undone = take_back(actor=actor, upload=upload, reason=reason, foreseen=foreseen)
        archive_leftovers(actor=actor, receipt=receipt, reason=reason)
        # The mapping may be why it is taken back, so the next such file is matched afresh.
        RememberedMapping.objects.filter(signature=receipt.signature).delete()
    return undone


def take_back(
    *, actor: Actor, upload: Upload, reason: str, foreseen: Foreseen
) -> tuple[Receipt, Undone]:
    """Remove an import's values. The file itself is kept, as the record of what happened."""
    actor.require(Role.ANALYST)
    if not reason.strip() or len(reason) > 500:
        raise Invalid("reason", "Enter a reason, of at most 500 characters.", "required")
    with trail.writing():
        standing = standing_imports().filter(pk=upload.pk).first()
        if standing is None:
            raise Conflict("This file is not imported, or has already been taken back.")
        receipt = receipt_of(standing)
        undone = Undone()
        _from_studies(actor, standing, receipt, reason, undone, foreseen.held)
        _from_charts(actor, standing, receipt, reason, undone, foreseen.removals)
        _from_certificate(actor, standing, receipt, reason, undone)
        if issubclass(TARGETS[upload.target], IntoRoutineStudy):
            unsettle(actor, standing, receipt, reason)
        upload.undone = timezone.now()
        upload.save(update_fields=["undone"])
        record = TARGETS[upload.target].model._default_manager.get(pk=upload.record_id)
        after = {"file": upload.name, "outcome": undone.message}
        studies: list[Model] = [*Study.objects.filter(pk__in=receipt.studies)]
        for owner in studies or [record]:
            trail.record(actor, "import undone", upload, after=after, reason=reason, owner=owner)
    return receipt, undone


def archive_leftovers(*, actor: Actor, receipt: Receipt, reason: str) -> None:
    """Archive the charts, studies and analytes that an import made, if nothing is left in them."""
    archive = {"archived": True}
    archive_empty_charts(actor=actor, charts=receipt.made_charts, reason=reason)
    empty = Study.objects.filter(pk__in=receipt.studies, archived=False, measurements=None)
    for study in empty:
        charts = ControlChart.objects.filter(analyte__method=study.method_id, archived=False)
        if study.kind == NORDTEST and charts.exists():
            continue  # its data period is of those charts
        save_study(actor=actor, record=study, values=archive, reason=reason)
    unused = set(receipt.analytes) - with_data(receipt.analytes)
    change_analytes(actor=actor, changes=dict.fromkeys(unused, archive), reason=reason)


def _later_imports(upload: Upload) -> QuerySet[Upload]:
    later = standing_imports().filter(imported__gt=upload.imported)
    return later.exclude(receipt=None).order_by("imported")


def _not_handed_on(upload: Upload, study: int, fingerprints: list[str]) -> list[str]:
    """What a later file has too becomes that file's to take back. Return the rest."""
    own = dict.fromkeys(fingerprints)
    for other in _later_imports(upload).filter(target=upload.target, record_id=upload.record_id):
        theirs = receipt_of(other)
        if shared := [one for one in theirs.held.get(study, ()) if one in own]:
            theirs.measurements.setdefault(study, []).extend(shared)
            Upload.objects.filter(pk=other.pk).update(receipt=theirs.model_dump())
            for one in shared:
                own.pop(one, None)
    return [one for one in fingerprints if one in own]


def _from_studies(
    actor: Actor, upload: Upload, receipt: Receipt, reason: str, undone: Undone, held: Held
) -> None:
    for study in Study.objects.filter(pk__in=receipt.measurements):
        fingerprints = _not_handed_on(upload, study.pk, receipt.measurements[study.pk])
        undone.shared += len(receipt.measurements[study.pk]) - len(fingerprints)
        rows = held.rows(study, fingerprints)
        if rows:
            remove_measurements(actor=actor, study=study, rows=rows, reason=reason)
        undone.removed += len(rows)
        undone.changed += len(fingerprints) - len(rows)


def _from_charts(
    actor: Actor,
    upload: Upload,
    receipt: Receipt,
    reason: str,
    undone: Undone,
    foreseen: dict[int, Removal],
) -> None:
    keys = _keys_of(receipt)
    if not keys:
        return
    for other in _later_imports(upload).filter(target__in=("control-results", "routine")):
        theirs = receipt_of(other)
        before = undone.shared
        for chart in keys.keys() & theirs.charts.keys():
            # Files overlap, and what a later one has too becomes that file's to take back.
            shared = keys[chart].intersection(theirs.charts[chart].held)
            theirs.charts[chart].added += sorted(shared)
            keys[chart] -= shared
            undone.shared += len(shared)
        if undone.shared > before:
            Upload.objects.filter(pk=other.pk).update(receipt=theirs.model_dump())
    undone.removed += remove_results(actor=actor, keys=keys, reason=reason, foreseen=foreseen)


def _from_certificate(
    actor: Actor, upload: Upload, receipt: Receipt, reason: str, undone: Undone
) -> None:
    if not receipt.certified:
        return
    material = ReferenceMaterial.objects.get(pk=upload.record_id)
    rows = certified_rows(material)
    for change in receipt.certified:
        if _hand_on(upload, change):
            undone.shared += 1
            continue
        if change.after not in rows:
            undone.changed += 1
            continue
        place = rows.index(change.after)
        rows[place : place + 1] = [change.before] if change.before else []
        undone.removed += 1
    save_reference_material(actor=actor, record=material, values={"values": rows}, reason=reason)


def _hand_on(upload: Upload, change: CertifiedChange) -> bool:
    """If a later file gave the same analyte, let it restore what stood before this one."""
    for other in _later_imports(upload).filter(target=upload.target, record_id=upload.record_id):
        theirs = receipt_of(other)
        for own in theirs.certified:
            if own.before == change.after:
                own.before = change.before
                Upload.objects.filter(pk=other.pk).update(receipt=theirs.model_dump())
                return True
    return False
