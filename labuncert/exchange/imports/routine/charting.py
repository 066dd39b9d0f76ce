"""Holds a file's control results against those that are stored."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from labuncert.calc.errors import Invalid
from labuncert.core import bulk
from labuncert.core.validation import Values, fold
from labuncert.exchange.imports.targets.base import Entry
from labuncert.qc.models import ControlChart, ControlResult

FROM_AN_IMPORT = "From an import."
_BY_CHANCE = 2  # results on two lots that run side by side may be equal


@dataclass
class Sifted:
    """One chart's results from a file.

    Attributes:
        new: Those that the chart lacks, unsaved.
        held: The keys of the stored results that the others repeat.
        revised: The days on which the file has a new result, and lacks a stored one of that run.
        rejected: The days of stored results that count, and that the file excludes.
    """

    new: list[ControlResult] = field(default_factory=list)
    held: list[str] = field(default_factory=list)
    revised: list[datetime.date] = field(default_factory=list)
    rejected: list[datetime.date] = field(default_factory=list)


def as_result(chart: ControlChart, entry: Entry) -> Values:
    """Return an entry as its chart takes it."""
    value = entry.get("value")
    target = entry["target"] or chart.reference
    if chart.as_recovery and isinstance(value, float):
        if not target:
            message = f"The chart of {chart} holds recoveries, so its results need their target."
            raise Invalid("", message)
        value = float(f"{value / target:.12g}")
    labels = {name: entry[name] for name in ("measured_at", "batch", "excluded") if name in entry}
    return labels | {"value": value}


def sift(
    chart: ControlChart,
    results: Sequence[ControlResult],
    going: Collection[str],
    zone: datetime.tzinfo,
) -> Sifted:
    """Find what is new. A result that a LIMS posted under its own id is known by day and value."""

    def day(result: ControlResult) -> datetime.date:
        return result.measured_at.astimezone(zone).date()

    every = bulk.fetch(chart.results.all()) if chart.pk else []
    stored = {result.key: result for result in every if result.key not in going}
    if not stored:
        return Sifted(new=list(results))
    found = Sifted()

    def hold(result: ControlResult, twin: ControlResult) -> None:
        found.held.append(twin.key)
        if result.excluded and not twin.excluded:
            found.rejected.append(day(result))

    def has_no_time(result: ControlResult) -> bool:
        return result.measured_at.astimezone(zone).time() == datetime.time.min

    others = [result for result in results if result.key not in stored]
    for result in results:
        if twin := stored.pop(result.key, None):
            hold(result, twin)
    of_day = defaultdict(list)
    for result in stored.values():
        of_day[day(result)].append(result)
    for result in others:
        figure = result.value, result.qualified
        same = (s for s in of_day[day(result)] if (s.value, s.qualified) == figure)
        if twin := next((s for s in same if _may_share_a_run(s, result)), None):
            of_day[day(result)].remove(twin)
            hold(result, twin)
        else:
            found.new.append(result)
    for result in found.new:
        rivals = (
            s
            for s in of_day[day(result)]
            if s.measured_at == result.measured_at or has_no_time(s) or has_no_time(result)
        )
        if any(_may_share_a_run(rival, result) for rival in rivals):
            found.revised.append(day(result))
    return found


def refuse_another_target(
    results: Sequence[ControlResult],
    other_lot: ControlChart,
    going: Collection[str],
    zone: datetime.tzinfo,
) -> None:
    """Refuse a new lot whose results are stored already, since only its target was corrected."""
    repeats = len(sift(other_lot, results, going, zone).held)
    if repeats >= min(len(results), _BY_CHANCE + 1):
        raise Invalid(
            "samples",
            f"{repeats:,} of these results are already on the chart of {other_lot}, with another "
            "target. Correct that chart's reference value, or replace the earlier import.",
        )


def _may_share_a_run(one: ControlResult, other: ControlResult) -> bool:
    return not (one.batch and other.batch) or fold(one.batch) == fold(other.batch)
