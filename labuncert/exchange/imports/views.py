"""Upload, preview and confirm."""

from collections import Counter
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path

from labuncert.audit import trail
from labuncert.calc.errors import Invalid
from labuncert.core.errors import Conflict
from labuncert.core.roles import Role, actor_of
from labuncert.core.validation import fold
from labuncert.exchange.imports import services
from labuncert.exchange.imports.forms import FileForm, MappingForm, ReadingForm, StartForm, UndoForm
from labuncert.exchange.imports.made import SUSPECT_RSD, Made
from labuncert.exchange.imports.posted import typed_mapping
from labuncert.exchange.imports.preview import Preview, preview, target_of
from labuncert.exchange.imports.spikes.choices import spike_choices
from labuncert.exchange.imports.targets import TARGETS
from labuncert.exchange.imports.targets.base import Target
from labuncert.exchange.imports.targets.validation import ValidationResults
from labuncert.exchange.imports.undoing import undo_import
from labuncert.exchange.models import Upload
from labuncert.jobs.models import JobState
from labuncert.tables.table import SeveralTables, Unreadable
from labuncert.ui.figures import figure
from labuncert.ui.views import Page, attempt

FIRST_ROWS, BAD_ROWS = 12, 50
MOST_MADE = 3000  # lines of the table of what will be made
EARLIER_IMPORTS = 20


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
        if upload is None:
            return self.page(target, form)
        replaced = self.replaced(target)
        return redirect(
            upload.get_absolute_url() + (f"?replaces={replaced.pk}" if replaced else "")
        )

    def replaced(self, target: Target) -> Upload | None:
        """Return the import that the new file is to take the place of, if the address names one."""
        wanted = self.request.GET.get("replaces", "")
        if not wanted:
            return None
        if not wanted.isdecimal() or len(wanted) > 18:
            raise Http404
        return get_object_or_404(_imports_into(target).filter(undone=None), pk=wanted)

    def page(self, target: Target, form: FileForm) -> HttpResponse:
        context = {
            "target": target,
            "form": form,
            "replaced": self.replaced(target),
            "earlier": _imports_into(target)[:EARLIER_IMPORTS],
        }
        return render(self.request, "exchange/upload.html", context)


def _imports_into(target: Target) -> QuerySet[Upload]:
    return Upload.objects.filter(
        target=target.name, record_id=target.record.pk, imported__isnull=False
    )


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
            return render(request, "exchange/imported.html", context | {"form": UndoForm()})
        mapping = typed_mapping(request.POST if request.method == "POST" else request.GET)
        head = str(trail.head())
        try:
            found = preview(upload, mapping)
        except Invalid as error:
            return render(request, "exchange/preview.html", context | _unreadable(error, mapping))
        # What is not ready is imported only by the button that says so.
        is_meant = found.is_ready or request.POST.get("confirm") == "anyway"
        if "confirm" in request.POST and is_meant and not found.obstacles():
            return self.confirm(found, head)
        return render(request, "exchange/preview.html", context | _shown(found))

    post = get

    def confirm(self, found: Preview, head: str) -> HttpResponse:
        actor = actor_of(self.request)
        actor.require(found.target.role)
        try:
            job = services.confirm(actor=actor, found=found, head=head)
        except Conflict as error:
            messages.error(self.request, str(error))
            return redirect(found.upload)
        if job.state != JobState.DONE or not job.link:
            return redirect(job)
        messages.success(self.request, job.message)
        return redirect(job.link)


class UndoImport(Page):
    """Takes an import back."""

    role = Role.ANALYST

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        actor = actor_of(request)
        upload = get_object_or_404(services.visible_uploads(actor), pk=pk)
        form = UndoForm(request.POST)
        if undone := attempt(
            form, lambda: undo_import(actor=actor, upload=upload, **form.values())
        ):
            messages.success(request, undone.message)
            return redirect(upload)
        context = {"upload": upload, "target": target_of(upload), "form": form}
        return render(request, "exchange/imported.html", context)


def _unreadable(error: Invalid, mapping: dict[str, Any]) -> dict[str, Any]:
    """Offer another sheet or other rows, where those could be read."""
    form = None
    if isinstance(error, Unreadable):
        form = ReadingForm(mapping | {"sheet": error.sheet}, error.sheets)
    elif (
        isinstance(error, SeveralTables)
        or error.problems[0].path != "file"
        or mapping.keys() & {"first_row", "last_row"}
    ):
        form = ReadingForm(mapping, [])
    return {"unreadable": str(error), "form": form, "replaces": mapping.get("replaces"), "step": 2}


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
        "types": form.types(),
        "flags": form.flags(),
        "spikes": spike_choices(reading),
        "ticked": form.for_ticked_columns(),
        "replaces": found.mapping.replaces,
        "step": 2 if obstacles else 3,
        "singles": _without_replicates(found),
        "made": [_line(one) for one in found.made[:MOST_MADE]],
        "rows": rows,
        "obstacles": [problem.message for problem in obstacles],
        "count": len(reading.entries) if reading else 0,
        "analytes": len({entry.get("analyte") for entry in reading.entries}) if reading else 0,
    }


def _without_replicates(found: Preview) -> list[str]:
    """Name the routine samples that a run holds beside those of the validation."""
    if found.reading is None or not isinstance(found.target, ValidationResults):
        return []
    counts = Counter((fold(e.get("sample", "")), e["analyte"]) for e in found.reading.entries)
    replicated = {sample for (sample, _), count in counts.items() if count > 1}
    kept = [name for name in found.target.samples if found.mapping.samples.get(name) != "leave out"]
    return [name for name in kept if fold(name) not in replicated] if replicated else []


def _rounded(value: float | None, figures: int) -> float | None:
    return None if value is None else float(f"{value:.{figures}g}")


def _line(made: Made) -> dict[str, Any]:
    others = [f"{made.limits} as a limit"] if made.limits else []
    others += [f"{made.excluded} excluded"] if made.excluded else []
    return {
        "made": made,
        "mean": figure(_rounded(made.mean, 4)),
        "rsd": figure(_rounded(made.rsd, 3), "fraction"),
        "others": ", ".join(others),
        "is_suspect": (made.rsd or 0) > SUSPECT_RSD,
    }


urlpatterns = [
    path("start/", Start.as_view(), name="start"),
    path("import/<slug:target>/<int:pk>/", NewImport.as_view(), name="import-new"),
    path("imports/<int:pk>/", UploadPage.as_view(), name="upload"),
    path("imports/<int:pk>/undo/", UndoImport.as_view(), name="import-undo"),
]
