"""The register as a workbook and as a PDF."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from labuncert import __version__
from labuncert.accounts.models import Laboratory
from labuncert.budgets.register.rows import SHOWN, Listed, register
from labuncert.budgets.verdict import NEEDS_REVIEW
from labuncert.tables.writing import Page, as_xlsx
from labuncert.ui import blocks, pdf
from labuncert.ui.blocks import Block, column
from labuncert.ui.figures import NOTHING, counted

_HEADINGS = (
    *("Method", "Analyte", "Budget", "Holds for", "U", "Largest relative U (%)", "Revision"),
    *("Approved by", "Approved on", "Data from", "Data to", "Review by", "Overdue", "QC"),
    *("QC's reason", "Doubts", "Signed as", "Fingerprint (SHA-256)"),
)


def _facts(rows: Sequence[Listed], asked: dict[str, Any]) -> list[tuple[str, str]]:
    today = Laboratory.current().today
    day: datetime.date = asked.get("at") or today
    filters = [
        f"the method {asked['method']}" if asked.get("method") else "",
        f"the words “{asked['search']}”" if asked.get("search") else "",
        SHOWN.get(asked.get("show", ""), "").lower(),
    ]
    overdue = sum(row.overdue for row in rows)
    flagged = sum(row.qc == NEEDS_REVIEW for row in rows)
    facts = [
        ("In force", f"At the end of {day}." if day < today else f"On {today}."),
        ("Overdue as of", str(day) if day > today else ""),
        ("Narrowed to", "; ".join(filter(None, filters))),
        ("Listed", f"{counted(len(rows), 'budget')}: {overdue} overdue, {flagged} flagged by QC."),
        ("U", "Expanded with k = 2, unless another k is given."),
    ]
    return [(label, text) for label, text in facts if text]


def _line(row: Listed) -> list[object]:
    revision = row.revision
    widest = revision.rule.widest
    return [
        *(row.method, row.analyte, revision.budget.name, row.scope, row.quoted),
        *(widest and widest * 100, revision.number, row.approval.signature, row.approved_on),
        *(*revision.data_period, revision.review_date, row.overdue, row.qc, row.qc_reason),
        *(" ".join(doubt.message for doubt in revision.doubts), row.signed_as),
        revision.fingerprint,
    ]


def register_xlsx(**asked: Any) -> bytes:
    """Return the register as a workbook. It takes the filters of `register`."""
    rows = register(**asked)
    return as_xlsx(
        [
            Page("Register", _HEADINGS, map(_line, rows)),
            Page("About", ["Item", "Statement"], _facts(rows, asked)),
        ]
    )


def _table(rows: Sequence[Listed]) -> Block:
    labels = "Analyte", "Holds for", "U", "Rev.", "Approved", "Data period", "Review by", "QC"
    cells = [
        [
            row.revision.budget.label + (f" (signed as {row.signed_as})" if row.signed_as else ""),
            row.scope,
            row.quoted,
            str(row.revision.number),
            f"{row.approval.signature}, {row.approved_on}",
            str(row.revision.data_period) or NOTHING,
            f"{row.revision.review_date}{' OVERDUE' if row.overdue else ''}",
            row.qc.upper() if row.qc == NEEDS_REVIEW else row.qc,
        ]
        for row in rows
    ]
    return blocks.table([*map(column, labels)], cells) | {"shares": [14, 20, 19, 6, 14, 15, 13, 10]}


def _remarks(rows: Sequence[Listed]) -> list[Block]:
    remarks = [
        (row.revision.budget.label, f"Flagged by {row.qc_reason}") for row in rows if row.qc_reason
    ]
    remarks += [
        (row.revision.budget.label, f"Signed with a doubt. {doubt.message}")
        for row in rows
        for doubt in row.revision.doubts
    ]
    table = blocks.table([column("Analyte"), column("Remark")], remarks) | {"shares": [1, 6]}
    return [table] if remarks else []


def register_pdf(**asked: Any) -> bytes:
    """Return the register as a PDF, with a table for each method."""
    laboratory = Laboratory.current()
    rows = register(**asked)
    by_method = defaultdict(list)
    for row in rows:
        by_method[row.revision.budget.analyte.method].append(row)
    shown = [blocks.boxes(_facts(rows, asked))]
    for method, own in by_method.items():
        shown += [blocks.heading(f"{method.ref}: {method.title}", 2), _table(own), *_remarks(own)]
    day = min(asked.get("at") or laboratory.today, laboratory.today)
    sheet = {
        "heading": "Register of Uncertainty Budgets",
        "header": [
            ["Laboratory", laboratory.name],
            ["In force on", str(day)],
            ["Printed", str(laboratory.today)],
        ],
        "laboratory": laboratory.name,
        "status": counted(len(rows), "budget"),
        "mark": "",
        "software": f"labuncert {__version__}",
        "blocks": shown,
    }
    title = f"Register of uncertainty budgets, {day}"
    return pdf.render(title, sheet, laboratory.paper, bytes(laboratory.logo))
