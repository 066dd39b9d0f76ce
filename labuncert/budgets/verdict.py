"""What control charts say of a budget's figures, whether it is approved or a draft."""

import datetime
import math
from collections.abc import Iterable, Sequence
from typing import Any

from django.db.models import QuerySet

from labuncert.accounts.models import Laboratory
from labuncert.audit import trail
from labuncert.budgets.additive_watch import goes_by_differences, held_by_differences
from labuncert.budgets.analysis_alone import analysis_alone
from labuncert.budgets.evidence import CONTROL, Evidence
from labuncert.budgets.later_samples import contradictions
from labuncert.budgets.models import Revision
from labuncert.budgets.rule import Rule
from labuncert.calc import units
from labuncert.calc.budget import dof_at
from labuncert.calc.errors import Invalid
from labuncert.calc.names import fold
from labuncert.calc.qc.period import day_from
from labuncert.calc.qc.watch import WatchVerdict, watch
from labuncert.catalog.models import Analyte
from labuncert.core.models import Snapshot
from labuncert.qc import readings
from labuncert.qc.models import ControlChart, ControlResult
from labuncert.studies.kinds.control_levels import is_a_blank
from labuncert.studies.kinds.nordtest import NORDTEST
from labuncert.studies.models import Measurement
from labuncert.ui.figures import counted

NEEDS_REVIEW = "needs review"
STATUSES = (NEEDS_REVIEW, "holds", "too few results")  # of several charts, the first counts
Verdict = dict[str, Any]


def watching_charts(
    rule: Rule, evidence: Evidence, charts: Iterable[ControlChart], linked: int | None
) -> list[ControlChart]:
    """Return the linked chart, and those of the budget's evidence that can test it.

    A new lot of a control has a new chart, so a study that names none is watched by them all.
    A study with a data period takes its charts at any level, and so they test it at any level.
    """

    def is_its_own(chart: ControlChart) -> bool:
        is_named = fold(chart.material) in evidence.charts
        if not (is_named or (evidence.takes_any_chart and not is_a_blank(chart))):
            return False
        try:
            limits = own_limits(evidence, chart) or {"mean": chart.mean}
            _level(rule, chart, limits, at_any_level=evidence.is_chosen)
        except Invalid:
            return False
        return True

    return [c for c in charts if not c.archived and (c.pk == linked or is_its_own(c))]


def own_limits(evidence: Evidence, chart: ControlChart) -> Snapshot:
    """Return a chart's mean and SD over a budget's data period, if the budget has them."""
    own = evidence.charts.get(fold(chart.material), {}) if evidence.is_chosen else {}
    return own if own.get("mean") is not None else {}


def tested_from(evidence: Evidence, limits: Snapshot) -> datetime.date | None:
    """Return the first day whose results did not go into the figures, and so can test them."""
    last = day_from(limits.get("baseline_to"))
    if evidence.is_chosen:
        last = evidence.last_days.get(CONTROL)
    return last and last + datetime.timedelta(1)


def verdict_of_all(
    revision: Revision,
    analyte: Analyte,
    charts: Sequence[ControlChart],
    until: datetime.date | None = None,
) -> Verdict:
    """Return the verdict of the chart that says most, with each chart's own under `charts`.

    Later duplicates or rounds that contradict the revision stand there too, with no `chart`.
    """
    each = [
        verdict_on(revision, chart, until=until, among=len(charts))
        | {"chart": chart.pk, "material": chart.material}
        for chart in charts
    ]
    each += _of_later_samples(revision, analyte, until)
    each.sort(key=lambda verdict: STATUSES.index(verdict["status"]))
    return each[0] | {"charts": each} if each else {}


def routine_samples() -> QuerySet[Measurement]:
    """Return the duplicates and rounds of every analyte, which can contradict a revision."""
    return Measurement.objects.filter(study__kind=NORDTEST, study__archived=False)


def _of_later_samples(
    revision: Revision, analyte: Analyte, until: datetime.date | None
) -> list[Verdict]:
    evidence = revision.signed.evidence
    if evidence.last_days.keys() <= {CONTROL}:
        return []
    rows = routine_samples().filter(analyte=analyte)
    return [
        _without_tests([reason, f"The results date from {days}."])
        | {"chart": None, "material": what}
        for what, days, reason in contradictions(revision.rule, evidence, rows, analyte.unit, until)
    ]


def _without_tests(reasons: list[str]) -> Verdict:
    return {"status": NEEDS_REVIEW, "reasons": reasons, "n": 0, "inside": 0, "tests": []}


def verdict_on(
    revision: Revision, chart: ControlChart, *, until: datetime.date | None = None, among: int = 1
) -> Verdict:
    """Hold a revision against a chart's latest results, as one of `among` charts that watch it."""
    evidence = revision.signed.evidence
    limits = own_limits(evidence, chart) or _limits_then(chart, revision.submitted_at)
    since = readings.between(chart, tested_from(evidence, limits), until)
    rows = list(since.filter(excluded="").reverse()[: readings.RECENT])[::-1]
    values = [row.value for row in rows if row.value is not None]
    try:
        verdict = held_against(
            revision.rule, chart, limits, values, among, at_any_level=evidence.is_chosen
        ).model_dump()
    except (Invalid, ArithmeticError) as error:
        return _without_tests([f"The budget cannot be held against this chart. {error}"])
    if words := readings.limits_among([row.qualified for row in rows]):
        others = verdict["reasons"] if verdict["status"] == NEEDS_REVIEW else []
        reason = f"{words} Nothing shows that they lie inside ± U."
        verdict |= {"status": NEEDS_REVIEW, "reasons": [reason, *others], "n": len(rows)}
    if rows:
        excluded = since.filter(measured_at__gte=rows[0].measured_at).exclude(excluded="").count()
        verdict["reasons"].append(_evidence(revision, rows, excluded))
    if chart.target is None:
        verdict["reasons"].append(
            "The chart has no reference value, so results are held to its mean of "
            f"{limits['mean']:.4g} {chart.analyte.unit}. Later limits count from the next revision."
        )
    return verdict


def _limits_then(chart: ControlChart, moment: datetime.datetime) -> Snapshot:
    """As they stood for the revision, so that moving the baseline cannot clear a flag."""
    edits = trail.history_of(chart).filter(action__in=["created", "changed"])
    last = edits.filter(at__lte=moment).first()
    limits = (last and last.after) or {}
    if chart.target is not None or limits.get("mean") is not None:
        return limits
    later = (edit.after or {} for edit in edits.filter(at__gt=moment).reverse())
    return next((found for found in later if found.get("mean") is not None), {})


def _evidence(revision: Revision, rows: Sequence[ControlResult], excluded: int) -> str:
    zone, approval = Laboratory.current().zone, revision.approval
    days = [row.measured_at.astimezone(zone).date() for row in rows]
    earlier = sum(day < approval.at.astimezone(zone).date() for day in days) if approval else 0
    return (
        f"The results date from {days[0]} to {days[-1]}"
        + f", {earlier} of them from before the approval" * bool(earlier)
        + "."
        + f" Excluded since the first: {counted(excluded, 'result')}." * bool(excluded)
    )


def _level(rule: Rule, chart: ControlChart, limits: Snapshot, *, at_any_level: bool) -> float:
    """In the budget's unit. A chart of bare recoveries is taken to be at the top of the range."""
    factor = units.conversion(chart.analyte.unit, rule.unit)
    if factor is None or (chart.target is None and limits.get("mean") is None):
        raise Invalid("", "It needs its reference value or its limits, in the budget's unit.")
    if chart.target is None:
        level = rule.corrected(limits["mean"] * factor)
    else:
        level = rule.high if chart.reference is None else chart.reference * factor
    if not (at_any_level or rule.covers(level)):
        raise Invalid("", "The control sample's level is outside the budget's range.")
    if level <= 0 and not goes_by_differences(rule, chart, level):
        raise Invalid("", "The budget rests on recoveries, and a level of zero or less has none.")
    return level


def held_against(
    rule: Rule,
    chart: ControlChart,
    limits: Snapshot,
    values: list[float],
    among: int = 1,
    *,
    at_any_level: bool = False,
) -> WatchVerdict:
    """Test a rule on some of a chart's results. Raises `Invalid` if the chart cannot test it."""
    rule = analysis_alone(rule)
    level = read = _level(rule, chart, limits, at_any_level=at_any_level)
    if goes_by_differences(rule, chart, level):
        return held_by_differences(rule, chart, limits, values, level, among)
    # A budget with no recovery term claims that the bias lies within its whole u.
    whole = 1.0, rule.at(level)[0] / level, dof_at(rule.components, level)
    expected, u, dof = rule.recovery or whole
    if chart.target is None:
        scale, n = limits["mean"] / expected, limits.get("n")
        u, dof = limits["sd"] / scale / math.sqrt(n or readings.RECENT), n and n - 1
    else:
        # An uncorrected bias moves the level at which an absolute precision is seen.
        scale, read = chart.target, level * expected / rule.factor
    # A model or a calibration has no precision term, so its whole u bounds the spread.
    terms = rule.precision_terms or rule.components
    rsd = rule.sd_at(terms, read) / read
    precision_dof = dof_at(terms, rule.as_corrected(read))
    if (low := rule.low_precision) and level < low.below:
        # Down here the budget states only the sum of its terms, so each is tested as it was found.
        rsd = max(low.u / read, rsd if level > rule.floor else 0)
        precision_dof = low.dof
        u *= 1 if chart.target is None else max(1.0, rule.floor / level)
    # A U that holds a bias is made to reach the true value from the biased result.
    expanded = rule.expanded(read if rule.uncorrected_recovery else level)
    return watch(
        [value / scale for value in values],
        precision=rule.control.sd / rule.control.mean if rule.control else rsd,
        precision_dof=precision_dof,
        recovery=expected,
        u_recovery=u,
        recovery_dof=dof,
        U_relative=expanded / level,
        corrected=rule.corrects or chart.target is None,
        among=among,
    )
