from typing import Any

from django import forms

from labuncert.accounts.models import Laboratory, User, time_zones
from labuncert.accounts.services.laboratory import LOGO_BYTES
from labuncert.accounts.services.tokens import DEFAULT_DAYS
from labuncert.ui.fields import CountField
from labuncert.ui.forms import PlainForm, RecordForm

# The names that forms give to a password. What is typed there is never sent back in a page.
PASSWORD_LABELS = {
    "current": "The form's present password",
    "password": "The form's password",
    "again": "The form's password again",
}
PASSWORD_NAMES = frozenset(PASSWORD_LABELS)


def password_field(label: str, *, new: bool = False, **options: Any) -> forms.CharField:
    attributes = {"autocomplete": "new-password" if new else "current-password"}
    widget = forms.PasswordInput(attributes)
    return forms.CharField(label=label, strip=False, max_length=500, widget=widget, **options)


class SignInForm(PlainForm):
    username = forms.CharField(
        max_length=150, widget=forms.TextInput({"autofocus": True, "autocomplete": "username"})
    )
    password = password_field("Password")


class NewPasswordForm(PlainForm):
    password = password_field("Password", new=True, help_text="At least 10 characters.")
    again = password_field("Password again", new=True)

    def clean_again(self) -> str:
        if self.cleaned_data["again"] != self.data.get("password"):
            raise forms.ValidationError("The two passwords differ.")
        return self.cleaned_data["again"]


class SetupForm(NewPasswordForm):
    username = forms.CharField(max_length=150)
    full_name = forms.CharField(max_length=150, required=False, help_text="As it signs a budget.")
    field_order = ["username", "full_name"]


class ChangePasswordForm(NewPasswordForm):
    current = password_field("Present password")
    field_order = ["current"]


class UserForm(RecordForm):
    password = password_field(
        "Password",
        new=True,
        required=False,
        help_text="Or leave it empty, and hand over a one-time link from the account's page.",
    )

    class Meta(RecordForm.Meta):
        model = User
        fields = ["username", "full_name", "email", "role", "is_service"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            del self.fields["username"], self.fields["is_service"], self.fields["password"]


class TokenForm(PlainForm):
    days = CountField(label="Days until it expires", initial=DEFAULT_DAYS, required=True)


class LaboratoryForm(RecordForm):
    time_zone = forms.ChoiceField(choices=lambda: [(zone, zone) for zone in time_zones()])
    logo = forms.FileField(required=False, help_text="PNG or JPEG, at most 2 MB.")
    remove_logo = forms.BooleanField(label="Remove the logo", required=False)

    class Meta(RecordForm.Meta):
        model = Laboratory
        fields = ["name", "paper", "time_zone", "review_months", "round_up", "self_approval"]

    def values(self) -> dict[str, Any]:
        values = super().values()
        upload = values.pop("logo")
        if upload or values["remove_logo"]:
            values["logo"] = upload.read(LOGO_BYTES + 1) if upload else b""
        return values
