"""Proficiency rounds as their reports give them, for a method's study of routine data."""

import re
from collections.abc import Sequence

from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Analyte
from labuncert.core.roles import Actor
from labuncert.exchange.imports.mapping import Mapping
from labuncert.exchange.imports.receipt import Receipt
from labuncert.exchange.imports.targets.base import ANALYTE, UNIT, Entry, Slot, Stored
from labuncert.exchange.imports.targets.routine_study import IntoRoutineStudy
from labuncert.studies.services.routine import ROUND, mark_robust, routine_studies
from labuncert.tables.numbers import scaled

SPREADS = ("sd_between", "sd")
# Each slot for the assigned value's uncertainty, with its coverage factor.
UNCERTAINTIES = {"u_reference": 1, "u_reference_percent": 1, "expanded": 2, "expanded_percent": 2}
_AS_STORED = ("analyte", "sample", "added", "value", "n", "z", "excluded", "entered", *SPREADS)
_ROBUST = re.compile(
    r"robust|median|n?iqr|\bmade?\b|s\*|x\*|algorithm a|hampel|huber", re.IGNORECASE
)
_ROUND = (
    r"((pt|proficiency( test)?|test) )?(round|distribution|scheme|study)( (no|nr|id|name|code))?"
    r"|pt|ringversuch|runde|campagne|circuito"
)
_RESULT = (
    r"((our|your|own|lab|laboratory|participant|reported|submitted)('?s)? )+(result|value|mean)"
    r"|results?|reported|x ?(i|lab)?|ergebnis|laborwert|messwert|r[ée]sultat|risultato"
)
_ASSIGNED = (
    r"(assigned|reference|consensus|target|true)( (value|mean|conc))?( x ?(pt|a))?|av|x ?(pt|a|ref)"
    r"|robust mean|median|sollwert|zugewiesener wert|valeur assignée|valore assegnato"
)
_COUNT = (
    r"((no|nr|n|number|#) )?(of )?(labs|laboratories|participants|results)|n|p|teilnehmer|labore"
)


def _figure(name: str, label: str, scale: str = "unit", headings: str = "") -> Slot:
    return Slot(name, label, "number", own=True, scale=scale, headings=headings)  # type: ignore[arg-type]


class ProficiencyRounds(IntoRoutineStudy):
    name, title = "proficiency", "proficiency rounds"
    is_robust = False
    _rows: Sequence[Entry] = ()  # the entries as the study takes them, once they are ready

    @property
    def slots(self) -> list[Slot]:
        return [
            ANALYTE,
            Slot("sample", "Round", headings=_ROUND),
            Slot("date", "Date", "date", no_gaps=True, headings=r"(\w+ )?(date|datum)( \w+)?"),
            Slot("value", "Our result", "result", True, True, "unit", headings=_RESULT),
            Slot("added", "Assigned value", "number", True, True, "unit", headings=_ASSIGNED),
            _figure("sd_between", "SD of the laboratories"),
            _figure("sd", "RSD of the laboratories (%)", "percent"),
            Slot("n", "Number of laboratories", "count", own=True, headings=_COUNT),
            _figure("u_reference", "Standard u of the assigned value"),
            _figure("u_reference_percent", "Relative standard u of it (%)", "percent"),
            _figure("expanded", "Expanded U of it, k = 2"),
            _figure("expanded_percent", "Relative expanded U of it, k = 2 (%)", "percent"),
            _figure("z", "z-score", "", r"z['′’]?([- ]?(score|wert))?"),
            UNIT,
            Slot("excluded", "Excluded because"),
        ]

    @property
    def has_replicates(self) -> bool:
        return False

    @property
    def takes_only_samples(self) -> bool:
        return False

    def carried(self, labels: Entry, above: Entry) -> Entry:
        """A round and its date may be written once, above its analytes."""
        if labels.get("sample") not in (None, above.get("sample")):
            return labels
        return {name: above[name] for name in ("sample", "date") if name in above} | labels

    def prepare(self, mapping: Mapping) -> None:
        uses = {use.use for use in mapping.used.values()}
        if not uses & {*SPREADS, *UNCERTAINTIES}:
            message = "Match a column to the laboratories' SD or RSD, or to the uncertainty of the"
            raise Invalid("columns", f"{message} assigned value.", "required")
        if "n" not in uses and uses.isdisjoint(UNCERTAINTIES):
            raise Invalid("columns", "Match a column to “Number of laboratories”.", "required")
        if len(uses.intersection(UNCERTAINTIES)) > 1:
            raise Invalid("columns", "Match one column to the assigned value's uncertainty.")

    def settle(self, mapping: Mapping, notes: list[str]) -> Mapping:
        headings = [name for name, use in mapping.used.items() if use.use in (*SPREADS, "added")]
        robust = mapping.robust or ("yes" if any(map(_ROBUST.search, headings)) else "no")
        self.is_robust = robust == "yes"
        was_robust = any(study.options.get("robust") for study in routine_studies(self.method))
        if self.is_robust or was_robust:
            why = "" if self.is_robust else ", as the study says"
            notes.append(
                f"The assigned values are taken as robust means{why}, so the uncertainty from an "
                "SD is 1.25 SD/√laboratories. That holds for all an analyte's rounds."
            )
        return mapping.model_copy(update={"robust": robust})

    def check(self, entries: Sequence[Entry], new: Sequence[Analyte]) -> None:
        self._compare(ROUND, [*map(_as_row, entries)], new)

    def shortfalls(self) -> list[str]:
        built = self.compared.built
        wide = [row for row in built if (row.sd_between or 0) > abs(row.figure("added")) > 0]
        if not wide:
            return self._clashes()
        odd = f"In {len(wide)} rows the SD is larger than the assigned value. Is it in per cent?"
        return [odd, *self._clashes()]

    def get_ready(self, entries: Sequence[Entry], new: Sequence[Analyte]) -> None:
        self._rows = [*map(_as_row, entries)]
        if self._compared_with is None:
            self._compare(ROUND, self._rows, new)
        self._prepare_rows(ROUND, self._rows, new)

    def store(self, actor: Actor, entries: Sequence[Entry], new: Sequence[Analyte]) -> Stored:
        had_study = bool(routine_studies(self.method))
        receipt = Receipt(analytes=self._add(actor, new))
        added = self._store_rows(actor, ROUND, self._rows or [*map(_as_row, entries)], receipt)
        if self.is_robust:
            mark_robust(actor=actor, rounds=added)
        studies = routine_studies(self.method)
        receipt.studies = [] if had_study else [study.pk for study in studies]
        words = [f"Proficiency results added: {len(added):,}."]
        if held := len(self.compared.held):
            words.append(f"Already stored, and not added again: {held:,}.")
        message = " ".join([*words, *self._clashes()])
        return Stored(len(added), message, owners=[self.method, *studies], receipt=receipt)


def _as_row(entry: Entry) -> Entry:
    row = {name: entry[name] for name in _AS_STORED if name in entry}
    if "date" in entry:
        row["date"] = entry["date"][:10]
    for name, k in UNCERTAINTIES.items():
        if name in entry:
            u = scaled(entry[name], 1 / k)
            row["u_reference"] = scaled(u, abs(entry.get("added", 0))) if "percent" in name else u
    return row
