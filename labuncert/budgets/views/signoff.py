"""Pages for submitting and reviewing."""

from collections import Counter
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from labuncert.accounts.services import sessions
from labuncert.budgets import comparison, signatures, wording
from labuncert.budgets.draft import newer_qc
from labuncert.budgets.draft.build import draft_of, drafts, with_parts
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.forms.signoff import DecisionForm, SubmitForm
from labuncert.budgets.models import Budget, Equations, Revision, State
from labuncert.budgets.own_data import OwnData
from labuncert.budgets.periodic.change import significant_changes
from labuncert.budgets.proforma import printing
from labuncert.budgets.services import signoff
from labuncert.calc.budget import Combined
from labuncert.calc.errors import Invalid
from labuncert.calc.working import Caution
from labuncert.catalog.models import Method
from labuncert.core.errors import Conflict
from labuncert.core.roles import Actor, Role, actor_of
from labuncert.studies.shelf import Shelf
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
        rows = [
            {
                "draft": draft,
                "doubts": draft.doubts,
                "digest": signoff.digest(draft),
                "expanded": draft.rule and wording.as_quoted(draft.rule),
                "scope": draft.rule and wording.scope(draft.rule),
                "possible": not draft.faults and draft.budget.state != State.SUBMITTED,
                "ticked": _is_ticked(draft, form, ticked),
            }
            for draft in drafts(with_parts(current))
        ]
        doubted = sum(bool(row["possible"]) for row in rows if row["doubts"])
        context = {"form": form, "method": self.method, "rows": rows, "doubted": doubted}
        return render(self.request, "budgets/submit.html", context)


def _is_ticked(draft: Draft, form: SubmitForm, ticked: list[str] | None) -> bool:
    """A budget with a doubt is ticked only by hand."""
    if draft.doubts and not form.is_bound:
        return False
    if ticked is None:
        return signoff.needs_submitting(draft)
    return str(draft.budget.pk) in ticked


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


def _font_warning(revision: Revision, reader: Actor) -> str:
    signature = reader.signature if reader.has(Role.APPROVER) else ""
    return fonts.warning_of(printing.unprintable(revision, signature))


def _later_doubts(revision: Revision, draft: Draft) -> list[str]:
    """QC that came in while a revision waited can contradict it, and its approver must see that."""
    if comparison.has_moved(revision, draft):
        return []  # the page says so, and the draft's doubts are then of other figures
    frozen = {doubt.message for doubt in revision.doubts}
    later = [doubt for doubt in draft.doubts if doubt.code == "newer_qc_contradicts"]
    return [doubt.message for doubt in later if doubt.message not in frozen]


def _summary(revision: Revision, draft: Any, reader: Actor) -> dict[str, Any]:
    earlier = revision.budget.in_force
    waiting = revision.state == State.SUBMITTED
    warnings = [Caution.model_validate(warning) for warning in revision.content["warnings"]]
    own_data = revision.content.get("own_data")
    entered = signatures.entered_by(revision, draft)
    names = revision.signed.names
    analyte = revision.budget.analyte
    return {
        "revision": revision,
        "entered_by": entered,
        "marks": signatures.marks(revision, revision.approval, entered),
        "fonts": _font_warning(revision, reader) if waiting else "",
        "names": names,
        "is_renamed": (names.ref, names.name) != (analyte.method.ref, analyte.name),
        "expanded": wording.as_quoted(revision.rule),
        "scope": wording.scope(revision.rule),
        "doubts": [doubt.message for doubt in revision.doubts],
        "warnings": [warning.message for warning in warnings if warning.severity != "doubt"],
        "own_data": OwnData.model_validate(own_data) if own_data else None,
        "equations": Equations(revision.inputs["budget"]["equations"]).label,
        "moved": comparison.has_moved(revision, draft),
        "earlier": earlier if waiting else None,
        "earlier_u": earlier and wording.as_quoted(earlier.rule),
        "changes": significant_changes(earlier.rule, revision.rule) if earlier and waiting else [],
        "later_doubts": _later_doubts(revision, draft) if waiting else [],
        "overlaps": signoff.overlapping(revision) if waiting else [],
    }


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
        waiting = Revision.objects.in_state(State.SUBMITTED).filter(budget__analyte__method=method)
        revisions = {r.budget_id: r for r in waiting.defer(None)}
        rows = []
        budgets = with_parts(Budget.objects.filter(pk__in=revisions))
        shelf = Shelf({budget.analyte for budget in budgets})
        for draft in drafts(budgets, shelf, try_own_data=False):  # the revisions hold their own
            newer_qc.inspect(draft, shelf)
            revision = revisions[draft.budget.pk]
            revision.budget = draft.budget
            row = _summary(revision, draft, actor_of(self.request))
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
        context = {
            "revision": revision,
            "row": _summary(revision, draft, actor),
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
