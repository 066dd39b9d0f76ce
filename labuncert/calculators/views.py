from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path

from labuncert.calc.kinds import KINDS, calculate
from labuncert.calculators.forms import CalculatorForm
from labuncert.ui import blocks
from labuncert.ui.views import attempt


def index(request: HttpRequest) -> HttpResponse:
    return render(request, "calculators/index.html", {"kinds": KINDS.values()})


def calculator(request: HttpRequest, name: str) -> HttpResponse:
    if name not in KINDS:
        raise Http404
    form = CalculatorForm(KINDS[name], request.POST or None)
    outcome = attempt(form, lambda: calculate(name, form.values()))
    shown = outcome and blocks.shown(outcome.working, form.cleaned_data["unit"])
    templates = [f"calculators/{name}.html", "calculators/calculator.html"]
    return render(request, templates, {"kind": KINDS[name], "form": form, "outcome": shown})


urlpatterns = [
    path("calculators/", index, name="calculators"),
    path("calculators/<slug:name>/", calculator, name="calculator"),
]
