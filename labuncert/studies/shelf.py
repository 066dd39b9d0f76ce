"""Studies with their data, fetched in a fixed number of queries however many there are."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from labuncert.catalog.models import Analyte, Sample
from labuncert.core.models import Snapshot, field_values
from labuncert.qc.models import ControlChart
from labuncert.studies.assessment import NOT_STUDIED, Assessment, assess
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.kinds.base import StudyData
from labuncert.studies.models import Choice, Measurement, Study


@dataclass
class Contents:
    """A study and its child rows, stored or not."""

    study: Study
    draws_on: list[Study] = field(default_factory=list)
    choices: dict[int, Choice] = field(default_factory=dict)  # both by analyte id
    measurements: dict[int, list[Measurement]] = field(default_factory=lambda: defaultdict(list))


class Shelf:
    """Every study of these analytes' methods, with these analytes' measurements."""

    def __init__(self, analytes: Iterable[Analyte], only: Sequence[Study] | None = None) -> None:
        """`only` narrows it to some studies and those that they draw on."""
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
        scope = {"study__in": wanted, "analyte__in": [analyte.pk for analyte in analytes]}
        for choice in Choice.objects.filter(**scope):
            self.contents[choice.study_id].choices[choice.analyte_id] = choice
        rows = list(Measurement.objects.filter(**scope))
        # One object for each sample, where a join would build one for each row.
        samples = Sample.objects.select_related("matrix").in_bulk(
            {r.sample_id for r in rows} - {None}
        )
        for row in rows:
            row.sample = samples.get(row.sample_id or 0)
            self.contents[row.study_id].measurements[row.analyte_id].append(row)
        self.charts: dict[int, list[ControlChart]] = defaultdict(list)
        for chart in ControlChart.objects.filter(
            analyte__in=scope["analyte__in"], archived=False
        ).select_related("analyte"):
            self.charts[chart.analyte_id].append(chart)
        self._assessed: dict[tuple[object, ...], Assessment] = {}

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
        choice = self.contents[study.pk].choices.get(analyte.pk)
        return not (choice and choice.not_studied)

    def data(self, study: Study, analyte: Analyte) -> StudyData:
        contents = self.contents[study.pk]
        choice = contents.choices.get(analyte.pk)
        return StudyData(
            contents.study,
            STUDY_KINDS[study.kind],
            analyte,
            contents.study.options | (choice.options if choice else {}),
            contents.measurements[analyte.pk],
            [self.data(s, analyte) for s in contents.draws_on if self.covers(s, analyte)],
            self.charts[analyte.pk],
        )

    def assess(self, study: Study, analyte: Analyte) -> Assessment:
        if not self.covers(study, analyte):
            return NOT_STUDIED
        return self.assess_data(self.data(study, analyte))

    def assess_data(self, data: StudyData) -> Assessment:
        groups = data.group, *(source.group for source in data.sources)
        key = data.study.pk, data.analyte.pk, data.k, data.selection, groups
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
    if data.chart:
        kept["chart"] = data.chart.snapshot()
    if study.design:
        kept["factors"] = study.design.factors_by_column()
    return kept
