"""The register's page."""

from urllib.parse import urlencode

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from labuncert.budgets.forms.periodic import RegisterForm
from labuncert.budgets.register.lines import ROWS_A_PAGE, Leaf, leaf_of_register
from labuncert.core.models import filled
from labuncert.ui.views import Page


class RegisterPage(Page):
    def get(self, request: HttpRequest) -> HttpResponse:
        form = RegisterForm(request.GET)
        asked = filled(form.cleaned_data) if form.is_valid() else {}
        page = request.GET.get("page")
        leaf = leaf_of_register(asked, page) if form.is_valid() else Leaf([], 0, 0)
        context = {
            "form": form,
            "asked": asked,
            "query": urlencode(asked),
            "rows": leaf.lines,
            "page_obj": Paginator(range(leaf.listed), ROWS_A_PAGE).get_page(page),
            "overdue": leaf.overdue,
        }
        return render(request, "budgets/register.html", context)
