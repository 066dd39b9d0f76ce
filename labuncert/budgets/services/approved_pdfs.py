"""The two ways in which an approval gets its PDFs: before it is stored, or afterwards.

Each does its slow work when it is made, which is before the writers' lock is taken.
"""

import copy
from collections.abc import Mapping, Sequence
from typing import IO

from labuncert.accounts.models import Laboratory
from labuncert.audit import trail
from labuncert.budgets import signatures
from labuncert.budgets.draft.build import drafts, with_parts
from labuncert.budgets.models import Decision, Print, PrintOrder, Revision
from labuncert.budgets.models.print_orders import ORDER_HASH, PDF_HASH
from labuncert.budgets.proforma import document, keeping, orders, printing
from labuncert.core.canonical import sha256
from labuncert.core.roles import Actor
from labuncert.ui.fonts import special_characters

Seals = dict[int, dict[str, str]]  # by revision, what its approval's event says of its PDF
DRAFTED_TOGETHER = 25


def _printed(approval: Decision, anchor: str) -> bytes:
    revision = copy.copy(approval.revision)  # so that its content is not held afterwards
    return printing.render(document.of_revision(revision, approval, anchor))


class PrintedFirst:
    """Every PDF is made beforehand, so one that cannot be made refuses the approval."""

    def __init__(self, approvals: Sequence[Decision], spool: IO[bytes]) -> None:
        anchor = str(trail.head())
        self.spool = spool
        self.sizes = {
            approval.revision_id: spool.write(_printed(approval, anchor)) for approval in approvals
        }

    def store(self, actor: Actor, approvals: Sequence[Decision]) -> Seals:
        """Keep the PDFs."""
        self.spool.seek(0)
        seals = {}
        for pk, size in self.sizes.items():
            pdf = self.spool.read(size)
            Print.objects.create(revision_id=pk, pdf=pdf)
            seals[pk] = {PDF_HASH: sha256(pdf)}
        return seals


class PrintedLater:
    """The approval stores an order for each PDF, and a job keeps them.

    One PDF for each set of fonts is made on trial, so a font or a logo that cannot be used still
    refuses the approval.
    """

    def __init__(
        self, approvals: Sequence[Decision], characters: Mapping[int, frozenset[str]]
    ) -> None:
        self.entered = _who_entered([approval.revision for approval in approvals])
        used = {
            one.revision_id: characters[one.revision_id] | _of_signers(one) for one in approvals
        }
        lettering = orders.lettering_of(frozenset().union(*used.values()))
        self.printable = {pk: own.difference(lettering.unprintable) for pk, own in used.items()}
        trials = {
            frozenset(map(lettering.family_of.get, used[approval.revision_id])): approval
            for approval in approvals
        }
        for approval in trials.values():
            _printed(approval, str(trail.head()))

    def store(self, actor: Actor, approvals: Sequence[Decision]) -> Seals:
        """Store the orders, and start the job once they are committed."""
        ordering = orders.Ordering(Laboratory.current(), str(trail.head()))
        ordering.keep_logo()
        made = PrintOrder.objects.bulk_create(
            ordering.order(one, self.entered[one.revision_id], self.printable[one.revision_id])
            for one in approvals
        )
        keeping.start_keeping(actor=actor, revisions=[one.revision for one in approvals])
        return {order.revision_id: {ORDER_HASH: sha256(order.order_json)} for order in made}


def _of_signers(approval: Decision) -> frozenset[str]:
    revision = approval.revision
    texts = [revision.signature, revision.comment, approval.signature, approval.comment]
    return special_characters("".join(texts))


def _who_entered(revisions: Sequence[Revision]) -> dict[int, list[str]]:
    """Return it by revision. Those of release 0.1.0 need their drafts, which are made together."""
    entered = {revision.pk: revision.signed.entered_by or [] for revision in revisions}
    unrecorded = {one.budget_id: one for one in revisions if one.signed.entered_by is None}
    ids = list(unrecorded)
    for start in range(0, len(ids), DRAFTED_TOGETHER):
        budgets = with_parts().filter(pk__in=ids[start : start + DRAFTED_TOGETHER])
        for draft in drafts(budgets):
            revision = unrecorded[draft.budget.pk]
            entered[revision.pk] = signatures.entered_by(revision, draft)
    return entered
