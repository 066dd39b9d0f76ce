"""The home page, and the line that lists show for a budget."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.conf import settings
from django.core.paginator import Paginator
from django.db.models import Count, F, Window
from django.db.models.functions import RowNumber
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from labuncert.accounts.models import Laboratory
from labuncert.audit import trail
from labuncert.budgets import attention, wording
from labuncert.budgets.draft.build import drafts, with_parts
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import Budget, with_rules
from labuncert.budgets.register import rows as register
from labuncert.budgets.rule import Rule
from labuncert.budgets.watching import verdicts
from labuncert.catalog.models import Method
from labuncert.core import storage
from labuncert.core.caching import digest, kept_whole, software
from labuncert.core.database import one_moment
from labuncert.core.roles import Role, actor_of
from labuncert.jobs.models import DAILY_BACKUP, DIGEST
from labuncert.jobs.services import failed_audit_check, last_failure
from labuncert.ui.views import Page, searched

BUDGETS_SHOWN = 4
# Their names in release 0.1.0.
DUE_WITHIN = register.DUE_WITHIN
LISTED = attention.NAMED


class _Drafted(NamedTuple):
    """All that a line takes from a draft."""

    rule: Rule | None


def _drafted(budgets: Sequence[Budget]) -> dict[int, _Drafted]:
    """Work the drafts out, unless nothing has been saved since they last were."""
    ids = [budget.pk for budget in budgets]

    def work_out() -> dict[int, _Drafted]:
        found = drafts(with_parts().filter(pk__in=ids), try_own_data=False)
        return {draft.budget.pk: _Drafted(draft.rule) for draft in found}

    with one_moment():
        stamp = digest(software(), str(trail.head()), Laboratory.current().today, ids)
        return kept_whole("home", stamp, work_out)


@dataclass(frozen=True)
class Line:
    """A budget's U: of its revision in force if it has one, or else of its draft."""

    budget: Budget
    draft: "Draft | _Drafted | None"
    watch: dict[str, Any] | None = None

    @property
    def rule(self) -> Rule | None:
        in_force = self.budget.in_force
        return in_force.rule if in_force else self.draft.rule if self.draft else None

    @property
    def expanded(self) -> str:
        return wording.as_quoted(self.rule) if self.rule else ""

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
        first = current.annotate(place=place).filter(place__lte=BUDGETS_SHOWN)
        budgets: list[Budget] = list(first.select_related("analyte").prefetch_related("revisions"))
        with_rules(filter(None, (budget.in_force for budget in budgets)))
        worked = _drafted([budget for budget in budgets if not budget.in_force])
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
        context: dict[str, Any] = {"page_obj": page, "rows": rows}
        context["needs"] = attention.needs_of(actor_of(request))
        if actor_of(request).has(Role.ADMIN):
            context["failed_check"] = failed_audit_check()
            context["failed_backup"] = last_failure(DAILY_BACKUP)
            context["failed_digest"] = settings.HAS_MAIL and last_failure(DIGEST)
            context["storage_fault"] = storage.present_fault()
        return render(request, "budgets/home.html", context)
