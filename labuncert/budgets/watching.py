"""Holds approved budgets against their control charts. It never changes a budget."""

import math
from typing import Any

from django.db.models import CharField, F, OuterRef, QuerySet, Subquery, Value
from django.db.models.functions import Cast, Concat

from labuncert.budgets.models import Budget, Revision, State, Watch
from labuncert.budgets.rule import Rule
from labuncert.calc import units
from labuncert.calc.errors import Invalid
from labuncert.calc.qc.watch import watch
from labuncert.calc.statistics import effective_dof
from labuncert.qc import readings
from labuncert.qc.models import ControlChart

RECENT = 30
NEEDS_REVIEW = "needs review"


def watched() -> QuerySet[Budget]:
    """Approved budgets with a chart, each with the `basis` that its verdict must be of."""
    in_force = (
        Revision.objects.in_state(State.APPROVED).filter(budget=OuterRef("pk")).values("pk")[:1]
    )
    parts = [
        Cast(F(name), CharField())
        for name in ("revision", "chart", "chart__version", "chart__results_version")
    ]
    rows = Budget.objects.filter(chart__archived=False).annotate(revision=Subquery(in_force))
    basis = Concat(
        *(piece for part in parts for piece in (part, Value(" "))), output_field=CharField()
    )
    return rows.filter(revision__isnull=False).annotate(basis=basis)


def refresh(budgets: QuerySet[Budget]) -> QuerySet[Budget]:
    """Renew the stale verdicts among some of `watched()`, and give those budgets with theirs."""
    stale: Any = budgets.exclude(watch__basis=F("basis")).select_related("chart__analyte")
    for budget in stale:
        verdict = _verdict(Revision.objects.get(pk=budget.revision).rule, budget.chart)
        kept = {"basis": budget.basis, "status": verdict["status"], "verdict": verdict}
        Watch.objects.update_or_create(budget=budget, defaults=kept)
    return budgets.select_related("watch")


def verdicts(budgets: list[Budget]) -> dict[int, dict[str, Any]]:
    linked = [budget.pk for budget in budgets if budget.chart_id]
    return (
        {b.pk: b.watch.verdict for b in refresh(watched().filter(pk__in=linked))} if linked else {}
    )


def control_level(chart: ControlChart, rule: Rule) -> float:
    """In the budget's unit. A chart of bare recoveries is taken to be at the top of the range."""
    factor = units.conversion(chart.analyte.unit, rule.unit)
    level = chart.reference or (
        None if chart.as_recovery else chart.mean and chart.mean / rule.factor
    )
    if factor is None or (level is None and not chart.as_recovery):
        raise Invalid(
            "", "The chart needs its reference value or its limits, in the budget's unit."
        )
    return level * factor if level else rule.high


def _verdict(rule: Rule, chart: ControlChart) -> dict[str, Any]:
    values = readings.newest(readings.after_baseline(chart), RECENT)
    try:
        level = control_level(chart, rule)
        if level <= 0 or not rule.covers(level):
            raise Invalid("", "The control sample's level is outside the budget's range.")
        expected, u, dof = rule.recovery or (1.0, 0.0, None)
        scale = chart.target
        if scale is None or rule.recovery is None:
            # With no true value to go by, the mean is held to the baseline's.
            if not chart.mean or not chart.sd:
                raise Invalid("", "The chart needs its limits.")
            scale, u = (
                chart.mean / expected,
                expected * chart.sd / abs(chart.mean) / math.sqrt(chart.n or RECENT),
            )
            dof = chart.n and chart.n - 1
        # A model or a calibration has no precision term, so its whole u bounds the spread.
        first = rule.components[0]
        terms = [first] if first.name == "Precision" else rule.components
        spread = [(term.at(level), term.dof) for term in terms]
        rsd = math.hypot(*(u for u, _ in spread)) / level
        rsd = rule.control.sd / rule.control.mean if rule.control else rsd
        found = watch(
            [value / scale for value in values],
            precision=rsd,
            precision_dof=effective_dof(spread),
            recovery=expected,
            u_recovery=u,
            recovery_dof=dof,
            U_relative=rule.expanded(level) / level,
            corrected=rule.factor != 1 or chart.target is None,
        )
    except (Invalid, ArithmeticError) as error:
        reason = f"The budget cannot be held against this chart. {error}"
        return {
            "status": NEEDS_REVIEW,
            "reasons": [reason],
            "n": len(values),
            "inside": 0,
            "tests": [],
        }
    return found.model_dump()
