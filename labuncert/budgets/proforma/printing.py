"""Which version of a budget gets printed."""

import json
from collections.abc import Iterable, Iterator

from labuncert.accounts.models import Laboratory
from labuncert.budgets.comparison import has_moved
from labuncert.budgets.draft.build import draft_of, drafts
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import Budget, Print, Revision, State
from labuncert.budgets.proforma import document
from labuncert.catalog.models import Method
from labuncert.core.errors import Conflict
from labuncert.ui import fonts, pdf


def render(shown: document.Document) -> bytes:
    laboratory = Laboratory.current()
    header = [
        ["Method Title", shown["title"]],
        ["Analyte", shown["analyte"]],
        ["Ref", shown["ref"]],
    ]
    sheet = {**shown, "heading": "Uncertainty Budget", "header": header}
    title = f"Uncertainty budget: {shown['ref']}"
    return pdf.render(title, sheet, laboratory.paper, bytes(laboratory.logo))


def unprintable(revision: Revision, approver: str = "") -> list[str]:
    """Return the characters of a revision's PDF that no font here has."""
    texts = [revision.signature, revision.signed.names.lims_code, approver]
    texts += [revision.comment] if revision.doubts else []
    texts.append(json.dumps(revision.content["proforma"], ensure_ascii=False))
    return fonts.Lettering("".join(texts)).unprintable


def standing_revision(draft: Draft) -> Revision | None:
    """The approved or waiting revision that the draft still equals."""
    for revision in (draft.budget.in_force, draft.budget.latest):
        live = revision and revision.state in (State.APPROVED, State.SUBMITTED)
        if revision and live and not has_moved(revision, draft):
            return revision
    return None


def revision_pdf(revision: Revision) -> bytes:
    kept = Print.objects.filter(revision=revision).first()
    return bytes(kept.pdf) if kept else render(document.of_revision(revision))


def budget_pdf(budget: Budget) -> bytes:
    draft = draft_of(budget)
    revision = standing_revision(draft)
    return revision_pdf(revision) if revision else render(document.of_draft(draft))


def pdfs_of(budgets: Iterable[Budget]) -> Iterator[tuple[str, bytes]]:
    """Each budget's label, and its revision in force or else its draft."""
    for draft in drafts(budgets):
        if revision := draft.budget.in_force or standing_revision(draft):
            content = revision_pdf(revision)
        else:
            content = render((document.of_faulty if draft.faults else document.of_draft)(draft))
        yield draft.budget.label, content


def collected_pdf(method: Method, parts: Iterable[tuple[str, bytes]]) -> bytes:
    if not (parts := list(parts)):
        raise Conflict("There are no budgets to print yet.")
    return pdf.joined(f"Uncertainty budgets: {method}", parts)
