"""Receiving a file, and importing it whole or not at all."""

import datetime
import hashlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.db.models import Q, QuerySet
from django.utils import timezone

from labuncert.audit import trail
from labuncert.calc.errors import Invalid
from labuncert.catalog.services.methods import save_method
from labuncert.core.errors import Conflict
from labuncert.core.roles import Actor, Role
from labuncert.exchange.imports.grounds import grounds_of
from labuncert.exchange.imports.preview import Preview, notice_repeat, preview, target_of
from labuncert.exchange.imports.recent import hand_over, let_go_of_cells, table_of, take_over
from labuncert.exchange.imports.routine.recognising import is_routine_qc
from labuncert.exchange.imports.targets.base import Stored, Target
from labuncert.exchange.imports.targets.routine import RoutineResults
from labuncert.exchange.imports.targets.validation import ValidationResults
from labuncert.exchange.imports.undoing import Foreseen, archive_leftovers, take_back
from labuncert.exchange.models import Upload
from labuncert.jobs.models import Job
from labuncert.jobs.services import MOST_WAITING, start_job
from labuncert.tables.limits import MAX_BYTES, MEGABYTE, too_large
from labuncert.tables.table import SeveralTables, Unreadable

UNCONFIRMED_FOR = datetime.timedelta(days=1)
MOST_READINGS = 3  # of a file whose method is changed each time while it is read
QUICK_LINES, QUICK_BYTES = 2000, 150_000


def content_of(file: UploadedFile) -> bytes:
    if (file.size or 0) > MAX_BYTES:
        raise too_large(f"The file is larger than {MAX_BYTES // MEGABYTE} MB.")
    return file.read()


def visible_uploads(actor: Actor) -> QuerySet[Upload]:
    return Upload.objects.filter(Q(imported__isnull=False) | Q(username=actor.username))


def new_upload(*, actor: Actor, target: Target, file: UploadedFile) -> Upload:
    """Not yet stored."""
    actor.require(target.role)
    content = content_of(file)
    return Upload(
        name="".join(c for c in file.name or "" if c.isprintable())[-200:] or "table",
        content=content,
        sha256=hashlib.sha256(content).hexdigest(),
        username=actor.username,
        target=target.name,
        record_id=target.record.pk,
    )


def hold(upload: Upload) -> Upload:
    """Keeps a file until it is confirmed, and forgets those that never were."""
    waiting = Upload.objects.filter(imported=None)
    surplus = waiting.filter(username=upload.username).values_list("pk", flat=True)[MOST_WAITING:]
    waiting.filter(Q(uploaded__lt=timezone.now() - UNCONFIRMED_FOR) | Q(pk__in=[*surplus])).delete()
    upload.save()
    return upload


def start(*, actor: Actor, file: UploadedFile, holds: str = "", **method: Any) -> Upload:
    """Make a method, and hold its first file. `holds` names the target, if the user has said."""
    actor.require(Role.ANALYST)
    # An unreadable file leaves no empty method, unless another sheet or some of its rows may do.
    with suppress(Unreadable, SeveralTables):
        table = table_of(content_of(file))
        holds = holds or (RoutineResults.name if is_routine_qc(table) else "")
    file.seek(0)
    kind = RoutineResults if holds == RoutineResults.name else ValidationResults
    target = kind(save_method(actor=actor, record=None, values=method))
    return hold(new_upload(actor=actor, target=target, file=file))


def is_long(upload: Upload) -> bool:
    content = bytes(upload.content)
    return len(content) > QUICK_BYTES or content.count(b"\n") > QUICK_LINES


def start_import(*, actor: Actor, upload: Upload, mapping: dict[str, Any]) -> Job:
    return start_job(
        actor=actor,
        kind="import",
        title=f"Import of {upload}",
        parameters={"upload": upload.pk, "mapping": mapping},
        quick=not is_long(upload),
    )


def confirm(*, actor: Actor, found: Preview, head: str) -> Job:
    """Start the import that a preview shows. `head` is the trail's, from before it was made."""
    upload = found.upload
    if not (settings.BROKER_URL and is_long(upload)):  # so the job runs in this process
        hand_over(found, head)
    try:
        return start_import(actor=actor, upload=upload, mapping=found.mapping.model_dump())
    except Exception:
        take_over(upload, {})  # no job will
        raise


def import_upload(
    *,
    actor: Actor,
    upload: Upload,
    mapping: dict[str, Any],
    progress: Callable[[float, str], None] = lambda fraction, words: None,
    finish: Callable[[Preview, Stored], None] = lambda found, stored: None,
) -> tuple[Preview, Stored]:
    """Read a file and store it. Only the storing holds up other writers.

    `finish` is called within the transaction that stores the rows.
    """
    for _ in range(MOST_READINGS):
        progress(0.05, "Reading the file.")
        if outcome := _read_and_store(actor, upload, mapping, progress, finish):
            return outcome
    raise Conflict(
        "The method's analytes or charts kept changing while the file was read. Nothing was "
        "stored. Import it again."
    )


def _read_and_store(
    actor: Actor,
    upload: Upload,
    mapping: dict[str, Any],
    progress: Callable[[float, str], None],
    finish: Callable[[Preview, Stored], None],
) -> tuple[Preview, Stored] | None:
    """Return None, with nothing stored, if what the reading rests on has changed meanwhile."""
    grounds = grounds_of(target_of(upload))
    found = take_over(upload, mapping) or preview(upload, mapping, check=False)
    target, reading = found.target, found.reading
    actor.require(target.role)
    _refuse(found)
    assert reading is not None
    progress(0.4, f"Working on {len(reading.entries):,} results.")
    let_go_of_cells(found)
    with found.placing():
        target.get_ready(reading.entries, list(reading.new.values()))
    _refuse(found)
    if not target.stores:
        stored = _hand_to_target(actor, found)
        finish(found, stored)
        if upload.pk:  # customers' results are not ours to keep
            Upload.objects.filter(pk=upload.pk).delete()
        return found, stored
    foreseen = Foreseen.of(target.replaced, target.held)
    with trail.writing():
        _claim(found)
        if not grounds <= grounds_of(target_of(upload)):
            return None
        target.confirm()
        stored = _store(actor, found, foreseen)
        finish(found, stored)
    return found, stored


def _hand_to_target(actor: Actor, found: Preview) -> Stored:
    reading = found.reading
    assert reading is not None
    with found.placing():
        stored = found.target.store(actor, reading.entries, list(reading.new.values()))
    _refuse(found)
    found.remember()
    return stored


def _store(actor: Actor, found: Preview, foreseen: Foreseen) -> Stored:
    """Take back what the file replaces, store its entries, and keep the file with its receipt."""
    target = found.target
    reason = found.mapping.reason
    if found.mapping.replaces:
        earlier = Upload.objects.get(pk=found.mapping.replaces)
        target.replaced, _ = take_back(
            actor=actor, upload=earlier, reason=reason, foreseen=foreseen
        )
    stored = _hand_to_target(actor, found)
    archive_leftovers(actor=actor, receipt=target.replaced, reason=reason)
    assert found.reading is not None
    stored.receipt.analytes += target.replaced.analytes
    stored.receipt.excluded = sum("excluded" in entry for entry in found.reading.entries)
    stored.receipt.signature = found.signature
    _keep(actor, found, stored)
    return stored


def _refuse(found: Preview) -> None:
    if obstacles := found.obstacles():
        raise Invalid.of(obstacles[:100])


def _claim(found: Preview) -> None:
    """Looks again, now that no other writer can run."""
    if found.upload.pk and not Upload.objects.filter(pk=found.upload.pk, imported=None).exists():
        raise Conflict("This upload has already been imported, or has expired.")
    notice_repeat(found)
    _refuse(found)


def _keep(actor: Actor, found: Preview, stored: Stored) -> None:
    upload = found.upload
    upload.imported, upload.count = timezone.now(), stored.count
    upload.mapping = found.mapping.model_dump()
    upload.receipt = stored.receipt.model_dump()
    upload.save(update_fields=["imported", "count", "mapping", "receipt"] if upload.pk else None)
    after = {"file": upload.name, "SHA-256": upload.sha256, "outcome": stored.message}
    after["how it was read"] = " ".join(found.notes)
    for owner in stored.owners or [found.target.record]:
        trail.record(
            actor, "imported", upload, after=after, reason=found.mapping.reason, owner=owner
        )
