"""Upload, preview and confirm."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path

from labuncert.calc.errors import Invalid
from labuncert.core.errors import Conflict
from labuncert.core.roles import Role, actor_of
from labuncert.exchange.imports import services
from labuncert.exchange.imports.forms import FileForm, MappingForm, StartForm, typed_mapping
from labuncert.exchange.imports.preview import Preview, preview, target_of
from labuncert.exchange.imports.targets import TARGETS
from labuncert.exchange.imports.targets.base import Target
from labuncert.exchange.models import Upload
from labuncert.jobs.models import JobState
from labuncert.ui.views import Page, attempt

FIRST_ROWS, BAD_ROWS = 12, 50


class NewImport(Page):
    def target(self, target: str, pk: int) -> Target:
        if (kind := TARGETS.get(target)) is None:
            raise Http404
        actor_of(self.request).require(kind.role)
        try:
            return kind(get_object_or_404(kind.model, pk=pk))
        except Invalid:
            raise Http404 from None

    def get(self, request: HttpRequest, **where: Any) -> HttpResponse:
        return self.page(self.target(**where), FileForm())

    def post(self, request: HttpRequest, **where: Any) -> HttpResponse:
        target, form = self.target(**where), FileForm(request.POST, request.FILES)

        def receive() -> Upload:
            upload = services.new_upload(actor=actor_of(request), target=target, **form.values())
            return services.hold(upload)

        upload = attempt(form, receive)
        return redirect(upload) if upload else self.page(target, form)

    def page(self, target: Target, form: FileForm) -> HttpResponse:
        return render(self.request, "exchange/upload.html", {"target": target, "form": form})


class Start(Page):
    """A new method and its validation results, in one step."""

    role = Role.ANALYST

    def get(self, request: HttpRequest) -> HttpResponse:
        return render(request, "exchange/start.html", {"form": StartForm()})

    def post(self, request: HttpRequest) -> HttpResponse:
        form = StartForm(request.POST, request.FILES)
        if upload := attempt(
            form, lambda: services.start(actor=actor_of(request), **form.values())
        ):
            return redirect(upload)
        return render(request, "exchange/start.html", {"form": form})


class UploadPage(Page):
    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        upload = get_object_or_404(services.visible_uploads(actor_of(request)), pk=pk)
        context: dict[str, Any] = {"upload": upload, "target": target_of(upload)}
        if upload.imported:
            return render(request, "exchange/imported.html", context)
        mapping = typed_mapping(request.POST) if request.method == "POST" else {}
        try:
            found = preview(upload, mapping)
        except Invalid as error:
            return render(request, "exchange/preview.html", context | {"unreadable": str(error)})
        if "confirm" in request.POST and not found.obstacles():
            return self.confirm(found)
        return render(request, "exchange/preview.html", context | _shown(found))

    post = get

    def confirm(self, found: Preview) -> HttpResponse:
        actor = actor_of(self.request)
        actor.require(found.target.role)
        try:
            job = services.start_import(
                actor=actor, upload=found.upload, mapping=found.mapping.model_dump()
            )
        except Conflict as error:
            messages.error(self.request, str(error))
            return redirect(found.upload)
        if job.state != JobState.DONE or not job.link:
            return redirect(job)
        messages.success(self.request, job.message)
        return redirect(job.link)


def _shown(found: Preview) -> dict[str, Any]:
    table, form, reading = found.table, MappingForm(found), found.reading
    faults = {(fault.row, fault.column): fault.message for fault in found.faults}
    used = list(dict.fromkeys(row for row, _ in reading.origins[:5000])) if reading else []
    bad = list(dict.fromkeys(row for row, _ in faults))[:BAD_ROWS]
    first = used[:FIRST_ROWS] or range(min(FIRST_ROWS, len(table.rows)))
    rows = [
        {
            "number": table.row_numbers[row],
            "fault": faults.get((row, None)),
            "cells": [
                ("" if cell is None else cell, faults.get((row, column)))
                for column, cell in enumerate(table.rows[row])
            ],
        }
        for row in sorted({*first, *bad})
    ]
    obstacles = found.obstacles()
    return {
        "found": found,
        "form": form,
        "columns": form.columns(),
        "samples": form.samples(),
        "rows": rows,
        "obstacles": [problem.message for problem in obstacles],
        "count": len(reading.entries) if reading else 0,
        "analytes": len({entry.get("analyte") for entry in reading.entries}) if reading else 0,
    }


urlpatterns = [
    path("start/", Start.as_view(), name="start"),
    path("import/<slug:target>/<int:pk>/", NewImport.as_view(), name="import-new"),
    path("imports/<int:pk>/", UploadPage.as_view(), name="upload"),
]
