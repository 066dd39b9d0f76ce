"""The forms of the periodic review and of the register."""

from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator

from labuncert.budgets.register.rows import SHOWN
from labuncert.calc.inputs import FIRST_DAY, LAST_DAY
from labuncert.catalog.models import Method
from labuncert.ui.forms import PlainForm


def _date(label: str, **options: Any) -> forms.DateField:
    return forms.DateField(
        label=label,
        widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d"),
        validators=[MinValueValidator(FIRST_DAY), MaxValueValidator(LAST_DAY)],
        **options,
    )


class PeriodicReviewForm(PlainForm):
    start = _date("Data from")
    end = _date("Data to")
    rounds_from = _date(
        "Proficiency rounds from", required=False, help_text="If empty, as the study says."
    )
    move_limits = forms.BooleanField(
        label="Also move the charts' limits to this period",
        required=False,
        help_text="They then apply to later results. A chart needs ten results in the period.",
    )
    comment = forms.CharField(
        required=False,
        max_length=2000,
        widget=forms.Textarea({"rows": 2}),
        help_text="For the approver.",
    )


class RegisterForm(forms.Form):
    search = forms.CharField(required=False, max_length=200)
    method = forms.ChoiceField(required=False)
    show = forms.ChoiceField(required=False, choices=[("", "All"), *SHOWN.items()])
    at = _date("In force on", required=False)

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        refs = Method.objects.values_list("ref", flat=True)
        methods: Any = self.fields["method"]
        methods.choices = [("", "All"), *((ref, ref) for ref in refs)]
