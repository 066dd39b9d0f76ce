"""A certificate's values. Those of an analyte that the material already has are replaced."""

from collections.abc import Sequence

from django.db import transaction

from labuncert.calc.errors import Invalid, Problems
from labuncert.catalog.models import Analyte, ReferenceMaterial
from labuncert.catalog.services.materials import save_reference_material
from labuncert.catalog.services.methods import MOST_ANALYTES
from labuncert.core.roles import COMMAND_LINE, Actor
from labuncert.core.validation import fold
from labuncert.exchange.imports.held import certified_rows
from labuncert.exchange.imports.receipt import CertifiedChange, Receipt
from labuncert.exchange.imports.targets.base import ANALYTE, Entry, Slot, Stored, Target


class CertifiedValues(Target):
    name, title = "certified-values", "certified values"
    model, record_field = ReferenceMaterial, "reference_material"
    any_analyte = True

    @property
    def slots(self) -> list[Slot]:
        return [
            ANALYTE,
            Slot("value", "Certified value", "number", required=True, own=True, scale="unit"),
            Slot("uncertainty", "Uncertainty", "number", required=True, own=True, scale="unit"),
            Slot("unit", "Unit"),
            Slot("k", "Coverage factor k", "number"),
            Slot("level", "Confidence level (%)", "number", scale="percent"),
            Slot("form", "Form (standard, rectangular or triangular)"),
            Slot("dof", "Degrees of freedom", "number"),
        ]

    def check(self, entries: Sequence[Entry], new: Sequence[Analyte]) -> None:
        with transaction.atomic():
            self.store(COMMAND_LINE, entries, new)
            transaction.set_rollback(True)

    def store(self, actor: Actor, entries: Sequence[Entry], new: Sequence[Analyte]) -> Stored:
        if len(entries) > MOST_ANALYTES:
            raise Invalid("", f"A reference material takes at most {MOST_ANALYTES} values.")
        problems, rows = Problems(), []
        for index, entry in enumerate(entries):
            with problems.at("values", index):
                rows.append(_certified(entry))
        problems.refuse()
        given = {fold(row["analyte"]) for row in rows}
        stored = certified_rows(self.record)
        kept = [row for row in stored if fold(row["analyte"]) not in given]
        save_reference_material(actor=actor, record=self.record, values={"values": rows + kept})
        replaced = len(stored) - len(kept)
        more = f" They replace {replaced} that it had." if replaced else ""
        before = {fold(row["analyte"]): row for row in stored}
        changes = [
            CertifiedChange(after=row, before=before.get(fold(row["analyte"])))
            for row in certified_rows(self.record)
            if fold(row["analyte"]) in given
        ]
        message = f"Certified values stored in {self.record}: {len(rows)}.{more}"
        return Stored(len(rows), message, receipt=Receipt(certified=changes))


def _certified(entry: Entry) -> Entry:
    row = {name: value for name, value in entry.items() if name != "entered"}
    if not row.get("unit"):
        raise Invalid("unit", "The unit is missing. Give it for every row, or match its column.")
    implied = "expanded" if "k" in row else "confidence" if "level" in row else ""
    row["form"] = fold(row.get("form", "")) or implied
    if not row["form"]:  # taking a ± for a standard uncertainty would double it
        raise Invalid("uncertainty", "Say what the ± is: give k, a confidence level, or its form.")
    if row["form"] == "expanded":
        row.pop("level", None)
    return row
