"""Pages for submitting and reviewing."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from labuncert.accounts.services import sessions
from labuncert.budgets import signatures, signoff_rows, wording
from labuncert.budgets.draft.build import draft_of, with_parts
from labuncert.budgets.forms.signoff import DecisionForm, SubmitForm
from labuncert.budgets.models import Budget, Revision, State
from labuncert.budgets.services import signoff
from labuncert.calc.budget import Combined
from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Method
from labuncert.core.database import one_moment
from labuncert.core.errors import Conflict
from labuncert.core.roles import Actor, Role, actor_of
from labuncert.ui import fonts
from labuncert.ui.figures import counted
from labuncert.ui.views import Page, attempt


class Submit(Page):
    role = Role.ANALYST

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        self.method = get_object_or_404(Method, pk=kwargs["pk"])
        return super().dispatch(request, *args, **kwargs)

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self.page(SubmitForm(), request.GET.getlist("budget") or None)

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        form = SubmitForm(request.POST)

        def submit() -> list[Revision]:
            values = form.values()
            seen = {b.pk: request.POST.get(f"seen-{b.pk}", "") for b in values["budgets"]}
            return signoff.submit(actor=actor_of(request), seen=seen, explain_doubts=True, **values)

        if revisions := attempt(form, submit):
            messages.success(
                request, f"{counted(len(revisions), 'budget')} submitted for approval."
            )
            return redirect(revisions[0] if len(revisions) == 1 else self.method)
        return self.page(form, request.POST.getlist("budgets"))

    def page(self, form: SubmitForm, ticked: list[str] | None) -> HttpResponse:
        current = Budget.objects.filter(
            analyte__method=self.method, analyte__archived=False, archived=False
        )
        with one_moment():
            budgets = list(current.prefetch_related("analyte", "revisions"))
            offers = signoff_rows.offers(self.method, budgets)
        rows: list[dict[str, Any]] = []
        for budget in budgets:
            offer = offers[budget.pk]
            is_possible = not offer.fault and budget.state != State.SUBMITTED
            is_ticked = offer.is_new if ticked is None else str(budget.pk) in ticked
            if offer.doubts and not form.is_bound:  # such a budget is ticked only by hand
                is_ticked = False
            row = {"budget": budget, "possible": is_possible, "ticked": is_possible and is_ticked}
            rows.append(offer._asdict() | row)
        doubted = sum(row["possible"] for row in rows if row["doubts"])
        context = {"form": form, "method": self.method, "rows": rows, "doubted": doubted}
        return render(self.request, "budgets/submit.html", context)


def _decide(request: HttpRequest, form: DecisionForm) -> list[Revision]:
    actor, values = actor_of(request), form.values()
    shared = {"actor": actor, "revisions": list(values["revisions"]), "comment": values["comment"]}
    if "withdraw" in request.POST:
        return signoff.withdraw(**shared)
    actor.require(Role.APPROVER)
    if "return" in request.POST:
        return signoff.send_back(**shared)
    if not values["password"]:
        raise Invalid("password", "An approval needs your password.")
    if warning := fonts.warning_of(fonts.Lettering(values["comment"]).unprintable):
        raise Invalid("comment", f"{warning} Write the comment without them.")
    confirmed = sessions.confirm(request, actor, values["password"])
    try:
        return signoff.approve(
            confirmed=confirmed,
            review_date=values["review_date"],
            explain_doubts=True,
            print_later=True,
            **shared,
        )
    except PermissionDenied as error:  # the preparer's own revision: keep the form and say so
        raise Conflict(str(error)) from None


class Deciding(Page):
    """Approve, return or withdraw the revisions that the page's form names."""

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        return self.page(DecisionForm(), **kwargs)

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        actor_of(request).require(Role.ANALYST)
        form = DecisionForm(request.POST)
        if decided := attempt(form, lambda: _decide(request, form)):
            messages.success(request, f"{counted(len(decided), 'revision')} {decided[0].state}.")
            return redirect(decided[0] if "pk" in kwargs else decided[0].budget.analyte.method)
        return self.page(form, **kwargs)

    def page(self, form: DecisionForm, **kwargs: Any) -> HttpResponse:
        raise NotImplementedError


class _Rows:
    """Adds to revisions' facts what depends on the reader, the clock and the trail."""

    def __init__(self, reader: Actor, in_force: Sequence[Revision]) -> None:
        self.signature = reader.signature if reader.has(Role.APPROVER) else ""
        self.in_force = {revision.pk: revision for revision in in_force}
        self.of_budget = {revision.budget_id: revision for revision in in_force}
        self.marker = signatures.Marker()

    def of(self, revision: Revision, facts: signoff_rows.Facts) -> dict[str, Any]:
        analyte = revision.budget.analyte
        row = facts._asdict() | {
            "revision": revision,
            "marks": self.marker.marks(revision, revision.approval, facts.entered_by),
            "is_renamed": (facts.names.ref, facts.names.name) != (analyte.method.ref, analyte.name),
        }
        if revision.state != State.SUBMITTED:
            return row | {"later_doubts": [], "changes": [], "overlaps": []}
        unprintable = fonts.Lettering(f"{facts.lettering} {self.signature}").unprintable
        return row | {
            "fonts": fonts.warning_of(unprintable),
            "earlier": self.of_budget.get(revision.budget_id),
            "overlaps": [self.in_force[pk] for pk in facts.overlaps],
        }


def _in_state(state: State, **scope: Any) -> list[Revision]:
    revisions = Revision.objects.in_state(state).filter(**scope).select_related("budget__analyte")
    return list(revisions.prefetch_related("budget__analyte__method"))


def _take_shared(rows: list[dict[str, Any]]) -> list[tuple[str, list[str]]]:
    """Takes out the warnings that nearly all rows have, which would bury the odd ones.

    Gives each with the budgets that lack it.
    """
    counts = Counter(text for row in rows for text in dict.fromkeys(row["warnings"]))
    least = max(2, len(rows) // 2 + 1, len(rows) - 5)
    shared = {
        text: [row["revision"].budget.label for row in rows if text not in row["warnings"]]
        for text, count in counts.items()
        if count >= least
    }
    for row in rows:
        row["warnings"] = [text for text in row["warnings"] if text not in shared]
    return list(shared.items())


class Review(Deciding):
    def page(self, form: DecisionForm, **kwargs: Any) -> HttpResponse:
        method = get_object_or_404(Method, pk=kwargs["method"])
        with one_moment():
            waiting = _in_state(State.SUBMITTED, budget__analyte__method=method)
            in_force = _in_state(State.APPROVED, budget__analyte__method=method)
            facts = signoff_rows.facts_of_waiting(method, waiting, in_force)
        waiting.sort(key=lambda revision: (revision.budget.analyte_id, revision.budget_id))
        shown = _Rows(actor_of(self.request), in_force)
        rows = []
        for revision in waiting:
            row = shown.of(revision, facts[revision.pk])
            row["ticked"] = not (row["doubts"] or row["later_doubts"])
            if form.is_bound:
                row["ticked"] = str(revision.pk) in self.request.POST.getlist("revisions")
            rows.append(row)
        rows.sort(key=lambda row: (not (row["doubts"] or row["later_doubts"]), not row["changes"]))
        context = {"form": form, "method": method, "rows": rows, "shared": _take_shared(rows)}
        context["doubted"] = sum(bool(row["doubts"] or row["later_doubts"]) for row in rows)
        return render(self.request, "budgets/review.html", context)


class RevisionPage(Deciding):
    def page(self, form: DecisionForm, **kwargs: Any) -> HttpResponse:
        revision = get_object_or_404(Revision, pk=kwargs["pk"])
        revision.budget = with_parts().get(pk=revision.budget_id)
        result, rule = Combined.model_validate(revision.content["result"]), revision.rule
        actor = actor_of(self.request)
        own = (revision.state, revision.submitted_by) == (State.SUBMITTED, actor.username)
        live = revision.state in (State.SUBMITTED, State.APPROVED)
        draft = draft_of(revision.budget)
        in_force = _in_state(State.APPROVED, budget__analyte=revision.budget.analyte_id)
        facts = signoff_rows.facts_of(revision, draft, in_force)
        context = {
            "revision": revision,
            "row": _Rows(actor, in_force).of(revision, facts),
            "studies": list(dict.fromkeys(use.study for use in draft.uses if use.study)),
            "form": form,
            "coverage": wording.coverage(rule.k),
            "correction": wording.correction(rule),
            "levels": [wording.levels_table(result, rule)],
            "contributions": [wording.contributions_table(result, rule)],
            "may_approve": revision.state == State.SUBMITTED and actor.has(Role.APPROVER),
            "may_withdraw": live and actor.has(Role.ANALYST if own else Role.APPROVER),
        }
        return render(self.request, "budgets/revision.html", context)
