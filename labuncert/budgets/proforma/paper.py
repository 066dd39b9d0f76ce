"""A proforma on paper. Nothing here reads a record."""

import datetime

from labuncert.budgets.proforma.document import Document
from labuncert.ui import pdf


def draw(shown: Document, paper: str, logo: bytes, made: datetime.datetime | None = None) -> bytes:
    """Return the PDF/A. `made` is the date among its properties, which is otherwise now."""
    header = [
        ["Method Title", shown["title"]],
        ["Analyte", shown["analyte"]],
        ["Ref", shown["ref"]],
    ]
    sheet = {**shown, "heading": "Uncertainty Budget", "header": header}
    return pdf.render(f"Uncertainty budget: {shown['ref']}", sheet, paper, logo, made=made)
