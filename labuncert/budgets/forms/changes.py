"""The changes that the summary offers for many budgets at once."""

from typing import Any, NamedTuple

from django import forms
from django.db.models import QuerySet
from django.http import QueryDict

from labuncert.budgets.draft import rms
from labuncert.budgets.models import Budget
from labuncert.ui.fields import NumberField
from labuncert.ui.forms import PlainForm

_RANGE = "range"


class Change(NamedTuple):
    """One choice in the list, and what it sets."""

    words: str
    values: dict[str, Any]


CHANGES = {
    "corrected": Change("Correct results for recovery", {"corrected": True}),
    "uncorrected": Change("Do not correct for recovery", {"corrected": False}),
    "vam": Change("Use the VAM protocol", {"approach": "vam", "default_u": None}),
    "rms": Change("Use the RMS bias", {"approach": rms.NAME}),
    "default": Change(
        "Use the RMS bias, and report 50 % where allowed",
        {"approach": rms.NAME, "default_u": rms.USUAL_DEFAULT},
    ),
    "own": Change("Report the laboratory's own U, and no default", {"default_u": None}),
    "amended": Change("Use the amended equations", {"equations": "amended"}),
    "published": Change("Use the equations as published", {"equations": "published"}),
    "k-2": Change("Use k = 2", {"k": 2.0}),
    "k-t": Change("Use Student's t for k", {"k": "t"}),
    _RANGE: Change("Let the range end at the level given", {}),
    "keep": Change(
        "Keep the failing cells in scope, for the reason given", {"failing_cells": "keep"}
    ),
    "leave": Change("Take the failing cells out of scope", {"failing_cells": "leave out"}),
    "split": Change("Give each matrix a budget of its own", {"split_by_matrix": True}),
}


class ChangeForm(PlainForm):
    """One change, and the budgets that get it."""

    budget = forms.ModelMultipleChoiceField(
        Budget.objects.none(), label="Budgets", error_messages={"required": "Tick at least one."}
    )
    change = forms.ChoiceField(
        choices=[(name, change.words) for name, change in CHANGES.items()],
        error_messages={"required": "Choose one."},
    )
    level = NumberField()
    reason = forms.CharField(required=False, max_length=500)

    def __init__(self, data: QueryDict, budgets: QuerySet[Budget]) -> None:
        super().__init__(data)
        field: Any = self.fields["budget"]
        field.queryset = budgets

    def clean(self) -> dict[str, Any]:
        cleaned = super().clean()
        is_of_the_range = cleaned.get("change") == _RANGE
        if is_of_the_range and cleaned.get("level") is None and "level" not in self.errors:
            self.add_error("level", "Enter the level at which the range ends.")
        elif not is_of_the_range and cleaned.get("level") is not None:
            self.add_error("level", "Clear this level, or choose to let the range end at it.")
        return cleaned

    def values(self) -> dict[str, Any]:
        """Return what `apply_change` takes."""
        given = self.cleaned_data
        change = CHANGES[given["change"]].values or {"range_high": given["level"]}
        return {"budgets": list(given["budget"]), "change": change, "reason": given["reason"]}
