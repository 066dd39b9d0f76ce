"""The whole check behind `verify_audit`, its page and its route."""

import re
from dataclasses import replace

from labuncert.audit import trail
from labuncert.budgets.services import integrity
from labuncert.calc.errors import Invalid
from labuncert.core.database import one_moment


def verify(anchor: str = "") -> trail.Verdict:
    anchor = "".join(anchor.split())  # as copied from a PDF
    if anchor and not re.fullmatch("[0-9]{1,18}:[0-9a-f]{64}", anchor):
        raise Invalid("anchor", "An anchor is an event's number, a colon, and its 64-digit hash.")
    with one_moment():
        verdict = trail.verify(anchor.lstrip("0") if not anchor.startswith("0:") else "")
        return verdict if verdict.fault else replace(verdict, fault=integrity.first_fault())
