"""Works out from the trail what an import by release 0.1.0 stored, since it kept no receipt.

An import writes its events one after another, under the writers' lock, and ends with "imported".
"""

import json
from collections import Counter
from typing import Any

from labuncert.audit import sums, trail
from labuncert.audit.models import AuditEvent
from labuncert.catalog.models import ReferenceMaterial
from labuncert.core.canonical import canonical
from labuncert.core.errors import Conflict
from labuncert.core.models import STATED_FIELDS
from labuncert.exchange.imports.held import certified_rows, fingerprint
from labuncert.exchange.imports.receipt import CertifiedChange, ChartReceipt, Receipt
from labuncert.exchange.models import Upload
from labuncert.qc.models import ControlChart
from labuncert.qc.services.results import described
from labuncert.studies.models import Study
from labuncert.studies.services.adding import summed_up

_UNKNOWN = (
    "This import by release 0.1.0 was too long for the trail to list, and its record has changed "
    "since, so nothing shows which values were its own. Remove or exclude them one by one."
)
_EDITED = "0:edited"  # the fingerprint of a measurement that is no longer as it was imported


def receipt_from_the_trail(upload: Upload) -> Receipt:
    """Return what an import stored, or raise `Conflict` if the trail does not show it."""
    ends = list(trail.history_of(upload).filter(action="imported").order_by("id"))
    receipt = Receipt()
    if not ends or not upload.count:
        return receipt
    before = AuditEvent.objects.filter(id__lt=ends[0].pk).order_by("-id")
    if upload.target == "control-results":
        _charts(receipt, before.iterator(50), upload.count)
    elif upload.target == "certified-values":
        _certificate(receipt, before.first(), upload)
    else:
        studies = [int(event.owner.partition(":")[2]) for event in ends]
        receipt.studies = studies if upload.target == "validation" else []
        for study in Study.objects.filter(pk__in=studies):
            event = before.filter(object_type="study", object_id=str(study.pk))[0]
            receipt.measurements[study.pk] = _measurements(study, json.loads(event.after_json))
    return receipt


def _measurements(study: Study, after: dict[str, Any]) -> list[str]:
    rows = list(study.measurements.select_related("analyte", "sample__matrix").order_by("id"))
    if "count" in after:
        for some in (rows[-after["count"] :], rows[: after["count"]]):
            if summed_up(some).items() <= after.items():
                return [*map(fingerprint, some)]
        raise Conflict(_UNKNOWN)
    listed = after["measurements"]
    held = {f"{row.analyte}, {row}": row for row in rows}
    return [
        fingerprint(held[name]) if name in held and _same(held[name].snapshot(), said) else _EDITED
        for name, said in listed.items()
    ]


def _same(one: dict[str, Any], other: dict[str, Any]) -> bool:
    return canonical(one | {"excluded": ""}) == canonical(other | {"excluded": ""})


def _charts(receipt: Receipt, events: Any, count: int) -> None:
    for event in events:
        if count <= 0 or (event.object_type, event.action) != ("controlchart", "results added"):
            return
        after = json.loads(event.after_json)
        count -= after["count"]
        chart = ControlChart.objects.get(pk=event.object_id)
        receipt.charts[chart.pk] = ChartReceipt(added=_keys(chart, event, after))


def _keys(chart: ControlChart, event: AuditEvent, after: dict[str, Any]) -> list[str]:
    """A chart's results were only ever added to, so each sending is a run of them in id order."""
    earlier = trail.history_of(chart).filter(action="results added", id__lt=event.pk)
    start = sum(json.loads(one.after_json)["count"] for one in earlier)
    results = list(chart.results.order_by("id"))
    gone = trail.history_of(chart).filter(action="results removed")
    counts = Counter(json.loads(one.before_json)["count"] for one in gone)
    for shift in (0, *counts, sum(counts.elements())):
        some = results[max(0, start - shift) :][: after["count"]]
        if _without_exclusions(described(some)) == _without_exclusions(after):
            return [result.key for result in some]
    raise Conflict(_UNKNOWN)


def _without_exclusions(said: dict[str, Any]) -> str:
    results = {name: row | {"excluded": ""} for name, row in said.get("results", {}).items()}
    return canonical(said | {"results": results, sums.FIELD: ""})


def _certificate(receipt: Receipt, event: AuditEvent | None, upload: Upload) -> None:
    if event is None or (event.object_type, event.action) != ("referencematerial", "changed"):
        return
    material = ReferenceMaterial.objects.get(pk=upload.record_id)
    was, became = (json.loads(side)["values"] for side in (event.before_json, event.after_json))
    now = material.snapshot()["values"]
    for row in certified_rows(material):
        name = row["analyte"]
        if name in became and canonical(became[name]) == canonical(now[name]):
            earlier = {
                key: was[name][key] for key in ("unit", *STATED_FIELDS) if key in was.get(name, {})
            }
            before = {"analyte": name, **earlier} if earlier else None
            receipt.certified.append(CertifiedChange(after=row, before=before))
