"""Which approved revisions were in force for an analyte, in a matrix, at a time."""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from django.utils import timezone

from labuncert.accounts.models import Laboratory
from labuncert.audit import trail
from labuncert.audit.models import AuditEvent
from labuncert.budgets.lims.rows import Refused
from labuncert.budgets.models import Revision, with_rules
from labuncert.budgets.names import Answers, NameBook, ever_approved, new_names
from labuncert.budgets.rule import Rule
from labuncert.calc.criteria.scope import Gap
from labuncert.catalog.models import Method
from labuncert.core.validation import fold

MOST_KEPT = 20_000  # spellings of a method and an analyte


@dataclass(frozen=True)
class Entry:
    revision: Revision
    rule: Rule
    start: datetime.datetime
    end: datetime.datetime | None
    is_narrow: bool  # it covers only some of its method's matrices
    answers: Answers = field(default_factory=lambda: Answers(set(), set(), {}))
    is_overdue: bool = False

    @cached_property
    def cautions(self) -> list[dict[str, str]]:
        """The revision's doubts and any overdue review, as an answer gives them."""
        found = [{"code": one.code, "message": one.message} for one in self.revision.doubts]
        if self.is_overdue:
            message = f"This budget's review is overdue. It was due on {self.revision.review_date}."
            found.append({"code": "review_overdue", "message": message})
        return found

    def in_force(self, moment: datetime.datetime | None) -> bool:
        if moment is None:
            return self.end is None
        return self.start <= moment and (self.end is None or moment < self.end)

    def holds_for(self, matrix: str) -> bool:
        return not matrix or not self.rule.matrices or fold(matrix) in self.answers.matrices

    def gaps_for(self, matrix: str) -> Iterator[Gap]:
        """Yield the gaps of a matrix. With none named, a result may be in any."""
        own = self.answers.matrices.get(fold(matrix))
        return (gap for gap in self.rule.gaps if not matrix or gap.matrix_id in (None, own))

    def gap_at(self, matrix: str, level: float) -> Gap | None:
        """Return the gap that a result lies in."""
        return next((gap for gap in self.gaps_for(matrix) if gap.holds(level)), None)


class _Listing:
    """One method's approved revisions, by each name and code that they answer to."""

    def __init__(self, method: Method) -> None:
        self.method = method
        self.entries: dict[str, list[Entry]] = defaultdict(list)
        self.book = NameBook(method)
        matrices = set(method.matrices.values_list("pk", flat=True))
        today = Laboratory.current().today
        for revision in with_rules(ever_approved(method)):
            assert revision.period
            start, end = revision.period
            is_overdue = end is None and revision.is_overdue_on(today)
            held = revision.rule.matrix_ids
            is_narrow = bool(held) and not matrices.issubset(held)
            answers = self.book.answers(revision)
            entry = Entry(revision, revision.rule, start, end, is_narrow, answers, is_overdue)
            for name in answers.analytes:
                self.entries[name].append(entry)

    @cached_property
    def unconfirmed(self) -> dict[tuple[str, str], str]:
        """A sentence on each new name, by its kind of record and its folded text."""
        return {
            (str(new.record._meta.model_name), fold(new.text)): str(new)
            for new in new_names(self.method)
        }


class Register:
    """Asks the database once for each method. It holds until the next event in the trail."""

    def __init__(self) -> None:
        self._listings: dict[int, _Listing] = {}
        self._found: dict[tuple[str, str], list[Entry]] = {}
        # What the quick road has worked out from the register, and which lapses with it.
        self.lanes: dict[tuple[Any, ...], Any] = {}
        self.answered: dict[tuple[Any, ...], dict[str, Any]] = {}

    @cached_property
    def zone(self) -> datetime.tzinfo:
        return Laboratory.current().zone

    @cached_property
    def _bearers(self) -> dict[str, set[int]]:
        """The methods that have each ref, or once had it."""
        events = AuditEvent.objects.filter(object_type="method").order_by()
        bearers = defaultdict(set)
        for pk, ref in Method.objects.values_list("pk", "ref"):
            bearers[fold(ref)].add(pk)
        for object_id, ref in events.values_list("object_id", "object_name").distinct():
            bearers[fold(ref)].add(int(object_id))
        return bearers

    def _listings_for(self, ref: str) -> list[_Listing]:
        bearers = sorted(self._bearers.get(fold(ref), ()))
        if missing := [pk for pk in bearers if pk not in self._listings]:
            for method in Method.objects.filter(pk__in=missing):
                self._listings[method.pk] = _Listing(method)
        return [self._listings[pk] for pk in bearers if pk in self._listings]

    def ever(self, ref: str, analyte: str) -> list[Entry]:
        """Return every revision that was ever approved under these names."""
        key = ref, analyte
        if (found := self._found.get(key)) is None:
            found = [
                entry
                for listing in self._listings_for(ref)
                for entry in listing.entries.get(fold(analyte), ())
                if fold(ref) in entry.answers.refs
            ]
            if len(self._found) < MOST_KEPT:
                self._found[key] = found
        return found

    def entries(
        self, ref: str, analyte: str, matrix: str, moment: datetime.datetime | None
    ) -> list[Entry]:
        in_force = [entry for entry in self.ever(ref, analyte) if entry.in_force(moment)]
        if len(in_force) > 1:
            in_force = self._of_one_analyte(in_force, ref, analyte)
        found = [entry for entry in in_force if entry.holds_for(matrix)]
        if not found:
            raise self._refusal(ref, analyte, matrix, moment, in_force)
        return self._of_one_matrix(found, matrix) if matrix and len(found) > 1 else found

    def _book(self, entry: Entry) -> NameBook:
        return self._listings[entry.revision.budget.analyte.method_id].book

    def _of_one_analyte(self, entries: list[Entry], ref: str, name: str) -> list[Entry]:
        """Where two analytes were signed under these names, keep the one that has them today."""
        if len({entry.revision.budget.analyte_id for entry in entries}) == 1:
            return entries

        def has_them(entry: Entry) -> bool:
            book, analyte = self._book(entry), entry.revision.budget.analyte
            today = book.bearer("method", ref), book.bearer("analyte", name)
            return today == (analyte.method_id, analyte.pk)

        return _unless_ambiguous([entry for entry in entries if has_them(entry)], name)

    def _of_one_matrix(self, entries: list[Entry], name: str) -> list[Entry]:
        """Where two matrices were signed under this name, keep the one that has it today."""
        matrices = [entry.answers.matrices.get(fold(name)) for entry in entries]
        if len(set(matrices) - {None}) < 2:
            return entries
        today = self._book(entries[0]).bearer("matrix", name)
        pairs = zip(entries, matrices, strict=True)
        return _unless_ambiguous([entry for entry, pk in pairs if pk in (today, None)], name)

    def _refusal(
        self,
        ref: str,
        analyte: str,
        matrix: str,
        moment: datetime.datetime | None,
        others: list[Entry],
    ) -> Refused:
        listings = self._listings_for(ref)
        asked = [("method", fold(ref)), ("analyte", fold(analyte)), ("matrix", fold(matrix))]
        renamed = [
            one.unconfirmed[key] for one in listings for key in asked if key in one.unconfirmed
        ]
        advice = f" {renamed[0]} An approver must confirm that first." if renamed else ""
        if others:
            covered = ", ".join(dict.fromkeys(n for entry in others for n in entry.rule.matrices))
            message = f"The approved budgets cover {covered}, and not {matrix}.{advice}"
            return Refused("out_of_scope", message)
        ever = self.ever(ref, analyte)
        named = [listing for listing in listings if fold(listing.method.ref) == fold(ref)]
        if not ever and not named:
            return Refused("no_budget", f"There is no method “{ref}”.")
        if not ever and named[0].book.bearer("analyte", analyte) is None:
            return Refused("no_budget", f"The method {ref} has no analyte “{analyte}”.")
        when = f" was in force at {moment:%Y-%m-%d %H:%M} UTC" if moment else " is in force"
        return Refused("no_budget", f"No approved budget for {analyte}{when}.{advice}")


def _unless_ambiguous(kept: list[Entry], name: str) -> list[Entry]:
    if not kept:
        raise Refused(
            "no_budget",
            f"Two records were signed as “{name}”, and neither has that name now. "
            "An approver must withdraw one of their revisions.",
        )
    return kept


def current_register() -> Register:
    """Every change is an event, so no process can answer from a register that is out of date."""
    # A review falls overdue at midnight, which every time zone has on a quarter of an hour.
    quarter = timezone.now().timestamp() // (15 * 60)
    return _register_at(trail.head().hash, quarter)


@lru_cache(maxsize=1)
def _register_at(head: str, quarter: float) -> Register:
    return Register()
