"""One sheet of validation results, sorted by sample into a precision study and a CRM study."""

import re
from collections.abc import Sequence
from dataclasses import replace

from django.urls import reverse

from labuncert.calc.errors import Invalid, Problem
from labuncert.catalog.models import Analyte, Method
from labuncert.core.roles import Actor
from labuncert.core.validation import fold, unused_name
from labuncert.exchange.imports.mapping import Mapping, SampleUse
from labuncert.exchange.imports.targets.base import Entry, Stored
from labuncert.exchange.imports.targets.study import StudyResults
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.kinds.base import Family
from labuncert.studies.models import Study
from labuncert.studies.services.studies import save_study
from labuncert.tables.table import listed, quoted

MOST_SAMPLES = 200
# Whole words, but a code may follow at once, as in "BCR524".
_CRM = re.compile(r"(?<![a-z])([csez]?rm|bcr|nist|mrc|certified)(?![a-z])")
_NO_SAMPLE = re.compile(
    r"(?<![a-z])(blanks?|blk|blanc[o]?|bianco|blind(wert|probe)?|leer(wert|probe)?|std|standards?"
    r"|cal|calib[a-z]*|kalib[a-z]*|ccv|icv|ccb|icb|rinse|wash)(?![a-z])"
)
_STUDIES = {"precision-pooled": ("precision", "both"), "recovery-crm": ("crm", "both")}


class ValidationResults(StudyResults):
    name, title, model, record_field = "validation", "validation results", Method, "method"

    def __init__(self, record: Method, table: str = "") -> None:
        # It reads a file as a precision study would.
        super().__init__(Study(method=record, kind="precision-pooled"))
        self.sheets, self.record = {self.table: self.sheet}, record
        self.uses: dict[str, SampleUse] = {}
        self._spellings: dict[str, str] = {}

    @property
    def method(self) -> Method:
        return self.record

    def prepare(self, mapping: Mapping) -> None:
        self.uses = dict(mapping.samples)

    def _sample(self, entry: Entry) -> str:
        """As first spelt, so that "CRM 1" and "crm 1" go to one study."""
        name = entry.get("sample", "")
        return self._spellings.setdefault(fold(name), name)

    def takes(self, entry: Entry) -> bool:
        name = self._sample(entry)
        self.samples[name] += 1
        if len(self.samples) > MOST_SAMPLES:
            message = f"The file names over {MOST_SAMPLES} samples. Import it into a study."
            raise Invalid("file", message)
        if name not in self.uses:
            self.uses[name] = "leave out" if _is_no_sample(name) else ""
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
        if _is_no_sample(name):
            return "leave out"
        if self.method.empirical or not _CRM.search(fold(name)):
            return "precision"
        # Two CRMs must not become one by a guess.
        return "crm" if sum(bool(_CRM.search(fold(n))) for n in self.samples) == 1 else ""

    def _named(self, *uses: str) -> list[str]:
        return [name for name, use in self.uses.items() if use in uses]

    def problems(self) -> list[Problem]:
        if not (unsettled := self._named("")):
            return []
        message = f"Say which is the CRM for the recovery study: {_listed(unsettled)}."
        return [Problem("samples", message, "ambiguous")]

    def check(self, entries: Sequence[Entry], new: Sequence[Analyte]) -> None:
        StudyResults(Study(method=self.method, kind="precision-pooled")).check(entries, new)

    def store(self, actor: Actor, entries: Sequence[Entry], new: Sequence[Analyte]) -> Stored:
        self.check(entries, new)  # while a refusal can still name the entry
        made = {}
        for kind, uses in _STUDIES.items():
            if own := [entry for entry in entries if self.uses[self._sample(entry)] in uses]:
                values = {"method": self.method, "kind": kind}
                if kind == "precision-pooled":
                    taken = self.method.studies.values_list("name", flat=True)
                    values["name"] = unused_name(taken, "Precision")
                else:
                    own = [_unnamed(entry) for entry in own]
                    values["notes"] = f"In the file: {_listed(self._named(*uses))}."
                made[kind] = study = save_study(actor=actor, record=None, values=values)
                StudyResults(study).store(actor, own, new)
                new = []
        stored = Stored(
            len(entries), f"Results imported: {len(entries):,}.", owners=[*made.values()]
        )
        if crm := made.get("recovery-crm"):
            message = f"{stored.message} Now choose the CRM, or add it from its certificate."
            link = f"{reverse('study-edit', args=[crm.pk])}?then=method"
            return replace(stored, message=message, link=link)
        return stored


def _is_no_sample(name: str) -> bool:
    return bool(_NO_SAMPLE.search(fold(name))) and not _CRM.search(fold(name))


def _unnamed(entry: Entry) -> Entry:
    return {name: value for name, value in entry.items() if name not in ("sample", "matrix")}


def _listed(names: list[str]) -> str:
    return listed([quoted(name) if name else "rows with no sample" for name in names])
