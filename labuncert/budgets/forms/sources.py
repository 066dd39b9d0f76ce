from typing import Any

from django import forms

from labuncert.budgets import tree
from labuncert.budgets.models import Source
from labuncert.catalog.models import Method
from labuncert.core.models import STATED_FIELDS
from labuncert.ui.fields import NumberField
from labuncert.ui.forms import PlainForm, RecordForm, model_columns
from labuncert.ui.grid import Grid, GridColumn


class SourceForm(RecordForm):
    uncertainty = NumberField(label="Uncertainty", percent=("relative", True))
    level = NumberField(label="Confidence (%)", percent=True)

    class Meta(RecordForm.Meta):
        model = Source
        fields = [
            "name",
            "parent",
            "study",
            "dismissed",
            *STATED_FIELDS,
            "basis",
            "sensitivity",
            "reference",
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        source = self.instance
        fields: dict[str, Any] = self.fields
        titles = {node.source.pk: node.title for node in tree.nodes(source.method.sources.all())}
        for name in ("parent", "study"):
            fields[name].queryset = fields[name].queryset.filter(method=source.method)
        fields["parent"].label_from_instance = lambda row: titles.get(row.pk, row.name)
        fields["parent"].empty_label = "The result: a main branch"
        self.initial["uncertainty"] = fields["uncertainty"].show(
            source.uncertainty, source.relative
        )


class LeavesForm(PlainForm):
    """Answers for every leaf at once."""

    def __init__(self, method: Method, data: Any) -> None:
        super().__init__(data)
        self.method = method
        self.tree = tree.nodes(method.sources.all())
        self.leaves = [node for node in self.tree if node.is_leaf]

    def make_grids(self) -> list[Grid]:
        held = {node.source.study_id for node in self.leaves}
        studies = [s for s in self.method.studies.all() if not s.archived or s.pk in held]
        choices = [("", "No study"), *((study.pk, study.name) for study in studies)]
        columns = [
            *(GridColumn(key, forms.IntegerField(), hidden=True) for key in ("id", "version")),
            GridColumn(
                "study",
                forms.TypedChoiceField(
                    label="Covered by", choices=choices, coerce=int, required=False
                ),
            ),
            *model_columns(Source, "dismissed"),
        ]
        rows = [vars(node.source) | {"study": node.source.study_id} for node in self.leaves]
        names = [node.title + " (quantified)" * node.source.is_quantified for node in self.leaves]
        hint = (
            "Say which study varied each one, or why it is negligible. To quantify one, open it "
            "in the tree."
        )
        return [
            Grid(
                "leaves",
                "Answer for each source",
                columns,
                rows,
                hint,
                row_names=names,
                row_heading="Source",
            )
        ]
