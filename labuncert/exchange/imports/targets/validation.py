"""One sheet of validation results, sorted by sample into a precision study and a CRM study."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from django.urls import reverse

from labuncert.calc.errors import Invalid, Problem
from labuncert.catalog.models import Analyte, Method
from labuncert.core.roles import Actor
from labuncert.core.validation import fold, unused_name
from labuncert.exchange.imports.kinds_of_row import ask_about_names, guess_from_name, is_crm
from labuncert.exchange.imports.mapping import Mapping, SampleUse
from labuncert.exchange.imports.receipt import Receipt
from labuncert.exchange.imports.shortfalls import shortfalls_of
from labuncert.exchange.imports.targets.base import Entry, Stored
from labuncert.exchange.imports.targets.study import StudyResults
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.kinds.base import Family
from labuncert.studies.models import Measurement, Study
from labuncert.studies.services.studies import save_study
from labuncert.tables.table import listed, quoted

MOST_SAMPLES = 200
_STUDIES = {"precision-pooled": ("precision", "both"), "recovery-crm": ("crm", "both")}


class ValidationResults(StudyResults):
    name, title, model, record_field = "validation", "validation results", Method, "method"
    sorts_samples = True
    sample_uses = (
        ("precision", "Precision"),
        ("crm", "Recovery: it is the CRM"),
        ("both", "Recovery and precision"),
        ("leave out", "Leave out"),
    )

    def __init__(self, record: Method, table: str = "") -> None:
        # It reads a file as a precision study would.
        super().__init__(Study(method=record, kind="precision-pooled"))
        self.sheets, self.record = {self.table: self.sheet}, record
        self.uses: dict[str, SampleUse] = {}
        self._spellings: dict[str, str] = {}
        self._as_first_spelt: dict[str, str] = {}
        self._checked_samples: list[str] = []
        self._parts: dict[str, tuple[StudyResults, list[Entry]]] = {}  # by the kind of study

    def prepare(self, mapping: Mapping) -> None:
        if "unspiked" in mapping.samples.values():
            raise Invalid("samples", "Only a file of spikes has unspiked samples.")
        if "control" in mapping.samples.values():
            raise Invalid("samples", "Only an export of routine QC has controls.")
        self.uses = {name: use for name, use in mapping.samples.items() if use != "keep"}

    def _sample(self, entry: Entry) -> str:
        """As first spelt, so that "CRM 1" and "crm 1" go to one study."""
        name = entry.get("sample", "")
        if name not in self._as_first_spelt:
            self._as_first_spelt[name] = self._spellings.setdefault(fold(name), name)
        return self._as_first_spelt[name]

    def takes(self, entry: Entry) -> bool:
        name = self._sample(entry)
        self.samples[name] += 1
        if len(self.samples) > MOST_SAMPLES:
            message = f"The file names over {MOST_SAMPLES} samples. Import it into a study."
            raise Invalid("file", message)
        if name not in self.uses:
            self.uses[name] = "leave out" if guess_from_name(name) == "no sample" else ""
        return self.uses[name] != "leave out"

    def settle(self, mapping: Mapping, notes: list[str]) -> Mapping:
        """Guesses from their names what the samples are, where the user has not said."""
        self.uses = {name: self.uses[name] or self._guess(name) for name in self.samples}
        crms = self._named("crm", "both")
        studies = self.method.studies.filter(archived=False)
        known = any(Family.PRECISION in STUDY_KINDS[s.kind].places for s in studies)
        if not known and not self._named("precision"):  # the CRM is all there is
            self.uses |= {name: "both" for name in crms if name not in mapping.samples}
        if len(crms) > 1:
            notes.append(f"These are taken as portions of one CRM: {_listed(crms)}.")
        if unused := self._named("leave out"):
            notes.append(f"Samples left out: {_listed(unused)}.")
        return mapping.model_copy(update={"samples": self.uses})

    def _guess(self, name: str) -> SampleUse:
        if (guess := guess_from_name(name)) != "sample":
            return "leave out" if guess == "no sample" else ""
        if self.method.empirical or not is_crm(name):
            return "precision"
        # Two CRMs must not become one by a guess.
        return "crm" if sum(map(is_crm, self.samples)) == 1 else ""

    def _named(self, *uses: str) -> list[str]:
        return [name for name, use in self.uses.items() if use in uses]

    def problems(self) -> list[Problem]:
        problems = ask_about_names([name for name in self._named("") if not is_crm(name)])
        if crms := [name for name in self._named("") if is_crm(name)]:
            message = f"Say which is the CRM for the recovery study: {_listed(crms)}."
            problems.append(Problem("samples", message, "ambiguous"))
        return problems

    def check(self, entries: Sequence[Entry], new: Sequence[Analyte]) -> None:
        trial = StudyResults(Study(method=self.method, kind="precision-pooled"))
        trial.check(entries, new)
        self.checked = trial.checked
        self.prepared = trial.prepared
        self._checked_samples = [self._sample(entry) for entry in entries]

    def _rows_for(self, *uses: str) -> list[Measurement]:
        names = set(self._named(*uses))
        return [
            row
            for name, row in zip(self._checked_samples, self.checked, strict=True)
            if name in names
        ]

    def shortfalls(self) -> list[str]:
        """The CRM itself is chosen in the next step, so only its results can fall short."""
        study = Study(method=self.method, kind="precision-pooled", name="Precision")
        found = shortfalls_of(study, self._rows_for("precision", "both"), set())
        counts = Counter(
            row.analyte.name for row in self._rows_for("crm", "both") if not row.qualified
        )
        if single := [name for name, count in counts.items() if count < 2]:
            found.append(
                f"The CRM needs at least two results, and has one for {listed(single, 6)}."
            )
        return found

    def _study_for(self, actor: Actor, kind: str) -> Study:
        """Make a study, or refill that of a replaced import, which budgets may already use."""
        earlier = Study.objects.filter(pk__in=self.replaced.studies, kind=kind, archived=False)
        if study := earlier.first():
            return study
        values = {"method": self.method, "kind": kind}
        if kind == "precision-pooled":
            taken = self.method.studies.values_list("name", flat=True)
            values["name"] = unused_name(taken, "Precision")
        else:
            values["notes"] = f"In the file: {_listed(self._named(*_STUDIES[kind]))}."
        return save_study(actor=actor, record=None, values=values)

    def get_ready(self, entries: Sequence[Entry], new: Sequence[Analyte]) -> None:
        super().get_ready(entries, new)  # while a refusal can still name the entry
        whole = self.prepared
        self.checked = []
        self.prepared = None
        for kind, uses in _STUDIES.items():
            own = [entry for entry in entries if self.uses[self._sample(entry)] in uses]
            part = StudyResults(Study(method=self.method, kind=kind))
            if kind == "precision-pooled" and len(own) == len(entries):
                part.prepared = whole
            elif own:
                whole = None  # so that its rows do not stay in memory beside the parts'
                own = own if kind == "precision-pooled" else [*map(_unnamed, own)]
                part.check(own, new)
            if own:
                self._parts[kind] = part, own

    def confirm(self) -> None:
        for part, _ in self._parts.values():
            part.confirm()

    def store(self, actor: Actor, entries: Sequence[Entry], new: Sequence[Analyte]) -> Stored:
        if not self._parts:
            self.get_ready(entries, new)
        made = {}
        receipt = Receipt()
        for kind, (part, own) in self._parts.items():
            made[kind] = part.study = self._study_for(actor, kind)
            added = part.store(actor, own, new).receipt
            receipt.measurements |= added.measurements
            receipt.analytes += added.analytes
            receipt.studies.append(part.study.pk)
            new = []
        message = f"Results imported: {len(entries):,}."
        stored = Stored(len(entries), message, owners=[*made.values()], receipt=receipt)
        if (crm := made.get("recovery-crm")) and crm.reference_material is None:
            message = f"{stored.message} Now choose the CRM, or add it from its certificate."
            link = f"{reverse('study-edit', args=[crm.pk])}?then=method"
            return replace(stored, message=message, link=link)
        return stored


def _unnamed(entry: Entry) -> Entry:
    return {name: value for name, value in entry.items() if name not in ("sample", "matrix")}


def _listed(names: list[str]) -> str:
    return listed([quoted(name) if name else "rows with no sample" for name in names])
