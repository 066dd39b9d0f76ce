"""What a control chart says of an approved revision."""

import datetime
import math
from collections.abc import Sequence
from typing import Any

from labuncert.accounts.models import Laboratory
from labuncert.audit import trail
from labuncert.budgets.models import Revision
from labuncert.budgets.rule import Rule
from labuncert.calc import units
from labuncert.calc.budget import dof_at
from labuncert.calc.errors import Invalid
from labuncert.calc.qc.watch import WatchVerdict, watch
from labuncert.core.models import Snapshot
from labuncert.qc import readings
from labuncert.qc.models import ControlChart, ControlResult
from labuncert.ui.figures import counted

NEEDS_REVIEW = "needs review"


def verdict_on(revision: Revision, chart: ControlChart) -> dict[str, Any]:
    limits = _limits_then(chart, revision.submitted_at)
    end = limits.get("baseline_to") and datetime.date.fromisoformat(limits["baseline_to"])
    since = readings.between(chart, end and end + datetime.timedelta(1), None)
    rows = list(since.filter(excluded="").reverse()[: readings.RECENT])[::-1]
    values = [row.value for row in rows if row.value is not None]
    try:
        verdict = _test(revision.rule, chart, limits, values).model_dump()
    except (Invalid, ArithmeticError) as error:
        reason = f"The budget cannot be held against this chart. {error}"
        return {"status": NEEDS_REVIEW, "reasons": [reason], "n": 0, "inside": 0, "tests": []}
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


def _level(rule: Rule, chart: ControlChart, limits: Snapshot) -> float:
    """In the budget's unit. A chart of bare recoveries is taken to be at the top of the range."""
    factor = units.conversion(chart.analyte.unit, rule.unit)
    if factor is None or (chart.target is None and limits.get("mean") is None):
        raise Invalid("", "It needs its reference value or its limits, in the budget's unit.")
    if chart.target is None:
        level = limits["mean"] / rule.factor * factor
    else:
        level = chart.reference * factor if chart.reference else rule.high
    if level <= 0 or not rule.covers(level):
        raise Invalid("", "The control sample's level is outside the budget's range.")
    return level


def _test(rule: Rule, chart: ControlChart, limits: Snapshot, values: list[float]) -> WatchVerdict:
    level = read = _level(rule, chart, limits)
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
    terms = [rule.precision] if rule.precision else rule.components
    rsd = rule.sd_at(terms, read) / read
    # A U that holds a bias is made to reach the true value from the biased result.
    expanded = rule.expanded(read if rule.uncorrected_recovery else level)
    return watch(
        [value / scale for value in values],
        precision=rule.control.sd / rule.control.mean if rule.control else rsd,
        precision_dof=dof_at(terms, rule.as_corrected(read)),
        recovery=expected,
        u_recovery=u,
        recovery_dof=dof,
        U_relative=expanded / level,
        corrected=rule.corrects or chart.target is None,
    )
