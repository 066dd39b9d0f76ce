"""The names that a revision answers to.

For each naming field of each of its records, those are the name that was signed and the one that an
approver confirmed last. It loses a name that is later confirmed for another record. Once another
name is confirmed in its place, the signed one lasts only while no other record bears it.
"""

import datetime
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from django.db.models import Min, Q, QuerySet

from labuncert.audit.models import AuditEvent
from labuncert.budgets.models import Revision, State, with_rules
from labuncert.catalog.models import Analyte, ConfirmedName, Matrix, Method, Named
from labuncert.catalog.services.confirming import names_of
from labuncert.core.canonical import sha256
from labuncert.core.validation import fold


@dataclass(frozen=True)
class Answers:
    """What one revision answers to, in folded names."""

    refs: set[str]
    analytes: set[str]  # names and LIMS codes
    matrices: dict[str, int]  # with the id of each one's matrix; empty for any matrix


@dataclass(frozen=True)
class NewName:
    """A name that a record has now, and that some revision does not answer to."""

    record: Named
    field: str
    signed: str  # what stood in that field
    confirmed: str  # what an approver has put there since, if anything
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
        how = "confirmed" if self.confirmed else "signed"
        earlier = self.confirmed or self.signed
        if fold(earlier) == fold(self.text):
            return (
                f"“{self.text}” was confirmed for another record after it was {how} for this one."
            )
        if self.field != "lims_code":
            kind = self.record._meta.verbose_name
            return f"The {kind} that was {how} as “{earlier}” is now named “{self.text}”."
        was = f"“{earlier}”" if earlier else "none"
        return f"{self.record} now has the LIMS code “{self.text}”. It was {how} with {was}."


class SignedField(NamedTuple):
    """One naming field of one of a revision's records, and what it held."""

    kind: str
    record_id: int
    field: str
    text: str


def signed_fields(revision: Revision) -> list[SignedField]:
    names, rule = revision.signed.names, revision.rule
    analyte = revision.budget.analyte
    matrices = zip(rule.matrix_ids, rule.matrices, strict=True)
    return [
        SignedField("method", analyte.method_id, "ref", names.ref),
        SignedField("analyte", analyte.pk, "name", names.name),
        SignedField("analyte", analyte.pk, "lims_code", names.lims_code),
        *(SignedField("matrix", pk, "name", name) for pk, name in matrices),
    ]


class NameBook:
    """Today's names and the confirmed ones that bear on one method, fetched together."""

    def __init__(self, method: Method) -> None:
        records: list[Named] = [method, *method.analytes.all(), *Matrix.objects.all()]
        self.records = {(str(one._meta.model_name), one.pk): one for one in records}
        self._bearers = {
            ("method", fold(r)): pk for pk, r in Method.objects.values_list("pk", "ref")
        }
        for (kind, pk), record in self.records.items():
            self._bearers |= {(kind, fold(text)): pk for text in names_of(record).values()}
        self._of_field: dict[tuple[str, int, str], list[ConfirmedName]] = defaultdict(list)
        self._latest: dict[tuple[str, str], ConfirmedName] = {}
        wanted = ~Q(kind="analyte") | Q(record_id__in=method.analytes.values("pk"))
        for name in ConfirmedName.objects.filter(wanted):
            self._of_field[name.kind, name.record_id, name.field].append(name)
            self._latest[name.kind, fold(name.text)] = name

    def bearer(self, kind: str, name: str) -> int | None:
        """Return the id of the record that has this name or code today."""
        return self._bearers.get((kind, fold(name)))

    def confirmed(self, revision: Revision, signed: SignedField) -> list[ConfirmedName]:
        """Return what was confirmed for the field since the revision was submitted."""
        names = self._of_field.get((signed.kind, signed.record_id, signed.field), ())
        return [name for name in names if name.at >= revision.submitted_at]

    def held(self, revision: Revision, signed: SignedField) -> set[str]:
        """Return the names in this field that the revision answers to."""
        confirmed = self.confirmed(revision, signed)
        # A name that was in use at the upgrade stands like a signed one.
        earlier = [(signed.text, revision.submitted_at)]
        earlier += [(name.text, name.at) for name in confirmed if name.event is None]
        if confirmed:
            own = (None, signed.record_id)
            earlier = [pair for pair in earlier if self.bearer(signed.kind, pair[0]) in own]
            earlier.append((confirmed[-1].text, confirmed[-1].at))
        return {fold(text) for text, at in earlier if text and not self._is_taken(signed, text, at)}

    def _is_taken(self, signed: SignedField, text: str, since: datetime.datetime) -> bool:
        latest = self._latest.get((signed.kind, fold(text)))
        return latest is not None and latest.record_id != signed.record_id and latest.at >= since

    def answers(self, revision: Revision) -> Answers:
        answers = Answers(set(), set(), {})
        for signed in signed_fields(revision):
            held = self.held(revision, signed)
            if signed.kind == "matrix":
                answers.matrices.update(dict.fromkeys(held, signed.record_id))
            else:
                (answers.refs if signed.kind == "method" else answers.analytes).update(held)
        return answers


def ever_approved(method: Method) -> QuerySet[Revision]:
    approved = Revision.objects.filter(
        budget__analyte__method=method, decisions__action=State.APPROVED
    )
    return approved.select_related("budget__analyte")


def _edited_since_signing(method: Method) -> bool:
    first = ever_approved(method).aggregate(at=Min("submitted_at"))["at"]
    if first is None:
        return False
    # Other methods and the matrices count too, since one of them can take a name.
    bearing = Q(object_type__in=("method", "matrix")) | Q(
        object_type="analyte", owner=f"method:{method.pk}"
    )
    events = AuditEvent.objects.filter(bearing, at__gte=first)
    return events.exclude(action="created").exists()


def new_names(method: Method) -> list[NewName]:
    """Return the names that wait for an approver, those of revisions in force first."""
    if not _edited_since_signing(method):  # most never are, and reading every revision is slow
        return []
    revisions = sorted(
        with_rules(ever_approved(method)), key=lambda one: one.state != State.APPROVED
    )
    book = NameBook(method)
    found: dict[str, NewName] = {}
    for revision in revisions:
        for signed in signed_fields(revision):
            record = book.records[signed.kind, signed.record_id]
            text = getattr(record, signed.field)
            if text and fold(text) not in book.held(revision, signed):
                confirmed = [name.text for name in book.confirmed(revision, signed)]
                is_in_force = revision.state == State.APPROVED
                new = NewName(
                    record, signed.field, signed.text, "".join(confirmed[-1:]), is_in_force
                )
                found.setdefault(new.key, new)
    return sorted(found.values(), key=_weightiest_first)


def _weightiest_first(new: NewName) -> tuple[bool, bool, bool, int]:
    """A renamed method or matrix must not be lost among a hundred new LIMS codes."""
    is_analyte = isinstance(new.record, Analyte)
    return not new.is_in_force, is_analyte, new.field == "lims_code", new.record.pk
