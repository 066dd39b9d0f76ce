"""What a cell's text looks like: a value, a unit, or the label of a summary."""

import re
from functools import lru_cache

from labuncert.tables.dates import date_readings
from labuncert.tables.numbers import LONGEST, qualifier, readings
from labuncert.tables.qualified import LEAD, is_no_result
from labuncert.tables.units import as_unit as as_unit
from labuncert.tables.units import unit_in as unit_in

EMPTY = frozenset({"", "-", "–", "—", "−"})
_PARTS = re.compile(rf"({LEAD})?\s*(.*?)\s*(%?)", re.DOTALL)
_STARTS_A_LIMIT = "<>≤≥＜＞aAbBgGlLmMnNuU"  # spares most cells the pattern
_MISSING = re.compile(r"n[./]a\.?|NA|nan|-?[Ii]nf|null|n\.b\.|-+|#[A-Z/0]{3,}[!?]?|NaN|N/A")
# Beside figures these are results, but they could as well head a column.
_ALSO_A_HEADING = re.compile(r"over.*|under.*|traces?|saturated|not found|no peaks?|brl", re.I)
_FIGURE_AND_MORE = re.compile(
    r"([-+−]?[0-9.,][0-9.,'’ ]*(?:[eE][-+]?[0-9]+)?+)(?<=[0-9]) ?([^0-9.,'’ ].*)"
)
DILUTION = re.compile(
    r"((auto|total|manual|prep|sample|inst\w*)[ ._-]*)?"
    r"(dil(ution|n)?|verd(ünnung|uennung)?s?|diluizione|diluci[oó]n)"
    r"[ ._-]*(fa[ck]t(or)?|f|ratio|mult\w*|x)?\.?|d\.?f\.?|(sample )?multiplier"
    r"|facteur de dilution",
    re.IGNORECASE,
)
UNIT_LABEL = re.compile(r"(units?|einheit(en)?|unités?|unità|unidad(es)?|eenheid):?", re.I)
MEAN = re.compile(
    r"(grand |overall )?(mean|average)( value)?|avg|mittel(wert)?|moyenne|gemiddelde|promedio"
    r"|x ?bar|x̄|x̅|χ|<x>"
)
SPREAD = re.compile(
    r"(r ?)?s ?d|r s d"
    r"|(rel(ative)? )?(st(d|andard)? ?dev(iation)?( ?[sp])?|standardabweichung)|stabw"
    r"|[ée]cart type|variance|varianz|dev st|σ|sigma"
)
TOTAL = re.compile(r"sum|summe|(grand )?totals?")
_OTHER = re.compile(  # summaries only beside one of those above
    r"[ns]|c ?v|vk|mw|sem|std|median?|min(imum)?|max(imum)?|range|count|number|anzahl"
    r"|recovery|wiederfindung|bias|lo[dq]|(mean|average|r?sd) .+"
)


def parts(text: str) -> tuple[str, str, str]:
    """Split "< 0,5 %" into its qualifying sign, its number and its per-cent sign."""
    if text[:1] not in _STARTS_A_LIMIT and text[-1:] != "%":
        return "", text, ""
    match = _PARTS.fullmatch(text) if len(text) <= LONGEST else None
    return (match[1] or "", match[2], match[3]) if match else ("", text, "")


def is_number(text: str) -> bool:
    return is_plain(parts(text)[1])


@lru_cache(maxsize=8192)
def is_value(text: str) -> bool:
    """Tell whether a cell belongs under a header rather than in one."""
    if not text:
        return False
    if is_number(text) or _MISSING.fullmatch(text) or date_readings(text):
        return True
    return bool(qualifier(text)) and not _ALSO_A_HEADING.fullmatch(text)


def is_plain(text: str) -> bool:
    """Tell whether a cell is a number and nothing more."""
    return readings(text) != (None, None)


def figure_and_rest(text: str) -> tuple[str, str]:
    """Split a cell such as "340 PPM" or "0.1 U". Both are empty if it starts with no number."""
    match = _FIGURE_AND_MORE.fullmatch(text) if len(text) <= LONGEST else None
    if match is None or not is_plain(match[1]) or is_plain(text):
        return "", ""
    return match[1], match[2].strip()


def is_result(text: str) -> bool:
    """Tell whether a cell could stand in a column of results, be it a number or not."""
    if is_number(text) or qualifier(text) or is_no_result(text):
        return True
    rest = figure_and_rest(text)[1]
    return bool(rest) and (len(rest) <= 2 or bool(as_unit(rest.rstrip(" +-*"))))


def summary_label(text: str) -> str:
    """The bare word of a label such as "RSD (%)" or "Std. dev."; empty for any other text."""
    if not text or len(text) > 40 or text[-1].isdigit():
        return ""
    word = " ".join(re.sub(r"[(\[].*[)\]]|[%.:=_-]", " ", text).lower().split())
    return word if any(p.fullmatch(word) for p in (MEAN, SPREAD, TOTAL, _OTHER)) else ""
