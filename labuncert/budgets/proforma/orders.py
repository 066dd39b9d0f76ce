"""Freezing what a PDF needs at approval, and drawing the PDF from that alone."""

import datetime
import json
from collections.abc import Sequence

from labuncert.accounts.models import Laboratory
from labuncert.audit import trail
from labuncert.budgets import signatures
from labuncert.budgets.models import Decision, Logo, PrintOrder, Revision, State
from labuncert.budgets.models.print_orders import KEPT, ORDER_HASH
from labuncert.budgets.proforma import document, paper
from labuncert.calc.names import some_of
from labuncert.core.canonical import canonical, sha256
from labuncert.core.errors import Conflict
from labuncert.ui import fonts

FORMAT = 1  # of an order. A later release must still draw every earlier one.
_CHECK_THE_TRAIL = "An administrator should check the audit trail."


def lettering_of(characters: frozenset[str]) -> fonts.Lettering:
    """Return how this machine draws these characters."""
    return fonts.Lettering(" ".join(sorted(characters)))


class Ordering:
    """Writes the orders of one approval, from the laboratory's settings as they are now."""

    def __init__(self, laboratory: Laboratory, anchor: str) -> None:
        self.laboratory = laboratory
        self.anchor = anchor
        self.logo = bytes(laboratory.logo)
        self.logo_hash = sha256(self.logo) if self.logo else ""
        self.marker = signatures.Marker()

    def keep_logo(self) -> None:
        """Store the logo, unless an earlier approval has."""
        if self.logo and not Logo.objects.filter(sha256=self.logo_hash).exists():
            Logo.objects.create(sha256=self.logo_hash, png=self.logo)

    def order(
        self, approval: Decision, entered: Sequence[str], printable: frozenset[str]
    ) -> PrintOrder:
        """Return an unsaved order. `printable` are its special characters that have a font now."""
        revision = approval.revision
        marks = self.marker.marks(revision, approval, entered)
        zone = self.laboratory.zone
        state = State.APPROVED.value
        signing = document.signing_of(revision, state, approval, self.anchor, entered, marks, zone)
        order = {
            "format": FORMAT,
            "fingerprint": revision.fingerprint,
            "signing": signing,
            "approved_at": approval.at.astimezone(datetime.UTC).isoformat(),
            "paper": self.laboratory.paper,
            "logo": self.logo_hash,
            "printable": "".join(sorted(printable)),
        }
        return PrintOrder(revision=revision, order_json=canonical(order))


class Frozen:
    """An order with its revision's content and its logo, each held to the trail.

    A PDF is never made again, so one drawn from an edited row would outlast the edit.
    """

    def __init__(self, revision: Revision) -> None:
        rows = PrintOrder.objects.filter(revision=revision)
        order_json, self.content_json = rows.values_list(
            "order_json", "revision__content_json"
        ).get()
        events = {event.action: event.after or {} for event in trail.history_of(revision)}
        if KEPT in events:
            raise Conflict(f"The kept PDF of {revision} is missing. {_CHECK_THE_TRAIL}")
        changed = Conflict(f"What was approved of {revision} has been changed. {_CHECK_THE_TRAIL}")
        if events.get(State.APPROVED, {}).get(ORDER_HASH) != sha256(order_json):
            raise changed
        self.order = json.loads(order_json)
        self.logo = logo_of(self.order["logo"])
        if self.logo is None or sha256(self.content_json) != self.order["fingerprint"]:
            raise changed

    def draw(self) -> bytes:
        """Return the PDF. Raises `Conflict` if a font that it needs has gone since the approval."""
        order = self.order
        if lost := lettering_of(frozenset(order["printable"])).unprintable:
            raise Conflict(
                f"No font here has {some_of(lost, 12)}, though one had at the approval. "
                "Install it on every server and worker."
            )
        shown = document.with_signing(json.loads(self.content_json)["proforma"], order["signing"])
        made = datetime.datetime.fromisoformat(order["approved_at"]).replace(microsecond=0)
        return paper.draw(shown, order["paper"], self.logo or b"", made)


def logo_of(logo_hash: str) -> bytes | None:
    """Return the logo that an order names, or None if it is missing or was changed."""
    if not logo_hash:
        return b""
    logo = Logo.objects.filter(sha256=logo_hash).first()
    if logo is None or sha256(bytes(logo.png)) != logo_hash:
        return None
    return bytes(logo.png)
