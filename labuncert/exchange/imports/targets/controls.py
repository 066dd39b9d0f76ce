"""Control results, for a chart and the method's other charts of the same control sample."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Analyte
from labuncert.core.roles import Actor
from labuncert.exchange.imports.targets.base import ANALYTE, UNIT, Entry, Slot, Stored, Target
from labuncert.qc.models import ControlChart
from labuncert.qc.services.results import add_results, build_results


class ControlResults(Target):
    name, title, model, record_field = "control-results", "control results", ControlChart, "chart"

    @property
    def slots(self) -> list[Slot]:
        label = "Recovery (%)" if self.record.as_recovery else "Result"
        return [
            ANALYTE,
            Slot("measured_at", "Date", "date"),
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

    def scale_of(self, slot: Slot, analyte: str) -> str:
        return "percent" if slot.scale and self.charts[analyte].as_recovery else slot.scale

    def _by_chart(self, entries: Sequence[Entry], action: Callable[..., Any]) -> list[Any]:
        places: dict[str, list[int]] = defaultdict(list)
        for index, entry in enumerate(entries):
            places[entry["analyte"]].append(index)
        done, problems = [], []
        for analyte, indexes in places.items():
            try:
                done.append(action(self.charts[analyte], [entries[i] for i in indexes]))
            except Invalid as error:
                for problem in error.problems:
                    path = problem.path.split(".")
                    path[1:2] = [str(indexes[int(place)]) for place in path[1:2]]
                    problems.append(replace(problem, path=".".join(path)))
        if problems:
            raise Invalid.of(problems)
        return done

    def check(self, entries: Sequence[Entry], new: Sequence[Analyte]) -> None:
        self._by_chart(entries, build_results)

    def store(self, actor: Actor, entries: Sequence[Entry], new: Sequence[Analyte]) -> Stored:
        added = self._by_chart(
            entries, lambda c, rows: add_results(actor=actor, chart=c, rows=rows)
        )
        count, known = sum(a.stored for a in added), sum(a.already_stored for a in added)
        already = f" Already stored, and not added again: {known:,}." if known else ""
        return Stored(count, f"Control results added: {count:,}.{already}")
