"""Which version of a budget gets printed."""

from collections.abc import Iterable

from labuncert.accounts.models import Laboratory
from labuncert.budgets.comparison import has_moved
from labuncert.budgets.draft.build import draft_of, drafts
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import Budget, Print, Revision, State
from labuncert.budgets.proforma import document
from labuncert.core.errors import Conflict
from labuncert.ui import pdf


def render(documents: list[document.Document]) -> bytes:
    laboratory = Laboratory.current()
    sheets = [
        {
            **shown,
            "heading": "Uncertainty Budget",
            "header": [
                ["Method Title", shown["title"]],
                ["Analyte", shown["analyte"]],
                ["Ref", shown["ref"]],
            ],
        }
        for shown in documents
    ]
    title = f"Uncertainty budget: {documents[0]['ref']}"
    return pdf.render(title, sheets, laboratory.paper, bytes(laboratory.logo))


def standing_revision(draft: Draft) -> Revision | None:
    """The approved or waiting revision that the draft still equals."""
    for revision in (draft.budget.in_force, draft.budget.latest):
        live = revision and revision.state in (State.APPROVED, State.SUBMITTED)
        if revision and live and not has_moved(revision, draft):
            return revision
    return None


def revision_pdf(revision: Revision) -> bytes:
    kept = Print.objects.filter(revision=revision).first()
    return bytes(kept.pdf) if kept else render([document.of_revision(revision)])


def budget_pdf(budget: Budget) -> bytes:
    draft = draft_of(budget)
    revision = standing_revision(draft)
    return revision_pdf(revision) if revision else render([document.of_draft(draft)])


def documents_of(budgets: Iterable[Budget]) -> list[document.Document]:
    """Each budget's revision in force, or else its draft."""
    documents = []
    for draft in drafts(budgets):
        if revision := draft.budget.in_force or standing_revision(draft):
            documents.append(document.of_revision(revision))
        else:
            documents.append(
                document.of_faulty(draft) if draft.faults else document.of_draft(draft)
            )
    return documents


def collected_pdf(documents: list[document.Document]) -> bytes:
    if not documents:
        raise Conflict("There are no budgets to print yet.")
    return render(documents)
