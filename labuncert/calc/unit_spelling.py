"""Units as people and their programs write them, such as MG/L and ug/litre.

`units.conversion` takes a symbol's letter case at its word. These spellings are tried only where
that fails, and only those that no laboratory means in another way.
"""

import re
import unicodedata
from functools import lru_cache

from labuncert.calc.units import conversion

_WORDS = {
    r" (per|pro|par) ": "/",
    r"per ?cent": "%",
    r"mi[ck]ro-?": "μ",
    r"milli-?": "m",
    r"nano-?": "n",
    r"kilo-?": "k",
    r"gram(me?)?s?": "g",
    r"lit(re|er)s?|ltr|(?<=/)lt$": "L",
    r"mhos?|siemens": "S",
    r"^weight ?%": "wt%",
    r"^vol\.? ?%$|^% ?vol\.?$": "% v/v",
}
_SYMBOLS = ("g", "mol", "eq", "L", "IU", "U")
_PREFIXED = re.compile(rf"(\d+ ?)?([pnuμmcdk]?)({'|'.join(_SYMBOLS)}|m3)( .*)?", re.IGNORECASE)
_CONDUCTIVITY = re.compile(r"([uμmd]?)s/(c?m)", re.IGNORECASE)
_AS_ELEMENT = re.compile(r"([nuμm]g)-?([A-Z][A-Za-z0-9]{0,4})(?=/)")  # mgN/L
_MEGAGRAMS = re.compile(r"Mg/(m3|ha)")  # as soil scientists mean it


def _side(text: str) -> str:
    match = _PREFIXED.fullmatch(text.strip())
    if match is None:
        return text
    symbol = next((one for one in _SYMBOLS if one.lower() == match[3].lower()), "m3")
    # MU and MIU are millions of units, and so the capital must stand.
    prefix = match[2] if match[2] == "M" and symbol.endswith("U") else match[2].lower()
    return f"{match[1] or ''}{prefix}{symbol}{match[4] or ''}"


def respelt(unit: str) -> str:
    """Return a unit in its usual symbols and letter case."""
    text = unicodedata.normalize("NFKC", unit).strip().replace("Μ", "μ")
    if _MEGAGRAMS.fullmatch(text):
        return text
    for words, symbol in _WORDS.items():
        text = re.sub(words, symbol, text, flags=re.IGNORECASE)
    if match := _CONDUCTIVITY.fullmatch(text):
        return f"{match[1].lower()}S/{match[2].lower()}"
    if "%" in text or text.lower().startswith("pp"):
        return text.lower()
    return "/".join(map(_side, _AS_ELEMENT.sub(r"\1 \2", text).split("/")))


@lru_cache(maxsize=1024)
def conversion_as_written(source: str, target: str) -> float | None:
    """Return what a value in `source` is multiplied by, however either unit is spelt."""
    factor = conversion(source, target)
    return conversion(respelt(source), respelt(target)) if factor is None else factor


@lru_cache(maxsize=1024)
def spelt_for(unit: str, target: str) -> str:
    """Return a unit as it is, unless only its usual spelling converts to `target`."""
    if conversion(unit, target) is None and conversion(respelt(unit), target) is not None:
        return respelt(unit)
    return unit
