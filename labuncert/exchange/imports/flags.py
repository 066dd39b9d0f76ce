"""What a flag beside a result, or in its cell, makes of that result."""

import re
from collections import Counter

from labuncert.calc.errors import Problem
from labuncert.exchange.imports.cells import limit_at
from labuncert.exchange.imports.mapping import FlagMeaning, Mapping
from labuncert.tables.numbers import qualifier
from labuncert.tables.qualified import read_limit
from labuncert.tables.table import listed, quoted

MEANINGS = {
    "as measured": "The figure stands",
    "below": "Below the figure",
    "not detected": "Not detected",
    "above": "Above the figure",
    "exclude": "Exclude the result",
}
_SIGNS = {"below": "<", "above": ">", "not detected": "ND<"}
# J is estimated and D is diluted, with the dilution in the figure, as the US EPA uses them.
_CODES: dict[str, FlagMeaning] = {
    "U": "not detected",
    "UJ": "not detected",
    "LT": "below",
    "GT": "above",
    "R": "exclude",
    **dict.fromkeys(("=", "J", "D", "+", "-"), "as measured"),
}
_SOUND = re.compile(
    r"found|released|authori[sz]ed|completed?|reviewed|verified|checked|reported|in control"
    r"|freigegeben|validé|"
    r"ok|pass(ed)?|valid(ated)?|accepted|approved|detected|normal|final|n/?a|none|null|-+",
    re.I,
)
_YES = ("y", "yes", "true", "1", "ja", "oui")
_NO = ("n", "no", "false", "0", "nein", "non")
_SAYS_NOT_DETECTED = re.compile(r"non[-_ ]?detect|\bnd\b", re.IGNORECASE)
_SAYS_DETECTED = re.compile(r"detect", re.IGNORECASE)
_SAYS_REJECTED = re.compile(r"rjct|reject|outlier|exclu", re.IGNORECASE)
_SAYS_VALID = re.compile(r"\b(valid|use|includ|report|accept|gültig)", re.IGNORECASE)
_SAYS_FLAGGED = re.compile(r"flag|censor|error|warn", re.IGNORECASE)
_MOST_ASKED = 60


def _yes_or_no(heading: str, is_yes: bool) -> FlagMeaning:
    if _SAYS_NOT_DETECTED.search(heading):
        return "not detected" if is_yes else "as measured"
    if _SAYS_DETECTED.search(heading):
        return "as measured" if is_yes else "not detected"
    if _SAYS_REJECTED.search(heading):
        return "exclude" if is_yes else "as measured"
    if _SAYS_VALID.search(heading):
        return "as measured" if is_yes else ""
    return "as measured" if _SAYS_FLAGGED.search(heading) and not is_yes else ""


def _usual(flag: str, heading: str) -> FlagMeaning:
    if flag.lower() in _YES + _NO:
        return _yes_or_no(heading, flag.lower() in _YES)
    if flag in _CODES:
        return _CODES[flag]
    if qualifier(flag) and (limit := read_limit(flag)):
        if limit.sense == "not detected":
            return "not detected"
        return "above" if limit.side == ">" else "below"
    if flag.lower() in ("rejected", "cancelled", "verworfen"):
        return "exclude"
    return "as measured" if _SOUND.fullmatch(flag) else ""


class Flags:
    """The flags that a file's results bear, each with its meaning and how often it came."""

    def __init__(self, mapping: Mapping) -> None:
        self._given = mapping.flags
        self.meanings: dict[str, FlagMeaning] = {}
        self.counts: Counter[str] = Counter()

    @staticmethod
    def name(flag: str, heading: str) -> str:
        """Return a flag as the mapping knows it. "Yes" means nothing without its heading."""
        return f"{heading}: {flag}" if flag.lower() in _YES + _NO else flag

    def meaning(self, flag: str, heading: str) -> FlagMeaning:
        """Return what a flag means, or "" if the user has yet to say."""
        name = self.name(flag, heading)
        if name in self.meanings:
            return self.meanings[name]
        return self._given.get(name) or _usual(flag, heading)

    def met(self, flag: str, heading: str) -> FlagMeaning:
        """Count a flag on a result that is imported, and return what it means."""
        name = self.name(flag, heading)
        self.meanings[name] = self.meaning(flag, heading)
        self.counts[name] += 1
        return self.meanings[name]

    def notes(self) -> list[str]:
        """Say how each flag was taken."""
        taken = [
            f"{quoted(name)} on {self.counts[name]:,} ({MEANINGS[meaning].lower()})"
            for name, meaning in self.meanings.items()
            if meaning
        ]
        return [f"Flags on results: {listed(taken)}."] if taken else []

    def problems(self) -> list[Problem]:
        """Ask about the flags that have no usual meaning."""
        unknown = [quoted(name) for name, meaning in self.meanings.items() if not meaning]
        if not unknown:
            return []
        advice = "Say what each means, or leave its column out."
        message = f"Some results are flagged {listed(unknown)}. {advice}"
        return [Problem("flags", message, "ambiguous")]

    def shown(self) -> dict[str, FlagMeaning]:
        """Return the meanings for a mapping. Past a few dozen, they are remarks and no codes."""
        return dict(list(self.meanings.items())[:_MOST_ASKED]) | self._given


def as_limit(value: float | str | None, flag: str, meaning: FlagMeaning) -> float | str | None:
    """Return a result as its flag leaves it."""
    if meaning not in _SIGNS or isinstance(value, str):
        return value
    limit = read_limit(flag) if qualifier(flag) else None
    # Beside "<LOQ" or "ND", the figure may be the limit, the reading or a zero.
    if limit and flag != limit.lead and len(flag) <= 45 and _usual(flag, "") == meaning:
        return flag
    if value is None or (meaning == "not detected" and value <= 0):
        return "n.d." if meaning == "not detected" else _SIGNS[meaning]
    return limit_at(_SIGNS[meaning], value)
