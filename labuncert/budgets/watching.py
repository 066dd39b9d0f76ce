"""Keeps each approved budget's QC verdict up to date. It never changes a budget."""

import datetime
from functools import partial
from typing import Any

from django.db.models import CharField, F, OuterRef, QuerySet, Subquery, Sum, Value
from django.db.models.functions import Cast, Concat

from labuncert.budgets.models import Budget, Revision, State, Watch
from labuncert.budgets.verdict import Verdict, routine_samples, verdict_of_all, watching_charts
from labuncert.core.lock.later import write_if_free
from labuncert.qc.models import ControlChart
from labuncert.studies.kinds.nordtest import NORDTEST
from labuncert.studies.models import Study
from labuncert.studies.versions import REWRITTEN, by_analyte

# Raise this when the same data would get another verdict, so that kept verdicts are renewed.
VERDICT_VERSION = 4
_BASIS = ("revision", "chart", "changes", "saves", "analyte", "analyte__version")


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
    parts = [Cast(F(name), CharField()) for name in _BASIS]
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
    rows: Any = budgets.exclude(watch__basis=F("basis")).select_related("analyte", "watch")
    stale = list(rows.prefetch_related("analyte__charts"))
    if not stale:
        return {}
    samples = _routine_samples(stale)
    found = {b.pk: b.watch.verdict for b in stale if _still_holds(b, samples[b.analyte_id])}
    changed = [budget for budget in stale if budget.pk not in found]
    revisions = Revision.objects.in_bulk([budget.revision for budget in changed])
    found |= {budget.pk: verdict_at(revisions[budget.revision], budget) for budget in changed}
    # A verdict is not filed under rows that were edited while it was worked out.
    for analyte, now in _routine_samples(changed).items():
        if now != samples[analyte]:
            samples[analyte] = ""
    renewed = {}
    for budget in stale:
        verdict = found[budget.pk]
        renewed[budget.pk] = {
            "basis": budget.basis,
            "samples": samples[budget.analyte_id],
            "status": verdict.get("status", ""),
            "verdict": verdict,
        }
    return renewed


def _routine_samples(budgets: list[Budget]) -> dict[int, str]:
    """Return a digest of the duplicates and rounds of these budgets' analytes, by their ids."""
    analytes = {budget.analyte_id for budget in budgets}
    rows = routine_samples().filter(analyte__in=analytes)
    return dict.fromkeys(analytes, "none") | by_analyte(rows, "analyte", REWRITTEN)


def _still_holds(budget: Any, samples: str) -> bool:
    """Tell whether a stale verdict is so only because other analytes' routine samples changed."""
    if not hasattr(budget, "watch") or budget.watch.samples != samples:
        return False
    kept, present = budget.watch.basis.split(" "), budget.basis.split(" ")
    saves = _BASIS.index("saves")
    return kept[:saves] == present[:saves] and kept[saves + 1 :] == present[saves + 1 :]


def _keep(renewed: dict[int, dict[str, Any]]) -> None:
    Watch.objects.bulk_create(
        [Watch(budget_id=budget, **columns) for budget, columns in renewed.items()],
        update_conflicts=True,
        unique_fields=["budget"],
        update_fields=["basis", "samples", "status", "verdict"],
    )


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
