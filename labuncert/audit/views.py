from django import forms
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import path
from django.utils.text import capfirst

from labuncert.audit import trail
from labuncert.audit.export import csv_download
from labuncert.audit.filters import EventFilters
from labuncert.audit.models import AuditEvent
from labuncert.audit.templatetags.history import noun
from labuncert.ui.views import Page


class TrailPage(Page):
    def get(self, request: HttpRequest) -> HttpResponseBase:
        filters = EventFilters(request.GET, AuditEvent.objects.all())
        events = filters.qs if filters.is_valid() else AuditEvent.objects.none()
        if "export" in request.GET and filters.is_valid():
            return csv_download(events)
        for name, words in (("action", str), ("object_type", noun)):
            seen = AuditEvent.objects.order_by(name).values_list(name, flat=True).distinct()
            choices = [("", "Any"), *((value, capfirst(words(value))) for value in seen)]
            filters.form.fields[name].widget = forms.Select(choices=choices)
        page = Paginator(events, 50).get_page(request.GET.get("page"))
        context = {"filters": filters.form, "page_obj": page, "head": trail.head()}
        return render(request, "audit/trail.html", context)


class EventPage(Page):
    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return render(request, "audit/event.html", {"event": get_object_or_404(AuditEvent, pk=pk)})


urlpatterns = [
    path("audit/", TrailPage.as_view(), name="audit"),
    path("audit/<int:pk>/", EventPage.as_view(), name="audit-event"),
]
