"""The page of a method's periodic review."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from labuncert.budgets.forms.periodic import PeriodicReviewForm
from labuncert.budgets.periodic.outlook import Outlook, outlooks
from labuncert.budgets.periodic.planning import proposed_period
from labuncert.budgets.services.reviewing import Reviewed, review_method
from labuncert.calc.errors import Invalid
from labuncert.calc.qc.period import Period
from labuncert.catalog.models import Method
from labuncert.core.errors import Conflict
from labuncert.core.roles import Role, actor_of
from labuncert.ui.figures import counted
from labuncert.ui.views import Page, attempt

_DATES = ("start", "end", "rounds_from")


class PeriodicReview(Page):
    role = Role.ANALYST

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        method = get_object_or_404(Method, pk=pk)
        start, end = map(str, proposed_period(method))
        form = PeriodicReviewForm({"start": start, "end": end} | request.GET.dict())
        return self.page(method, form, None)

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        method = get_object_or_404(Method, pk=pk)
        form = PeriodicReviewForm(request.POST)
        ticked = {int(text[:18]) for text in request.POST.getlist("budgets") if text.isdecimal()}

        def review() -> Reviewed:
            return review_method(
                **self.asked(method, form),
                budgets=ticked,
                move_limits=form.cleaned_data["move_limits"],
                comment=form.cleaned_data["comment"],
                seen={budget: request.POST.get(f"seen-{budget}", "") for budget in ticked},
                explain_doubts=True,
            )

        reviewed = attempt(form, review)
        if reviewed is None:
            return self.page(method, form, ticked)
        words = f"{counted(reviewed.submitted, 'budget')} submitted for approval."
        if form.cleaned_data["move_limits"]:
            words += f" The limits of {counted(reviewed.charts_moved, 'chart')} have moved."
        messages.success(request, f"{words} Revisions in force stand until then.")
        return redirect(method)

    def asked(self, method: Method, form: PeriodicReviewForm) -> dict[str, Any]:
        """Return what the preview and the review both take."""
        start, end, rounds_from = (form.cleaned_data.get(name) for name in _DATES)
        shared = {"actor": actor_of(self.request), "method": method}
        return shared | {"period": Period(start, end), "rounds_from": rounds_from}

    def page(
        self, method: Method, form: PeriodicReviewForm, ticked: set[int] | None
    ) -> HttpResponse:
        rows: list[Outlook] = []
        if form.errors.keys().isdisjoint(_DATES):
            try:
                rows = outlooks(**self.asked(method, form))
            except Invalid as error:
                form.show(error)
            except Conflict as error:
                messages.error(self.request, str(error))
                return redirect(method)
        rows.sort(key=lambda row: (not row.changes, not row.doubts, not row.obstacle))
        if ticked is None:  # a budget with a doubt is ticked only by hand
            ticked = {row.budget for row in rows if not row.doubts}
        context = {
            "method": method,
            "form": form,
            "dates": [form[name] for name in _DATES],
            "rows": rows,
            "ticked": ticked,
            "changed": [row.label for row in rows if row.changes],
            "doubted": sum(bool(row.doubts) for row in rows if not row.obstacle),
            "stuck": sum(bool(row.obstacle) for row in rows),
        }
        return render(self.request, "budgets/periodic_review.html", context)
