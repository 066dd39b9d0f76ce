"""Routes for the register of budgets in force."""

import datetime
from typing import Any

from django.http import HttpResponse
from django.urls import path
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.budgets.register.documents import register_pdf, register_xlsx
from labuncert.budgets.register.rows import NOT_WATCHED, SHOWN, Listed, register
from labuncert.budgets.verdict import STATUSES
from labuncert.calc.inputs import FIRST_DAY, LAST_DAY
from labuncert.core.api.filters import Pages
from labuncert.core.api.serializers import Strict
from labuncert.core.api.views import TYPES, Route, download, validated


class RegisterFilterSerializer(Strict):
    at = serializers.DateField(required=False, help_text="As it stood at the end of this day.")
    method = serializers.CharField(required=False, max_length=200, help_text="Its ref.")
    search = serializers.CharField(required=False, max_length=200)
    show = serializers.ChoiceField(list(SHOWN), required=False)

    def validate_at(self, day: datetime.date) -> datetime.date:
        if not FIRST_DAY <= day <= LAST_DAY:
            raise serializers.ValidationError("Enter a date such as 2026-03-14.")
        return day


class RegisterQuerySerializer(RegisterFilterSerializer):
    page = serializers.IntegerField(required=False)
    page_size = serializers.IntegerField(required=False)


class RegisterRowSerializer(serializers.Serializer):
    method = serializers.CharField()
    analyte = serializers.CharField()
    signed_as = serializers.CharField(help_text="The names that were signed, if they differ.")
    budget = serializers.IntegerField(source="revision.budget_id")
    name = serializers.CharField(source="revision.budget.name")
    revision_id = serializers.IntegerField(source="revision.pk")
    revision = serializers.IntegerField(source="revision.number")
    scope = serializers.CharField()
    unit = serializers.CharField(source="revision.rule.unit")
    range_low = serializers.FloatField(source="revision.rule.low")
    range_high = serializers.FloatField(source="revision.rule.high")
    matrices = serializers.ListField(child=serializers.CharField(), source="revision.rule.matrices")
    U_text = serializers.CharField(source="quoted")
    U_relative = serializers.FloatField(
        source="revision.rule.widest",
        allow_null=True,
        help_text="The largest in its range. With two ranges, that of the upper one.",
    )
    approver = serializers.CharField(source="approval.signature")
    approved_on = serializers.DateField()
    data_from = serializers.DateField(source="revision.data_period.first", allow_null=True)
    data_to = serializers.DateField(source="revision.data_period.last", allow_null=True)
    review_date = serializers.DateField(source="revision.review_date")
    overdue = serializers.BooleanField()
    qc = serializers.ChoiceField([*STATUSES, NOT_WATCHED])
    qc_reason = serializers.CharField()


_PAGE = inline_serializer(
    "RegisterPage",
    {
        "count": serializers.IntegerField(),
        "next": serializers.URLField(allow_null=True),
        "previous": serializers.URLField(allow_null=True),
        "results": RegisterRowSerializer(many=True),
    },
)


def _asked(request: Request, kind: type[Strict] = RegisterFilterSerializer) -> dict[str, Any]:
    given = {name: text for name, text in request.query_params.dict().items() if text}
    asked = validated(kind(data=given))
    return {name: value for name, value in asked.items() if not name.startswith("page")}


class Register(Route):
    @extend_schema(parameters=[RegisterQuerySerializer], responses=_PAGE)
    def get(self, request: Request) -> Response:
        """A row for each revision in force, now or on a past day."""
        rows: Any = register(**_asked(request, RegisterQuerySerializer))
        pages = Pages()
        page: list[Listed] = pages.paginate_queryset(rows, request) or []
        return pages.get_paginated_response(RegisterRowSerializer(page, many=True).data)


class RegisterXlsx(Route):
    @extend_schema(parameters=[RegisterFilterSerializer], responses={(200, TYPES["xlsx"]): bytes})
    def get(self, request: Request) -> HttpResponse:
        """The register as a workbook."""
        return download(register_xlsx(**_asked(request)), "Register of budgets", "xlsx")


class RegisterPdf(Route):
    @extend_schema(parameters=[RegisterFilterSerializer], responses={(200, TYPES["pdf"]): bytes})
    def get(self, request: Request) -> HttpResponse:
        """The register as a PDF."""
        return download(register_pdf(**_asked(request)), "Register of budgets", "pdf")


urlpatterns = [
    path("register/", Register.as_view()),
    path("register.xlsx", RegisterXlsx.as_view(), name="register-xlsx"),
    path("register.pdf", RegisterPdf.as_view(), name="register-pdf"),
]
