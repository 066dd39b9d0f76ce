"""The register's page."""

from urllib.parse import urlencode

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from labuncert.budgets.forms.periodic import RegisterForm
from labuncert.budgets.register.rows import register
from labuncert.core.models import filled
from labuncert.ui.views import Page

ROWS_A_PAGE = 200


class RegisterPage(Page):
    def get(self, request: HttpRequest) -> HttpResponse:
        form = RegisterForm(request.GET)
        asked = filled(form.cleaned_data) if form.is_valid() else {}
        rows = register(**asked) if form.is_valid() else []
        context = {
            "form": form,
            "asked": asked,
            "query": urlencode(asked),
            "page_obj": Paginator(rows, ROWS_A_PAGE).get_page(request.GET.get("page")),
            "overdue": sum(row.overdue for row in rows),
        }
        return render(request, "budgets/register.html", context)
