"""What people are told of the PDFs that are not kept yet."""

import datetime
from dataclasses import dataclass

from django.db.models import Q, QuerySet
from django.utils import timezone

from labuncert.budgets.models import Decision, Revision, State
from labuncert.budgets.proforma.keeping import owed

LATE_AFTER = datetime.timedelta(hours=1)
FAULTS_SHOWN = 5


@dataclass(frozen=True)
class Backlog:
    """The PDFs of one method's unfinished approvals.

    Attributes:
        method: The method's id.
        total: The number of its revisions in those approvals.
        owed: The number whose PDF is not kept.
        failing: The number of those that could not be made.
        faults: The first few of these, each with the reason.
    """

    method: int
    total: int
    owed: int
    failing: int
    faults: list[tuple[Revision, str]]

    @property
    def kept(self) -> int:
        """The number that are done."""
        return self.total - self.owed

    @property
    def is_under_way(self) -> bool:
        """Whether any has yet to be tried."""
        return self.owed > self.failing


def backlog_of(method: int) -> Backlog | None:
    """Return how far a method's PDFs are, or None if all are kept."""
    own = owed().filter(budget__analyte__method=method)
    if not (count := own.count()):
        return None
    approvals = Decision.objects.filter(
        action=State.APPROVED, revision__budget__analyte__method=method
    )
    # Revisions that are approved together share the moment.
    together = approvals.filter(at__in=approvals.filter(revision__in=own).values("at"))
    failing = _with_names(own.filter(print_attempt__fault__gt=""))
    faults = [(revision, why_late(revision)) for revision in failing[:FAULTS_SHOWN]]
    return Backlog(method, together.count(), count, failing.count(), faults)


def late() -> QuerySet[Revision]:
    """Return the revisions whose PDF could not be made, or has been owed for too long."""
    long_ago = timezone.now() - LATE_AFTER
    old = Decision.objects.filter(action=State.APPROVED, at__lt=long_ago).values("revision")
    return _with_names(owed().filter(Q(print_attempt__fault__gt="") | Q(pk__in=old)))


def why_late(revision: Revision) -> str:
    """Return a sentence on a revision that `late` gave."""
    attempt = getattr(revision, "print_attempt", None)
    if attempt and attempt.fault:
        return str(attempt.fault)
    return "No job has got to it. An administrator should check that the workers run."


def _with_names(revisions: QuerySet[Revision]) -> QuerySet[Revision]:
    rows = revisions.select_related("budget__analyte__method", "print_attempt")
    return rows.prefetch_related(None).order_by("id")
