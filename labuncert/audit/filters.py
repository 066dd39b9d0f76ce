"""The trail's filters, shared by its page, its export and the API."""

from django import forms
from django.db.models import Q, QuerySet
from django_filters import rest_framework as filters

from labuncert.audit import trail
from labuncert.audit.models import AuditEvent


def _day(lookup: str, label: str) -> filters.DateFilter:
    widget = forms.DateInput({"type": "date"})
    return filters.DateFilter(
        "at__date", lookup, label=label, widget=widget, input_formats=["%Y-%m-%d"]
    )


class EventFilters(filters.FilterSet):
    search = filters.CharFilter(method="containing", label="Record or reason contains")
    actor = filters.CharFilter(lookup_expr="iexact", label="Who")
    action = filters.CharFilter(label="Action")
    object_type = filters.CharFilter(label="Kind of record")
    since = _day("gte", "From")
    until = _day("lte", "To")
    object_id = filters.CharFilter(widget=forms.HiddenInput)
    request_id = filters.CharFilter(widget=forms.HiddenInput)
    record = filters.CharFilter(
        method="history",
        widget=forms.HiddenInput,
        help_text="One record's history, with the records that it owns, as `study:12`.",
    )

    class Meta:
        model = AuditEvent
        fields: list[str] = []

    def containing(self, events: QuerySet, name: str, text: str) -> QuerySet:
        return events.filter(Q(object_name__icontains=text) | Q(reason__icontains=text))

    def history(self, events: QuerySet, name: str, key: str) -> QuerySet:
        object_type, _, object_id = key.partition(":")
        return events & trail.history(object_type, object_id)
