"""Sorts the rows of a LIMS's export into controls, samples, their duplicates, and the rest."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from labuncert.calc.errors import Problem
from labuncert.core.validation import fold
from labuncert.exchange.imports.mapping import Mapping, RowUse, SampleUse
from labuncert.exchange.imports.routine import words
from labuncert.exchange.imports.screening import MOST_TYPES
from labuncert.tables.table import listed, quoted

LEAST_SERIALS = 5  # names of one stem, before they count as one control that is renamed each batch
MOST_NAMES_SHOWN = 200
Kind = tuple[str, str, str]  # a row's name, its type, and the sample that it says it duplicates


class Described(NamedTuple):
    """What a row says of itself."""

    name: str
    type: str
    day: str
    has_target: bool
    parent: str


class Sorted(NamedTuple):
    """What a row is. The name is a control's material, or the sample that a duplicate is of."""

    use: RowUse
    name: str = ""


class Sorter:
    """Decides by a row's type, then by its name. The user's word overrules both.

    Attributes:
        counts: The rows of each type.
        types: What each type is. It is empty where the user has to say.
        names: The use of each name that is, or might have been, a control's.
    """

    def __init__(
        self, mapping: Mapping, rows: Sequence[Described], charts: Collection[str]
    ) -> None:
        """`charts` are the folded materials of the method's charts."""
        self.mapping = mapping
        self.charts = charts
        self.counts = Counter(row.type for row in rows if row.type)
        self.types = {
            name: mapping.types.get(name) or words.use_of_type(name) for name in self.counts
        }
        self.names: dict[str, SampleUse] = {}
        self._days: dict[str, set[str]] = defaultdict(set)
        for row in rows:
            self._days[fold(row.name)].add(row.day)
        self._with_target = {fold(row.name) for row in rows if row.has_target}
        uses = {kind: self._use(*kind) for kind in dict.fromkeys(map(_kind, rows))}
        materials = self._materials([kind for kind, use in uses.items() if use.use == "control"])
        self._sorted = uses | {kind: Sorted("control", name) for kind, name in materials.items()}

    def of(self, row: Described) -> Sorted:
        """Return what a row is."""
        return self._sorted[_kind(row)]

    def _use(self, name: str, sample_type: str, parent: str) -> Sorted:
        by_type = self.types.get(sample_type, "keep")
        if by_type in ("", "leave out"):
            return Sorted("leave out")
        # Where the types mark the duplicates, "MW-1D" among the samples is a deep well.
        is_marked_otherwise = by_type == "keep" and "duplicate" in self.types.values()
        original = words.original_of(name, by_a_bare_d=not is_marked_otherwise)
        original = parent or (original if fold(original) in self._days and original else "")
        if by_type == "control" and not original and words.is_a_samples_duplicate(name):
            by_type = "duplicate"
        by_name = self.mapping.samples.get(name) or self._guess(name, by_type, original)
        if by_name and len(self.names) < MOST_NAMES_SHOWN:
            self.names.setdefault(name, by_name)
        if by_name == "control":
            return Sorted("control")
        if by_name == "leave out":
            return Sorted("leave out")
        if by_type == "duplicate" or (original and fold(original) != fold(name)):
            return Sorted("duplicate", original or name)
        return Sorted("keep", name)

    def _guess(self, name: str, by_type: RowUse, original: str) -> SampleUse:
        """The answer is empty for what is plainly a sample or its duplicate."""
        if fold(name) in self.charts:
            return "control"
        if words.is_no_control(name):
            return "leave out"
        is_like_one = words.is_like_a_control(name)
        if not original and words.is_a_samples_duplicate(name):
            return ""
        if by_type == "control":
            return "control" if is_like_one or not original else ""
        recurs = len(self._days[fold(name)]) > 1
        has_target = fold(name) in self._with_target
        is_untyped = not self.counts
        is_one = (is_like_one and (recurs or has_target or is_untyped)) or (recurs and has_target)
        return "control" if is_one else ""

    def _materials(self, kinds: list[Kind]) -> dict[Kind, str]:
        """Name each control's chart. A control that is renamed in each batch is still one."""
        once = [kind for kind in kinds if self._is_met_once(kind[0])]
        counts = Counter(fold(stem) for name, *_ in once for stem in words.stems_of(name))
        stems = {kind: stem for kind in once if (stem := self._stem(kind[0], counts)) is not None}
        types: dict[str, set[str]] = defaultdict(set)
        for kind, stem in stems.items():
            types[fold(stem)].add(kind[1])
        spellings: dict[str, str] = {}
        materials = {}
        for kind in kinds:
            name, sample_type, _ = kind
            if kind in stems or not name:
                self.names.pop(name, None)
                name = stems.get(kind, "")
                # A stem such as "W24" is the LIMS's own, and the type tells the controls apart.
                is_telling = words.is_like_a_control(name) or fold(name) in self.charts
                if not is_telling or len(types[fold(name)]) > 1:
                    name = sample_type or name or "Control"
            materials[kind] = spellings.setdefault(fold(name), name)
        return materials

    def _stem(self, name: str, counts: Counter[str]) -> str | None:
        """Return a name without the number of its batch, if it is one of a series."""
        if fold(name) in self.charts:
            return None
        stems = words.stems_of(name)
        for stem in stems:
            if fold(stem) in self.charts or counts[fold(stem)] >= LEAST_SERIALS:
                return stem
        (day,) = self._days[fold(name)]
        return stems[0] if words.has_its_date(name, day) else None

    def _is_met_once(self, name: str) -> bool:
        return len(self._days[fold(name)]) == 1

    def notes(self) -> list[str]:
        """Say what was left out."""
        notes = []
        if gone := [name for name, use in self.types.items() if use == "leave out"]:
            counts = listed([f"{self.counts[name]:,} of {quoted(name)}" for name in gone])
            notes.append(f"Rows left out by their type: {counts}.")
        if names := [quoted(name) for name, use in self.names.items() if use == "leave out"]:
            notes.append(f"Left out, as neither controls nor samples: {listed(names)}.")
        return notes

    def problems(self) -> list[Problem]:
        """Ask about the types that are not known."""
        if len(self.counts) > MOST_TYPES:
            return [Problem("columns", f"A column of sample types has over {MOST_TYPES} of them.")]
        unknown = [quoted(name) for name, use in self.types.items() if not use]
        if not unknown:
            return []
        message = f"Are rows of the type {listed(unknown)} controls, samples or duplicates?"
        return [Problem("types", f"{message} Say which, or leave them out.", "ambiguous")]


def _kind(row: Described) -> Kind:
    return row.name, row.type, row.parent
