"""Converts units within their kind.

Pint alone would turn mg/kg into mL/L, since both are dimensionless. Here a unit's kind is what
stands above and below its fraction bar. A word that is no physical unit (CFU) matches only itself.
"""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

# Only these spellings go to Pint, which would read "ML" as megalitres and "N" as newtons.
_PHYSICAL = re.compile(r"[fpnμmcdk]?(g|L|mol|m|m2|m3|Bq|J|s|S)|t|min|h")
# Pint knows no equivalents or enzyme units, which take a prefix all the same.
_COUNTED = re.compile(r"([nμmk]?)(eq|U|IU)")
_PREFIXES = {"n": 1e-9, "μ": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3}
_MOLAR = re.compile(r"([pnμm]?)M")
_SPELLINGS = {"Kg": "kg", "KG": "kg", "mcg": "μg", "cc": "cm3"}
# Nothing says whether these are by mass or by volume, so they convert only among themselves.
_RATIOS = {"%": 1e-2, "‰": 1e-3, "ppm": 1e-6, "ppb": 1e-9}
_BASIS = re.compile(r"(%|ppm|ppb) ?\(?(m/m|w/w|v/v|m/v|w/v)\)?")
_AMOUNT = re.compile(r"([1-9]\d{0,8})? ?([^\W\d_]+[23]?)( \S.*)?")
_LOGARITHMIC = re.compile(r"(?<![a-z])(log|(lg|ln|db)(?![a-z]))", re.IGNORECASE)
MASS_FRACTION = ("[mass]", "[mass]")


@dataclass(frozen=True)
class Unit:
    factor: float
    kind: tuple[str, str]  # above and below the bar; empty where there is nothing


@cache
def _registry() -> Any:
    import pint  # half a second to load, which most commands are spared

    return pint.UnitRegistry()


def _tidy(text: str) -> str:
    # NFKC makes the micro sign a Greek mu and superscripts plain digits.
    text = " ".join(unicodedata.normalize("NFKC", text).replace("−", "-").split())
    text = re.sub(r"[ ·.*]([^\W\d_]+)\^?-([123])$", lambda m: f"/{m[1]}{m[2].strip('1')}", text)
    return re.sub(r" ?/ ?", "/", text).replace("^", "")


def _amount(text: str) -> tuple[float, str]:
    """One side of a fraction bar, such as "100 g" or "mg N"."""
    if not (match := _AMOUNT.fullmatch(text)):
        return 1.0, text
    count, word, qualifier = float(match[1] or 1), match[2], match[3] or ""
    symbol = re.sub(r"l$(?<!mol)", "L", re.sub(r"^u(?=.)", "μ", _SPELLINGS.get(word, word)))
    if counted := _COUNTED.fullmatch(symbol):
        return count * _PREFIXES[counted[1]], counted[2] + qualifier
    if not _PHYSICAL.fullmatch(symbol):
        return count, word + qualifier
    base = _registry().Quantity(count, re.sub(r"([23])$", r"**\1", symbol)).to_base_units()
    return float(base.magnitude), f"{base.dimensionality}{qualifier}"


@lru_cache(maxsize=1024)
def read_unit(text: str) -> Unit:
    text = _tidy(text)
    if text.lower() in _RATIOS:
        return Unit(_RATIOS[text.lower()], ("ratio", "ratio"))
    if re.fullmatch(r"(mass|wt)\.?[ -]?%", text.lower()):
        text = "% m/m"
    if match := _BASIS.fullmatch(text):
        if match[2] in ("m/v", "w/v"):
            per_millilitre = read_unit("g/mL")
            return Unit(_RATIOS[match[1]] * per_millilitre.factor, per_millilitre.kind)
        kind = read_unit("L/L").kind if match[2] == "v/v" else MASS_FRACTION
        return Unit(_RATIOS[match[1]], kind)
    if match := _MOLAR.fullmatch(re.sub(r"^u", "μ", text)):
        text = f"{match[1]}mol/L"
    above, _, below = text.partition("/")
    (top, top_kind), (bottom, bottom_kind) = _amount(above), _amount(below)
    if _LOGARITHMIC.search(text):
        # Another amount shifts a logarithm and does not scale it, so no factor converts it.
        return Unit(1.0, (top_kind, f"{bottom_kind} × {_clean(bottom / top)}"))
    return Unit(top / bottom, (top_kind, bottom_kind))


def _clean(factor: float) -> float:
    return float(f"{factor:.13g}")  # 1000, and not 999.9999999999999


def conversion(source: str, target: str) -> float | None:
    """What a value in `source` is multiplied by, or None if the kinds differ."""
    if source == target:
        return 1.0
    a, b = read_unit(source), read_unit(target)
    return _clean(a.factor / b.factor) if a.kind == b.kind else None


def product_conversion(terms: Sequence[tuple[str, int]], target: str) -> float | None:
    """The same for a product of (unit, power) terms, such as mg/mL × mL ÷ kg."""
    named = [(text, power) for text, power in terms if text]
    if named == [(target, 1)]:
        return 1.0
    units = [(read_unit(text), power) for text, power in named]
    wanted = read_unit(target)
    powers: Counter[str] = Counter()
    for unit, power in [*units, (wanted, -1)]:
        powers[unit.kind[0]] += power
        powers[unit.kind[1]] -= power
    left_over = any(power for kind, power in powers.items() if kind)
    present = {kind for unit, _ in units for kind in unit.kind} | {""}
    if left_over or not present.issuperset(wanted.kind):
        return None
    return _clean(math.prod(unit.factor**power for unit, power in units) / wanted.factor)
