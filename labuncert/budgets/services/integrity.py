"""Holds the stored revisions, decisions and PDFs to what the trail says of them."""

import json

from labuncert.audit.models import AuditEvent
from labuncert.budgets.models import Decision, Print, PrintOrder, Revision, State
from labuncert.budgets.models.print_orders import KEPT, ORDER_HASH, PDF_HASH
from labuncert.budgets.proforma.keeping import kept_pdf
from labuncert.budgets.proforma.orders import logo_of
from labuncert.budgets.services.deciding import sealed
from labuncert.core.canonical import sha256
from labuncert.core.giving_way import giving_way


def first_fault() -> str:
    """Empty if all agree. Run it where no write can come between its reads."""
    decisions = {(str(d.revision_id), d.action): d for d in Decision.objects.all()}
    unseen = set(map(str, Revision._base_manager.values_list("pk", flat=True)))
    pdfs = _Pdfs()
    events = AuditEvent.objects.filter(object_type="revision").order_by("id")
    for event in giving_way(events.iterator(200)):
        after = event.after or {}
        if event.action == State.SUBMITTED:
            unseen.discard(event.object_id)
            whole = _revision_matches(event, after["fingerprint"])
        elif event.action == KEPT:
            whole = pdfs.match(event)
        else:
            decision = decisions.pop((event.object_id, event.action), None)
            whole = bool(
                decision
                and sealed(decision).items() <= after.items()
                and (decision.by, decision.comment) == (event.actor, event.reason)
            )
        if whole and event.action == State.APPROVED:
            whole = pdfs.match(event)
        if not whole:
            return f"Event {event.id} does not match what is stored of {event.object_name}."
    if strays := unseen | {pk for pk, _ in decisions}:
        return f"The revision with id {min(strays)} has a state that is not in the trail."
    if unsealed := pdfs.unseen_prints | pdfs.unseen_orders:
        return f"The revision with id {min(unsealed)} has a PDF that is not in the trail."
    return ""


class _Pdfs:
    """An approval's event seals the PDF, or else an order, whose PDF a later event seals."""

    def __init__(self) -> None:
        self.unseen_prints = set(Print.objects.values_list("revision", flat=True))
        self.unseen_orders = set(PrintOrder.objects.values_list("revision", flat=True))
        self.whole_logos: set[str] = set()

    def match(self, event: AuditEvent) -> bool:
        """Tell whether what the event seals is stored unchanged."""
        revision = int(event.object_id)
        after = event.after or {}
        if ORDER_HASH in after:
            self.unseen_orders.discard(revision)
            return self._order_matches(revision, after[ORDER_HASH])
        self.unseen_prints.discard(revision)
        pdf = kept_pdf(revision)
        return pdf is not None and sha256(pdf) == after.get(PDF_HASH)

    def _order_matches(self, revision: int, order_hash: str) -> bool:
        order = PrintOrder.objects.filter(revision=revision).first()
        if order is None or sha256(order.order_json) != order_hash:
            return False
        logo = json.loads(order.order_json)["logo"]
        if logo not in self.whole_logos and logo_of(logo) is None:
            return False
        self.whole_logos.add(logo)
        return True


def _revision_matches(event: AuditEvent, fingerprint: str) -> bool:
    revision = Revision._base_manager.filter(pk=int(event.object_id)).first()
    if revision is None or not sha256(revision.content_json) == revision.fingerprint == fingerprint:
        return False
    prepared = {"by": revision.signature, "at": revision.submitted_at.isoformat()}
    stored = {"budget": revision.budget_id, "number": revision.number, "prepared": prepared}
    return revision.submitted_by == event.actor and all(
        revision.content[k] == v for k, v in stored.items()
    )
