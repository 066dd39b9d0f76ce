"""Adding control results, each once, and excluding one."""

import datetime
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from django.db.models import F
from django.utils import timezone

from labuncert.accounts.models import Laboratory
from labuncert.audit import sums, trail
from labuncert.calc.errors import Invalid, Problem, Problems
from labuncert.calc.inputs import HIGHEST_RECOVERY, MOST_VALUES
from labuncert.core.canonical import canonical, sha256
from labuncert.core.errors import Conflict
from labuncert.core.models import Snapshot, filled
from labuncert.core.roles import Actor, Role
from labuncert.core.validation import Values
from labuncert.qc import baseline
from labuncert.qc.models import ControlChart, ControlResult
from labuncert.tables.numbers import qualifier

LISTED_IN_THE_TRAIL = 200
# An instrument's clock may be a time zone ahead; a later date is a mistake.
AHEAD = datetime.timedelta(days=2)


@dataclass(frozen=True)
class Added:
    stored: int
    already_stored: int


def build_results(chart: ControlChart, rows: Sequence[Values]) -> list[ControlResult]:
    """Rows have `value`, and at least one of `id`, `measured_at` and `batch` to know them by.

    One with no date gets that of the moment at which it is stored.
    """
    if len(rows) > MOST_VALUES:
        raise Invalid("results", f"Send at most {MOST_VALUES:,} results at a time.")
    zone, now = Laboratory.current().zone, timezone.now()
    seen: Counter[str] = Counter()
    built, problems = [], []
    for index, row in enumerate(rows):
        try:
            built.append(_result(chart, row, zone, now, seen))
        except Invalid as error:
            problems += error.under("results", index).problems
    if problems:
        raise Invalid.of(problems)
    return built


def _result(
    chart: ControlChart,
    row: Values,
    zone: datetime.tzinfo,
    now: datetime.datetime,
    seen: Counter[str],
) -> ControlResult:
    value, batch, key, moment = (
        row.get("value"),
        row.get("batch") or "",
        row.get("id"),
        row.get("measured_at"),
    )
    qualified = value if isinstance(value, str) else ""
    if value is None or (isinstance(value, str) and not qualifier(value)):
        raise Invalid("value", "Enter a number, or a limit such as <0.05.")
    if chart.as_recovery and not qualified and value >= HIGHEST_RECOVERY:
        raise Invalid(
            "value",
            f"A recovery of {value * 100:g} % is not plausible. As a fraction, 95 % is 0.95.",
        )
    if not (key or moment or batch):
        raise Invalid(
            "measured_at", "Give a date, a batch or an id, so that a repeat can be recognised."
        )
    if moment:
        moment = _moment(moment, zone, now)
    if not key:
        # Two equal results in one sending are two results; the same sending again is not.
        key = f"{moment.timestamp() if moment else ''}|{batch}|{value}"
        seen[key] += 1
        key = f"{key}|{seen[key]}"
    excluded = row.get("excluded") or ""
    texts = ("batch", batch, 100), ("value", qualified, 100), ("id", key, 200)
    for name, text, most in (*texts, ("excluded", excluded, 500)):
        if len(text) > most:
            raise Invalid(name, f"Use at most {most} characters.")
    # In the order of the model's columns, which is far quicker than by name.
    fields = (None, chart.pk, key, moment or None, batch, None if qualified else value, qualified)
    return ControlResult(*fields, excluded)  # type: ignore[misc]


def _moment(
    given: str | datetime.date, zone: datetime.tzinfo, now: datetime.datetime
) -> datetime.datetime:
    try:
        moment = datetime.datetime.fromisoformat(str(given))
        moment = (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(datetime.UTC)
    except (ValueError, OverflowError):
        raise Invalid(
            "measured_at", "Use a date such as 2026-03-14, with a time if you wish."
        ) from None
    if moment > now + AHEAD or moment.year < 1970:
        raise Invalid("measured_at", "This date is in the future, or before 1970.")
    return moment


def days_of(moments: Sequence[str]) -> list[datetime.date]:
    """Return the laboratory's day for each ISO date or time, as a control result would get it."""
    zone, now = Laboratory.current().zone, timezone.now()
    problems = Problems()
    days = []
    for index, moment in enumerate(moments):
        with problems.at("results", index):
            days.append(_moment(moment, zone, now).astimezone(zone).date())
    problems.refuse()
    return days


def add_results(*, actor: Actor, chart: ControlChart, rows: Sequence[Values]) -> Added:
    actor.require(Role.ANALYST)
    return store_results(actor=actor, chart=chart, results=build_results(chart, rows))


def store_results(*, actor: Actor, chart: ControlChart, results: Sequence[ControlResult]) -> Added:
    actor.require(Role.ANALYST)
    with trail.writing():
        if ControlChart.objects.get(pk=chart.pk).archived:
            raise Conflict(f"The chart of {chart} is archived.")
        stored = chart.results.order_by()
        stored = stored.filter(key__in=[r.key for r in results]) if len(results) < 900 else stored
        columns = stored.values_list("key", "value", "qualified", "measured_at")
        known = {key: (qualified or value, moment) for key, value, qualified, moment in columns}
        new, clashes, now = [], [], timezone.now()
        for index, result in enumerate(results):
            value = result.qualified or result.value
            if result.key not in known:
                result.measured_at = result.measured_at or now
                known[result.key] = value, result.measured_at
                new.append(result)
                continue
            had, moment = known[result.key]
            # An id that is used again on another day is no repeat, although the values be equal.
            if had != value or result.measured_at not in (None, moment):
                words = f"This id already has the result {had}, of {moment:%Y-%m-%d %H:%M} UTC."
                clashes.append(Problem(f"results.{index}.id", words))
        if clashes:
            raise Invalid.of(clashes)
        if new:
            ControlResult.objects.bulk_create(new, batch_size=5000)
            _results_changed(chart, min(result.measured_at for result in new))
            trail.record(actor, "results added", chart, after=_with_sum(new))
    return Added(len(new), len(results) - len(new))


def remove_results(*, actor: Actor, chart: ControlChart, keys: Collection[str], reason: str) -> int:
    """Remove the results of an import that is taken back. Limits that are fixed do not move."""
    actor.require(Role.ANALYST)
    with trail.writing():
        gone = [result for result in chart.results.iterator(5000) if result.key in keys]
        for start in range(0, len(gone), 900):
            ControlResult.objects.filter(pk__in=[r.pk for r in gone[start : start + 900]]).delete()
        if gone:
            _results_changed(chart, min(result.measured_at for result in gone))
            trail.record(actor, "results removed", chart, before=_with_sum(gone), reason=reason)
    return len(gone)


def described(results: Sequence[ControlResult]) -> dict[str, object]:
    """Return some results as the trail keeps them."""
    if len(results) > LISTED_IN_THE_TRAIL:
        digest = sha256(
            canonical([(result.key, result.qualified or result.value) for result in results])
        )
        return {"count": len(results), "SHA-256 of the keys and values": digest}
    rows = map(_listed, results)
    return {"count": len(results), "results": {f"result {n}": row for n, row in enumerate(rows, 1)}}


def _listed(result: ControlResult) -> Snapshot:
    return filled(
        {
            "measured": result.measured_at.isoformat(),
            "batch": result.batch,
            "value": result.qualified or result.value,
            "excluded": result.excluded,
        }
    )


def exclusion(row: Snapshot) -> list[list[object]]:
    """Return what an exclusion adds to a check sum. Its event does not give the batch."""
    if not row.get("excluded"):
        return []
    return [["excluded", row["measured"], row.get("value"), row["excluded"]]]


def summed(row: Snapshot) -> list[list[object]]:
    """Return what a listed result adds to a check sum. Stored trails depend on its shape."""
    return [[row["measured"], row.get("batch", ""), row.get("value")], *exclusion(row)]


def summed_rows(results: Iterable[ControlResult]) -> Iterator[list[object]]:
    return (item for result in results for item in summed(_listed(result)))


def _with_sum(results: Sequence[ControlResult]) -> Snapshot:
    said = described(results)
    return said if "results" in said else said | sums.as_field(summed_rows(results))


def _results_changed(chart: ControlChart, earliest: datetime.datetime) -> None:
    rows = ControlChart.objects.filter(pk=chart.pk)
    chart, day = rows.get(), earliest.astimezone(Laboratory.current().zone).date()
    in_baseline = chart.baseline_to is not None and day <= chart.baseline_to
    rows.update(
        results_version=F("results_version") + 1,
        caveats=baseline.caveats(chart) if in_baseline else chart.caveats,
    )


def exclude_result(
    *, actor: Actor, result: ControlResult, reason: str, excluded: bool = True
) -> ControlResult:
    """The result stays on the list. Limits that are already fixed do not move."""
    actor.require(Role.ANALYST)
    if not reason.strip() or len(reason) > 500:
        raise Invalid("reason", "Say why, in at most 500 characters.", "required")
    with trail.writing():
        result = ControlResult.objects.get(pk=result.pk)
        what = {
            "measured": result.measured_at.isoformat(),
            "value": result.qualified or result.value,
        }
        before, result.excluded = what | {"excluded": result.excluded}, reason if excluded else ""
        result.save(update_fields=["excluded"])
        _results_changed(result.chart, result.measured_at)
        action = "result excluded" if excluded else "result readmitted"
        trail.record(
            actor,
            action,
            result.chart,
            before=before,
            after=what | {"excluded": result.excluded},
            reason=reason,
        )
    return result
