"""Two versions of a budget side by side, and why they differ."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from labuncert.audit.models import AuditEvent
from labuncert.budgets import comparison, wording
from labuncert.budgets.draft.build import with_parts
from labuncert.calc import rounding
from labuncert.calc.errors import Invalid
from labuncert.ui import blocks
from labuncert.ui.figures import NOTHING
from labuncert.ui.views import Page


class Compare(Page):
    def get(self, request: HttpRequest) -> HttpResponse:
        try:
            first, second = (
                comparison.side(request.GET.get(n, ""), n) for n in ("first", "second")
            )
        except Invalid:
            raise Http404 from None
        found = comparison.compare(first, second)
        options = {side.key: side.title for side in (first, second)}
        for budget in with_parts(comparison.namesakes(first.budget)):
            options[f"budget:{budget.pk}"] = f"{budget}, draft"
            options |= {f"revision:{r.pk}": f"{r} ({r.state})" for r in budget.revisions.all()}
        context = {
            "sides": [("first", first), ("second", second)],
            "budget": first.budget,
            "options": sorted(options.items(), key=lambda option: option[1]),
            "tables": _comparison_tables(found, first, second),
            "changes": found.changes,
            "precision": found.precision if first.budget != second.budget else None,
            "events": _reasons(first, second),
        }
        return render(request, "budgets/compare.html", context)


def _comparison_tables(found: comparison.Comparison, *sides: comparison.Side) -> list[blocks.Block]:
    def expanded(value: float | None) -> str:
        return NOTHING if value is None else rounding.significant(value, 3)

    def change(row: dict[str, Any]) -> str:
        return (
            f"{row['second'] / row['first'] - 1:+.1%}"
            if row["first"] and row["second"]
            else NOTHING
        )

    def term(part: dict[str, Any] | None, side: comparison.Side) -> str:
        return (
            wording.uncertainty(part["u"], part["basis"], side.rule.unit)
            if part and side.rule
            else NOTHING
        )

    heads = [
        blocks.column(label, "number", found.unit) for label in ("Level", "U, first", "U, second")
    ]
    levels = [
        [rounding.plain(row["level"]), expanded(row["first"]), expanded(row["second"]), change(row)]
        for row in found.levels
    ]
    components = [
        [row["name"], term(row["first"], sides[0]), term(row["second"], sides[1])]
        for row in found.components
    ]
    columns = [
        blocks.column("Source"),
        blocks.column("First", "number"),
        blocks.column("Second", "number"),
    ]
    return [
        blocks.table([*heads, blocks.column("Change", "number")], levels, "Expanded uncertainty"),
        blocks.table(
            [*columns, blocks.column("")],
            [[*row, "Differs" if row[1] != row[2] else ""] for row in components],
            "Standard uncertainties",
        ),
    ]


def _reasons(first: comparison.Side, second: comparison.Side) -> list[AuditEvent]:
    """The edits between two versions of one budget, which say who changed what and why."""
    moments = sorted(side.revision.submitted_at for side in (first, second) if side.revision)
    if first.budget != second.budget or not moments:
        return []
    budget, method = first.budget, first.budget.analyte.method
    studies = list(method.studies.all())
    related: dict[str, list[Any]] = {
        "budget": [budget.pk],
        "analyte": [budget.analyte_id],
        "method": [method.pk],
        "source": list(method.sources.values_list("pk", flat=True)),
        "study": [study.pk for study in studies],
        "referencematerial": [study.reference_material_id for study in studies],
        "spikepreparation": [study.spike_preparation_id for study in studies],
        "ruggednessdesign": [study.design_id for study in studies],
    }
    between = AuditEvent.objects.filter(
        at__gt=moments[0], **({"at__lte": moments[1]} if moments[1:] else {})
    )
    events = AuditEvent.objects.none()
    for object_type, ids in related.items():
        events |= between.filter(
            object_type=object_type, object_id__in=[str(pk) for pk in ids if pk]
        )
    return list(events[:100])
