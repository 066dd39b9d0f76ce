import io

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from rest_framework.exceptions import ParseError

from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Method
from labuncert.core.api.parsers import BoundedJSONParser
from labuncert.core.roles import Role, actor_of
from labuncert.exchange.imports.services import content_of
from labuncert.exchange.method_file.loading import load_method
from labuncert.ui.forms import PlainForm
from labuncert.ui.views import Page, attempt

_WHOLE = ("", "file", "format", "version")  # faults of the file itself, which need no place


class MethodFileForm(PlainForm):
    file = forms.FileField(help_text="As exported from a method's page.")
    ref = forms.CharField(
        label="New reference", required=False, help_text="If the file's own is already in use here."
    )

    def place(self, path: str, message: str) -> None:
        if path == "method.ref":
            self.add_error("ref", message)
        else:
            self.add_error("file", message if path in _WHOLE else f"{path}: {message}")


class LoadMethod(Page):
    role = Role.ANALYST

    def get(self, request: HttpRequest) -> HttpResponse:
        return render(request, "exchange/method_file.html", {"form": MethodFileForm()})

    def post(self, request: HttpRequest) -> HttpResponse:
        form = MethodFileForm(request.POST, request.FILES)

        def load() -> Method:
            try:
                content = BoundedJSONParser().parse(io.BytesIO(content_of(form.values()["file"])))
            except ParseError as error:
                cause = str(error).replace("The body", "It")
                raise Invalid("file", f"This is not a labuncert method file. {cause}") from None
            return load_method(actor_of(request), content, form.cleaned_data["ref"])

        if method := attempt(form, load):
            messages.success(request, f"Imported {method}. Its budgets are drafts.")
            return redirect(method)
        return render(request, "exchange/method_file.html", {"form": form})


urlpatterns = [path("methods/import/", LoadMethod.as_view(), name="method-import")]
