import secrets
from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from django.core.validators import MinValueValidator
from django.db import models

from labuncert.calc.ruggedness import designs
from labuncert.catalog.models import Analyte, Method, ReferenceMaterial, Sample, SpikePreparation
from labuncert.core.bulk import filled_columns, presettable
from labuncert.core.columns import FloatKeeping
from labuncert.core.models import Record, Snapshot, field_values, filled, number
from labuncert.studies.labels import LABELS


def _seed() -> int:
    return secrets.randbelow(2**31)


def _size_in_words(runs: int) -> str:
    return f"{runs} runs, for up to {min(runs - 1, designs.MOST_FACTORS)} factors"


class RuggednessDesign(Record):
    """Its runs are those of labuncert's design of its size, unless its factors have levels."""

    method = models.ForeignKey(Method, models.PROTECT, related_name="designs")
    name = models.CharField(max_length=200, help_text="Such as “Extraction stage”.")
    runs = models.PositiveSmallIntegerField(
        choices=[(runs, _size_in_words(runs)) for runs in designs.OWN_SIZES],
        default=8,
    )
    seed = models.PositiveIntegerField(default=_seed, editable=False)  # of the run order

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["method", "name"], name="design_name")]

    def __str__(self) -> str:
        return self.name

    def snapshot(self) -> Snapshot:
        return super().snapshot() | {"factors": self.factors_by_column()}

    def factors_by_column(self) -> Snapshot:
        return {
            f"column {designs.letter(index)}": filled(field_values(factor, omit=["design"]))
            for index, factor in enumerate(self.factors.all())
        }

    @property
    def is_own(self) -> bool:
        """Whether the laboratory chose each run's levels itself."""
        return any(factor.levels for factor in self.factors.all())

    def columns(self) -> list[list[int]]:
        """Return each factor's sign in each run: 1 at level A, and −1 at level a."""
        factors = self.factors.all()
        if self.is_own:
            return [[1 if sign == "+" else -1 for sign in factor.levels] for factor in factors]
        return designs.columns(self.runs)[: len(factors)]

    def run_sheet(self) -> list[dict[str, Any]]:
        """Each run's settings, in a random order. A laboratory's own design keeps its order."""
        pairs = list(zip(self.factors.all(), self.columns(), strict=True))
        runs = range(1, self.runs + 1) if self.is_own else designs.run_order(self.runs, self.seed)
        return [
            {
                "order": order,
                "run": run,
                "settings": [
                    {
                        "factor": factor.name,
                        "normal": signs[run - 1] > 0,
                        "level": factor.level(signs[run - 1], designs.letter(index)),
                    }
                    for index, (factor, signs) in enumerate(pairs)
                    if not factor.dummy
                ],
            }
            for order, run in enumerate(runs, 1)
        ]


class Factor(models.Model):
    """A design's factors take its columns in order."""

    design = models.ForeignKey(RuggednessDesign, models.CASCADE, related_name="factors")
    name = models.CharField("factor", max_length=200)
    normal = models.CharField("level A", max_length=100, blank=True)
    alternative = models.CharField("level a", max_length=100, blank=True)
    tested_change = number("tested change", "The difference between the two levels.")
    routine_change = number("routine change", "The full width in routine use: ± 5 is 10.")
    u_parameter = number("u(x)", "If known; otherwise the routine change ÷ 2√3.")
    fraction = number("fraction", "Qualitative: routine variation ÷ the tested change, 0 to 1.")
    excluded = models.CharField("excluded because", max_length=500, blank=True)
    dummy = models.BooleanField(default=False)
    # In a laboratory's own design, + or - for each run. Empty in one of labuncert's.
    levels = models.CharField("levels by run", max_length=designs.MOST_RUNS, blank=True, default="")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    def level(self, sign: int, letter: str) -> str:
        return (self.normal or letter) if sign > 0 else (self.alternative or letter.lower())

    def as_input(self) -> dict[str, Any]:
        values = field_values(self, omit=["design", "normal", "alternative"])
        return filled(values | {"levels": list(self.levels) or None})


class Study(Record):
    method = models.ForeignKey(Method, models.PROTECT, related_name="studies")
    kind = models.CharField(max_length=40)
    name = models.CharField(max_length=200)
    analyst = models.CharField(max_length=200, blank=True, help_text="Who did the work.")
    date = models.DateField(null=True, blank=True, help_text="When the work ended.")
    notes = models.TextField(blank=True, max_length=5000)
    reference_material = models.ForeignKey(
        ReferenceMaterial, models.PROTECT, null=True, blank=True, related_name="studies"
    )
    spike_preparation = models.ForeignKey(
        SpikePreparation, models.PROTECT, null=True, blank=True, related_name="studies"
    )
    design = models.ForeignKey(
        RuggednessDesign, models.PROTECT, null=True, blank=True, related_name="studies"
    )
    draws_on = models.ManyToManyField("self", symmetrical=False, blank=True, related_name="feeds")
    options = models.JSONField(
        default=dict, blank=True, decoder=FloatKeeping
    )  # the kind's choices, for every analyte

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "studies"
        constraints = [models.UniqueConstraint(fields=["method", "name"], name="study_name")]

    def __str__(self) -> str:
        return self.name

    def snapshot(self) -> Snapshot:
        return self.short_snapshot() | {
            "choices": choice_snapshots(self.choices.all()),
            "measurements": measurement_snapshots(self.measurements.all()),
        }

    def short_snapshot(self) -> Snapshot:
        draws_on = [study.name for study in self.draws_on.all()]
        return super().snapshot() | {"draws_on": draws_on, "choices": {}, "measurements": {}}


class Choice(models.Model):
    """Where one analyte departs from its study's options."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="choices")
    analyte = models.ForeignKey(Analyte, models.PROTECT, related_name="+")
    not_studied = models.BooleanField(default=False)
    options = models.JSONField(default=dict, blank=True, decoder=FloatKeeping)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["study", "analyte"], name="one_choice")]

    def __str__(self) -> str:
        return str(self.analyte)


def _count(label: str) -> "models.PositiveIntegerField[int | None, int | None]":
    return models.PositiveIntegerField(
        label, null=True, blank=True, validators=[MinValueValidator(1)]
    )


def _title(role: str, is_summary: bool, row: int) -> str:
    return f"{role}{' summary' if is_summary else ''} {row}"


class Measurement(models.Model):
    """One result, or a summary of several. The study's kind says which columns it uses."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="measurements")
    analyte = models.ForeignKey(Analyte, models.PROTECT, related_name="measurements")
    role = models.CharField(max_length=20, default="result")
    row = models.PositiveIntegerField()  # in its table; for a ruggedness test, the run
    sample = models.ForeignKey(Sample, models.PROTECT, null=True, blank=True)
    batch = models.CharField(max_length=100, blank=True)
    factor = models.CharField(max_length=200, blank=True)
    setting = number("setting")
    # By name, the labels that have no column of their own. Null if there are none.
    more_labels = models.JSONField(null=True, blank=True, decoder=FloatKeeping)
    added = number("added")
    value = number("result")
    second = number("second result")
    mean = number("mean")
    sd = number("SD")
    n = _count("n")
    sd_of_mean = number("SD of the mean")
    batches = _count("batches")
    u_reference = number("u of the reference")
    sd_between = number("SD between laboratories")
    z = number("z-score")
    # Such as "<0.05", in place of a number. Both of a pair are joined by " | ".
    qualified = models.CharField(max_length=100, blank=True)
    entered = models.CharField(max_length=100, blank=True)  # the result or mean as it was typed
    excluded = models.CharField("excluded because", max_length=500, blank=True)

    class Meta:
        ordering = ["row", "id"]
        indexes = [models.Index(fields=["study", "analyte"])]
        constraints = [
            models.CheckConstraint(
                condition=(models.Q(value__isnull=True) ^ models.Q(mean__isnull=True))
                | (models.Q(mean__isnull=True) & ~models.Q(qualified="")),
                name="result_or_summary",
            ),
            models.UniqueConstraint(
                fields=["study", "analyte", "role", "row"],
                condition=models.Q(mean__isnull=True),
                name="one_result_a_cell",
            ),
            models.UniqueConstraint(
                fields=["study", "analyte", "role", "row"],
                condition=models.Q(mean__isnull=False),
                name="one_summary_a_cell",
            ),
        ]

    def __str__(self) -> str:
        return _title(self.role, self.is_summary, self.row)

    @property
    def is_summary(self) -> bool:
        return self.mean is not None

    @property
    def centre(self) -> float:
        """The result, the summary's mean, or the pair's mean."""
        first = self.mean if self.mean is not None else self.value or 0.0
        return first if self.second is None else (first + self.second) / 2

    @presettable
    def matrix(self) -> str:
        """The name of its sample's matrix, or ""."""
        sample = self.sample
        matrix = sample.matrix if sample else None
        return matrix.name if matrix else ""

    @presettable
    def sample_title(self) -> str:
        """Its sample's name with its matrix, which tells samples apart, or ""."""
        return str(self.sample or "")

    def label(self, name: str) -> Any:
        """Return a label of `labels.py`. A missing name is "", and a missing number None."""
        if name == "sample":
            sample = self.sample
            return sample.name if sample else ""
        if hasattr(Measurement, name):
            return getattr(self, name)
        return (self.more_labels or {}).get(name, None if LABELS[name].is_number else "")

    def put(self, name: str, value: Any) -> None:
        """Set a column, or a label that has none."""
        if hasattr(Measurement, name):
            setattr(self, name, value)
        else:
            self.more_labels = {**(self.more_labels or {}), name: value}

    def figure(self, name: str = "value") -> float:
        """Return the number in a column that the row's table requires."""
        value = getattr(self, name)
        assert value is not None, f"{self} has no {name}."
        return value

    def cell(self, name: str) -> Any:
        """A column's number, or the qualified text that stands in its place."""
        if self.qualified and name in ("value", "second") and getattr(self, name) is None:
            return self.qualified.split(" | ")[0 if name == "value" else -1]
        if name in LABELS:
            return self.label(name)
        return getattr(self, name)

    def snapshot(self) -> Snapshot:
        """Return its filled columns and labels, as the trail and a revision keep them."""
        return _snapshot(self.sample_title, _values_of(self), self.more_labels)

    def by_ids(self) -> Snapshot:
        """Return the snapshot with its sample as an id, which no renaming changes."""
        return _snapshot(self.sample_id, _values_of(self), self.more_labels)


_NOT_VALUES = ("id", "study", "analyte", "role", "row", "sample", "entered", "more_labels")
VALUE_COLUMNS = [field.name for field in Measurement._meta.fields if field.name not in _NOT_VALUES]
_read_values = attrgetter(*VALUE_COLUMNS)


def _values_of(row: Measurement) -> Iterable[tuple[str, Any]]:
    return zip(VALUE_COLUMNS, _read_values(row), strict=True)


def _snapshot(sample: Any, values: Iterable[tuple[str, Any]], labels: Snapshot | None) -> Snapshot:
    snapshot: Snapshot = {"sample": sample} if sample else {}
    for name, value in values:
        if value is not None and value != "":
            snapshot[name] = value
    if labels:  # sorted, since databases keep JSON in other orders
        snapshot |= filled(dict(sorted(labels.items())))
    return snapshot


def measurement_snapshots(rows: models.QuerySet[Measurement]) -> Snapshot:
    """Return stored measurements as the trail lists them. No object is built for any."""
    names = filled_columns(rows, VALUE_COLUMNS)
    columns = ["analyte__name", "role", "row", "mean", "sample__name", "sample__matrix__name"]
    snapshots = {}
    for found in rows.values_list(*columns, "more_labels", *names).iterator():
        analyte, role, row, mean, sample, matrix, labels = found[:7]
        title = f"{analyte}, {_title(role, mean is not None, row)}"
        values = zip(names, found[7:], strict=True)
        snapshots[title] = _snapshot(sample and Sample.title(sample, matrix), values, labels)
    return snapshots


def choice_snapshots(rows: models.QuerySet[Choice]) -> Snapshot:
    """Return stored choices as the trail lists them."""
    found = rows.values_list("analyte__name", "not_studied", "options")
    return {analyte: {"not_studied": skipped, **options} for analyte, skipped, options in found}


class Simulation(models.Model):
    """A model study's Monte Carlo result, kept because a run can take long."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="simulations")
    digest = models.CharField(max_length=64)  # of the input that it is for
    content = models.JSONField(decoder=FloatKeeping)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "digest"], name="simulated_once")]

    def __str__(self) -> str:
        return self.digest
