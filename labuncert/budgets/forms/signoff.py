from django import forms

from labuncert.accounts.forms import password_field
from labuncert.budgets.models import Budget, Revision
from labuncert.budgets.services.signoff import proposed_review_date
from labuncert.ui.forms import PlainForm


def _comment(help_text: str) -> forms.CharField:
    widget = forms.Textarea({"rows": 2})
    return forms.CharField(required=False, max_length=2000, widget=widget, help_text=help_text)


class SubmitForm(PlainForm):
    budgets = forms.ModelMultipleChoiceField(Budget.objects.all(), required=False)
    comment = _comment(
        "For the approver, such as what changed. A budget with a doubt needs its reason here."
    )


class DecisionForm(PlainForm):
    revisions = forms.ModelMultipleChoiceField(
        Revision.objects.prefetch_related(None),
        required=False,  # the service fetches them anew
    )
    comment = _comment("Needed to return, to withdraw, or to approve in spite of a doubt.")
    review_date = forms.DateField(
        label="Review by",
        required=False,
        initial=proposed_review_date,
        input_formats=["%Y-%m-%d"],
        widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"),
    )
    password = password_field("Your password", required=False, help_text="It signs the approval.")


class ConfirmNamesForm(PlainForm):
    reason = forms.CharField(max_length=2000, help_text="Why they mean what was signed.")
