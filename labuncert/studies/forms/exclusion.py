"""The form on a study's page that excludes one row, or takes it back in."""

from typing import Any

from django import forms

from labuncert.calc.errors import Invalid
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.models import Measurement, Study
from labuncert.ui.forms import PlainForm


class ExclusionForm(PlainForm):
    analyte = forms.IntegerField(widget=forms.HiddenInput, min_value=1, max_value=2**62)
    table = forms.ChoiceField()
    row = forms.IntegerField(min_value=1, max_value=10**9, help_text="As the table numbers it.")
    reason = forms.CharField(max_length=500)

    def __init__(self, study: Study, data: Any = None, **options: Any) -> None:
        super().__init__(data, **options)
        self.study = study
        # A ruggedness test needs every run.
        self.sheets = {s.name: s for s in STUDY_KINDS[study.kind].sheets if not s.runs}
        tables: Any = self.fields["table"]
        tables.choices = [(name, sheet.title) for name, sheet in self.sheets.items()]

    def chosen_row(self) -> Measurement:
        """Return the row that the form names, or raise `Invalid`."""
        given = self.cleaned_data
        rows = self.study.measurements.filter(analyte=given["analyte"], row=given["row"])
        found = next(filter(self.sheets[given["table"]].holds, rows), None)
        if found is None:
            raise Invalid("row", "The table has no such row for this analyte.")
        return found
