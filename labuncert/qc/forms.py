from typing import Any

from django import forms
from django.utils import timezone

from labuncert.qc.models import ControlChart
from labuncert.ui.fields import NumberField, ResultField
from labuncert.ui.forms import PlainForm, RecordForm
from labuncert.ui.grid import Grid, GridColumn

_IN_PERCENT = ("as_recovery", True)


class ChartForm(RecordForm):
    mean = NumberField(
        label="Mean", percent=_IN_PERCENT, help_text="Only if you have limits and no results."
    )
    sd = NumberField(label="SD", percent=_IN_PERCENT)
    lcl = NumberField(label="Or the lower control limit", percent=_IN_PERCENT, help_text="At 3s.")
    ucl = NumberField(label="And the upper", percent=_IN_PERCENT)
    recalculate = forms.BooleanField(
        label="Work the limits out again from this baseline", required=False
    )

    class Meta(RecordForm.Meta):
        model = ControlChart
        fields = [
            *("analyte", "material", "reference", "as_recovery", "baseline_from", "baseline_to"),
            *("recalculate", "mean", "sd", "lcl", "ucl", "n"),
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        chart = self.instance
        fields: dict[str, Any] = self.fields
        for name in ("mean", "sd"):
            self.initial[name] = fields[name].show(getattr(chart, name), chart.as_recovery)
        if chart.pk:
            del fields["analyte"]
        else:
            fields["analyte"].queryset = analytes = fields["analyte"].queryset.filter(
                method=chart.for_method
            )
            fields["analyte"].empty_label = None if len(analytes) == 1 else "Choose…"
            del fields["baseline_from"], fields["baseline_to"]  # there are no results yet
        if not chart.baseline_to:
            del fields["recalculate"]


class ResultsForm(PlainForm):
    def __init__(self, chart: ControlChart, data: Any) -> None:
        super().__init__(data)
        self.chart = chart

    def make_grids(self) -> list[Grid]:
        unit = "%" if self.chart.as_recovery else self.chart.analyte.unit
        columns = [
            GridColumn("measured_at", forms.CharField(label="Date (YYYY-MM-DD)", required=False)),
            GridColumn("batch", forms.CharField(label="Batch", required=False)),
            GridColumn(
                "value",
                ResultField(
                    label=f"Result ({unit})", required=True, percent=self.chart.as_recovery
                ),
            ),
        ]
        hint = (
            "An empty date is today. A result with the date, batch and value of a stored one is "
            "not stored again."
        )
        return [Grid("results", "Add results", columns, help=hint, least_rows=3)]

    def rows(self) -> list[dict[str, Any]]:
        today = timezone.localdate()
        return [
            row | {"measured_at": row["measured_at"] or today}
            for row in self.grids["results"].rows()
        ]
