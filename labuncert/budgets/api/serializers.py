from typing import Any

from django.db.models import Manager
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from labuncert.accounts.models import Laboratory
from labuncert.budgets import signatures, wording
from labuncert.budgets.comparison import has_moved
from labuncert.budgets.draft.approaches import APPROACHES
from labuncert.budgets.draft.build import drafts
from labuncert.budgets.draft.keeping import present_drafts
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import (
    Budget,
    Component,
    Decision,
    Equations,
    Revision,
    State,
    with_rules,
)
from labuncert.budgets.own_data import OwnData
from labuncert.budgets.proforma import keeping, printing
from labuncert.budgets.services.budgets import MOST_COMPONENTS, KeptCell
from labuncert.budgets.watching import verdicts
from labuncert.calc import budget as combined
from labuncert.calc.criteria.scope import Gap
from labuncert.calc.working import Caution, Step, Table
from labuncert.catalog.serializers import AnalyteMethodField, NameField, NamesField
from labuncert.core.api.serializers import (
    IdsField,
    NumberField,
    RecordSerializer,
    RowSerializer,
    Strict,
    rows,
)
from labuncert.core.models import STATED_FIELDS


@extend_schema_field({"oneOf": [{"type": "number"}, {"type": "string", "enum": ["t"]}]})
class CoverageField(serializers.Field):
    """The service checks it."""

    def to_internal_value(self, data: Any) -> Any:
        return data

    def to_representation(self, value: Any) -> Any:
        return value


@extend_schema_field({"type": "array", "items": KeptCell.model_json_schema()})
class KeptCellsField(serializers.JSONField):
    """The service checks them."""


def shaped(shape: Any, **options: Any) -> Any:
    """A read-only field whose schema is a calculation's result."""

    @extend_schema_field(shape)
    class Shaped(serializers.ReadOnlyField):
        pass

    return Shaped(**options)


class BudgetComponentSerializer(RowSerializer):
    class Meta:
        model = Component
        fields = [
            "study",
            "left_out",
            "name",
            *STATED_FIELDS,
            "basis",
            "sensitivity",
            "reference",
        ]


class FaultSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()
    study = serializers.IntegerField(source="study.pk", allow_null=True)


class FiguresSerializer(serializers.Serializer):
    """What a budget's data give now."""

    result = shaped(combined.Combined, allow_null=True, help_text="Null while there are `faults`.")
    faults = FaultSerializer(many=True, read_only=True)
    warnings = serializers.ListField(child=shaped(Caution), read_only=True)
    own_data = shaped(
        OwnData, allow_null=True, help_text="How ± U fares on the laboratory's own results."
    )
    steps = serializers.ListField(child=shaped(Step), read_only=True)
    tables = serializers.ListField(child=shaped(Table), read_only=True)
    components_used = serializers.ListField(child=shaped(combined.Component), read_only=True)
    gaps = serializers.ListField(
        child=shaped(Gap), read_only=True, help_text="What failing cells take out of its scope."
    )
    cc_alpha = serializers.FloatField(read_only=True, allow_null=True)
    corrected_by = serializers.FloatField(read_only=True, allow_null=True)
    corrected_less = serializers.FloatField(
        read_only=True, allow_null=True, help_text="The additive bias that is taken off results."
    )
    includes_sampling = serializers.BooleanField(
        read_only=True, help_text="False if U is of the analysis alone."
    )
    data_changed = serializers.BooleanField(
        read_only=True, help_text="Whether the draft differs from the revision in force."
    )


def _figures(draft: Draft) -> dict[str, Any]:
    outcome, rule, in_force = draft.outcome, draft.rule, draft.budget.in_force
    workings = [part.working for part in (draft.recovery, outcome) if part and outcome]
    workings += [working for _, working in draft.sections]
    period = draft.data_behind.period
    return {
        "result": outcome.result.model_dump() if outcome else None,
        "faults": draft.faults,
        "warnings": [caution.model_dump() for caution in draft.cautions],
        "own_data": draft.own_data.model_dump() if draft.own_data else None,
        "steps": [step.model_dump() for working in workings for step in working.steps],
        "tables": [table.model_dump() for _, working in draft.sections for table in working.tables],
        "components_used": [c.model_dump() for c in rule.components] if rule else [],
        "gaps": [gap.model_dump() for gap in rule.gaps] if rule else [],
        "cc_alpha": draft.cc_alpha,
        "U_text": wording.as_quoted(rule) if rule else None,
        "data_from": period.first,
        "data_to": period.last,
        "corrected_by": rule.factor if rule and rule.factor != 1 else None,
        "corrected_less": rule.offset if rule and rule.offset else None,
        "includes_sampling": bool(rule and rule.includes_sampling),
        "data_changed": bool(in_force and has_moved(in_force, draft)),
    }


def _is_overdue(serializer: serializers.BaseSerializer, revision: Revision | None) -> bool:
    if revision is None or revision.state != State.APPROVED:
        return False
    kept = vars(serializer.root)  # so that a list asks for the laboratory's date only once
    if "today" not in kept:
        kept["today"] = Laboratory.current().today
    return revision.is_overdue_on(kept["today"])


class BudgetListSerializer(serializers.ListSerializer):
    def to_representation(self, data: Any) -> list[Any]:
        place = {budget.pk: index for index, budget in enumerate(data)}
        worked = present_drafts(Budget.objects.filter(pk__in=place))
        worked.sort(key=lambda draft: place[draft.budget.pk])
        with_rules(filter(None, (draft.budget.in_force for draft in worked)))
        watches = verdicts([draft.budget for draft in worked])
        for draft in worked:
            vars(draft.budget)["verdict"] = watches.get(draft.budget.pk)
        return [self.child.to_representation(draft) for draft in worked]  # type: ignore[union-attr]


class BudgetSerializer(RecordSerializer, FiguresSerializer):
    method = AnalyteMethodField()
    analyte = NameField(help_text="Its name.")
    matrices = NamesField(help_text="Names. With none, it holds for the method's matrices.")
    levels = serializers.ListField(
        child=NumberField(), required=False, max_length=combined.MOST_LEVELS
    )
    k = CoverageField(required=False, help_text='A number, or "t" for Student\'s t at 95 %.')
    kept_cells = KeptCellsField(
        required=False, allow_null=True, help_text="Failing cells that stay in its scope."
    )
    components = rows(
        BudgetComponentSerializer, MOST_COMPONENTS, help_text="By default, every study."
    )
    watch = serializers.DictField(
        source="verdict",
        read_only=True,
        allow_null=True,
        help_text="What its charts say of the revision in force: `status` is holds, too few "
        "results, or needs review, and `charts` has each one's own verdict.",
    )
    U_text = serializers.CharField(
        read_only=True, allow_null=True, help_text="The draft's, as quoted."
    )
    data_from = serializers.DateField(read_only=True, allow_null=True, help_text="Of the draft.")
    data_to = serializers.DateField(read_only=True, allow_null=True)
    overdue = serializers.BooleanField(read_only=True, help_text="Of the revision in force.")
    state = serializers.ChoiceField(["draft", *State.values], read_only=True)
    revision_in_force = serializers.IntegerField(
        source="in_force.pk", read_only=True, allow_null=True, help_text="A revision's id."
    )

    class Meta:
        model = Budget
        list_serializer_class = BudgetListSerializer
        fields = [
            *(
                "method",
                "analyte",
                "name",
                "approach",
                "equations",
                "boundary",
                "matrices",
                "range_low",
                "range_high",
                "levels",
                "k",
            ),
            *(
                "corrected",
                "recovery_dof",
                "widen_corrected",
                "matrix_difference",
                "matrix_reason",
                "default_u",
                "as_factor",
                "kept_cells",
                "notes",
                "components",
                "chart",
                "watch",
            ),
            *("U_text", "data_from", "data_to", "overdue"),
            *("state", "revision_in_force", *FiguresSerializer._declared_fields),
        ]

    def to_representation(self, instance: Any) -> dict[str, Any]:
        draft = instance
        if not isinstance(instance, Draft):
            draft = drafts([instance])[0]
            vars(instance)["verdict"] = verdicts([instance]).get(instance.pk)
        vars(draft.budget).update(_figures(draft), overdue=_is_overdue(self, draft.budget.in_force))
        return super().to_representation(draft.budget)


class MakeBudgetsSerializer(Strict):
    corrected = serializers.BooleanField(required=False, help_text="For the new budgets.")
    k = CoverageField(required=False, help_text="For the new budgets.")
    approach = serializers.ChoiceField(
        list(APPROACHES), required=False, help_text="By default, the one that the studies call for."
    )
    equations = serializers.ChoiceField(
        Equations.choices, required=False, help_text="For the new budgets; published by default."
    )
    default_u = NumberField(required=False, help_text="For new budgets by the RMS bias.")


class ChangeBudgetsSerializer(Strict):
    budgets = serializers.ListField(
        child=serializers.IntegerField(),
        required=False,
        allow_empty=False,
        max_length=10_000,
        help_text="Their ids. Without it, every budget of the method.",
    )
    approach = serializers.ChoiceField(list(APPROACHES), required=False)
    equations = serializers.ChoiceField(Equations.choices, required=False)
    corrected = serializers.BooleanField(required=False)
    k = CoverageField(required=False)
    default_u = NumberField(required=False, allow_null=True)
    range_low = NumberField(required=False, allow_null=True)
    range_high = NumberField(required=False, allow_null=True)
    failing_cells = serializers.ChoiceField(
        ["keep", "leave out"], required=False, help_text="Keeping them needs a `reason`."
    )
    split_by_matrix = serializers.BooleanField(
        required=False, help_text="Give each spiked matrix a budget of its own."
    )
    reason = serializers.CharField(required=False, allow_blank=True, max_length=500)


class DecisionSerializer(serializers.ModelSerializer):
    class Meta:
        model = Decision
        fields = ["action", "by", "signature", "at", "comment", "review_date"]


class RevisionListSerializer(serializers.ListSerializer):
    def to_representation(self, data: Any) -> Any:
        revisions = data.all() if isinstance(data, Manager) else data
        return super().to_representation(with_rules(revisions))


class RevisionSerializer(serializers.ModelSerializer):
    method = serializers.CharField(source="budget.analyte.method.ref")
    analyte = serializers.CharField(source="budget.analyte.name")
    state = serializers.ChoiceField(State.values)
    review_date = serializers.DateField(allow_null=True)
    overdue = serializers.SerializerMethodField()
    data_from = serializers.DateField(source="data_period.first", allow_null=True)
    data_to = serializers.DateField(source="data_period.last", allow_null=True)
    decisions = DecisionSerializer(many=True)
    doubts = serializers.SerializerMethodField()
    pdf_pending = serializers.SerializerMethodField()
    signed_method = serializers.CharField(source="signed.names.ref", help_text="Its ref then.")
    signed_analyte = serializers.CharField(source="signed.names.name", help_text="Its name then.")

    class Meta:
        model = Revision
        exclude = ["content_json"]
        list_serializer_class = RevisionListSerializer

    def get_pdf_pending(self, revision: Revision) -> bool:
        """Whether it was approved and its PDF is still to be kept. Asking for the PDF keeps it."""
        kept = vars(self.root)  # so that a list asks only once
        if "owed" not in kept:
            kept["owed"] = set(keeping.owed().values_list("pk", flat=True))
        return revision.pk in kept["owed"]

    def get_overdue(self, revision: Revision) -> bool:
        """Whether it is in force past its review date."""
        return _is_overdue(self, revision)

    @extend_schema_field(serializers.ListField(child=shaped(Caution)))
    def get_doubts(self, revision: Revision) -> list[dict[str, Any]]:
        """The warnings which say that its U is probably wrong."""
        return [doubt.model_dump() for doubt in revision.doubts]


class RevisionContentSerializer(RevisionSerializer):
    content = serializers.DictField(help_text="Its canonical JSON hashes to `fingerprint`.")
    entered_by = serializers.SerializerMethodField()
    marks = serializers.SerializerMethodField()
    unprintable = serializers.SerializerMethodField()

    def get_unprintable(self, revision: Revision) -> list[str]:
        """While it waits: the characters that its PDF would print as codes, for want of a font."""
        return printing.unprintable(revision) if revision.state == State.SUBMITTED else []

    def get_entered_by(self, revision: Revision) -> list[str]:
        """The accounts that entered or changed the records behind it."""
        return signatures.entered_by(revision)

    def get_marks(self, revision: Revision) -> list[str]:
        """What weakens its signatures, such as a password reset shortly before."""
        return signatures.marks(revision, revision.approval, self.get_entered_by(revision))


class CommentSerializer(Strict):
    comment = serializers.CharField(required=False, allow_blank=True, max_length=2000, default="")


class ApprovalSerializer(CommentSerializer):
    password = serializers.CharField(write_only=True, trim_whitespace=False, max_length=500)
    review_date = serializers.DateField(required=False)


class SubmitManySerializer(CommentSerializer):
    budgets = IdsField(Budget.objects.all())


class ManyRevisionsSerializer(CommentSerializer):
    revisions = IdsField(Revision.objects.prefetch_related(None))


class ApproveManySerializer(ApprovalSerializer, ManyRevisionsSerializer):
    pass


class BandSerializer(serializers.Serializer):
    intercept_min = serializers.CharField()
    intercept_max = serializers.CharField()
    errorvalue = serializers.CharField(help_text="U in the budget's unit, or with a trailing %.")
