"""Control results, for a chart and the method's other charts of the same control sample."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

from labuncert.accounts.models import Laboratory
from labuncert.calc.errors import Invalid, Problem
from labuncert.catalog.models import Analyte, Method
from labuncert.core.errors import Conflict
from labuncert.core.roles import Actor
from labuncert.core.validation import fold
from labuncert.exchange.imports.held import still_has_results
from labuncert.exchange.imports.kinds_of_row import is_no_sample
from labuncert.exchange.imports.receipt import ChartReceipt, Receipt
from labuncert.exchange.imports.targets.base import (
    ANALYTE,
    UNIT,
    Entry,
    Slot,
    Stored,
    Target,
    among,
)
from labuncert.qc.models import ControlChart
from labuncert.qc.services.results import Addition, build_results, not_yet_stored, store_additions
from labuncert.tables.dates import CERTAIN, date_readings
from labuncert.tables.table import quoted


class _Planned(NamedTuple):
    """What one chart gains, and the keys of the file's results that it has already."""

    chart: ControlChart
    addition: Addition
    held: list[str]


class ControlResults(Target):
    name, title, model, record_field = "control-results", "control results", ControlChart, "chart"
    shares_mappings = False  # a column headed "Channel 1" is of one analyte, and of one material
    _planned: Sequence[_Planned] = ()
    _planned_from: object = None  # the state that the charts then had

    @property
    def slots(self) -> list[Slot]:
        label = "Recovery (%)" if self.record.as_recovery else "Result"
        return [
            ANALYTE,
            Slot("measured_at", "Date", "date", no_gaps=True),
            Slot("time", "Time"),
            Slot("batch", "Batch"),
            Slot("id", "Result id"),
            Slot("value", label, "result", required=True, own=True, scale="unit"),
            UNIT,
            Slot("excluded", "Excluded because"),
        ]

    @cached_property
    def charts(self) -> dict[str, ControlChart]:
        found = ControlChart.objects.select_related("analyte").filter(
            analyte__method=self.record.method, material=self.record.material, archived=False
        )
        return {chart.analyte.name: chart for chart in [*found, self.record]}

    @cached_property
    def analytes(self) -> list[Analyte]:
        return [chart.analyte for chart in self.charts.values()]

    @property
    def only_analyte(self) -> str:
        return str(self.record.analyte.name)

    @property
    def is_of_one_sample(self) -> bool:
        return True

    @property
    def has_replicates(self) -> bool:
        return True

    @property
    def takes_only_samples(self) -> bool:
        return not is_no_sample(self.record.material)  # a blank or a standard can be charted too

    def other_material(self, name: str) -> str:
        charts = ControlChart.objects.filter(analyte__method=self.record.method, archived=False)
        others = set(map(fold, charts.values_list("material", flat=True))) - {
            fold(self.record.material)
        }
        return name if fold(name) in others else ""

    def expected_range(self, analyte: Analyte) -> tuple[float | None, float | None]:
        chart = self.charts[analyte.name]
        level = chart.reference if chart.mean is None else chart.mean
        if not self.takes_only_samples or chart.as_recovery:
            return None, None
        return (level, level) if level else (analyte.range_low, analyte.range_high)

    def carried(self, labels: Entry, above: Entry) -> Entry:
        return dated_as_its_batch(labels, above)

    def scale_of(self, slot: Slot, analyte: str) -> str:
        return "percent" if slot.scale and self.charts[analyte].as_recovery else slot.scale

    def _by_chart(self, entries: Sequence[Entry], action: Callable[..., Any]) -> list[Any]:
        places: dict[str, list[int]] = defaultdict(list)
        for index, entry in enumerate(entries):
            places[entry["analyte"]].append(index)
        done, problems = [], _repeated_ids(entries)
        entries = with_times(entries, problems)
        for analyte, indexes in places.items():
            try:
                with among(indexes):
                    done.append(action(self.charts[analyte], [entries[i] for i in indexes]))
            except Invalid as error:
                problems += error.problems
        if problems:
            raise Invalid.of(problems)
        return done

    def check(self, entries: Sequence[Entry], new: Sequence[Analyte]) -> None:
        self._by_chart(entries, partial(build_results, zone=Laboratory.current().zone))

    def _plan(self, entries: Sequence[Entry], replaced: Receipt) -> list[_Planned]:
        zone = Laboratory.current().zone

        def planned(chart: ControlChart, rows: Sequence[Entry]) -> _Planned:
            results = build_results(chart, rows, zone)
            if chart.archived:
                raise Conflict(f"The chart of {chart} is archived.")
            going = replaced.charts.get(chart.pk, ChartReceipt()).added
            new = not_yet_stored(chart, results, going)
            new_keys = {result.key for result in new}
            held = [result.key for result in results if result.key not in new_keys]
            return _Planned(chart, Addition.of(new), held)

        return self._by_chart(entries, planned)

    def _state(self) -> object:
        return state_of_charts(self.record.method, self.record.material)

    def get_ready(self, entries: Sequence[Entry], new: Sequence[Analyte]) -> None:
        self._planned_from = self._state()
        self._planned = self._plan(entries, self.replaced)

    def confirm(self) -> None:
        if self._planned_from != self._state():
            self._planned = ()

    def store(self, actor: Actor, entries: Sequence[Entry], new: Sequence[Analyte]) -> Stored:
        if not self._planned or still_has_results(self.replaced):
            self._planned = self._plan(entries, Receipt())
        store_additions(actor=actor, additions={p.chart.pk: p.addition for p in self._planned})
        receipt = Receipt()
        for chart, addition, held in self._planned:
            added = sorted(result.key for result in addition.results)
            receipt.charts[chart.pk] = ChartReceipt(added=added, held=held)
        count = sum(len(own.added) for own in receipt.charts.values())
        known = len(entries) - count
        already = f" Already stored, and not added again: {known:,}." if known else ""
        return Stored(count, f"Control results added: {count:,}.{already}", receipt=receipt)


def state_of_charts(method: Method, material: str | None = None) -> object:
    """Return something that changes whenever one of a method's charts or its results do."""
    charts = ControlChart.objects.filter(analyte__method=method)
    if material is not None:
        charts = charts.filter(material=material)
    return list(charts.values_list("pk", "version", "results_version"))


def _repeated_ids(entries: Sequence[Entry]) -> list[Problem]:
    """A sample's name under "ID" would make equal results look like one that was sent twice."""
    first: dict[tuple[str, str], int] = {}
    words = "An earlier result has this id. Leave the column out unless it names each result."
    return [
        Problem(f"results.{index}.id", words)
        for index, entry in enumerate(entries)
        if "id" in entry and first.setdefault((entry["analyte"], entry["id"]), index) != index
    ]


def dated_as_its_batch(labels: Entry, above: Entry) -> Entry:
    """A date that is written once holds for the rest of its batch."""
    if "measured_at" in above and labels.get("batch") in (None, above.get("batch")):
        return {"measured_at": above["measured_at"]} | labels
    return labels


def with_times(entries: Sequence[Entry], problems: list[Problem]) -> list[Entry]:
    """The run rules need a day's results in their order."""
    timed = []
    for index, entry in enumerate(entries):
        day, clock = entry.get("measured_at", ""), entry.get("time")
        if clock and len(day) == len("2026-03-14"):
            if moment := date_readings(f"{day} {clock}").get(CERTAIN):
                entry = entry | {"measured_at": moment}
            else:
                problems.append(Problem(f"results.{index}.time", f"{quoted(clock)} is not a time."))
        timed.append(entry)
    return timed
