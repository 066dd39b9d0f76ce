"""Keeping the PDFs that approvals have ordered.

What is owed follows from the stored rows: an order whose revision has no PDF. So a job can be lost
or cancelled, and the schedule starts another.
"""

import datetime
import logging
from collections.abc import Sequence
from contextlib import suppress

from django.db import Error
from django.db.models import CharField, Exists, F, OuterRef, QuerySet
from django.db.models.functions import Cast
from django.utils import timezone

from labuncert.audit import trail
from labuncert.audit.models import AuditEvent
from labuncert.budgets.models import Print, PrintAttempt, Revision
from labuncert.budgets.models.print_orders import KEPT, PDF_HASH
from labuncert.budgets.proforma.orders import Frozen
from labuncert.core import patience
from labuncert.core.canonical import sha256
from labuncert.core.errors import Conflict
from labuncert.core.giving_way import giving_way
from labuncert.core.requests import request_id
from labuncert.core.roles import Actor, Role
from labuncert.jobs.models import APPROVED_PDFS
from labuncert.jobs.running import Running
from labuncert.jobs.services import MOST_ATTEMPTS, start_job, start_once
from labuncert.ui.figures import counted

logger = logging.getLogger(__name__)
# No username may hold a space, so nobody's account can pass for it.
THE_PRINTER = Actor("the printer", Role.VIEWER, "command")
LOOK_EVERY = datetime.timedelta(minutes=5)
AFTER_A_FAULT = datetime.timedelta(hours=1)
AFTER_CRASHES = datetime.timedelta(days=1)


def owed() -> QuerySet[Revision]:
    """Return the revisions that were approved, and whose PDF is not kept yet."""
    # One that was kept and has gone is not owed: it is a fault, which the audit check names.
    was_kept = AuditEvent.objects.filter(
        object_type="revision", object_id=Cast(OuterRef("pk"), CharField()), action=KEPT
    )
    return Revision.objects.filter(~Exists(was_kept), print_order__isnull=False, print__isnull=True)


def _due() -> QuerySet[Revision]:
    return owed().exclude(print_attempt__not_before__gt=timezone.now())


def kept_pdf(revision: Revision | int) -> bytes | None:
    """Return the PDF that is kept, if there is one yet."""
    kept = Print.objects.filter(revision=revision).values_list("pdf", flat=True).first()
    return None if kept is None else bytes(kept)


def print_and_keep(revision: Revision) -> bytes:
    """Return the kept PDF of a revision that has an order. Of two that race, both get the first.

    Bytes that are not kept are never given out, so a reader that cannot keep them soon gets `Busy`.
    """
    pdf = _drawn(revision)
    if (kept := kept_pdf(revision)) is not None:  # by another meanwhile, which spares the wait
        return kept
    with patience.briefly_if_reading():
        return _keep(revision, pdf)


def _drawn(revision: Revision) -> bytes:
    try:
        return Frozen(revision).draw()
    except Conflict:
        if (kept := kept_pdf(revision)) is not None:  # another has kept it meanwhile
            return kept
        raise


def _keep(revision: Revision, pdf: bytes) -> bytes:
    after = {PDF_HASH: sha256(pdf), "fingerprint": revision.fingerprint}
    with trail.writing():
        PrintAttempt.objects.filter(revision=revision).delete()
        if (kept := kept_pdf(revision)) is not None:
            return kept
        Print.objects.create(revision=revision, pdf=pdf)
        trail.record(THE_PRINTER, KEPT, revision, after=after, owner=revision.budget)
    return pdf


def start_keeping(*, actor: Actor, revisions: Sequence[Revision]) -> None:
    """Start the approver's job. If they have too many jobs already, it is left to the schedule."""
    title = f"Keeping {counted(len(revisions), 'approved PDF')}"
    parameters = {"revisions": [revision.pk for revision in revisions]}
    with suppress(Conflict):
        start_job(actor=actor, kind=APPROVED_PDFS, title=title, parameters=parameters)


def start_if_due() -> None:
    """Start a job for what is owed, unless one is under way."""
    if _due().exists():
        start_once(kind=APPROVED_PDFS, title="Keeping the approved PDFs", every=LOOK_EVERY)


def run(job: Running) -> None:
    """Keep the PDFs one by one, so that whatever stops the job loses one PDF's work at most."""
    ordered = job.parameters.get("revisions")
    rows = _due() if ordered is None else _due().filter(pk__in=ordered)
    # One that was tried before goes last, in case it is what stopped the worker.
    rows = rows.order_by(F("print_attempt__count").asc(nulls_first=True), "id")
    revisions = list(rows.select_related("budget__analyte__method").prefetch_related(None))
    total = len(revisions if ordered is None else ordered)
    for done, revision in enumerate(giving_way(revisions), total - len(revisions)):
        job.progress(done / total)
        _attempt(revision)
    left = owed().filter(pk__in=ordered or [revision.pk for revision in revisions])
    if count := left.count():
        faults = PrintAttempt.objects.filter(revision__in=left).values_list("fault", flat=True)
        raise Conflict(f"{counted(count, 'PDF')} of {total} could not be made. {faults.first()}")
    link = revisions[0].budget.analyte.method.get_absolute_url() if revisions else ""
    job.finish(f"{counted(total, 'PDF')} kept.", result={"count": total}, link=link)


def _attempt(revision: Revision) -> None:
    """Keep one PDF, or note why it cannot be made. A fault of the database stops the job."""
    if not _note_start(revision):
        return
    try:
        pdf = _drawn(revision)
    except Error:
        raise
    except Conflict as error:
        logger.error("The PDF of revision %s cannot be made. Its page says why.", revision.pk)
        _note_fault(revision, str(error))
    except Exception:
        logger.exception("The PDF of revision %s cannot be made.", revision.pk)
        cause = f"The server's log has the cause, under the request id {request_id.get()}."
        _note_fault(revision, cause)
    else:
        _keep(revision, pdf)


def _note_start(revision: Revision) -> bool:
    """Count the attempt beforehand, since a crash could not. Return whether the PDF is owed."""
    with trail.writing():
        if Print.objects.filter(revision=revision).exists():
            return False
        attempt = PrintAttempt.objects.filter(revision=revision).first()
        attempt = attempt or PrintAttempt(revision=revision, count=0)
        attempt.count += 1
        attempt.not_before = timezone.now()
        if attempt.count >= MOST_ATTEMPTS:
            attempt.not_before += AFTER_CRASHES
            attempt.fault = f"Making it was interrupted {attempt.count} times."
        attempt.save()
    return True


def _note_fault(revision: Revision, fault: str) -> None:
    # The attempt came to an end, so it does not count among the interrupted ones.
    PrintAttempt.objects.filter(revision=revision).update(
        count=0, fault=fault[:2000], not_before=timezone.now() + AFTER_A_FAULT
    )
