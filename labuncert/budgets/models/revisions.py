"""What is signed. Triggers refuse UPDATE and DELETE on all three tables."""

import datetime
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from django.db import models
from django.utils import timezone
from pydantic_core import from_json  # twice as quick as json.loads

from labuncert.budgets.models.budgets import Budget, Equations
from labuncert.budgets.rule import Rule
from labuncert.budgets.signed import Signed, read
from labuncert.calc.qc.period import Period
from labuncert.calc.working import Caution
from labuncert.core.bulk import related
from labuncert.core.models import page_of
from labuncert.core.packed import PackedBinaryField

READ_TOGETHER = 50  # contents in one query
MOST_REMEMBERED = 20_000
# Safe to keep: the fingerprint is part of the key, and a revision never changes.
_signed: dict[tuple[int, str], Signed] = {}


class State(models.TextChoices):
    SUBMITTED = "submitted"
    APPROVED = "approved"
    RETURNED = "returned"
    SUPERSEDED = "superseded"
    WITHDRAWN = "withdrawn"


class RevisionManager(models.Manager["Revision"]):
    def get_queryset(self) -> models.QuerySet["Revision"]:
        return super().get_queryset().defer("content_json").prefetch_related("decisions")

    def in_state(self, state: str) -> models.QuerySet["Revision"]:
        newest = Decision.objects.filter(revision=models.OuterRef("pk")).order_by("-id")
        rows = self.annotate(now=models.Subquery(newest.values("action")[:1]))
        return rows.filter(now=None if state == State.SUBMITTED else state)


class Revision(models.Model):
    """A frozen copy of a budget that needs no other record to be read."""

    budget = models.ForeignKey(Budget, models.PROTECT, related_name="revisions")
    number = models.PositiveIntegerField()
    content_json = models.TextField()  # canonical, so that its hash can be repeated
    fingerprint = models.CharField(max_length=64)  # the SHA-256 of `content_json`
    submitted_by = models.CharField(max_length=150)
    signature = models.CharField(max_length=310)
    submitted_at = models.DateTimeField()
    comment = models.TextField(blank=True)

    objects = RevisionManager()

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["budget", "number"], name="revision_number")]

    def __str__(self) -> str:
        return f"{self.budget}, revision {self.number}"

    def get_absolute_url(self) -> str:
        return page_of(self)

    @cached_property
    def content(self) -> dict[str, Any]:
        return from_json(self.content_json)

    @property
    def inputs(self) -> dict[str, Any]:
        """What it was worked out from. Release 0.1.0 had only the published equations."""
        inputs = self.content["inputs"]
        return inputs | {"budget": {"equations": Equations.PUBLISHED.value} | inputs["budget"]}

    @property
    def signed(self) -> Signed:
        """Its rule and its doubts, which are read from its content only once."""
        if (known := _signed.get((self.pk, self.fingerprint))) is not None:
            return known
        if "content" in vars(self):
            return self.remember(self.content)
        ((_, text),) = contents_of([self])
        return self.remember(from_json(text))

    def remember(self, content: dict[str, Any]) -> Signed:
        """Read its content, which the caller has at hand, so that `signed` need not fetch it."""
        key = self.pk, self.fingerprint
        if (signed := _signed.get(key)) is None:
            if len(_signed) >= MOST_REMEMBERED:
                _signed.clear()
            signed = _signed[key] = read(content)
        return signed

    @property
    def is_remembered(self) -> bool:
        """Whether `signed` is known without reading its content."""
        return (self.pk, self.fingerprint) in _signed

    @property
    def rule(self) -> Rule:
        return self.signed.rule

    @property
    def doubts(self) -> list[Caution]:
        """The warnings which say that its U is probably wrong."""
        return self.signed.doubts

    @property
    def state(self) -> str:
        decisions = list(related(self, "decisions"))
        return decisions[-1].action if decisions else State.SUBMITTED.value

    @property
    def approval(self) -> "Decision | None":
        return next((d for d in related(self, "decisions") if d.action == State.APPROVED), None)

    @property
    def review_date(self) -> datetime.date | None:
        approval = self.approval
        return approval.review_date if approval else None

    def is_overdue_on(self, day: datetime.date) -> bool:
        """Tell whether its review date had passed by that day."""
        review = self.review_date
        return review is not None and review < day

    @property
    def is_overdue(self) -> bool:
        """Whether it is in force past its review date, by the clock of the present request."""
        return self.state == State.APPROVED and self.is_overdue_on(timezone.localdate())

    @property
    def data_period(self) -> Period:
        """The days that its data are from."""
        return self.signed.evidence.period

    @property
    def period(self) -> tuple[datetime.datetime, datetime.datetime | None] | None:
        """When it came into force, and when it ceased to be."""
        if self.approval is None:
            return None
        last = list(related(self, "decisions"))[-1]
        return self.approval.at, None if last.action == State.APPROVED else last.at


def contents_of(revisions: Iterable[Revision]) -> Iterator[tuple[Revision, str]]:
    """Yield each revision with its content as text. Only a few contents are held at a time."""
    revisions = list(revisions)
    for start in range(0, len(revisions), READ_TOGETHER):
        some = revisions[start : start + READ_TOGETHER]
        lacking = [revision.pk for revision in some if "content_json" not in vars(revision)]
        texts = dict(
            Revision._base_manager.filter(pk__in=lacking).values_list("pk", "content_json")
        )
        for revision in some:
            yield revision, texts.get(revision.pk) or revision.content_json


def with_rules(revisions: Iterable[Revision]) -> list[Revision]:
    """Return the revisions, ready to give their rules and doubts without a query for each."""
    revisions = list(revisions)
    for revision, text in contents_of(one for one in revisions if not one.is_remembered):
        revision.remember(from_json(text))
    return revisions


class Decision(models.Model):
    """What became of a revision. The newest decision is its state."""

    revision = models.ForeignKey(Revision, models.PROTECT, related_name="decisions")
    action = models.CharField(max_length=12, choices=State)
    by = models.CharField(max_length=150)
    signature = models.CharField(max_length=310)
    at = models.DateTimeField()
    comment = models.TextField(blank=True)
    review_date = models.DateField(null=True, blank=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["revision", "action"], name="decided_once")]

    def __str__(self) -> str:
        return f"{self.action} by {self.by}"


class Print(models.Model):
    """The PDF/A of a revision, as it was approved. It is made once."""

    revision = models.OneToOneField(Revision, models.PROTECT, related_name="print")
    pdf = PackedBinaryField()  # its tags for screen readers shrink to a tenth

    def __str__(self) -> str:
        return f"PDF of {self.revision}"
