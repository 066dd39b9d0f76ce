"""How far the PDFs of a method's approvals are. The method's page asks while some are owed."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from labuncert.budgets.proforma.backlog import backlog_of
from labuncert.catalog.models import Method
from labuncert.ui.views import Page


class KeptPdfs(Page):
    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        method = get_object_or_404(Method, pk=pk)
        context = {"method": method, "backlog": backlog_of(pk)}
        return render(request, "budgets/kept_pdfs.html", context)
