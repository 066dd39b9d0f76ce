"""Splits names such as Tom_0.01_R1_D1 into their parts, and proposes what each part is."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from labuncert.core.validation import fold
from labuncert.exchange.imports.mapping import MOST_NAME_PARTS, NamePart

Kind = Literal[
    "amount",
    "number",
    "step",
    "blank",
    "replicate",
    "injection",
    "day",
    "summary",
    "letter",
    "word",
]

_FIGURE = r"\d+(?:[.,p]\d+)?(?:e-\d)?"
_UNIT = r"[mµμunp]?g(?: ?/ ?|_)?(?:k?g|m?l)|pp[mbt]"
_END = r"(?![^\W\d_])"
_NUMBERED = r"[ ._-]?\d+(?![.,]?\d)"
AMOUNT = re.compile(rf"({_FIGURE})(?:[ _]?({_UNIT}){_END})?", re.IGNORECASE)
MULTIPLE = re.compile(rf"(?:({_FIGURE}) ?[x×]? ?)?(loq|mrl)", re.IGNORECASE)
# The first pattern that suits a place in a name says what kind of part stands there.
_PATTERNS = {
    "day": rf"\d{{4}}-\d\d-\d\d|20\d\d[01]\d[0-3]\d(?!\d)|[dj]\d+(?![.,]?\d)"
    rf"|(?:day|tag|jour|batch|run|seq|series){_NUMBERED}",
    "replicate": rf"[r#]\d+(?![.,]?\d)|rep(?:licate)?{_NUMBERED}",
    "injection": rf"inj(?:ection)?{_NUMBERED}",
    "summary": rf"(?:mean|average|avg|median|mittelwert|mw|r?sd|stdev|cv){_END}",
    "step": rf"(?:{_FIGURE} ?[x×]? ?)?(?:loq|mrl|rl){_END}|{_FIGURE} ?[x×]{_END}"
    rf"|(?:low|mid|medium|high){_END}"
    rf"|l(?:vl?|evel)?[ .]?\d(?![.,]?\d)",
    "amount": rf"{_FIGURE}[ _]?(?:{_UNIT}){_END}|\d+[.,p]\d+(?:e-\d)?",
    "number": r"\d+",
    "blank": rf"(?:blank|blk|blindwert|blindprobe|leerprobe|unspiked|unfortified|native){_END}",
    "filler": rf"(?:spiked?|spk|fort(?:ified)?|rec|level|sample|matrix|qc|val|at){_END}",
    "word": r"[^\W\d_]+",
}
_PART = re.compile("|".join(f"(?P<{k}>{p})" for k, p in _PATTERNS.items()), re.IGNORECASE)
LEVEL_KINDS = frozenset({"amount", "number", "step", "blank"})
_LONGEST_NAME = 300


class Part(NamedTuple):
    """One part of a name, and what it looks like."""

    text: str
    kind: Kind


@lru_cache(maxsize=8192)
def parts_of(name: str) -> tuple[Part, ...]:
    """Return a name's parts. Words in a row are one part, so that "Green tea" stays whole."""
    parts: list[Part] = []
    for match in _PART.finditer(name[:_LONGEST_NAME]):
        kind = match.lastgroup
        if kind == "filler":
            continue
        if kind == "word" and parts and parts[-1].kind == "word":
            parts[-1] = Part(f"{parts[-1].text} {match[0]}", "word")
        elif kind == "word" and len(match[0]) == 1 and parts:
            parts.append(Part(match[0], "letter"))
        else:
            parts.append(Part(match[0], kind))  # type: ignore[arg-type]
    return tuple(parts)


def words_in(name: str) -> list[str]:
    """Return a name's plain words, without its figures, replicate and day."""
    return [part.text for part in parts_of(name) if part.kind == "word"]


def says_blank(name: str) -> bool:
    """Tell whether a name has a word such as "blank" or "unspiked"."""
    return any(part.kind == "blank" for part in parts_of(name))


def says_summary(name: str) -> bool:
    """Tell whether a name is that of the mean or the SD of some spikes."""
    return any(part.kind == "summary" for part in parts_of(name))


def usual_parts(names: Iterable[str]) -> list[tuple[Part, ...]]:
    """Return the parts of the names that have the commonest number of them."""
    every = [parts_of(name) for name in dict.fromkeys(names)]
    every = [parts for parts in every if 0 < len(parts) <= MOST_NAME_PARTS]
    every = [parts for parts in every if all(part.kind != "summary" for part in parts)]
    lengths = Counter(map(len, every))
    usual = max(lengths, key=lambda length: (lengths[length], length), default=0)
    return [parts for parts in every if len(parts) == usual]


class _Place(NamedTuple):
    kind: Kind  # of most of the parts at this place in the names
    texts: set[str]

    @property
    def counts_up(self) -> bool:
        numbers = sorted(int(text) for text in self.texts if text.isdecimal())
        return self.kind == "number" and numbers[-1] - numbers[0] == len(numbers) - 1


def _places(names: Sequence[tuple[Part, ...]]) -> list[_Place]:
    places = []
    for parts in zip(*names, strict=True):
        kinds = Counter(part.kind for part in parts)
        kind = kinds.most_common(1)[0][0]
        if kind in LEVEL_KINDS and kinds["amount"]:
            kind = "amount"  # as in 0.5, 1 and 10
        places.append(_Place(kind, {fold(part.text) for part in parts}))
    return places


def _level_place(places: Sequence[_Place]) -> int | None:
    """Find the level. A whole number is one unless it counts up, as replicates do."""
    for kind in ("amount", "step", "number"):
        found = [
            index
            for index, place in enumerate(places)
            if place.kind == kind and not (place.counts_up and len(place.texts) > 1)
        ]
        if found:
            return max(found, key=lambda index: len(places[index].texts) > 1)
    return None


def propose(names: Iterable[str], in_columns: Collection[str] = ()) -> list[NamePart]:
    """Say what each part of these names is. A part that nothing explains gets "".

    `in_columns` are the roles that the file's columns already fill.
    """
    places = _places(usual_parts(names))
    level = _level_place(places)
    roles: list[NamePart] = []
    for index, place in enumerate(places):
        role: NamePart = "" if len(place.texts) > 1 else "ignore"
        if index == level:
            role = "level"
        elif place.kind == "day":
            role = "day"
        elif place.kind == "replicate" and "replicate" not in roles:
            role = "replicate"
        elif place.kind == "injection":
            is_repeat = any(other.kind in ("replicate", "letter") for other in places)
            role = "injection" if is_repeat else "replicate"
        elif place.kind == "word" and _names_the_matrix(places, index) and "matrix" not in roles:
            role = "matrix"
        roles.append(role)
    unexplained = [index for index, role in enumerate(roles) if not role]
    is_one_counter = len(unexplained) == 1 and places[unexplained[0]].kind in ("number", "letter")
    if is_one_counter and "replicate" not in roles:
        roles[unexplained[0]] = "replicate"
    if {"matrix", "level", "day"} <= {*in_columns}:
        return [role if role == "injection" else "ignore" for role in roles]
    return ["ignore" if role in in_columns else role for role in roles]


def _names_the_matrix(places: Sequence[_Place], index: int) -> bool:
    """Of several words, the matrix is one that changes from name to name."""
    if len(places[index].texts) > 1:
        return True
    others_change = any(place.kind == "word" and len(place.texts) > 1 for place in places)
    return not others_change and all(len(text) > 1 for text in places[index].texts)


def split(name: str, roles: Sequence[NamePart]) -> dict[str, str] | None:
    """Return a name's text for each role, or None if it is not built like the others."""
    parts = parts_of(name)
    if len(parts) != len(roles):
        return None
    texts: dict[str, list[str]] = defaultdict(list)
    for part, role in zip(parts, roles, strict=True):
        if role == "level" and part.kind in ("replicate", "day", "word"):
            return None
        if role in ("matrix", "day") and part.kind in ("blank", "amount"):
            return None
        texts[role].append(part.text)
    return {role: " ".join(own) for role, own in texts.items()}
