from collections.abc import Iterator
from typing import Any

from drf_spectacular.utils import extend_schema_field
from pydantic_core import to_json
from rest_framework import serializers

from labuncert.calc.inputs import MOST_VALUES
from labuncert.catalog.models import Analyte
from labuncert.catalog.serializers import MethodField, NameField
from labuncert.catalog.services.methods import MOST_ANALYTES
from labuncert.core.api.many_rows import ManyRows
from labuncert.core.api.rendering import WrittenList
from labuncert.core.api.serializers import (
    NumberField,
    RecordSerializer,
    ResultField,
    RowSerializer,
    rows,
)
from labuncert.core.bulk import filled_columns
from labuncert.core.database import is_one_moment
from labuncert.studies import last_shelf, models, versions
from labuncert.studies.assessment import Assessment
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.labels import LABELS
from labuncert.studies.shelf import Shelf

_ON_ONE_SHELF = 20_000  # measurements


@extend_schema_field({"type": ["array", "null"], "items": {"type": ["string", "number"]}})
class _LevelsField(serializers.Field):
    """A level for each run. The service checks them, and they are stored as signs."""

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, list):
            raise serializers.ValidationError("Expected a list, with a level for each run.")
        return data

    def to_representation(self, value: str) -> list[str] | None:
        return list(value) or None


class DesignFactorSerializer(RowSerializer):
    levels = _LevelsField(
        required=False,
        allow_null=True,
        help_text="For the laboratory's own design: the level in each run, as + and -, ±1, A and "
        "a, or two real settings. They are answered as + for `normal` and - for `alternative`.",
    )

    class Meta:
        model = models.Factor
        exclude = ["id", "design"]


class SettingSerializer(serializers.Serializer):
    factor = serializers.CharField()
    normal = serializers.BooleanField()
    level = serializers.CharField()


class RunSerializer(serializers.Serializer):
    order = serializers.IntegerField()
    run = serializers.IntegerField()
    settings = SettingSerializer(many=True)


class RuggednessDesignSerializer(RecordSerializer):
    method = MethodField()
    factors = rows(DesignFactorSerializer, 23, help_text="In the order of the design's columns.")
    run_sheet = RunSerializer(many=True, read_only=True)

    class Meta:
        model = models.RuggednessDesign
        fields = ["method", "name", "runs", "factors", "run_sheet"]


class _KeptLabel(serializers.Field):
    """Reads a label that has no column of its own."""

    def get_attribute(self, instance: models.Measurement) -> Any:
        return instance.label(str(self.field_name))


class _NameLabel(_KeptLabel, serializers.CharField):
    pass


class _NumberLabel(_KeptLabel, NumberField):
    pass


def _shows_samples(kind: str) -> bool:
    """Where a table has a matrix and no sample, the sample is only how the matrix is stored."""
    return any("sample" in sheet.labels for sheet in STUDY_KINDS[kind].sheets)


class _Measurements(ManyRows):
    """A study's measurements. They are answered from the columns, with no object built for any."""

    def to_representation(self, data: Any) -> Any:
        study = getattr(data, "instance", None)
        if not isinstance(study, models.Study):
            return super().to_representation(data)
        if self.context.get("is_answer"):
            return WrittenList(self._shown(study), 1000, to_json)
        return list(self._shown(study))

    def _shown(self, study: models.Study) -> Iterator[dict[str, Any]]:
        child: Any = self.child
        empty = child.to_representation(models.Measurement(analyte=Analyte()))
        related = {"analyte": "analyte__name", "matrix": "sample__matrix__name"}
        if _shows_samples(study.kind):
            related["sample"] = "sample__name"
        stored = study.measurements.all()
        own = [field.name for field in models.Measurement._meta.fields if not field.is_relation]
        filled = filled_columns(stored, [name for name in own if name in empty])
        columns = related | {name: name for name in filled}
        names = list(columns)
        for values in stored.values_list(*columns.values(), "more_labels").iterator():
            shown = empty.copy()
            shown.update(zip(names, values, strict=False))
            shown["matrix"] = shown["matrix"] or ""
            if labels := values[-1]:
                shown.update(labels)
            yield shown


class MeasurementSerializer(RowSerializer):
    analyte = NameField(help_text="Its name or LIMS code.")
    sample = NameField(required=False, allow_null=True, help_text="New ones are added.")
    matrix = NameField(required=False, allow_blank=True, help_text="New ones are added.")

    value = ResultField(
        required=False, allow_null=True, help_text='A number, or a limit such as "<0.05".'
    )
    second = ResultField(required=False, allow_null=True)

    class Meta:
        model = models.Measurement
        exclude = ["id", "study", "more_labels"]
        list_serializer_class = _Measurements
        extra_kwargs = {
            "role": {"help_text": "Which of the kind's tables it is in; by default the first."},
            "row": {"required": False, "help_text": "For a ruggedness test, the run."},
        }

    def get_fields(self) -> dict[str, serializers.Field]:
        """Add a field for each declared label that is no column."""
        fields = super().get_fields()
        for label in LABELS.values():
            if label.name in fields:
                continue
            if label.is_number:
                fields[label.name] = _NumberLabel(required=False, allow_null=True)
            else:
                fields[label.name] = _NameLabel(
                    required=False, allow_blank=True, max_length=label.longest
                )
        return fields

    def to_representation(self, instance: models.Measurement) -> dict[str, Any]:
        shown = super().to_representation(instance)
        if shown.get("sample") and not _shows_samples(instance.study.kind):
            shown["sample"] = None
        return shown


class ChoiceSerializer(RowSerializer):
    analyte = NameField()
    options = serializers.DictField(required=False)

    class Meta:
        model = models.Choice
        fields = ["analyte", "not_studied", "options"]


class FindingSerializer(serializers.Serializer):
    analyte = serializers.CharField()
    group = serializers.CharField(help_text="Empty for the whole study.")
    status = serializers.ChoiceField(["ok", "unfinished", "invalid", "not_studied"])
    message = serializers.CharField()
    result = serializers.DictField(allow_null=True)
    steps = serializers.ListField(child=serializers.DictField())
    tables = serializers.ListField(child=serializers.DictField())
    warnings = serializers.ListField(child=serializers.DictField())


def _finding(analyte: str, assessment: Assessment) -> dict[str, Any]:
    found: dict[str, Any] = {"result": None, "steps": [], "tables": [], "warnings": []}
    return {
        "analyte": analyte,
        "group": assessment.group.name,
        "status": assessment.status,
        "message": assessment.message,
        **(assessment.finding.with_further.as_json() if assessment.finding else found),
    }


def _findings(study: models.Study) -> Iterator[dict[str, Any]]:
    """Yield each analyte's findings. A very large study is fetched a few analytes at a time."""
    analytes = study.method.current_analytes()
    shelves = 1 + study.measurements.count() // _ON_ONE_SHELF
    size = len(analytes) // shelves + 1
    for start in range(0, len(analytes), size):
        some = analytes[start : start + size]
        shelf = Shelf(some, [study])
        for analyte in some:
            whole = shelf.assess(study, analyte)
            for assessment in (whole, *whole.parts):
                yield _finding(analyte.name, assessment)
        if shelves == 1 and is_one_moment() and last_shelf.is_worth_leaving(shelf, some):
            last_shelf.leave(shelf, some, versions.of_each_analyte(study.method))


class StudySummarySerializer(RecordSerializer):
    method = MethodField()
    kind = serializers.ChoiceField(list(STUDY_KINDS))
    options = serializers.DictField(required=False, help_text="The kind's choices: `study-kinds/`.")

    class Meta:
        model = models.Study
        fields = [
            *("method", "kind", "name", "analyst", "date", "notes", "options"),
            *("reference_material", "spike_preparation", "design", "draws_on"),
        ]
        extra_kwargs = {"name": {"required": False}}


class StudySerializer(StudySummarySerializer):
    choices = rows(
        ChoiceSerializer, MOST_ANALYTES, help_text="Where an analyte departs from `options`."
    )
    measurements = rows(MeasurementSerializer, MOST_VALUES, help_text="Replaces the stored list.")
    findings = serializers.SerializerMethodField()

    class Meta(StudySummarySerializer.Meta):
        fields = [*StudySummarySerializer.Meta.fields, "choices", "measurements", "findings"]

    @extend_schema_field(FindingSerializer(many=True))
    def get_findings(self, study: models.Study) -> Any:
        if self.context.get("is_answer"):
            return WrittenList(_findings(study), 20)
        return list(_findings(study))


class SheetSerializer(serializers.Serializer):
    role = serializers.CharField()
    title = serializers.CharField()
    fields_taken = serializers.ListField(child=serializers.CharField())
    labels = serializers.DictField(
        child=serializers.CharField(), help_text="Each label's title by its field, outermost first."
    )


class StudyKindSerializer(serializers.Serializer):
    name = serializers.CharField()
    family = serializers.CharField()
    title = serializers.CharField()
    help = serializers.CharField()
    links = serializers.ListField(child=serializers.CharField())
    options = serializers.DictField(help_text="A JSON Schema.")
    tables = SheetSerializer(many=True)


class AdviceSerializer(serializers.Serializer):
    kind = serializers.CharField()
    title = serializers.CharField()
    samples = serializers.IntegerField(help_text="At least this many.")
    replicates = serializers.IntegerField(help_text="At least this many of each.")
    how = serializers.CharField()


class PlanSerializer(serializers.Serializer):
    plan = AdviceSerializer(many=True)
    studies = serializers.ListField(child=serializers.IntegerField(), help_text="Those just made.")
