"""Doubts a draft whose figures are contradicted by QC that it does not rest on."""

from collections.abc import Iterator

from labuncert.budgets.draft.state import Draft
from labuncert.budgets.evidence import Evidence
from labuncert.budgets.later_samples import Contradiction, contradictions
from labuncert.budgets.rule import Rule
from labuncert.budgets.verdict import (
    NEEDS_REVIEW,
    held_against,
    own_limits,
    tested_from,
    watching_charts,
)
from labuncert.calc.errors import Invalid
from labuncert.calc.qc.period import Period
from labuncert.qc.readings import RECENT, limits_among
from labuncert.qc.series import values_of
from labuncert.studies.shelf import Shelf


def inspect(draft: Draft, shelf: Shelf) -> None:
    """Put the draft to the tests that the watch would put it to, were it approved today."""
    if draft.rule is None:
        return
    evidence = draft.data_behind
    rows = [row for use in draft.uses if use.data for row in use.data.later]
    of_samples = contradictions(draft.rule, evidence, rows, draft.analyte.unit)
    for what, days, reason in [*_of_charts(draft, draft.rule, evidence, shelf), *of_samples]:
        draft.warn(
            "newer_qc_contradicts",
            f"Newer QC contradicts these figures: {what}, {days}. {reason} A periodic review "
            "takes those results in.",
        )


def _of_charts(
    draft: Draft, rule: Rule, evidence: Evidence, shelf: Shelf
) -> Iterator[Contradiction]:
    own = shelf.charts[draft.analyte.pk]
    charts = watching_charts(rule, evidence, own, draft.budget.chart_id)
    for chart in charts:
        limits = own_limits(evidence, chart) or chart.snapshot()
        later = Period(first=tested_from(evidence, limits))
        points = [p for p in shelf.points[chart.pk] if later.holds(p.day) and not p.excluded]
        points = points[-RECENT:]
        try:
            verdict = held_against(
                rule, chart, limits, values_of(points), len(charts), at_any_level=evidence.is_chosen
            )
        except (Invalid, ArithmeticError):  # so the chart says nothing of this budget
            continue
        reasons = verdict.reasons if verdict.status == NEEDS_REVIEW else []
        reasons = [*reasons, limits_among([point.qualified for point in points])]
        if any(reasons):
            days = Period(points[0].day, points[-1].day)
            yield Contradiction(chart.material, days, " ".join(filter(None, reasons)))
