"""The names that a revision answers to.

They are those that it was signed for, and those that an approver has confirmed since. A name that
is confirmed for one record is taken from the earlier revisions of every other.
"""

import datetime
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from labuncert.budgets.models import Revision, State
from labuncert.catalog.models import ConfirmedName, Matrix, Method, Named
from labuncert.catalog.services.confirming import names_of
from labuncert.core.canonical import sha256
from labuncert.core.validation import fold

Since = dict[str, datetime.datetime]  # each folded name, and when it was signed or confirmed


@dataclass(frozen=True)
class Answers:
    """What one revision answers to."""

    refs: Since
    analytes: Since  # names and LIMS codes
    matrices: Since  # empty for any matrix


@dataclass(frozen=True)
class NewName:
    """A name that a record has now, and that some revision does not answer to."""

    record: Named
    field: str
    signed: str  # what stood in that field
    is_in_force: bool  # False where only past results are concerned

    @property
    def text(self) -> str:
        return getattr(self.record, self.field)

    @property
    def is_shared(self) -> bool:
        """Whether other methods can use the record too."""
        return isinstance(self.record, Matrix)

    @property
    def record_key(self) -> str:
        return f"{self.record._meta.model_name}:{self.record.pk}"

    @property
    def key(self) -> str:
        """Holds the new name too, so that what is confirmed is what was seen."""
        return f"{self.record_key}:{self.field}:{sha256(self.text)[:16]}"

    def __str__(self) -> str:
        if self.field != "lims_code":
            kind = self.record._meta.verbose_name
            return f"The {kind} that was signed as “{self.signed}” is now named “{self.text}”."
        was = f"“{self.signed}”" if self.signed else "none"
        return f"{self.record} now has the LIMS code “{self.text}”. It was signed with {was}."


class Confirmations:
    """The confirmed names that bear on one method, fetched together."""

    def __init__(self, method: Method) -> None:
        self._of_record: dict[tuple[str, int], list[ConfirmedName]] = defaultdict(list)
        self._latest: dict[tuple[str, str], ConfirmedName] = {}
        wanted = ~Q(kind="analyte") | Q(record_id__in=method.analytes.values("pk"))
        for name in ConfirmedName.objects.filter(wanted):
            self._of_record[name.kind, name.record_id].append(name)
            self._latest[name.kind, fold(name.text)] = name

    def held(self, revision: Revision, kind: str, pk: int, signed: Iterable[str]) -> Since:
        """Return the names of one record that the revision answers to."""
        submitted = revision.submitted_at
        names = {fold(text): submitted for text in signed if text}
        for name in self._of_record.get((kind, pk), ()):
            if name.at >= submitted:
                names[fold(name.text)] = name.at
        return {
            text: since
            for text, since in names.items()
            if not self._is_taken(kind, pk, text, since)
        }

    def _is_taken(self, kind: str, pk: int, text: str, since: datetime.datetime) -> bool:
        latest = self._latest.get((kind, text))
        return latest is not None and latest.record_id != pk and latest.at >= since

    def answers(self, revision: Revision) -> Answers:
        signed, rule = revision.signed.names, revision.rule
        analyte = revision.budget.analyte
        matrices: Since = {}
        for pk, name in zip(rule.matrix_ids, rule.matrices, strict=True):
            matrices |= self.held(revision, "matrix", pk, [name])
        return Answers(
            refs=self.held(revision, "method", analyte.method_id, [signed.ref]),
            analytes=self.held(revision, "analyte", analyte.pk, [signed.name, signed.lims_code]),
            matrices=matrices,
        )


def ever_approved(method: Method) -> QuerySet[Revision]:
    approved = Revision.objects.filter(
        budget__analyte__method=method, decisions__action=State.APPROVED
    )
    return approved.select_related("budget__analyte")


def new_names(method: Method) -> list[NewName]:
    """Return the names that wait for an approver, those of revisions in force first."""
    revisions = sorted(ever_approved(method), key=lambda one: one.state != State.APPROVED)
    if not revisions:
        return []
    confirmations = Confirmations(method)
    matrices = Matrix.objects.in_bulk({pk for one in revisions for pk in one.rule.matrix_ids})
    found: dict[str, NewName] = {}
    for revision in revisions:
        names, rule = revision.signed.names, revision.rule
        signed_as: list[tuple[Named, dict[str, str]]] = [
            (method, {"ref": names.ref}),
            (revision.budget.analyte, {"name": names.name, "lims_code": names.lims_code}),
        ]
        for pk, name in zip(rule.matrix_ids, rule.matrices, strict=True):
            signed_as.append((matrices[pk], {"name": name}))
        for record, signed in signed_as:
            kind = str(record._meta.model_name)
            held = confirmations.held(revision, kind, record.pk, signed.values())
            for field, text in names_of(record).items():
                if fold(text) not in held:
                    new = NewName(record, field, signed[field], revision.state == State.APPROVED)
                    found.setdefault(new.key, new)
    return list(found.values())
