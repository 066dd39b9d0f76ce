from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from labuncert.budgets.draft.build import draft_of, with_parts
from labuncert.core.api.views import Route, download
from labuncert.exchange.workbook.budget import workbook

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class BudgetWorkbook(Route):
    @extend_schema(responses={(200, XLSX): bytes})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The budget as its data stand now, with formulas from the measurements to U."""
        budget = get_object_or_404(with_parts(), pk=pk)
        return download(workbook(draft_of(budget)), str(budget), "xlsx")


urlpatterns = [
    path("budgets/<int:pk>/workbook.xlsx", BudgetWorkbook.as_view(), name="budget-workbook")
]
