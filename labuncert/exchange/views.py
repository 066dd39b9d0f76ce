from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path

from labuncert.exchange.verification import verify
from labuncert.ui.forms import PlainForm
from labuncert.ui.views import Page, attempt


class AnchorForm(PlainForm):
    anchor = forms.CharField(
        required=False,
        help_text="Optional: the anchor printed on an approved proforma or by a backup.",
    )


class Verify(Page):
    def get(self, request: HttpRequest) -> HttpResponse:
        form = AnchorForm(request.GET)
        verdict = attempt(form, lambda: verify(**form.values()))
        return render(request, "exchange/verify.html", {"form": form, "verdict": verdict})


urlpatterns = [path("audit/verify/", Verify.as_view(), name="audit-verify")]
