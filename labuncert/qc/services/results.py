"""Adding control results, each once, and excluding one."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from django.utils import timezone

from labuncert.accounts.models import Laboratory
from labuncert.audit import sums, trail
from labuncert.calc.errors import Invalid, Problem, Problems
from labuncert.calc.inputs import HIGHEST_RECOVERY, MOST_VALUES
from labuncert.core import bulk
from labuncert.core.canonical import canonical, sha256
from labuncert.core.errors import Conflict
from labuncert.core.models import Snapshot, filled
from labuncert.core.roles import Actor, Role
from labuncert.core.validation import Values
from labuncert.qc.models import ControlChart, ControlResult
from labuncert.qc.services.many import fetch_charts, renew_caveats
from labuncert.tables.numbers import qualifier

LISTED_IN_THE_TRAIL = 200
# An instrument's clock may be a time zone ahead; a later date is a mistake.
AHEAD = datetime.timedelta(days=2)


@dataclass(frozen=True)
class Added:
    stored: int
    already_stored: int


def build_results(
    chart: ControlChart, rows: Sequence[Values], zone: datetime.tzinfo | None = None
) -> list[ControlResult]:
    """Rows have `value`, and at least one of `id`, `measured_at` and `batch` to know them by.

    One with no date gets that of the moment at which it is stored. `zone` is the
    laboratory's, for a caller that has it.
    """
    if len(rows) > MOST_VALUES:
        raise Invalid("results", f"Send at most {MOST_VALUES:,} results at a time.")
    zone = zone or Laboratory.current().zone
    now = timezone.now()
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
    return bulk.new(
        ControlResult,
        chart_id=chart.pk,
        key=key,
        measured_at=moment or None,
        batch=batch,
        value=None if qualified else value,
        qualified=qualified,
        excluded=excluded,
    )


@lru_cache(maxsize=4096)
def _in_utc(text: str, zone: datetime.tzinfo) -> datetime.datetime:
    moment = datetime.datetime.fromisoformat(text)
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(datetime.UTC)


def _moment(
    given: str | datetime.date, zone: datetime.tzinfo, now: datetime.datetime
) -> datetime.datetime:
    try:
        moment = _in_utc(str(given), zone)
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
    days: dict[str, datetime.date] = {}
    for index, moment in enumerate(moments):
        if moment not in days:
            with problems.at("results", index):
                days[moment] = _moment(moment, zone, now).astimezone(zone).date()
    problems.refuse()
    return [days[moment] for moment in moments]


def add_results(*, actor: Actor, chart: ControlChart, rows: Sequence[Values]) -> Added:
    actor.require(Role.ANALYST)
    return store_results(actor=actor, chart=chart, results=build_results(chart, rows))


def store_results(*, actor: Actor, chart: ControlChart, results: Sequence[ControlResult]) -> Added:
    actor.require(Role.ANALYST)
    with trail.writing():
        if ControlChart.objects.get(pk=chart.pk).archived:
            raise Conflict(f"The chart of {chart} is archived.")
        new = not_yet_stored(chart, results)
        store_additions(actor=actor, additions={chart.pk: Addition.of(new)})
    return Added(len(new), len(results) - len(new))


def not_yet_stored(
    chart: ControlChart, results: Sequence[ControlResult], going: Collection[str] = ()
) -> list[ControlResult]:
    """Return the results that a chart lacks, dated. Raises `Invalid` if an id is used otherwise.

    `going` are the keys of results that the chart is about to lose.
    """
    stored = chart.results.order_by()
    stored = stored.filter(key__in=[r.key for r in results]) if len(results) < 900 else stored
    columns = stored.values_list("key", "value", "qualified", "measured_at")
    known = {key: (qualified or value, moment) for key, value, qualified, moment in columns}
    for key in going:
        known.pop(key, None)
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
    return new


@dataclass(frozen=True)
class Addition:
    """Dated results that a chart lacks, and what the trail will say of them.

    It holds no ids, so it can be made before the writers' lock is taken.
    """

    results: Sequence[ControlResult]
    said: Snapshot

    @classmethod
    def of(cls, results: Sequence[ControlResult]) -> "Addition":
        """Sum the results up for the trail."""
        return cls(results, _with_sum(results))


def store_additions(*, actor: Actor, additions: Mapping[int, Addition]) -> None:
    """Store results by their charts' ids. The caller vouches that the charts still lack them."""
    actor.require(Role.ANALYST)
    with trail.writing():
        charts = fetch_charts(pk for pk, addition in additions.items() if addition.results)
        for chart in charts:
            if chart.archived:
                raise Conflict(f"The chart of {chart} is archived.")
            for result in additions[chart.pk].results:
                vars(result)["chart_id"] = chart.pk
        if not charts:
            return
        added = {chart: additions[chart.pk].results for chart in charts}
        bulk.insert(ControlResult, (result for results in added.values() for result in results))
        _results_changed(added)
        trail.record_many(
            actor, (trail.Entry("results added", c, after=additions[c.pk].said) for c in charts)
        )


@dataclass(frozen=True)
class Removal:
    """Stored results that are to go, and what the trail will say of them.

    Attributes:
        keys: Those that were asked for.
        results_version: That of their chart when they were fetched.
    """

    keys: Collection[str]
    results_version: int
    results: Sequence[ControlResult]
    said: Snapshot


def removals_of(keys: Mapping[int, Collection[str]]) -> dict[int, Removal]:
    """Find the results with these keys, by their charts' ids. This needs no lock."""
    # The versions are read first, so a change in between makes a removal look out of date.
    versions = list(ControlChart.objects.filter(pk__in=keys).values_list("pk", "results_version"))
    found = defaultdict(list)
    for result in bulk.fetch(ControlResult.objects.filter(chart__in=list(keys))):
        if result.key in keys[result.chart_id]:
            found[result.chart_id].append(result)
    return {pk: Removal(keys[pk], seen, found[pk], _with_sum(found[pk])) for pk, seen in versions}


def remove_results(
    *,
    actor: Actor,
    keys: Mapping[int, Collection[str]],
    reason: str,
    foreseen: Mapping[int, Removal],
) -> int:
    """Remove the results of an import that is taken back. Limits that are fixed do not move.

    `keys` go by their charts' ids. What is `foreseen` is not fetched again, if it still holds.
    """
    actor.require(Role.ANALYST)
    with trail.writing():
        charts = fetch_charts(keys)
        removals = {
            chart.pk: own
            for chart in charts
            if (own := foreseen.get(chart.pk))
            and (own.keys, own.results_version) == (keys[chart.pk], chart.results_version)
        }
        removals |= removals_of({pk: own for pk, own in keys.items() if pk not in removals})
        gone = {c: removals[c.pk].results for c in charts if removals[c.pk].results}
        ids = [result.pk for results in gone.values() for result in results]
        for some in bulk.with_ids(ControlResult.objects.all(), ids):
            some.delete()
        _results_changed(gone)
        trail.record_many(
            actor,
            (trail.Entry("results removed", c, removals[c.pk].said, reason=reason) for c in gone),
        )
    return len(ids)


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


def _results_changed(changed: Mapping[ControlChart, Sequence[ControlResult]]) -> None:
    """Renew what charts keep of their results. They must have been fetched inside the lock."""
    zone = Laboratory.current().zone
    affected = []
    for chart, results in changed.items():
        chart.results_version += 1
        day = min(result.measured_at for result in results).astimezone(zone).date()
        if chart.baseline_to is not None and day <= chart.baseline_to:
            affected.append(chart)
    renew_caveats(affected)
    bulk.update(ControlChart, changed)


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
        _results_changed({result.chart: [result]})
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
