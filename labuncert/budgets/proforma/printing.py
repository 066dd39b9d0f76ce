"""Which version of a budget gets printed."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain

from labuncert.accounts.models import Laboratory
from labuncert.budgets.comparison import has_moved
from labuncert.budgets.draft.build import draft_of, drafts
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import Budget, PrintOrder, Revision, State
from labuncert.budgets.proforma import document, keeping, paper
from labuncert.catalog.models import Method
from labuncert.core.errors import Conflict
from labuncert.ui import fonts, pdf


def render(shown: document.Document) -> bytes:
    laboratory = Laboratory.current()
    return paper.draw(shown, laboratory.paper, bytes(laboratory.logo))


def unprintable(revision: Revision, approver: str = "") -> list[str]:
    """Return the characters of a revision's PDF that no font here has."""
    return fonts.Lettering(f"{text_of(revision)} {approver}").unprintable


def text_of(revision: Revision) -> str:
    """Return all the text that a revision brings to its PDF."""
    texts = [revision.signature, revision.signed.names.lims_code]
    texts += [revision.comment] if revision.doubts else []
    texts.append(json.dumps(revision.content["proforma"], ensure_ascii=False))
    return " ".join(texts)


def standing_revision(draft: Draft) -> Revision | None:
    """The approved or waiting revision that the draft still equals."""
    for revision in (draft.budget.in_force, draft.budget.latest):
        live = revision and revision.state in (State.APPROVED, State.SUBMITTED)
        if revision and live and not has_moved(revision, draft):
            return revision
    return None


def revision_pdf(revision: Revision) -> bytes:
    """Return the kept PDF of an approved revision, keeping it first if it is still owed."""
    if (kept := keeping.kept_pdf(revision)) is not None:
        return kept
    if revision.approval and PrintOrder.objects.filter(revision=revision).exists():
        return keeping.print_and_keep(revision)
    return render(document.of_revision(revision))


def budget_pdf(budget: Budget) -> bytes:
    draft = draft_of(budget)
    revision = standing_revision(draft)
    return revision_pdf(revision) if revision else render(document.of_draft(draft))


def pdfs_of(budgets: Iterable[Budget]) -> Iterator[tuple[str, bytes]]:
    """Each budget's label, and its revision in force or else its draft."""
    budgets = list(budgets)
    unsigned = [budget for budget in budgets if not budget.in_force]
    worked = {draft.budget.pk: draft for draft in drafts(unsigned)}
    for budget in budgets:
        if revision := budget.in_force or standing_revision(worked[budget.pk]):
            content = revision_pdf(revision)
        else:
            draft = worked[budget.pk]
            content = render((document.of_faulty if draft.faults else document.of_draft)(draft))
        yield budget.label, content


def collected_pdf(method: Method, parts: Iterable[tuple[str, bytes]]) -> bytes:
    """Join the parts, which are taken one at a time."""
    parts = iter(parts)
    if (first := next(parts, None)) is None:
        raise Conflict("There are no budgets to print yet.")
    return pdf.joined(f"Uncertainty budgets: {method}", chain([first], parts))
