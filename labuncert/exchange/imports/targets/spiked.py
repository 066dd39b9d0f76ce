"""Spiked results or recoveries, for a spiked validation that exists or that a method gets."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from labuncert.catalog.models import Analyte, Method
from labuncert.catalog.services.methods import save_method
from labuncert.core.roles import Actor
from labuncert.core.validation import fold, unused_name
from labuncert.exchange.imports.targets.base import Entry, Slot, Stored
from labuncert.exchange.imports.targets.study import StudyResults
from labuncert.studies.kinds.spiked import SPIKED
from labuncert.studies.models import Study
from labuncert.studies.services.studies import save_study
from labuncert.tables.table import listed

RESULTS = "results"
RECOVERIES = "recoverys"  # as `Sheet.name` makes it of the role


class SpikedResults(StudyResults):
    """Adds to a spiked validation. Unspiked results among the spikes go to their own table."""

    sorts_samples = True
    sample_uses = (
        ("keep", "A spike"),
        ("unspiked", "Its matrix, unspiked"),
        ("leave out", "Leave out"),
    )
    variant = "spiked"
    fills_levels_down = False

    @property
    def slots(self) -> list[Slot]:
        """A level is read as text, since it may be "10 ppb", "LOQ" or a part of a name."""
        analyte, *others = super().slots
        level = Slot("added", "Spike level", scale="unit")
        others = [level if slot.name == "added" else slot for slot in others]
        return [analyte, Slot("sample", "Sample"), *others]

    @cached_property
    def takes_recoveries(self) -> bool:
        """Whether the figures are recoveries, and not concentrations."""
        return self.table == RECOVERIES

    @property
    def is_of_one_sample(self) -> bool:
        return False

    @cached_property
    def known_matrices(self) -> list[str]:
        """The names of the method's matrices."""
        return [matrix.name for matrix in self.method.matrices.all()]

    def carried(self, labels: Entry, above: Entry) -> Entry:
        name = labels.get("sample") or above.get("sample")
        is_another = name != above.get("sample")
        carried = super().carried(labels, above) | ({"sample": name} if name else {})
        if "added" not in labels and (is_another or not self.fills_levels_down):
            carried.pop("added", None)
        return carried

    def _unlisted(self, matrices: Sequence[str]) -> list[str]:
        known = set(map(fold, self.known_matrices))
        folded = {name: fold(name) for name in set(matrices)}
        return list({folded[name]: name for name in matrices if folded[name] not in known}.values())

    @cached_property
    def _adds_matrices(self) -> bool:
        """A budget holds for its method's matrices, and an import must not widen its claim."""
        return not self.method.analytes.filter(budgets__archived=False).exists()

    def about_matrices(self, matrices: Sequence[str]) -> list[str]:
        """Say what becomes of the matrices that the method does not list."""
        unlisted = listed(self._unlisted(matrices))
        if unlisted and self._adds_matrices:
            return [f"Matrices that will be added to the method: {unlisted}."]
        if unlisted and self.known_matrices:
            return [f"No budget will use {unlisted} until the method lists that matrix."]
        return []

    def store(self, actor: Actor, entries: Sequence[Entry], new: Sequence[Analyte]) -> Stored:
        stored = super().store(actor, entries, new)
        unlisted = self._unlisted([entry["matrix"] for entry in entries if "matrix" in entry])
        if unlisted and self._adds_matrices:
            values = {"matrices": [*self.known_matrices, *unlisted]}
            save_method(actor=actor, record=self.method, values=values, reason="From an import.")
        return stored


class SpikedValidation(SpikedResults):
    """A method's validation file of spikes. It joins the method's spiked study, or makes one."""

    name, title, model, record_field = "validation", "validation results", Method, "method"

    def __init__(self, record: Method, table: str = "") -> None:
        standing = record.studies.filter(kind=SPIKED, archived=False).order_by("id").first()
        super().__init__(standing or Study(method=record, kind=SPIKED), table)
        self.sheets = {name: self.sheets[name] for name in (RESULTS, RECOVERIES)}
        self.record = record

    def about_matrices(self, matrices: Sequence[str]) -> list[str]:
        joined = [f"The results join the study “{self.study}”."] if self.study.pk else []
        return [*joined, *super().about_matrices(matrices)]

    def store(self, actor: Actor, entries: Sequence[Entry], new: Sequence[Analyte]) -> Stored:
        if self.study.pk is None:
            taken = self.method.studies.values_list("name", flat=True)
            name = unused_name(taken, "Spiked validation")
            values = {"method": self.method, "kind": SPIKED, "name": name}
            self.study = save_study(actor=actor, record=None, values=values)
        stored = super().store(actor, entries, new)
        stored.receipt.studies.append(self.study.pk)
        return replace(stored, message=f"Results imported: {stored.count:,}.", owners=[self.study])
