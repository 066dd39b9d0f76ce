"""Keeps each approved budget's QC verdict up to date. It never changes a budget."""

import datetime
from functools import partial
from typing import Any

from django.db.models import CharField, F, OuterRef, QuerySet, Subquery, Sum, Value
from django.db.models.functions import Cast, Concat

from labuncert.budgets.models import Budget, Revision, State, Watch
from labuncert.budgets.verdict import Verdict, verdict_of_all, watching_charts
from labuncert.core.lock.later import write_if_free
from labuncert.qc.models import ControlChart
from labuncert.studies.kinds.nordtest import NORDTEST
from labuncert.studies.models import Study

# Raise this when the same data would get another verdict, so that kept verdicts are renewed.
VERDICT_VERSION = 4


def watched() -> QuerySet[Budget]:
    """Approved budgets whose analyte has a chart, each with the `basis` of its verdict."""
    in_force = (
        Revision.objects.in_state(State.APPROVED).filter(budget=OuterRef("pk")).values("pk")[:1]
    )
    # Versions only rise, so any change to any of the charts changes their sum.
    charts = ControlChart.objects.filter(analyte=OuterRef("analyte")).order_by().values("analyte")
    changes = charts.annotate(total=Sum(F("version") + F("results_version"))).values("total")
    studies = Study.objects.filter(method=OuterRef("analyte__method"), kind=NORDTEST).order_by()
    saves = studies.values("method").annotate(total=Sum("version")).values("total")
    rows = Budget.objects.annotate(
        revision=Subquery(in_force), changes=Subquery(changes), saves=Subquery(saves)
    )
    names = "revision", "chart", "changes", "saves", "analyte", "analyte__version"
    parts = [Cast(F(name), CharField()) for name in names]
    parts.append(Cast(Value(VERDICT_VERSION), CharField()))
    basis = Concat(
        *(piece for part in parts for piece in (part, Value(" "))), output_field=CharField()
    )
    return rows.filter(revision__isnull=False, changes__isnull=False).annotate(basis=basis)


def verdict_at(revision: Revision, budget: Budget, day: datetime.date | None = None) -> Verdict:
    """Work out what the results up to a day say of a revision. It is empty if no chart watches."""
    signed = revision.signed
    charts = budget.analyte.charts.all()
    watching = watching_charts(signed.rule, signed.evidence, charts, budget.chart_id)
    return verdict_of_all(revision, budget.analyte, watching, day)


def _renewed(budgets: QuerySet[Budget]) -> dict[int, dict[str, Any]]:
    """Work out the stale verdicts among some of `watched()`, as columns by the budget's id."""
    stale: Any = budgets.exclude(watch__basis=F("basis")).select_related("analyte")
    renewed = {}
    for budget in stale.prefetch_related("analyte__charts"):
        verdict = verdict_at(Revision.objects.get(pk=budget.revision), budget)
        status = verdict.get("status", "")
        renewed[budget.pk] = {"basis": budget.basis, "status": status, "verdict": verdict}
    return renewed


def _keep(renewed: dict[int, dict[str, Any]]) -> None:
    for budget, columns in renewed.items():
        Watch.objects.update_or_create(budget_id=budget, defaults=columns)


def refresh(budgets: QuerySet[Budget]) -> QuerySet[Budget]:
    """Renew the stale verdicts among some of `watched()`, and give the budgets that have one."""
    _keep(_renewed(budgets))
    return budgets.filter(watch__status__gt="").select_related("watch")


def present_verdicts(budgets: QuerySet[Budget], status: str = "") -> dict[int, Verdict]:
    """Return the verdicts on some of `watched()` by id: all, or those with this status.

    It never waits for the writers' lock. What it works out is kept only if the lock is free.
    """
    if renewed := _renewed(budgets):
        write_if_free(partial(_keep, renewed))
    kept = budgets.filter(watch__status=status) if status else budgets.filter(watch__status__gt="")
    found = dict(kept.values_list("pk", "watch__verdict"))
    found |= {budget: columns["verdict"] for budget, columns in renewed.items()}
    return {
        budget: verdict
        for budget, verdict in found.items()
        if verdict.get("status") and status in ("", verdict["status"])
    }


def verdicts(budgets: list[Budget]) -> dict[int, Verdict]:
    """Return the verdict on each of these budgets that a chart watches, by its id."""
    if not budgets:
        return {}
    own = watched().filter(pk__in=[budget.pk for budget in budgets])
    return present_verdicts(own)
