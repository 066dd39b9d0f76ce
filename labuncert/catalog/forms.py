from collections.abc import Sequence
from typing import Any

from django import forms

from labuncert.catalog import models
from labuncert.ui.fields import LinesField, NumberField
from labuncert.ui.forms import RecordForm, model_columns, stated_columns, stored_rows
from labuncert.ui.grid import Grid, GridColumn


class MatrixForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = models.Matrix
        fields = ["name", "description"]


class SampleForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = models.Sample
        fields = ["name", "matrix", "description"]


class MethodForm(RecordForm):
    matrices = LinesField(help_text="The kinds of sample that it covers, one on each line.")

    class Meta(RecordForm.Meta):
        model = models.Method
        fields = ["ref", "title", "scope", "matrices", "equation", "empirical"]

    def make_grids(self) -> list[Grid]:
        columns = [
            GridColumn("id", forms.IntegerField(required=False), hidden=True),
            *model_columns(models.Analyte, "name", "unit", "range_low", "range_high", "loq"),
            GridColumn("target_u", NumberField(label="Target U (%)", percent=True)),
            *model_columns(models.Analyte, "lims_code"),
            *model_columns(models.Analyte, "limit", "prohibited", "lod"),
        ]
        if self.instance.pk:
            columns += model_columns(models.Analyte, "archived")
        hint = "One row each; paste a list if you have one. Only the name and the unit are needed."
        stored = stored_rows(self.instance, "analytes")
        return [Grid("analytes", "Analytes", columns, stored, hint, may_pack=True)]


def _certificate_form(columns: list[GridColumn]) -> list[GridColumn]:
    """Certificates seldom give a standard uncertainty, so the form must be chosen."""
    field: Any = next(column.field for column in columns if column.key == "form")
    field.choices = [("", "Choose, or as above"), *field.choices]
    field.initial = None
    field.error_messages["required"] = "Say how the certificate states its uncertainty."
    return columns


class ReferenceMaterialForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = models.ReferenceMaterial
        fields = ["code", "producer", "name", "lot", "expiry"]

    analytes: Sequence[models.Analyte] = ()  # of the method that it is added for

    def make_grids(self) -> list[Grid]:
        columns = [
            *model_columns(models.CertifiedValue, "analyte", suggestions="analyte-names"),
            *model_columns(models.CertifiedValue, "unit"),
            *_certificate_form(stated_columns(models.CertifiedValue)),
        ]
        hint = (
            "As the certificate states them, with each analyte named as in your method. "
            "“Stated as” carries down to the rows below, with its k or confidence. An empty k is "
            "2, and an empty confidence is 95 %."
        )
        stored = stored_rows(self.instance, "values")
        grid = Grid("values", "Certified values", columns, stored, hint, may_pack=True)
        grid.prompts = [{"analyte": one.name, "unit": one.unit} for one in self.analytes]
        grid.repeats = ("form", "k", "level")
        return [grid]


class SpikePreparationForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = models.SpikePreparation
        fields = ["name", "unit", "notes"]

    def make_grids(self) -> list[Grid]:
        columns = [
            *model_columns(models.SpikeStep, "role", "name"),
            *model_columns(models.SpikeStep, "unit"),
            *stated_columns(models.SpikeStep),
            *model_columns(models.SpikeStep, "analyte", suggestions="analyte-names"),
        ]
        hint = (
            "The steps multiply or divide to give the concentration: for example a stock (mg/mL), "
            "an aliquot (mL) and the amount of sample (g). If you know the concentration and its "
            "uncertainty already, enter it as the only step."
        )
        stored = stored_rows(self.instance, "steps")
        return [Grid("steps", "Steps", columns, stored, hint, least_rows=6, may_pack=True)]
