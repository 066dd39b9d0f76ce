"""Results pasted into a page, for `lims.evaluate`."""

from typing import Any

from django import forms

from labuncert.budgets.lims.pasted_sums import with_parts
from labuncert.budgets.models import State
from labuncert.calc.decision_rules import RULES
from labuncert.catalog.models import Method
from labuncert.core.models import filled
from labuncert.tables.numbers import decimal_mark
from labuncert.ui.fields import NumberField
from labuncert.ui.forms import PlainForm
from labuncert.ui.grid import Grid, GridColumn

_COLUMNS = {
    "id": "Sample",
    "analyte": "Analyte",
    "value": "Result",
    "unit": "Unit",
    "matrix": "Matrix",
    "lower": "Lower limit",
    "upper": "Upper limit",
    "measured_at": "Measured (YYYY-MM-DD)",
    "batch_recovery": "Batch's control (0.95 for 95 %)",
    "dilution": "Dilution (10 for 1 in 10)",
    "replicates": "Mean of how many",
}
_SELDOM_USED = ("batch_recovery", "dilution", "replicates")


class ResultsForm(PlainForm):
    method = forms.ModelChoiceField(
        Method.objects.filter(
            analytes__budgets__revisions__decisions__action=State.APPROVED
        ).distinct(),
        to_field_name="ref",
        empty_label="Choose…",
        help_text="Those with an approved budget.",
    )
    rule = forms.ChoiceField(
        label="Decision rule", choices=RULES, help_text="For rows with a limit."
    )
    guard = NumberField(label="Guard band, in multiples of U", initial=1.0)
    distribution = forms.ChoiceField(
        choices={"": "As the budget says", "lognormal": "Log-normal, with U as a factor"},
        required=False,
        help_text="Log-normal suits results whose U is over about 40 %.",
    )
    already_corrected = forms.BooleanField(
        label="The results are already corrected for recovery or bias", required=False
    )

    def make_grids(self) -> list[Grid]:
        # All text: a bad cell gets its own row's message, and the other rows are still answered.
        columns = [
            GridColumn(
                key,
                forms.CharField(label=label, required=False),
                suggestions=f"{key}-names",
                extra=key in _SELDOM_USED,
            )
            for key, label in _COLUMNS.items()
        ]
        hint = (
            "Paste or type them. Only the analyte and the result are needed, and an empty analyte "
            "repeats the one above. A date picks the revision that was in force then. Give a "
            "diluted sample's final result. Leave a sum's result empty to have it added up from "
            "the same sample's other rows."
        )
        return [Grid("results", "Results", columns, help=hint, least_rows=6, may_pack=True)]

    def rows(self) -> tuple[list[dict[str, Any]], str | None]:
        """The rows, and the decimal mark that they use."""
        shared = {**self.cleaned_data, "method": self.cleaned_data["method"].ref}
        rows, analyte = [], ""
        for row in self.grids["results"].rows():
            analyte = row["analyte"] or analyte
            rows.append(filled({**shared, **row, "analyte": analyte}))
        numbers = (
            row.get(key, "").lstrip("<> ") for row in rows for key in ("value", "lower", "upper")
        )
        return with_parts(rows), decimal_mark(numbers)
