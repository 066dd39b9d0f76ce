from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path

from labuncert.accounts.models import Laboratory
from labuncert.core.api.views import download
from labuncert.selfcheck.document import as_pdf, document
from labuncert.selfcheck.report import run
from labuncert.ui.views import Page


class SelfCheck(Page):
    def get(self, request: HttpRequest) -> HttpResponse:
        report, laboratory = run(), Laboratory.current()
        shown = document(report, laboratory)
        context = {"report": report, "document": shown, "laboratory": laboratory}
        return render(request, "selfcheck/report.html", context)


class SelfCheckPdf(Page):
    def get(self, request: HttpRequest) -> HttpResponse:
        report = run()
        name = f"labuncert selfcheck {report.run_at.astimezone(Laboratory.current().zone):%Y-%m-%d}"
        return download(as_pdf(report, Laboratory.current()), name, "pdf")


urlpatterns = [
    path("selfcheck/", SelfCheck.as_view(), name="selfcheck"),
    path("selfcheck/report.pdf", SelfCheckPdf.as_view(), name="selfcheck-pdf"),
]
