"""Reads a LIMS's export as control results and duplicate pairs."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from labuncert.calc.errors import Problem
from labuncert.core.validation import fold
from labuncert.exchange.imports.contents import Contents
from labuncert.exchange.imports.entries import Reading
from labuncert.exchange.imports.mapping import ColumnUse, Mapping
from labuncert.exchange.imports.routine.pairing import Pairing, day_of, paired
from labuncert.exchange.imports.routine.sorting import Described, Sorted, Sorter
from labuncert.exchange.imports.routine.suspicions import suspicions
from labuncert.exchange.imports.routine.words import is_a_samples_duplicate
from labuncert.exchange.imports.rows import LabelledRow
from labuncert.exchange.imports.targets.base import Entry
from labuncert.exchange.imports.targets.routine import DUPLICATES, RoutineResults
from labuncert.tables.table import listed, quoted


class RoutineReading(Reading):
    """Each entry is a control's result with its `chart`, or a pair with its `second` result."""

    target: RoutineResults

    def read(self) -> "RoutineReading":
        super().read()
        if not self.faults:
            self._pair()
            self._place_controls()
            self.target.doubtful += suspicions(self.entries)
        self.notes.update(dict.fromkeys(self.sorter.notes()))
        return self

    def problems(self) -> list[Problem]:
        return [*self.sorter.problems(), *super().problems()]

    @property
    def is_waiting(self) -> bool:
        return bool(self.sorter.problems())

    @property
    def type_counts(self) -> Counter[str]:
        return self.sorter.counts

    def guesses(self, mapping: Mapping) -> dict[str, object]:
        sorted_out = {"samples": self.sorter.names | mapping.samples, "types": self.sorter.types}
        return super().guesses(mapping) | sorted_out

    def column_questions(self, contents: Sequence[Contents]) -> dict[str, str]:
        chosen = self.mapping.columns or {}
        return {
            column.heading: f"Does {column.label} hold the duplicates' results? Match it as a "
            "result too, or leave it out."
            for column in contents
            if column.could_be_results
            and is_a_samples_duplicate(column.heading)
            and not chosen.get(column.heading, ColumnUse()).use
        }

    def _described(self, rows: list[LabelledRow]) -> list[Described]:
        targets = [g.columns["target"] for g in self.layout.groups if "target" in g.columns]
        return [
            Described(
                row.labels.get("sample", ""),
                sample_type,
                day_of(row.labels),
                any(self.table.rows[row.index][at] for at in targets),
                row.labels.get("parent", ""),
            )
            for row, sample_type in zip(rows, self._types_of(rows), strict=True)
        ]

    def _screened(self, rows: list[LabelledRow]) -> list[LabelledRow]:
        """A sample that has no duplicate is not read at all, so nothing in it stops the import."""
        described = self._described(rows)
        self.sorter = Sorter(self.mapping, described, self.target.materials)
        self.target.samples = Counter(
            one.name for one in described if one.name in self.sorter.names
        )
        uses = [self.sorter.of(one) for one in described]
        duplicated = {fold(name) for use, name in uses if use == "duplicate"}
        repeated = self._repeated(rows, uses)
        if duplicated and len(repeated - duplicated) > len(duplicated):
            self.target.doubtful.append(
                f"Samples with two results in one run, left out since they are not marked as "
                f"duplicates while {len(duplicated):,} others are: {len(repeated - duplicated):,}."
            )
        duplicated = duplicated or repeated
        kept = []
        single = 0
        for row, (use, name) in zip(rows, uses, strict=True):
            if use == "keep" and fold(name) not in duplicated:
                single += 1
            elif use != "leave out":
                row.labels |= {"use": use, "sample": name}
                kept.append(row)
        if single:
            self.notes[f"Rows of samples that have no duplicate, left out: {single:,}."] = None
        return kept

    def _repeated(self, rows: list[LabelledRow], uses: list[Sorted]) -> set[str]:
        """Return the samples that have several results on one day, in rows or side by side."""
        counts: Counter[tuple[str, str, str]] = Counter()
        for row, (use, name) in zip(rows, uses, strict=True):
            for group in self.layout.groups if use == "keep" else ():
                analyte = group.labels.get("analyte") or row.labels.get("analyte", "")
                counts[fold(name), analyte, day_of(row.labels)] += self._is_filled(row.index, group)
        return {name for (name, *_), count in counts.items() if count > 1}

    def _pair(self) -> None:
        found = paired(self.entries)
        self._say_what_is_unpaired(found)
        are_marked = any(entry["use"] == "duplicate" for entry in self.entries)
        if found.pairs and not are_marked:
            note = "No row is marked as a duplicate, so a sample's two results in one run are one."
            self.notes[note] = None
        for first, second in found.pairs.items():
            _join(self.entries[first], self.entries[second])
        kept = [i for i, e in enumerate(self.entries) if e["use"] == "control" or i in found.pairs]
        places = {index: place for place, index in enumerate(kept)}
        self.entries = [self.entries[index] for index in kept]
        self.origins = [self.origins[index] for index in kept]
        self.assumed = [places[index] for index in self.assumed if index in places]

    def _say_what_is_unpaired(self, found: Pairing) -> None:
        def some(indexes: list[int]) -> str:
            names = dict.fromkeys(quoted(self.entries[index]["sample"]) for index in indexes)
            return f"{len(indexes):,}, of {listed([*names], 4)}."

        if found.alone:
            words = "Duplicates left out, since the file has no first result from that run"
            self.target.doubtful.append(f"{words}: {some(found.alone)}")
        if found.unclear:
            words = "Duplicates left out, since their sample has several results in that run"
            self.target.doubtful.append(f"{words}: {some(found.unclear)}")
        if found.surplus:
            self.notes[f"Results beyond a sample's first two, left out: {some(found.surplus)}"] = (
                None
            )

    def _place_controls(self) -> None:
        analytes = {one.name: one for one in [*self.target.analytes, *self.new.values()]}
        controls: dict[tuple[str, str], list[Entry]] = defaultdict(list)
        for entry in self.entries:
            if entry["use"] == "control":
                controls[entry["analyte"], entry["sample"]].append(entry)
        for (analyte, material), entries in controls.items():
            self.target.lots.place(analytes[analyte], material, entries)
        self.notes.update(dict.fromkeys(self.target.describe(self.entries, [*self.new.values()])))


def _join(first: Entry, second: Entry) -> None:
    """Make a pair of a sample's entry. If either result is excluded, the pair is."""
    if "excluded" in second:
        first.setdefault("excluded", second["excluded"])
    first |= {"lims_id": first["sample"], "sample": DUPLICATES, "is_pair": True}
    if "value" in second:
        first["second"] = second["value"]
