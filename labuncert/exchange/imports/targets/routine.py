"""A LIMS's export of controls and duplicates. It makes the missing charts and study."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from django.urls import reverse

from labuncert.accounts.models import Laboratory
from labuncert.calc import rounding
from labuncert.calc.errors import Invalid, Problem
from labuncert.calc.qc.period import Period
from labuncert.catalog.models import Analyte
from labuncert.core.roles import Actor
from labuncert.core.validation import fold
from labuncert.exchange.imports.held import still_has_results
from labuncert.exchange.imports.mapping import Mapping
from labuncert.exchange.imports.receipt import ChartReceipt, Receipt
from labuncert.exchange.imports.routine import charting
from labuncert.exchange.imports.routine.lots import Lots, control_of
from labuncert.exchange.imports.routine.setting_up import (
    give_periods,
    reporting_limits,
    state_limits,
)
from labuncert.exchange.imports.targets.base import ANALYTE, UNIT, Entry, Slot, Stored, among
from labuncert.exchange.imports.targets.controls import (
    dated_as_its_batch,
    state_of_charts,
    with_times,
)
from labuncert.exchange.imports.targets.routine_study import IntoRoutineStudy
from labuncert.qc.models import ControlChart
from labuncert.qc.services.charts import LEAST_FOR_A_BASELINE
from labuncert.qc.services.many import make_charts, set_baselines, set_references
from labuncert.qc.services.results import Addition, build_results, days_of, store_additions
from labuncert.studies.models import Measurement
from labuncert.studies.services.routine import PAIR, routine_studies
from labuncert.tables.table import listed, quoted

DUPLICATES = "Routine duplicates"  # what the preview calls the pairs
TARGET_WORDS = (
    r"((qc|control) )?(target|true|nominal|expected|reference|certified|assigned|theoretical)"
    r"( (value|conc(entration)?|result|amount))?|soll(wert)?|valeur cible"
    r"|spike (amount|added|level)"
)
_PARENT = r"(parent|original|source)( sample)?( (id|no|name|code))?|dup(licate)? of"


@dataclass
class _Ready:
    """What is worked out from the entries before the writers' lock is taken.

    Attributes:
        periods: The days of each analyte's entries, by its name.
        limits: The reporting limits of new analytes, likewise.
        indexes: Those of the pairs among the entries.
        pairs: Each as a row of the study.
        additions: One for each chart that was sifted.
    """

    periods: dict[str, Period]
    limits: dict[str, float]
    indexes: list[int]
    pairs: list[Entry]
    additions: list[Addition]


class RoutineResults(IntoRoutineStudy):
    name, title = "routine", "routine QC"
    sorts_samples = True
    sample_uses = (("control", "A control"), ("keep", "A sample"), ("leave out", "Leave out"))
    type_uses = (
        *(("control", "Controls"), ("keep", "Samples")),
        *(("duplicate", "Duplicates"), ("leave out", "Leave out")),
    )

    @property
    def slots(self) -> list[Slot]:
        return [
            ANALYTE,
            Slot("sample", "Sample", no_gaps=True),
            Slot("parent", "Duplicate of", headings=_PARENT),
            Slot("measured_at", "Date", "date", required=True, no_gaps=True),
            Slot("time", "Time"),
            Slot("batch", "Batch"),
            Slot("value", "Result", "result", required=True, own=True, scale="unit"),
            Slot("target", "Target", "number", own=True, scale="unit", headings=TARGET_WORDS),
            UNIT,
            Slot("excluded", "Excluded because"),
        ]

    @property
    def has_replicates(self) -> bool:
        return True

    @cached_property
    def _charts(self) -> list[ControlChart]:
        """The method's charts, less the empty ones that an import which was taken back has left."""
        charts = ControlChart.objects.filter(analyte__method=self.method)
        return list(charts.exclude(archived=True, results=None).select_related("analyte"))

    @property
    def materials(self) -> set[str]:
        """The folded names of the controls that have charts."""
        return {fold(control_of(chart.material)) for chart in self._charts}

    def carried(self, labels: Entry, above: Entry) -> Entry:
        return dated_as_its_batch(labels, above)

    def prepare(self, mapping: Mapping) -> None:
        if unknown := set(mapping.samples.values()) - {"", *dict(self.sample_uses)}:
            raise Invalid("samples", f"A sample here cannot be {quoted(min(unknown))}.")
        self.lots = Lots(self._charts)
        self._sifted: list[tuple[ControlChart, charting.Sifted]] = []
        self._sifted_from: object = None  # the state that the charts then had
        self._ready: _Ready | None = None
        self._revised: list[str] = []
        self._rejected: list[str] = []
        self.doubtful: list[str] = []  # what reading the file has left out, or suspects

    def describe(self, entries: Sequence[Entry], new: Sequence[Analyte]) -> list[str]:
        """Say what the entries will make."""
        pairs = sum("is_pair" in entry for entry in entries)
        days = sorted(entry["measured_at"][:10] for entry in entries if "measured_at" in entry)
        if not days:
            return []
        notes = [
            f"The file has {len(entries) - pairs:,} control results and {pairs:,} duplicate pairs, "
            f"from {days[0]} to {days[-1]}. Those that are stored already are not added again."
        ]
        if made := Counter(chart.material for chart in self.lots.new):
            names = listed([f"{count} of {quoted(name)}" for name, count in made.items()], 12)
            notes.append(
                f"Charts that will be made: {names}. Each that has at least "
                f"{LEAST_FOR_A_BASELINE} results takes them all as its baseline."
            )
        if any(control_of(chart.material) != chart.material for chart in self.lots.new):
            notes.append("A control with another target is another lot, and gets its own chart.")
        if any(chart.as_recovery for chart in self.lots.new):
            notes.append("A control whose target differs from run to run is charted as a recovery.")
        if limits := reporting_limits(entries, new):
            stated = listed([f"{name}: {rounding.plain(loq)}" for name, loq in limits.items()], 12)
            notes.append(f"The samples' reporting limits become the new analytes' LOQs: {stated}.")
        notes.append(
            "An analyte with no budget yet takes these days into its data period. A budget keeps "
            "its period until a periodic review."
        )
        return notes

    def _by_chart(
        self, entries: Sequence[Entry], replaced: Receipt
    ) -> list[tuple[ControlChart, charting.Sifted]]:
        """Check the control results, and find those that each chart lacks."""
        refused: list[Problem] = []
        entries = with_times(entries, refused)
        indexes: dict[int, list[int]] = defaultdict(list)
        for index, entry in enumerate(entries):
            if "chart" in entry:
                indexes[id(entry["chart"])].append(index)  # a chart that is not stored has no hash
        zone = Laboratory.current().zone
        sifted = []
        for own in indexes.values():
            chart = entries[own[0]]["chart"]
            going = replaced.charts.get(chart.pk, ChartReceipt()).added
            try:
                with among(own):
                    rows = [charting.as_result(chart, entries[index]) for index in own]
                    results = build_results(chart, rows, zone)
            except Invalid as error:
                refused += error.problems
                continue
            for lot in self.lots.other_lots(chart) if chart.pk is None else ():
                gone = replaced.charts.get(lot.pk, ChartReceipt()).added
                charting.refuse_another_target(results, lot, set(gone), zone)
            sifted.append((chart, charting.sift(chart, results, set(going), zone)))
        if refused:
            raise Invalid.of(refused)
        return sifted

    def check(self, entries: Sequence[Entry], new: Sequence[Analyte]) -> None:
        self._sifted_from = state_of_charts(self.method)
        self._check_controls(entries)
        indexes, pairs = _pairs(entries)
        with among(indexes):
            self._compare(PAIR, pairs, new)

    def _check_controls(self, entries: Sequence[Entry]) -> None:
        sifted = self._sifted = self._by_chart(entries, self.replaced)
        self._revised = [f"{chart} on {day}" for chart, own in sifted for day in own.revised]
        self._rejected = [f"{chart} on {day}" for chart, own in sifted for day in own.rejected]
        if archived := [str(chart) for chart, own in sifted if chart.archived and own.new]:
            message = f"These charts are archived: {listed(archived, 4)}."
            raise Invalid("samples", f"{message} Restore them, or leave their control out.")

    def shortfalls(self) -> list[str]:
        found = [*self.doubtful, *self._clashes()]
        if self._revised:
            found.append(
                "Control results that differ from a stored one of their run: "
                f"{len(self._revised):,} ({listed(self._revised, 3)}). Both are kept. If the file "
                "corrects the stored one, exclude that on its chart."
            )
        if self._rejected:
            found.append(
                "Control results that the file excludes, but that are stored and still count: "
                f"{len(self._rejected):,} ({listed(self._rejected, 3)}). Exclude them on their "
                "charts, or let this file replace the earlier import."
            )
        return found

    def get_ready(self, entries: Sequence[Entry], new: Sequence[Analyte]) -> None:
        if self._sifted_from is None:
            self.check(entries, new)
        days = defaultdict(set)
        for entry, day in zip(entries, days_of([e["measured_at"] for e in entries]), strict=True):
            days[entry["analyte"]].add(day)
        periods = {name: Period.spanning(own) for name, own in days.items()}
        indexes, pairs = _pairs(entries)
        additions = [Addition.of(own.new) for _, own in self._sifted]
        self._ready = _Ready(periods, reporting_limits(entries, new), indexes, pairs, additions)
        with among([indexes[index] for index in self.compared.new]):
            self._prepare_rows(PAIR, pairs, new)

    def confirm(self) -> None:
        super().confirm()
        if self._sifted_from != state_of_charts(self.method):
            self._sifted_from = None

    def store(self, actor: Actor, entries: Sequence[Entry], new: Sequence[Analyte]) -> Stored:
        if self._ready is None:
            self.get_ready(entries, new)
        assert self._ready
        ready = self._ready
        if self._sifted_from is None or still_has_results(self.replaced):
            self._sift_again(entries, ready)
        had_study = bool(routine_studies(self.method))
        receipt = Receipt(analytes=self._add(actor, new))
        state_limits(actor, receipt.analytes, ready.limits)
        analytes = {analyte.name: analyte for analyte in self.method.analytes.all()}
        periods = {analytes[name].pk: period for name, period in ready.periods.items()}
        give_periods(actor, self.method, periods)
        words = self._store_controls(actor, ready.additions, analytes, receipt)
        with among(ready.indexes):
            added = self._store_rows(actor, PAIR, ready.pairs, receipt)
        studies = routine_studies(self.method)
        receipt.studies = [] if had_study else [study.pk for study in studies]

        controls = sum(len(chart.added) for chart in receipt.charts.values())
        held = sum(len(chart.held) for chart in receipt.charts.values()) + len(self.compared.held)
        words[:0] = [f"Control results added: {controls:,}. Duplicate pairs added: {len(added):,}."]
        words += [f"Already stored, and not added again: {held:,}."] if held else []
        words += self.shortfalls()
        link = ""
        if not Measurement.objects.filter(study__in=studies).exclude(role=PAIR).exists():
            words.append("A budget also needs a bias, so now import the proficiency rounds.")
            link = reverse("import-new", args=["proficiency", self.method.pk])
        owners = [self.method, *studies]
        message = " ".join(words)
        return Stored(controls + len(added), message, owners=owners, link=link, receipt=receipt)

    def _sift_again(self, entries: Sequence[Entry], ready: _Ready) -> None:
        """What a replaced file stored is gone by now, unless a later file has it too."""
        self._check_controls(entries)
        self._sifted = self._by_chart(entries, Receipt())
        ready.additions = [Addition.of(own.new) for _, own in self._sifted]

    def _store_controls(
        self,
        actor: Actor,
        additions: Sequence[Addition],
        analytes: dict[str, Analyte],
        receipt: Receipt,
    ) -> list[str]:
        references = {chart.pk: value for chart, value in self.lots.references.items()}
        set_references(actor=actor, references=references, reason=charting.FROM_AN_IMPORT)
        planned = [chart for chart, _ in self._sifted if chart.pk is None]
        for chart in planned:
            chart.analyte = analytes[chart.analyte.name]
        is_new = [chart.pk is None for chart, _ in self._sifted]
        stored = iter(make_charts(actor=actor, planned=planned, reason="Imported again."))
        by_chart = {}
        without_limits = []
        for (chart, sifted), addition, was_new in zip(self._sifted, additions, is_new, strict=True):
            pk = next(stored).pk if was_new else chart.pk
            is_remade = pk in self.replaced.made_charts
            if was_new or is_remade:
                receipt.made_charts.append(pk)
            if sifted.new and (chart.mean is None or is_remade):
                without_limits.append(pk)
            by_chart[pk] = addition
            receipt.charts[pk] = ChartReceipt(added=[r.key for r in sifted.new], held=sifted.held)
        store_additions(actor=actor, additions=by_chart)
        made = len(planned)
        baselines = set_baselines(
            actor=actor, charts=without_limits, reason=charting.FROM_AN_IMPORT
        )
        counts = {"Charts made": made, "Baselines set": baselines}
        return [f"{what}: {count:,}." for what, count in counts.items() if count]


def _pairs(entries: Sequence[Entry]) -> tuple[list[int], list[Entry]]:
    """Return the indexes of the pairs, and each as a row of the study."""
    indexes = [index for index, entry in enumerate(entries) if "is_pair" in entry]
    with among(indexes):
        days = days_of([entries[index].get("measured_at", "") for index in indexes])
    kept = "analyte", "lims_id", "value", "second", "excluded", "entered"
    return indexes, [
        {name: entries[index][name] for name in kept if name in entries[index]} | {"date": str(day)}
        for index, day in zip(indexes, days, strict=True)
    ]
