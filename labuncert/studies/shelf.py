"""Studies with their data, fetched in a fixed number of queries however many there are."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

from labuncert.calc.qc.period import Period
from labuncert.catalog.models import Analyte, Sample
from labuncert.core import bulk
from labuncert.core.canonical import canonical, sha256
from labuncert.core.models import Snapshot, field_values
from labuncert.qc.models import ControlChart, ControlResult
from labuncert.qc.series import Point, Stretch, points_of, stretch_of, values_of
from labuncert.studies.assessment import NOT_STUDIED, Assessment, assess
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.kinds.base import StudyData
from labuncert.studies.models import Choice, Measurement, Study
from labuncert.studies.periods import divided

MOST_LISTED = 2000  # of one chart's results in a revision; more are kept as their digest


@dataclass
class Contents:
    """A study and its child rows, stored or not."""

    study: Study
    draws_on: list[Study] = field(default_factory=list)
    choices: dict[int, Choice] = field(default_factory=dict)  # both by analyte id
    measurements: dict[int, list[Measurement]] = field(default_factory=lambda: defaultdict(list))


def _with_samples(rows: list[Measurement]) -> list[Measurement]:
    """Give the rows one object for each sample, where a join would build one for each row."""
    of_sample: dict[int | None, list[Measurement]] = defaultdict(list)
    for row in rows:
        of_sample[row.sample_id].append(row)
    samples = Sample.objects.select_related("matrix").in_bulk(of_sample.keys() - {None})
    for pk, same in of_sample.items():
        sample = samples.get(pk or 0)
        bulk.relate(same[0], "sample", sample)
        # Kinds group their rows by these names many times over.
        names = {"matrix": same[0].matrix, "sample_title": same[0].sample_title}
        for row in same:
            bulk.relate(row, "sample", sample)
            vars(row).update(names)
    return rows


class Shelf:
    """Every study of these analytes' methods, with these analytes' measurements."""

    def __init__(
        self,
        analytes: Iterable[Analyte],
        only: Sequence[Study] | None = None,
        *,
        lazily: bool = False,
    ) -> None:
        """Fetch the studies.

        Args:
            analytes: Whose measurements are wanted.
            only: Narrows it to some studies and those that they draw on.
            lazily: The measurements are fetched only if they are asked for. That suits a caller
                who holds the writers' lock, and changes no study.
        """
        analytes = list(analytes)
        studies = (
            Study.objects.filter(method__in={analyte.method_id for analyte in analytes})
            .select_related("reference_material", "spike_preparation", "design")
            .prefetch_related(
                "draws_on",
                "simulations",
                "reference_material__values",
                "spike_preparation__steps",
                "design__factors",
            )
        )
        self.contents = {study.pk: Contents(study, list(study.draws_on.all())) for study in studies}
        wanted = set(self.contents)
        if only is not None:
            wanted &= {study.pk for study in only}
            wanted |= {source.pk for pk in wanted for source in self.contents[pk].draws_on}
        self.is_whole = wanted == self.contents.keys()
        scope = {"study__in": wanted, "analyte__in": [analyte.pk for analyte in analytes]}
        for choice in Choice.objects.filter(**scope):
            self.contents[choice.study_id].choices[choice.analyte_id] = choice
        self._unfetched: QuerySet[Measurement] | None = Measurement.objects.filter(**scope)
        if not lazily:
            self._fetch_measurements()
        self.charts: dict[int, list[ControlChart]] = defaultdict(list)
        for chart in ControlChart.objects.filter(
            analyte__in=scope["analyte__in"], archived=False
        ).select_related("analyte"):
            self.charts[chart.analyte_id].append(chart)
        self._assessed: dict[tuple[object, ...], Assessment] = {}
        self._remembered: dict[tuple[int, int], dict[object, Any]] = defaultdict(dict)
        self._stretches: dict[tuple[int, Period], Stretch] = {}

    def _fetch_measurements(self) -> None:
        if self._unfetched is None:
            return
        for row in _with_samples(bulk.fetch(self._unfetched)):
            self.contents[row.study_id].measurements[row.analyte_id].append(row)
        self._unfetched = None

    @cached_property
    def points(self) -> dict[int, list[Point]]:
        """The results of every chart by its id. They are fetched only if they are asked for."""
        charts = [chart for own in self.charts.values() for chart in own]
        return points_of(ControlResult.objects.filter(chart__in=charts))

    def studies(self, analyte: Analyte) -> list[Study]:
        """The current studies of the analyte's method."""
        studies = (contents.study for contents in self.contents.values())
        return [s for s in studies if s.method_id == analyte.method_id and not s.archived]

    def for_budgets(self, analyte: Analyte) -> list[Study]:
        """Return the current studies that have a place in this analyte's budgets."""
        return [
            study
            for study in self.studies(analyte)
            if STUDY_KINDS[study.kind].places and self.covers(study, analyte)
        ]

    def study(self, pk: int) -> Study:
        return self.contents[pk].study

    def covers(self, study: Study, analyte: Analyte) -> bool:
        """Tell whether a study speaks of an analyte. A sum is in it only if it has results."""
        contents = self.contents[study.pk]
        if analyte.sum:
            self._fetch_measurements()
            if not contents.measurements.get(analyte.pk):
                return False
        choice = contents.choices.get(analyte.pk)
        return not (choice and choice.not_studied)

    def options(self, study: Study, analyte: Analyte) -> dict[str, Any]:
        """Return the study's options, with those in which this analyte departs from them."""
        contents = self.contents[study.pk]
        choice = contents.choices.get(analyte.pk)
        return contents.study.options | (choice.options if choice else {})

    def data(self, study: Study, analyte: Analyte) -> StudyData:
        """Return one analyte's share of a study."""
        self._fetch_measurements()
        contents = self.contents[study.pk]
        data = StudyData(
            contents.study,
            STUDY_KINDS[study.kind],
            analyte,
            self.options(study, analyte),
            contents.measurements[analyte.pk],
            [self.data(s, analyte) for s in contents.draws_on if self.covers(s, analyte)],
            self.charts[analyte.pk],
            remembered=self._remembered[study.pk, analyte.pk],
        )
        if data.period.is_set or "rounds_from" in data.options:
            return self._within_period(data)
        return data

    def _within_period(self, data: StudyData) -> StudyData:
        earlier, within, later = divided(data.measurements, data.options)
        data = replace(data, measurements=within, earlier=earlier, later=later)
        period = data.period
        if not period.is_set:
            return data
        for chart in data.charts:
            if (chart.pk, period) not in self._stretches:
                self._stretches[chart.pk, period] = stretch_of(chart, self.points[chart.pk], period)
        stretches = {chart.pk: self._stretches[chart.pk, period] for chart in data.charts}
        return replace(data, stretches=stretches, charts=[one.chart for one in stretches.values()])

    def assess(self, study: Study, analyte: Analyte) -> Assessment:
        if not self.covers(study, analyte):
            return NOT_STUDIED
        return self.assess_data(self.data(study, analyte))

    def assess_data(self, data: StudyData) -> Assessment:
        groups = data.group, *(source.group for source in data.sources)
        key: tuple[object, ...] = data.study.pk, data.analyte.pk, data.k, data.selection, groups
        key += (data.period, data.options.get("rounds_from"))
        if key not in self._assessed:
            self._assessed[key] = assess(data)
        return self._assessed[key]


def inputs(data: StudyData) -> Snapshot:
    """All that a finding rests on, as JSON that needs no other record to be read."""
    study, name = data.study, data.analyte.name
    kept = field_values(study, omit=["version", "method", "options"]) | {
        "options": data.options,
        "measurements": {str(row): row.snapshot() for row in data.measurements},
        "draws_on": {source.study.name: inputs(source) for source in data.sources},
    }
    if material := study.reference_material:
        certified = material.value_for(name)
        kept["certified"] = certified and certified.snapshot()
        kept["expiry"] = material.expiry and material.expiry.isoformat()
    if spike := study.spike_preparation:
        steps = enumerate(spike.steps_for(name), 1)
        kept["spike"] = {"unit": spike.unit, **{f"step {n}": step.snapshot() for n, step in steps}}
    if data.period.is_set or data.options.get("low_material"):
        kept["charts"] = {chart.material: _chart_inputs(data, chart) for chart in data.charts_read}
    elif data.chart:
        kept["chart"] = data.chart.snapshot()
    if study.design:
        kept["factors"] = study.design.factors_by_column()
    return kept


def _chart_inputs(data: StudyData, chart: ControlChart) -> Snapshot:
    if chart.pk not in data.stretches:
        return chart.snapshot()
    values = values_of(data.stretches[chart.pk].points)
    if len(values) > MOST_LISTED:
        return chart.snapshot() | {"SHA-256 of the results": sha256(canonical(values))}
    return chart.snapshot() | {"results": values}
