"""The home page, and the line that lists show for a budget."""

import datetime
from dataclasses import dataclass
from typing import Any

from django.core.paginator import Paginator
from django.db.models import Count, F, Q, Window
from django.db.models.functions import RowNumber
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from labuncert.budgets import wording
from labuncert.budgets.draft.build import drafts, with_parts
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import Budget, Revision, State
from labuncert.budgets.rule import Rule
from labuncert.budgets.verdict import NEEDS_REVIEW
from labuncert.budgets.watching import refresh, verdicts, watched
from labuncert.catalog.models import Method
from labuncert.core import storage
from labuncert.core.roles import Role, actor_of
from labuncert.jobs.models import DAILY_BACKUP
from labuncert.jobs.services import failed_audit_check, last_failure
from labuncert.ui.views import Page, searched

DUE_WITHIN = datetime.timedelta(days=30)
BUDGETS_SHOWN = 4
LISTED = 10


@dataclass(frozen=True)
class Line:
    """A budget's U: of its revision in force if it has one, or else of its draft."""

    budget: Budget
    draft: Draft | None
    watch: dict[str, Any] | None = None

    @property
    def rule(self) -> Rule | None:
        in_force = self.budget.in_force
        return in_force.rule if in_force else self.draft.rule if self.draft else None

    @property
    def expanded(self) -> str:
        return wording.relative_span(self.rule) if self.rule else ""

    @property
    def scope(self) -> str:
        return wording.scope(self.rule) if self.rule else ""


class Home(Page):
    def get(self, request: HttpRequest) -> HttpResponse:
        methods = searched(
            Method.objects.filter(archived="archived" in request.GET),
            request,
            ("ref", "title", "analytes__name"),
        )
        page = Paginator(methods, 15).get_page(request.GET.get("page"))
        shown = list(page)
        current = Budget.objects.filter(
            archived=False, analyte__archived=False, analyte__method__in=shown
        )
        counts = dict(current.values_list("analyte__method").annotate(Count("id")).order_by())
        place = Window(
            RowNumber(), partition_by=F("analyte__method"), order_by=["analyte_id", "id"]
        )
        budgets = list(with_parts(current.annotate(place=place).filter(place__lte=BUDGETS_SHOWN)))
        unsigned = [budget for budget in budgets if not budget.in_force]
        worked = {draft.budget.pk: draft for draft in drafts(unsigned, try_own_data=False)}
        watches = verdicts(budgets)
        rows = [
            {
                "method": method,
                "lines": [
                    Line(b, worked.get(b.pk), watches.get(b.pk))
                    for b in budgets
                    if b.analyte.method_id == method.pk
                ],
                "more": max(0, counts.get(method.pk, 0) - BUDGETS_SHOWN),
            }
            for method in shown
        ]
        context = {"page_obj": page, "rows": rows, **_attention()}
        if actor_of(request).has(Role.ADMIN):
            context["failed_check"] = failed_audit_check()
            context["failed_backup"] = last_failure(DAILY_BACKUP)
            context["storage_fault"] = storage.present_fault()
        return render(request, "budgets/home.html", context)


def _attention() -> dict[str, Any]:
    related = "budget__analyte__method"
    today, watches = timezone.localdate(), refresh(watched())
    waiting = Revision.objects.in_state(State.SUBMITTED)
    due = Revision.objects.in_state(State.APPROVED).filter(
        decisions__review_date__lte=today + DUE_WITHIN
    )
    returned = Revision.objects.in_state(State.RETURNED).filter(budget__archived=False)
    later = Q(budget__revisions__number__gt=F("number"))
    returned = returned.alias(later=Count("budget__revisions", filter=later)).filter(later=0)
    return {
        "today": today,
        "flagged": watches.filter(watch__status=NEEDS_REVIEW).select_related("analyte__method")[
            :LISTED
        ],
        "waiting": waiting.values(f"{related}__ref", related)
        .annotate(count=Count("id"))
        .order_by(f"{related}__ref"),
        "due": due.select_related(related).order_by("decisions__review_date")[:LISTED],
        "more_due": max(0, due.count() - LISTED),
        "returned": returned.select_related(related)[:LISTED],
    }
