"""Paging and filtering of lists."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django_filters import rest_framework as filters
from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request

from labuncert.calc.errors import Invalid


class Pages(PageNumberPagination):
    page_size = 50
    page_size_query_param = "page_size"
    max_page_size = 500


class IdFilter(filters.NumberFilter):
    field_class = forms.IntegerField


class StrictFilters(filters.DjangoFilterBackend):
    """A misspelt filter is refused, since ignoring it would answer with the wrong rows."""

    def filter_queryset(self, request: Request, queryset: QuerySet, view: Any) -> QuerySet:
        if view.action != "list" and view.detail:
            return queryset
        filterset = self.get_filterset_class(view, queryset)
        known = {"page", "page_size", *(filterset.base_filters if filterset else ())}
        if getattr(view, "search_fields", None):
            known.add("search")
        for name in request.query_params:
            if name not in known:
                raise Invalid(
                    name, f"Unknown filter. Use: {', '.join(sorted(known))}.", "unknown_field"
                )
        if "archived" in known and not request.query_params.get("archived"):
            queryset = queryset.filter(archived=False)
        return super().filter_queryset(request, queryset, view)


class RecordFilters(filters.FilterSet):
    archived = filters.BooleanFilter(help_text="Archived records are left out unless this is true.")


class MethodFilters(RecordFilters):
    """For records that belong to a method."""

    method = filters.CharFilter("method__ref", help_text="The method's ref.")
