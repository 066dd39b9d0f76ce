"""The whole check behind `verify_audit`, its page and its route."""

import hashlib
import json
import re
from dataclasses import replace

from labuncert.audit import trail
from labuncert.audit.guards import missing_guards
from labuncert.audit.models import AuditEvent
from labuncert.budgets.models import Decision, Logo, Print, PrintOrder, Revision
from labuncert.budgets.services import integrity
from labuncert.calc.errors import Invalid
from labuncert.catalog.models import ConfirmedName
from labuncert.core.database import one_moment
from labuncert.exchange.models import Upload
from labuncert.exchange.stored import others
from labuncert.exchange.stored.records import changed_records

APPEND_ONLY = (AuditEvent, Revision, Decision, Print, PrintOrder, Logo, ConfirmedName)


def verify(anchor: str = "") -> trail.Verdict:
    anchor = "".join(anchor.split())  # as copied from a PDF
    if anchor and not re.fullmatch("[0-9]{1,18}:[0-9a-f]{64}", anchor):
        raise Invalid("anchor", "An anchor is an event's number, a colon, and its 64-digit hash.")
    with one_moment():
        verdict = trail.verify(anchor.lstrip("0") if not anchor.startswith("0:") else "")
        if verdict.fault:  # a broken chain is no witness to the records
            return verdict
        fault = integrity.first_fault() or _changed_original()
        return replace(verdict, fault=fault, differences=_differences())


def _differences() -> tuple[str, ...]:
    return (
        *missing_guards(model._meta.db_table for model in APPEND_ONLY),
        *changed_records(),
        *others.changed_tokens(),
        *others.changed_confirmations(),
        *others.changed_simulations(),
    )


def _changed_original() -> str:
    for event in AuditEvent.objects.filter(object_type="upload", action="imported").iterator():
        upload = Upload.objects.filter(pk=event.object_id).first()
        digest = hashlib.sha256(upload.content).hexdigest() if upload else ""
        if digest != json.loads(event.after_json)["SHA-256"]:
            return f"The file “{event.object_name}” of event {event.id} is changed or missing."
    return ""
