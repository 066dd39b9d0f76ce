"""What needs one person, for the home page and the daily digest."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import urlencode

from django.db.models import Count, F, Q, QuerySet
from django.urls import reverse

from labuncert.accounts.models import Laboratory
from labuncert.budgets.models import Budget, Revision, State
from labuncert.budgets.proforma import backlog
from labuncert.budgets.register.rows import DUE_WITHIN
from labuncert.budgets.verdict import NEEDS_REVIEW
from labuncert.budgets.watching import present_verdicts, watched
from labuncert.catalog.models import Method
from labuncert.core.roles import Actor, Role
from labuncert.ui.figures import counted

NAMED = 6  # budgets on a line; its link lists them all
# Each kind of need, with its words and the class of its badge.
KINDS = {
    "unprinted": ("PDF not kept", "invalid"),
    "approve": ("To approve", "submitted"),
    "flagged": ("QC: needs review", "invalid"),
    "overdue": ("Review overdue", "invalid"),
    "returned": ("Returned", "caution"),
    "due": ("Review due", "caution"),
    "waiting": ("Waiting", ""),
}


@dataclass(frozen=True)
class Need:
    """The budgets of one method that need the same thing."""

    kind: str
    method: Method
    budgets: list[Budget]
    detail: str = ""

    @property
    def words(self) -> str:
        """What they need."""
        return KINDS[self.kind][0]

    @property
    def badge(self) -> str:
        """The class of its badge."""
        return KINDS[self.kind][1]

    @property
    def title(self) -> str:
        """The method, and how many of its budgets they are."""
        what = " to review" if self.kind in ("approve", "waiting") else ""
        return f"{self.method.ref}: {counted(len(self.budgets), 'budget')}{what}"

    @property
    def named(self) -> list[Budget]:
        """The first few of them."""
        return self.budgets[:NAMED]

    @property
    def unnamed(self) -> int:
        """The number of the others."""
        return len(self.budgets[NAMED:])

    @property
    def link(self) -> str:
        """The page that lists them all."""
        if self.kind in ("approve", "waiting"):
            return reverse("review", args=[self.method.pk])
        if self.kind == "unprinted":
            return reverse("kept-pdfs", args=[self.method.pk])
        if self.kind == "returned":
            return f"{self.method.get_absolute_url()}?show=returned#budgets"
        return f"{reverse('register')}?{urlencode({'method': self.method.ref, 'show': self.kind})}"

    @property
    def calls_for_review(self) -> bool:
        """Whether a periodic review is what answers it."""
        return self.kind in ("flagged", "overdue", "due")


def _by_method(kind: str, lines: Iterable[tuple[Budget, str]]) -> list[Need]:
    """Group the budgets. A method's detail is that of its first one."""
    own: dict[Method, list[tuple[Budget, str]]] = defaultdict(list)
    for budget, detail in lines:
        own[budget.analyte.method].append((budget, detail))
    return [
        Need(kind, method, [budget for budget, _ in lines], lines[0][1])
        for method, lines in sorted(own.items(), key=lambda pair: pair[0].ref)
    ]


def _revisions(state: State) -> QuerySet[Revision]:
    rows = Revision.objects.in_state(state).select_related("budget__analyte__method")
    return rows.order_by("budget__analyte", "budget")


def _flagged() -> list[Need]:
    flagged = present_verdicts(watched(), NEEDS_REVIEW)
    lines = []
    for budget in Budget.objects.filter(pk__in=flagged).select_related("analyte__method"):
        verdict = flagged[budget.pk]
        lines.append((budget, f"{budget.label} in {verdict['material']}: {verdict['reasons'][0]}"))
    return _by_method("flagged", lines)


def _due(laboratory: Laboratory) -> list[Need]:
    today = laboratory.today
    near = _revisions(State.APPROVED).filter(decisions__review_date__lte=today + DUE_WITHIN)
    needs = []
    revisions = sorted(near, key=lambda revision: revision.review_date or today)
    for kind, words in (("overdue", "The first was due on"), ("due", "The first is due on")):
        own = [r for r in revisions if r.is_overdue_on(today) == (kind == "overdue")]
        needs += _by_method(kind, ((r.budget, f"{words} {r.review_date}.") for r in own))
    return needs


def _returned(actor: Actor) -> list[Need]:
    """An approver has returned these, and so sees only those that they prepared themselves."""
    returned = _revisions(State.RETURNED).filter(budget__archived=False)
    later = Count("budget__revisions", filter=Q(budget__revisions__number__gt=F("number")))
    returned = returned.alias(later=later).filter(later=0)
    if actor.has(Role.APPROVER):
        returned = returned.filter(submitted_by=actor.username)
    return _by_method("returned", ((revision.budget, "") for revision in returned))


def needs_of(actor: Actor) -> list[Need]:
    """Return what this person can act on or should know of, the most pressing first."""
    laboratory = Laboratory.current()

    def may_approve(revision: Revision) -> bool:
        is_own = revision.submitted_by == actor.username
        return actor.has(Role.APPROVER) and (laboratory.self_approval or not is_own)

    # Hundreds can wait, and none has a decision to fetch.
    submitted = _revisions(State.SUBMITTED).select_related(None).prefetch_related(None)
    submitted = submitted.select_related("budget__analyte")
    waiting = list(submitted.prefetch_related("budget__analyte__method"))
    needs = _by_method("approve", ((r.budget, "") for r in waiting if may_approve(r)))
    needs += [*_flagged(), *_due(laboratory)]
    if actor.has(Role.APPROVER):
        needs += _by_method("unprinted", ((r.budget, backlog.why_late(r)) for r in backlog.late()))
    if actor.has(Role.ANALYST):
        others = "Another approver decides." if actor.has(Role.APPROVER) else "An approver decides."
        needs += _returned(actor)
        needs += _by_method("waiting", ((r.budget, others) for r in waiting if not may_approve(r)))
    return sorted(needs, key=lambda need: list(KINDS).index(need.kind))
