"""Reads the report of proficiency rounds, whose uncertainty comes in several forms."""

import re
from collections.abc import Sequence
from statistics import median

from labuncert.core.validation import fold
from labuncert.exchange.imports.contents import Contents
from labuncert.exchange.imports.entries import Reading
from labuncert.exchange.imports.mapping import ColumnUse
from labuncert.exchange.imports.matching import match_columns
from labuncert.exchange.imports.targets.base import Target
from labuncert.exchange.imports.targets.proficiency import SPREADS, UNCERTAINTIES
from labuncert.studies.services.routine import ROUND
from labuncert.tables.table import Table

_OURS = re.compile(r"\b(our|your|lab|laboratory|participant|reported|own|x ?i|x ?lab)\b")
_RELATIVE = re.compile(r"%|\b(rsd|cv|vk|rel(ative)?)")
_SPREAD = re.compile(
    r"\b(r?sd|cv|vk|s ?r|stdev|std ?dev\w*|standard dev\w*|n?iqr|made?|\w*standardabweichung"
    r"|[ée]cart[- ]type)\b|(?<![a-z])s\*"
)
_FOR_SCORING = re.compile(r"σ|sigma|sdpa|target|assessment|\bpt\b|ziel")
_UNCERTAINTY = re.compile(r"uncertaint|unsicherheit|incertitude|incertezza|(?<![a-z])u(?![a-wy-z])")
_EXPANDED = re.compile(r"expanded|erweitert|élargie|k ?= ?2(?![.,]?\d*[1-9])")
_STANDARD = re.compile(r"standard|\bstd\b|k ?= ?1(?![.,]?\d)")
_OF_THE_ASSIGNED = re.compile(r"assign|x ?_?(pt|a|ref)\b|\bav\b|referen|consensus|zugewiesen|\(x\)")
_NOT_BETWEEN = re.compile(
    r"\b(our|your|own|within|intra\w*|repeatab\w*|wiederhol\w*|r[ée]p[ée]tab\w*|ripetib\w*)\b"
    r"|^(lab|laboratory|participant) "
)
_REPEATABILITY = re.compile(r"\b([sS]|R?SD|CV)[ _]?r\b")  # a capital R is the reproducibility
_FAR = 3  # times; an SD for scoring seldom differs so much from that of the laboratories


def _plain(column: Contents) -> str:
    return fold(f"{column.heading} {column.unit}").replace("_", " ")


def _kind_of_uncertainty(column: Contents) -> str:
    """Return the slot of an assigned value's uncertainty, if the heading says which kind it is."""
    words = _plain(column)
    if not _OF_THE_ASSIGNED.search(words) or _OURS.search(words):
        return ""
    symbol = re.match(r"([uU]) ?[_(]", column.heading)
    has_k = re.search(r"k ?=", words)
    if has_k and not re.search(r"k ?= ?[12](?![.,]?\d*[1-9])", words):
        return ""
    if _EXPANDED.search(words) or (symbol and symbol[1] == "U" and not has_k):
        name = "expanded"
    elif _STANDARD.search(words) or (symbol and symbol[1] == "u"):
        name = "u_reference"
    else:
        return ""
    return f"{name}_percent" if _RELATIVE.search(words) else name


def _rank(spread: Contents) -> tuple[bool, ...]:
    """The laboratories' own SD goes before one for scoring, and an absolute before a relative."""
    return tuple(bool(words.search(_plain(spread))) for words in (_FOR_SCORING, _RELATIVE))


def match_rounds(
    table: Table, target: Target, contents: Sequence[Contents]
) -> dict[str, ColumnUse]:
    """Return a first guess at each column, with one for the SD and one for the uncertainty."""
    own = (*SPREADS, *UNCERTAINTIES)
    uses = match_columns(table, target, contents)
    uses = {heading: use for heading, use in uses.items() if use.use not in own}
    left = [one for one in contents if one.heading not in uses and one.has_figures]
    uncertain = [one for one in left if _UNCERTAINTY.search(_plain(one))]
    for column in [one for one in uncertain if _kind_of_uncertainty(one)][:1]:
        uses[column.heading] = ColumnUse(use=_kind_of_uncertainty(column))
    spreads = [
        one
        for one in left
        if (_SPREAD.search(_plain(one)) or re.search("σ|sigma|sdpa", _plain(one)))
        and one not in uncertain
        and not _NOT_BETWEEN.search(_plain(one))
        and not _REPEATABILITY.search(one.heading)
    ]
    best = [one for one in spreads if _rank(one) == min(map(_rank, spreads))]
    for column in best if len(best) == 1 else ():  # between two alike, the user chooses
        uses[column.heading] = ColumnUse(
            use="sd" if _RELATIVE.search(_plain(column)) else "sd_between"
        )
    return uses


class RoundsReading(Reading):
    """Asks about an uncertainty of unknown kind, and checks the SDs against the z-scores."""

    def column_questions(self, contents: Sequence[Contents]) -> dict[str, str]:
        chosen = self.mapping.columns or {}
        if any(use.use in UNCERTAINTIES for use in chosen.values()):
            return {}
        return {
            column.heading: f"Is {column.label} the uncertainty of the assigned value? Match it as "
            "a standard or an expanded one, or leave it out."
            for column in contents
            if column.has_figures
            and _UNCERTAINTY.search(_plain(column))
            and not _OURS.search(_plain(column))
            and not chosen.get(column.heading, ColumnUse()).use
        }

    def read(self) -> "RoundsReading":
        super().read()
        for entry in self.entries:
            entry["role"] = ROUND
        uses = {use.use: heading for heading, use in self.mapping.used.items()}
        spread = next((uses[name] for name in SPREADS if name in uses), "")
        if any(name in uses for name in UNCERTAINTIES):
            self.notes["Where a round gives its assigned value's uncertainty, that is used."] = None
        elif _FOR_SCORING.search(fold(spread)):
            note = f"“{spread}” is an SD for scoring, and is taken as that of the laboratories."
            self.notes[note] = None
        return self

    def shortfalls(self) -> list[str]:
        ratios = []
        for entry in self.entries:
            sd = entry.get("sd_between") or entry.get("sd", 0) * entry["added"]
            if sd and isinstance(entry["value"], float) and abs(entry.get("z", 0)) >= 0.3:
                ratios.append(abs((entry["value"] - entry["added"]) / sd / entry["z"]))
        odd = [ratio for ratio in ratios if not 1 / _FAR < ratio < _FAR]
        if len(odd) <= len(ratios) / 4:
            return []
        return [
            f"In {len(odd)} of {len(ratios)} rows the SD does not give the report's z-score: it "
            f"gives about {median(odd):.2g} times that. Check whether the SD is absolute or in "
            "per cent, and its unit."
        ]
