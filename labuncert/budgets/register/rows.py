"""The revisions in force on a day, each with what an assessor asks of it."""

import datetime
from dataclasses import dataclass
from functools import cached_property

from django.db.models import Exists, OuterRef, QuerySet

from labuncert.accounts.models import Laboratory
from labuncert.budgets import wording
from labuncert.budgets.models import Decision, Revision, State, with_rules
from labuncert.budgets.verdict import NEEDS_REVIEW, Verdict
from labuncert.budgets.watching import verdict_at, verdicts
from labuncert.core.validation import fold

DUE_WITHIN = datetime.timedelta(days=30)
NOT_WATCHED = "not watched"
SHOWN = {
    "overdue": "Overdue",
    "due": "Due within 30 days",
    "flagged": "Flagged by QC",
    "unwatched": "Not watched",
    "doubt": "Signed with a doubt",
}


@dataclass
class Listed:
    """One revision as it stood at the end of `day`."""

    revision: Revision
    day: datetime.date
    zone: datetime.tzinfo
    kept_verdict: Verdict | None = None  # today's are kept, and a past day's is worked out

    @property
    def method(self) -> str:
        """Its method's ref."""
        return self.revision.budget.analyte.method.ref

    @property
    def analyte(self) -> str:
        """Its analyte's name."""
        return self.revision.budget.analyte.name

    @property
    def signed_as(self) -> str:
        """The names that were signed, if they have changed since."""
        names = self.revision.signed.names
        is_renamed = (names.ref, names.name) != (self.method, self.analyte)
        return f"{names.ref}: {names.name}" if is_renamed else ""

    @property
    def scope(self) -> str:
        """Its range and matrices, and whether it includes sampling."""
        rule = self.revision.rule
        return wording.scope(rule) + (", with sampling" if rule.includes_sampling else "")

    @property
    def quoted(self) -> str:
        """Its U in words, with k where that is not the usual 2."""
        rule = self.revision.rule
        k = "t" if isinstance(rule.k, str) else f"{rule.k:g}"
        return wording.as_quoted(rule) + ("" if rule.k == 2 else f" (k = {k})")

    @cached_property
    def approval(self) -> Decision:
        """The decision that put it in force."""
        approval = self.revision.approval
        assert approval
        return approval

    @property
    def approved_on(self) -> datetime.date:
        """The day of that decision."""
        return self.approval.at.astimezone(self.zone).date()

    @cached_property
    def overdue(self) -> bool:
        """Whether its review date had passed."""
        return self.revision.is_overdue_on(self.day)

    @property
    def due(self) -> bool:
        """Whether its review was near, but not yet overdue."""
        review = self.approval.review_date
        return review is not None and datetime.timedelta(0) <= review - self.day <= DUE_WITHIN

    @cached_property
    def verdict(self) -> Verdict:
        """What its charts' results up to that day say. It is empty if no chart watches it."""
        if self.kept_verdict is not None:
            return self.kept_verdict
        return verdict_at(self.revision, self.revision.budget, self.day)

    @property
    def qc(self) -> str:
        """The verdict in a word or two."""
        return str(self.verdict.get("status", NOT_WATCHED))

    @property
    def qc_reason(self) -> str:
        """Why QC flags it, if it does."""
        if self.qc != NEEDS_REVIEW:
            return ""
        return f"{self.verdict['material']}: {self.verdict['reasons'][0]}"

    def is_shown_by(self, show: str) -> bool:
        """Tell whether one of the filters in `SHOWN` keeps it."""
        if show in ("flagged", "unwatched"):
            return self.qc == (NEEDS_REVIEW if show == "flagged" else NOT_WATCHED)
        kept = {"overdue": self.overdue, "due": self.due, "doubt": bool(self.revision.doubts)}
        return kept.get(show, True)


def _in_force_at(moment: datetime.datetime) -> QuerySet[Revision]:
    decided = Decision.objects.filter(revision=OuterRef("pk"), at__lte=moment)
    approved = Exists(decided.filter(action=State.APPROVED))
    ended = Exists(decided.exclude(action=State.APPROVED))
    return Revision.objects.filter(approved, ~ended)


def register(
    *, at: datetime.date | None = None, method: str = "", search: str = "", show: str = ""
) -> list[Listed]:
    """Return the revisions in force now, or at the end of the day `at`, by method and analyte."""
    laboratory = Laboratory.current()
    day = at or laboratory.today
    revisions = Revision.objects.in_state(State.APPROVED)
    is_past = day < laboratory.today
    if is_past:
        revisions = _in_force_at(datetime.datetime.combine(day, datetime.time.max, laboratory.zone))
    if method:
        revisions = revisions.filter(budget__analyte__method__ref=method)
    revisions = revisions.select_related("budget__analyte__method")
    rows = [Listed(revision, day, laboratory.zone) for revision in with_rules(revisions)]
    if wanted := fold(search):
        rows = [row for row in rows if wanted in _searched(row)]
    if not is_past:
        kept = verdicts([row.revision.budget for row in rows])
        for row in rows:
            row.kept_verdict = kept.get(row.revision.budget_id, {})
    rows = [row for row in rows if not show or row.is_shown_by(show)]
    return sorted(rows, key=lambda row: (fold(row.method), fold(row.revision.budget.label)))


def _searched(row: Listed) -> str:
    budget = row.revision.budget
    own = row.method, budget.analyte.method.title, budget.label, row.signed_as
    return fold(" ".join([*own, *row.revision.rule.matrices, row.approval.signature]))
