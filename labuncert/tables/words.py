"""What a cell's text looks like: a value, a unit, or the label of a summary."""

import re

from labuncert.tables.dates import date_readings
from labuncert.tables.numbers import LONGEST, qualifier, readings
from labuncert.tables.qualified import LEAD

EMPTY = frozenset({"", "-", "–", "—", "−"})
_PARTS = re.compile(rf"({LEAD})?\s*(.*?)\s*(%?)", re.DOTALL)
_STARTS_A_LIMIT = "<>≤≥bBlL"  # spares most cells the pattern
_MISSING = re.compile(r"n[./]a\.?|NA|nan|-?[Ii]nf|null|n\.b\.|-+|#[A-Z/0]{3,}[!?]?|NaN|N/A")
_AMOUNT = r"(?:[kmµμunpfdc]?(?:g|[lL]|mol|m[23²³]?|eq|Bq|s|Pa)|[mµμun](?:M|V|S|AU)|IU|AU|CFU|min|h)"
_UNIT = re.compile(
    rf"{_AMOUNT}|°\s?[CF]|‰|(?:(?i:mass|wt|vol|mol|at|area|rel)\.?[ -]?)?%(?: ?\(?\w/\w\)?)?"
    rf"|(?i:pp[mbt]v?|cps|kcps|counts|ntu|a\.u\.|abs"
    rf"|(?:{_AMOUNT}|[1u])(?: ?[\w-]{{1,8}})? ?/ ?(?:100 ?)?{_AMOUNT}(?:[ /].{{1,12}})?"
    rf"|{_AMOUNT}[ ·.*]{_AMOUNT}(?:\^?[-−][123]|⁻[¹²³]|\*?s)?)"
)
_IN_NAME = re.compile(r"[(\[]([^(\[]+)[)\]]$|(?:, | / | in | )(\S*[/%]\S*|pp[mbt])$|(%)$")
_UNDERSCORED = re.compile(r"_([mµμunp]?(?:g|mol))_(k?g|[md]?[lL])$")  # conc_mg_L
UNIT_LABEL = re.compile(r"(units?|einheit(en)?|unités?|unità|unidad(es)?|eenheid):?", re.I)
MEAN = re.compile(
    r"(grand |overall )?(mean|average)( value)?|avg|mittel(wert)?|moyenne|gemiddelde|promedio"
)
SPREAD = re.compile(
    r"(r ?)?s ?d|(rel(ative)? )?(st(d|andard)? ?dev(iation)?( ?[sp])?|standardabweichung)|stabw"
    r"|[ée]cart type|variance|varianz|dev st"
)
TOTAL = re.compile(r"sum|summe|(grand )?total")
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
    return readings(parts(text)[1]) != (None, None)


def is_value(text: str) -> bool:
    """Whether it belongs under a header rather than in one."""
    if not text:
        return False
    return bool(
        is_number(text) or qualifier(text) or _MISSING.fullmatch(text) or date_readings(text)
    )


def as_unit(text: str) -> str:
    """The unit that a cell holds, without brackets; empty if it holds something else."""
    bare = text[1:-1].strip() if text[:1] in "([" and text[-1:] in ")]" else text
    return bare if len(bare) <= LONGEST and _UNIT.fullmatch(bare) else ""


def unit_in(name: str) -> str:
    if match := _UNDERSCORED.search(name[-LONGEST:]):
        return f"{match[1]}/{match[2]}"
    match = _IN_NAME.search(name[-LONGEST:].replace("（", "(").replace("）", ")"))
    return as_unit((match[1] or match[2] or match[3]).strip()) if match else ""


def summary_label(text: str) -> str:
    """The bare word of a label such as "RSD (%)" or "Std. dev."; empty for any other text."""
    if not text or len(text) > 40 or text[-1].isdigit():
        return ""
    word = " ".join(re.sub(r"[(\[].*[)\]]|[%.:=_-]", " ", text).lower().split())
    return word if any(p.fullmatch(word) for p in (MEAN, SPREAD, TOTAL, _OTHER)) else ""
