"""The whole check behind `verify_audit`, its page and its route."""

import hashlib
import json
import re
from dataclasses import replace

from labuncert.audit import trail
from labuncert.audit.models import AuditEvent
from labuncert.budgets.services import integrity
from labuncert.calc.errors import Invalid
from labuncert.core.database import one_moment
from labuncert.exchange.models import Upload


def verify(anchor: str = "") -> trail.Verdict:
    anchor = "".join(anchor.split())  # as copied from a PDF
    if anchor and not re.fullmatch("[0-9]{1,18}:[0-9a-f]{64}", anchor):
        raise Invalid("anchor", "An anchor is an event's number, a colon, and its 64-digit hash.")
    with one_moment():
        verdict = trail.verify(anchor.lstrip("0") if not anchor.startswith("0:") else "")
        return replace(
            verdict, fault=verdict.fault or integrity.first_fault() or _changed_original()
        )


def _changed_original() -> str:
    for event in AuditEvent.objects.filter(object_type="upload", action="imported").iterator():
        upload = Upload.objects.filter(pk=event.object_id).first()
        digest = hashlib.sha256(upload.content).hexdigest() if upload else ""
        if digest != json.loads(event.after_json)["SHA-256"]:
            return f"The file “{event.object_name}” of event {event.id} is changed or missing."
    return ""
