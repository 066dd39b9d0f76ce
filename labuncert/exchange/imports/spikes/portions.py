"""Works out the matrix, the spike level and the day of each result, from its columns and name."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from labuncert.calc.errors import Problem
from labuncert.core.validation import fold
from labuncert.exchange.imports.kinds_of_row import guess_from_name, is_crm, may_be_studied
from labuncert.exchange.imports.mapping import Mapping, NamePart, SampleUse
from labuncert.exchange.imports.spikes import names
from labuncert.exchange.imports.spikes.levels import Level, Levels
from labuncert.exchange.imports.targets.base import Entry
from labuncert.tables.table import listed, quoted

SLOT_OF = {"matrix": "matrix", "level": "added", "day": "batch"}
_SHORTEST_ABBREVIATION = 3


class Labels(NamedTuple):
    """What a file says of one portion, as it is written."""

    sample: str
    matrix: str
    added: str
    batch: str

    @classmethod
    def of(cls, entry: Entry) -> "Labels":
        """Take them from a row's labels."""
        return cls(*(entry.get(name, "") for name in cls._fields))


class Portion(NamedTuple):
    """Where a result belongs. Its level is zero before spiking, and None if nothing gives it."""

    matrix: str
    level: Level | None
    day: str


class Portions:
    """The portions of one file.

    Attributes:
        roles: What each part of the names is.
        examples: The different texts of each part.
        matrices: The name under which each matrix is stored, by its text in the file.
        uses: What becomes of each name that is not plainly a spike's; "" where it has to be asked.
    """

    def __init__(
        self,
        every: Sequence[Labels],
        mapping: Mapping,
        levels: Levels,
        known_matrices: Sequence[str],
    ) -> None:
        """`known_matrices` are the method's, which a name may abbreviate."""
        self.mapping = mapping
        self.levels = levels
        self.uses: dict[str, SampleUse] = {}
        self._in_columns = {
            role for role, slot in SLOT_OF.items() if any(getattr(one, slot) for one in every)
        }
        samples = [one.sample for one in every if mapping.samples.get(one.sample) != "leave out"]
        samples = [name for name in samples if guess_from_name(name) != "no sample"] or samples
        usual = names.usual_parts(samples)
        self.examples = [[*dict.fromkeys(p.text for p in ps)] for ps in zip(*usual, strict=True)]
        self.roles: list[NamePart] = names.propose(samples, self._in_columns)
        self.is_as_given = len(mapping.name_parts) == len(self.roles)
        if self.is_as_given:
            self.roles = list(mapping.name_parts)
        found = {labels: self._spiked(labels) for labels in every}
        spiked = {fold(one.matrix): one.matrix for one in found.values() if one}
        for labels, portion in found.items():
            found[labels] = portion or self._unspiked(labels, spiked)
        self.matrices = self._full_names(list(spiked.values()), known_matrices)
        self._found = {
            labels: one._replace(matrix=self.matrices.get(spiked[fold(one.matrix)], ""))
            for labels, one in found.items()
            if one
        }

    def find(self, labels: Labels) -> Portion | None:
        """Return where a result belongs, or None if it is left out or has to be asked about."""
        return self._found.get(labels)

    @property
    def has_levels(self) -> bool:
        """Whether a column or a part of the names gives the spike levels."""
        return "level" in {*self._in_columns, *self.roles}

    def _filled_in(self, labels: Labels) -> Labels | None:
        """Add what the name says. None if it should say something, and is not like the others."""
        wanted = {role: slot for role, slot in SLOT_OF.items() if role in self.roles}
        if not wanted:
            return labels
        parts = names.split(labels.sample, self.roles)
        if parts is None:
            return None
        return labels._replace(**{slot: parts[role] for role, slot in wanted.items()})

    def _is_unspiked(self, labels: Labels) -> bool:
        added = (self._filled_in(labels) or labels).added
        return self.levels.is_zero(added) if added else names.says_blank(labels.sample)

    def _spiked(self, labels: Labels) -> Portion | None:
        name = labels.sample
        if self._is_unspiked(labels):
            return None
        whole = self._filled_in(labels)
        guess = guess_from_name(name)
        # A blank with a spike level is a spiked blank, but a standard with one is no sample.
        is_spiked_blank = bool(whole and whole.added) and not may_be_studied(name)
        use: SampleUse = "keep"
        if guess == "no sample" and not is_spiked_blank:
            use = "leave out"
        elif whole is None or is_crm(name) or (guess == "unsure" and not is_spiked_blank):
            use = ""
        if use != "keep" or self.mapping.samples.get(name):
            given = self.mapping.samples.get(name)
            use = self.uses[name] = "keep" if given not in (None, "", "leave out") else given or use
        if use != "keep":
            return None
        whole = whole or labels
        if not whole.added:
            return Portion(whole.matrix, None, whole.batch)
        level = self.levels.read(whole.added)
        return Portion(whole.matrix, level or Level(-1, ""), whole.batch)

    def _unspiked(self, labels: Labels, spiked: dict[str, str]) -> Portion | None:
        """An unspiked result counts only in a matrix that was also spiked."""
        if not self._is_unspiked(labels):
            return None
        whole = self._filled_in(labels)
        if whole is None:
            parts = names.parts_of(labels.sample)
            words = [part.text for part in parts if fold(part.text) in spiked]
            day = next((part.text for part in parts if part.kind == "day"), labels.batch)
            whole = labels._replace(matrix=labels.matrix or "".join(words[:1]), batch=day)
        is_reagents = not whole.matrix and bool(re.search("solv|reag|proc", fold(labels.sample)))
        is_kept = fold(whole.matrix) in spiked and not is_reagents
        is_kept = is_kept and self.mapping.samples.get(labels.sample) != "leave out"
        if labels.sample or not is_kept:
            self.uses[labels.sample or whole.matrix] = "keep" if is_kept else "leave out"
        return Portion(whole.matrix, Level(0, ""), whole.batch) if is_kept else None

    def _full_names(self, texts: list[str], known: Sequence[str]) -> dict[str, str]:
        """Take "Tom" in a name for the method's "Tomato", if it can be no other."""
        proposed = {}
        for text in filter(None, texts):
            longer = [name for name in known if fold(name).startswith(fold(text))]
            is_short = "matrix" in self.roles and len(text) >= _SHORTEST_ABBREVIATION
            proposed[text] = longer[0] if is_short and len(longer) == 1 else text
        counts = Counter(map(fold, proposed.values()))
        return {
            text: self.mapping.matrices.get(text, "").strip()
            or (name if counts[fold(name)] == 1 else text)
            for text, name in proposed.items()
        }

    def problems(self) -> list[Problem]:
        """Ask about the parts and the names that nothing explains."""
        problems = []
        for number, (role, texts) in enumerate(zip(self.roles, self.examples, strict=True), 1):
            shown = listed([*map(quoted, texts)], 4)
            if not role:
                message = f"Part {number} of the names is {shown}. Say what that is."
                problems.append(Problem("name_parts", message, "ambiguous"))
            elif role in self._in_columns:
                message = f"Both a column and part {number} of the names ({shown}) give the {role}."
                problems.append(Problem("name_parts", f"{message} Leave one out.", "ambiguous"))
        if odd := [
            quoted(name) if name else "no name" for name, use in self.uses.items() if not use
        ]:
            message = f"These are not named like the spikes: {listed(odd)}. Keep or leave out each."
            problems.append(Problem("samples", message, "ambiguous"))
        return problems

    def notes(self) -> list[str]:
        """Say how the names were split, and which were left out."""
        notes = []
        if self.mapping.name_parts and not self.is_as_given:
            notes.append(
                "The names have another number of parts than was given, so they are guessed."
            )
        if SLOT_OF.keys() & set(self.roles):
            parts = [
                f"{role} ({listed(texts, 3)})"
                for role, texts in zip(self.roles, self.examples, strict=True)
                if role not in ("", "ignore")
            ]
            notes.append(f"The names are split into {', '.join(parts)}.")
        if renamed := [f"{quoted(a)} is {b}" for a, b in self.matrices.items() if a != b]:
            notes.append(f"Of the matrices, {listed(renamed)}.")
        if gone := [quoted(name) for name, use in self.uses.items() if use == "leave out"]:
            notes.append(f"Samples left out: {listed(gone)}.")
        return notes
