"""Saving a control chart and fixing its limits."""

from copy import copy

from labuncert.audit.editing import editing
from labuncert.calc import statistics
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import HIGHEST_RECOVERY
from labuncert.calc.qc.period import Period
from labuncert.catalog.services.methods import set_analyte
from labuncert.core.roles import Actor
from labuncert.core.validation import Values, fill, refuse_duplicate
from labuncert.qc import baseline, readings
from labuncert.qc.models import ControlChart
from labuncert.qc.series import points_of, values_of

LEAST_FOR_A_BASELINE = 10  # that the product sets by itself
NO_LIMITS = dict.fromkeys(("baseline_from", "baseline_to", "mean", "sd", "n"))


def save_chart(
    *,
    actor: Actor,
    record: ControlChart | None,
    values: Values,
    version: int | None = None,
    reason: str = "",
) -> ControlChart:
    """Limits come from a baseline, or from `mean` with `sd`, or with `lcl` and `ucl`."""
    with editing(actor, record or ControlChart(), version, reason) as chart:
        set_analyte(chart, values)
        was = copy(chart)
        if (
            chart.pk
            and values.get("as_recovery", chart.as_recovery) != chart.as_recovery
            and chart.results.exists()
        ):
            raise Invalid("as_recovery", "This cannot change once the chart has results.")
        refuse_duplicate(fill(chart, values, skip=["analyte"]), "material", analyte=chart.analyte)
        check_reference(chart)
        if chart.baseline_from and not chart.baseline_to:
            raise Invalid("baseline_to", "A baseline needs its last day.")
        _set_limits(chart, was, values)
        check_limits(chart)
        if was.mean is not None and not reason.strip():
            if _limits(was) != _limits(chart):
                raise Invalid("reason", "The limits would change. Say why.", "required")
            if was.reference not in (None, chart.reference):
                message = "Every recovery on this chart would change, its baseline's too. Say why."
                raise Invalid("reason", message, "required")
        chart.caveats = baseline.caveats(chart)
        chart.save()
    return chart


def check_reference(chart: ControlChart) -> None:
    """Refuse a reference value that gives no recoveries."""
    if chart.as_recovery and chart.reference is not None and chart.reference <= 0:
        message = "The reference value must be greater than zero for results to be recoveries."
        raise Invalid("reference", message)


def _limits(chart: ControlChart) -> tuple[float | None, ...]:
    return chart.mean, chart.sd, chart.n


def _set_limits(chart: ControlChart, was: ControlChart, values: Values) -> None:
    _from_control_limits(chart, was, values)
    moved = (was.baseline_from, was.baseline_to) != (chart.baseline_from, chart.baseline_to)
    if chart.baseline_to and (moved or values.get("recalculate")):
        limits_from(chart, baseline.values_of(chart) if chart.pk else [])
    elif chart.baseline_to and _limits(was) != _limits(chart):
        raise Invalid("baseline_to", "Clear the baseline to enter limits of your own.")
    elif _limits(was)[:2] != _limits(chart)[:2] and (
        "n" not in values or (was.baseline_to and chart.n == was.n)
    ):
        chart.n = None  # it counted the results behind the old limits


def _from_control_limits(chart: ControlChart, was: ControlChart, values: Values) -> None:
    low, high = values.get("lcl"), values.get("ucl")
    if low is None and high is None:
        return
    if low is None or high is None or low >= high:
        raise Invalid("ucl", "Give both control limits, the upper above the lower.")
    if values.get("sd") is not None and (low, high) == (chart.limit(-3), chart.limit(3)):
        return  # all four came back as they were read
    chart.sd = float(f"{(high - low) / 6:.15g}")
    if chart.mean is None or chart.mean == was.mean:
        chart.mean = float(f"{(low + high) / 2:.15g}")
    if abs(chart.mean - (low + high) / 2) > chart.sd / 2:
        raise Invalid(
            "mean", "The mean is not midway between the limits, as it is for limits at ± 3s."
        )


def limits_from(chart: ControlChart, values: list[float]) -> None:
    """Give a chart the mean and the SD of its baseline's values. Nothing is stored."""
    if len(values) < 2:
        raise Invalid(
            "baseline_to", f"A baseline needs at least two results, and this has {len(values)}."
        )
    chart.mean, chart.sd, chart.n = statistics.mean(values), statistics.sd(values), len(values)
    if chart.sd == 0:
        raise Invalid(
            "baseline_to", "The baseline's results have no spread. Enter them with more digits."
        )


def check_limits(chart: ControlChart) -> None:
    """Refuse limits that are incomplete or not plausible."""
    if (chart.mean is None) != (chart.sd is None):
        raise Invalid(
            "mean" if chart.mean is None else "sd",
            "Give the mean with its SD or its control limits.",
        )
    if chart.sd is not None and chart.sd <= 0:
        raise Invalid("sd", "The SD must be greater than zero.")
    if chart.n is not None and chart.n < 2:
        raise Invalid("n", "Must be at least 2.")
    if chart.as_recovery and chart.mean is not None and not 0.02 <= chart.mean < HIGHEST_RECOVERY:
        raise Invalid("mean", f"A mean recovery of {chart.mean * 100:g} % is not plausible.")


def restore_limits(*, actor: Actor, chart: ControlChart, values: Values) -> None:
    """Limits from another installation stay as they were fixed there, whatever came in since."""
    with editing(actor, chart) as stored:
        check_limits(fill(stored, values))
        stored.caveats = baseline.caveats(stored)
        stored.save()


def suffice_for_a_baseline(values: list[float]) -> bool:
    """Tell whether the product would fix limits from these values by itself."""
    return len(values) >= LEAST_FOR_A_BASELINE and len(set(values)) > 1


def set_baseline(
    *, actor: Actor, chart: ControlChart, reason: str, period: Period | None = None
) -> bool:
    """Fix the limits from a period's results, or from them all. Tell whether there were enough."""
    rows = readings.between(chart, *(period or Period()))
    points = points_of(rows)[chart.pk]
    values = values_of(points)
    if not suffice_for_a_baseline(values):
        return False
    first, last = Period.spanning(point.day for point in points)
    changes = {"baseline_from": first, "baseline_to": last, "recalculate": True}
    save_chart(actor=actor, record=chart, values=changes, reason=reason)
    return True
