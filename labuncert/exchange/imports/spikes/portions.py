"""Works out the matrix, the spike level and the day of each result, from its columns and name."""

from collections.abc import Sequence
from typing import NamedTuple

from labuncert.calc.errors import Problem
from labuncert.core.validation import fold
from labuncert.exchange.imports.kinds_of_row import guess_from_name, is_crm, may_be_studied
from labuncert.exchange.imports.mapping import Mapping, NamePart, SampleUse
from labuncert.exchange.imports.spikes import blanks, names
from labuncert.exchange.imports.spikes.levels import Level, Levels
from labuncert.exchange.imports.targets.base import Entry
from labuncert.tables.table import listed, quoted

SLOT_OF = {"matrix": "matrix", "level": "added", "day": "batch"}
UNSETTLED = Level(-1)  # its amount has been asked for, and its results wait


class Labels(NamedTuple):
    """What a file says of one portion, as it is written."""

    sample: str
    matrix: str
    added: str
    batch: str

    @classmethod
    def of(cls, entry: Entry) -> "Labels":
        """Take them from a row's labels."""
        return cls(*written_in(entry))


def written_in(entry: Entry) -> tuple[str, str, str, str]:
    """Return what `Labels.of` would, as a plain tuple. That equals it, and is made far sooner."""
    get = entry.get
    return get("sample", ""), get("matrix", ""), get("added", ""), get("batch", "")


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
        self.hints: list[str] = []
        self.matrices = self._full_names(list(spiked.values()), known_matrices)
        self._unplaced: list[str] = []
        for labels, portion in found.items():
            found[labels] = portion or self._unspiked(labels, list(spiked.values()))
        self._found: dict[tuple[str, ...], Portion] = {
            labels: one._replace(matrix=self.matrices.get(spiked[fold(one.matrix)], ""))
            for labels, one in found.items()
            if one
        }

    def find(self, labels: tuple[str, ...]) -> Portion | None:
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
        if self.mapping.samples.get(labels.sample) == "unspiked":
            return True
        if names.says_summary(labels.sample):
            return False
        added = (self._filled_in(labels) or labels).added
        return self.levels.is_zero(added) if added else names.says_blank(labels.sample)

    def _is_repeat_injection(self, name: str) -> bool:
        if "injection" not in self.roles or (parts := names.split(name, self.roles)) is None:
            return False
        texts = self.examples[self.roles.index("injection")]
        first = min(map(fold, texts), key=lambda text: (len(text), text))
        return fold(parts["injection"]) != first

    def _spiked(self, labels: Labels) -> Portion | None:
        name = labels.sample
        if self._is_unspiked(labels) or self._is_repeat_injection(name):
            return None
        whole = self._filled_in(labels)
        guess = guess_from_name(name)
        # A blank with a spike level is a spiked blank, but a standard with one is no sample.
        is_spiked_blank = bool(whole and whole.added) and not may_be_studied(name)
        use: SampleUse = "keep"
        if (guess == "no sample" and not is_spiked_blank) or names.says_summary(name):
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
        return Portion(whole.matrix, level or UNSETTLED, whole.batch)

    def _unspiked(self, labels: Labels, spiked: list[str]) -> Portion | None:
        """An unspiked result counts only in a matrix that was also spiked."""
        if not self._is_unspiked(labels) or self._is_repeat_injection(labels.sample):
            return None
        whole = self._filled_in(labels)
        if whole is None:
            days = [part.text for part in names.parts_of(labels.sample) if part.kind == "day"]
            whole = labels._replace(batch=labels.batch or "".join(days[:1]))
        name = labels.sample or whole.matrix
        matrix = self._matrix_of_blank(name, whole, spiked)
        use: SampleUse = "" if matrix is None else "unspiked"
        if given := self.mapping.samples.get(name):
            use = "leave out" if given == "leave out" else "unspiked"
        elif blanks.is_of_reagents(f"{labels.sample} {'' if matrix else whole.matrix}"):
            use = "leave out"
        elif blanks.is_bare(labels.sample) and not (whole.matrix or whole.added):
            use = "leave out" if any(spiked) else ""
        if labels.sample or use != "unspiked" or matrix is None:
            self.uses[name] = use
        if use == "unspiked" and matrix is None:
            self._unplaced.append(name)
            self.matrices[name] = self.mapping.matrices.get(name, "")
        is_kept = use == "unspiked" and matrix is not None
        return Portion(matrix or "", Level(0), whole.batch) if is_kept else None

    def _matrix_of_blank(self, name: str, whole: Labels, spiked: list[str]) -> str | None:
        if spiked == [""]:
            return ""
        if named := fold(self.mapping.matrices.get(name, "")):
            with_names = filter(None, spiked)
            own = [text for text in with_names if named in (fold(text), fold(self.matrices[text]))]
            if own:
                self.matrices[name] = self.matrices[own[0]]
                return own[0]
        words = [whole.matrix] if whole.matrix else names.words_in(name)
        if self.mapping.samples.get(name) and len(spiked) == 1:
            words = []
        words += [word for text in words if not whole.matrix for word in text.split()]
        return blanks.matrix_among(words, spiked)

    def _full_names(self, texts: list[str], known: Sequence[str]) -> dict[str, str]:
        """Take Tom and Ora for the method's Tomato and Orange, but not Pea and Grape for others."""
        texts = list(filter(None, texts))
        longer = {}
        for text in texts:
            own = [name for name in known if fold(name).startswith(fold(text))]
            if len(own) == 1 and len(text) >= blanks.SHORTEST_ABBREVIATION:
                longer[text] = own[0]
        are_cut_alike = len(texts) > 1 and len({len(text) for text in texts}) == 1
        are_short = (
            are_cut_alike and "matrix" in self.roles and len({*longer.values()}) == len(texts)
        )
        given = {text: name.strip() for text, name in self.mapping.matrices.items()}
        full = {text: given.get(text) or (longer[text] if are_short else text) for text in texts}
        self.hints = [
            f"{quoted(text)} is stored as a matrix of its own. If it is {name}, say so."
            for text, name in longer.items()
            if full[text] == text and fold(text) != fold(name)
        ]
        return full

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
            message = f"Say whether each of these is a spike, unspiked, or left out: {listed(odd)}."
            problems.append(Problem("samples", message, "ambiguous"))
        if unplaced := [*map(quoted, dict.fromkeys(self._unplaced))]:
            message = f"Say which of the spiked matrices these are: {listed(unplaced)}."
            problems.append(Problem("matrices", message, "ambiguous"))
        return problems

    def notes(self) -> list[str]:
        """Say how the names were split, and which were left out."""
        notes = list(self.hints)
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
        if "injection" in self.roles:
            notes.append(
                "Of each portion's injections only the first is kept: they are no replicates."
            )
        if renamed := [f"{quoted(a)} is {b}" for a, b in self.matrices.items() if b and a != b]:
            notes.append(f"Of the matrices, {listed(renamed)}.")
        if gone := [quoted(name) for name, use in self.uses.items() if use == "leave out"]:
            notes.append(f"Samples left out: {listed(gone)}.")
        return notes
