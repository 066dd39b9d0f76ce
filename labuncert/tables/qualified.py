"""The one grammar of results that are no number: limits such as <0.05, and marks such as N/A.

Files, forms, the API and `results/evaluate/` all read them here, so what one takes, all take.
"""

import re
from typing import Literal, NamedTuple

Side = Literal["<", ">"]
# What a result lies below, where its words say more than "below a limit".
Sense = Literal["", "not detected", "lod"]

_ND = r"n[./]?\ ?d\.?|(?:not\ |non-?|un)detect(?:ed)?"
# What may stand before a limit's figure.
LEAD = (
    rf"(?i:{_ND})\ ?[<≤]|[<>≤≥＜＞]=?"
    r"|(?i:below|less\ than|above|(?:greater|more)\ than)\ (?=[0-9])"
)
_LED = re.compile(rf"({LEAD})\s*(.*)", re.DOTALL)
_BRACKETED = re.compile(rf"({_ND}) ?\(\s*<?\s*([0-9.,].*)\)", re.IGNORECASE)  # ND (0.1)
# Its last character is a digit or a mark, so that the space before a unit is not part of it.
_FIGURE = re.compile(r"[+\-−–]?[.,]?[0-9](?:[0-9.,'’\s]*[0-9.,])?(?:[eE][+\-−]?[0-9]+)?")
_WORDS = re.IGNORECASE | re.DOTALL | re.VERBOSE
_NOT_DETECTED = re.compile(
    rf"""
    {_ND}
    | n\.\ ?n\.?                                    # n.n., for "nicht nachweisbar"
    | no\ peaks? | not\ found | n/f                 # as chromatography programs say it
    """,
    _WORDS,
)
_LOD = r"(the\ )?(l\.?o\.?d\.?|[mi]?dl|lld|nwg|(limit\ of\ )?detection)(?![a-z]).*"
_BELOW_LOD = re.compile(rf"b\.?d\.?l\.? | blo?d | (<|≤|below|less\ than)\ ?{_LOD}", _WORDS)
_BELOW = re.compile(
    r"""
    n[./]?\ ?q\.? | b\.?q\.?l\.? | bll?o?q | brl
    | not\ quantifi(ed|able)
    | under(\ ?range)? | traces?
    | (below|less\ than)\ (the\ )?(l?lo[dqr]|m?rl|detection|quanti|report|range|calib).*
    """,
    _WORDS,
)
_ABOVE = re.compile(
    r"""
    over(\ ?-?(range|flow|load))? | ovrflw | o/r | a(lo?q|ql) | saturated | tntc
    | (above|greater\ than)\ (the\ )?(u?loq|range|calib|quanti).*
    """,
    _WORDS,
)
_NO_RESULT = re.compile(
    r"""
    [-–—_*\#?x.]{2,} | [*?/] | \#[a-z/0]{3,}[!?]? | \#n/a   # dashes, stars, a spreadsheet's errors
    | n[./]?\ ?[abmrst]\.? | nan | -?inf | null | none | missing
    | no\ (result|data|value|sample|root|intercept)
    | not\ (analy[sz]ed|applicable|available|calculated|determined|measured|reported|tested)
    | uncal(ibrated)? | invalid | error
    """,
    _WORDS,
)


class Limit(NamedTuple):
    """A result that is known only to lie below or above something."""

    side: Side
    lead: str = ""  # as it was written, such as "≤" or "less than "
    figure: str = ""  # as it was written; empty for n.d. or <LOQ
    unit: str = ""  # whatever follows the figure
    sense: Sense = ""

    @property
    def sign(self) -> str:
        """The lead in its shortest spelling."""
        if self.sense == "not detected":
            return "ND<"
        return self.side if self.lead[:1].isalpha() else self.lead


def read_limit(text: str) -> Limit | None:
    """Split a result that is given as a limit, or return None for any other text."""
    text = text.strip()
    if text[:1].isdigit():  # as dates and figures do, of which a file has very many
        return None
    if _NOT_DETECTED.fullmatch(text):
        return Limit("<", sense="not detected")
    if _BELOW_LOD.fullmatch(text):
        return Limit("<", sense="lod")
    if _BELOW.fullmatch(text):
        return Limit("<")
    if _ABOVE.fullmatch(text):
        return Limit(">")
    led = _LED.fullmatch(text) or _BRACKETED.fullmatch(text)
    if led is None:
        return None
    lead, rest = led.groups()
    side: Side = ">" if lead[0].lower() in ">≥＞agm" else "<"
    sense: Sense = "not detected" if lead[0].lower() in "nu" else ""
    figure = _FIGURE.match(rest)
    if figure is None:
        return Limit(side, lead, sense=sense)
    return Limit(side, lead, figure[0], rest[figure.end() :].strip(), sense)


def is_no_result(text: str) -> bool:
    """Tell whether a cell says that there is no result, as N/A and ----- do."""
    return len(text) <= 40 and bool(_NO_RESULT.fullmatch(text))
