"""Keeps each approved budget's QC verdict up to date. It never changes a budget."""

from typing import Any

from django.db.models import CharField, F, OuterRef, QuerySet, Subquery, Value
from django.db.models.functions import Cast, Concat

from labuncert.budgets.models import Budget, Revision, State, Watch
from labuncert.budgets.verdict import verdict_on

# Raise this when the same data would get another verdict, so that kept verdicts are renewed.
VERDICT_VERSION = 2


def watched() -> QuerySet[Budget]:
    """Approved budgets with a chart, each with the `basis` that its verdict must be of."""
    in_force = (
        Revision.objects.in_state(State.APPROVED).filter(budget=OuterRef("pk")).values("pk")[:1]
    )
    names = "revision", "chart", "chart__version", "chart__results_version", "analyte__version"
    parts = [Cast(F(name), CharField()) for name in names]
    parts.append(Cast(Value(VERDICT_VERSION), CharField()))
    rows = Budget.objects.filter(chart__archived=False).annotate(revision=Subquery(in_force))
    basis = Concat(
        *(piece for part in parts for piece in (part, Value(" "))), output_field=CharField()
    )
    return rows.filter(revision__isnull=False).annotate(basis=basis)


def refresh(budgets: QuerySet[Budget]) -> QuerySet[Budget]:
    """Renew the stale verdicts among some of `watched()`, and give those budgets with theirs."""
    stale: Any = budgets.exclude(watch__basis=F("basis")).select_related("chart__analyte")
    for budget in stale:
        verdict = verdict_on(Revision.objects.get(pk=budget.revision), budget.chart)
        kept = {"basis": budget.basis, "status": verdict["status"], "verdict": verdict}
        Watch.objects.update_or_create(budget=budget, defaults=kept)
    return budgets.select_related("watch")


def verdicts(budgets: list[Budget]) -> dict[int, dict[str, Any]]:
    linked = [budget.pk for budget in budgets if budget.chart_id]
    return (
        {b.pk: b.watch.verdict for b in refresh(watched().filter(pk__in=linked))} if linked else {}
    )
