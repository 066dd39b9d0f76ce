"""The one grammar of results that are given as a limit, such as <0.05, n.d. or below LOQ.

Files, forms, the API and `results/evaluate/` all read them here, so what one takes, all take.
"""

import re
from typing import Literal, NamedTuple

# What may stand before a limit's figure.
LEAD = r"[<>≤≥]=?|(?i:below|less than) (?=[0-9])"
_LED = re.compile(rf"({LEAD})\s*(.*)", re.DOTALL)
# Its last character is a digit or a mark, so that the space before a unit is not part of it.
_FIGURE = re.compile(r"[+\-−–]?[.,]?[0-9](?:[0-9.,'’\s]*[0-9.,])?(?:[eE][+\-−]?[0-9]+)?")
_IN_WORDS = re.compile(
    r"""
    n[./]?\ ?[dq]\.?                                # n.d., ND, n/d, n.q.
    | n\.\ ?n\.?                                    # n.n., for "nicht nachweisbar"
    | b\.?[dq]\.?l\.? | blo?[dq]                    # BDL, BQL, BLQ, BLOD
    | (not\ |non-?|un)detect(ed)?
    | not\ quantifi(ed|able)
    | (below|less\ than)\ (lo[dqr]|detection|quanti).*
    """,
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)


class Limit(NamedTuple):
    """A result that is known only to lie below or above something."""

    side: Literal["<", ">"]
    lead: str = ""  # as it was written, such as "≤" or "less than "
    figure: str = ""  # as it was written; empty for n.d. or <LOQ
    unit: str = ""  # whatever follows the figure


def read_limit(text: str) -> Limit | None:
    """Split a result that is given as a limit, or return None for any other text."""
    text = text.strip()
    if _IN_WORDS.fullmatch(text):
        return Limit("<")
    led = _LED.fullmatch(text)
    if led is None:
        return None
    lead, rest = led.groups()
    side: Literal["<", ">"] = ">" if lead[0] in ">≥" else "<"
    figure = _FIGURE.match(rest)
    if figure is None:
        return Limit(side, lead)
    return Limit(side, lead, figure[0], rest[figure.end() :].strip())
