"""Finding units in cells, headings and titles."""

import re

from labuncert.tables.numbers import LONGEST

_AMOUNT = (
    r"(?:[kmµμunpfdc]?(?:g|[lL]|lit(?:re|er)|mol|m[23²³]?|eq|Eq|Bq|s|Pa)|mcg"
    r"|[mµμun](?:M|V|S|AU)|IU|AU|CFU|MPN|min|h)"
)
_ABOVE_BAR = rf"(?:{_AMOUNT}|[mkµμ]?i?u|[µμum]mhos?|[1u])"
_BASIS = r"(?: ?\(?(?i:[mwv]/[mwv])\)?)"
_RATIO = rf"(?:(?i:mass|wt|weight|vol|mol|at|area|rel)\.?[ -]?)?%{_BASIS}?|(?i:pp[mbt]v?){_BASIS}?"
_SIGNAL = r"(?i:k?cps|counts|cts(?:/s)?|c/s|a\.u\.|abs)"
_QUOTIENT = rf"(?i:{_ABOVE_BAR}(?: ?[\w-]{{1,8}})?(?: ?/ ?| per )(?:100 ?)?{_AMOUNT})"
_PRODUCT = rf"(?i:{_AMOUNT}[ ·.*]{_AMOUNT})"
_INVERSE = r"(?:\^?[-−][123]|⁻[¹²³])"
_UNIT = re.compile(
    rf"{_AMOUNT}|°\s?[CF]|‰|{_RATIO}|{_SIGNAL}|(?i:[nf][tn]u|percent)"
    rf"|{_QUOTIENT}(?:[ /].{{1,12}})?|{_PRODUCT}(?:{_INVERSE}|\*?s)?"
)
_SPELT_OUT = r"(?i:(?:mi[ck]ro|milli|nano)-?gram+e?s? p(?:er|ro|ar) (?:kilo|milli)?(?:lit|gram)\w*)"
# Among other words, a lone "g" or "min" is more often no unit of a result.
_AMONG_WORDS = re.compile(
    r"(?<![^\W\d_])(?:"
    r"(?i:(?:[kmµμunp]?(?:g|mol|eq|bq)|mcg|[µμum]s|[mk]?i?u|cfu|mpn)"
    r"(?: ?(?-i:[A-Z][a-z]?[\dO]{0,3}))??(?: ?/ ?| per )(?:100 ?)?"
    r"(?:[kmµμud]?(?:g|l|lit(?:re|er))|cm|d?m[3³]))"
    rf"|(?i:[kmµμunp]?(?:g|mol)[ ·.*][kmµμud]?[gl]){_INVERSE}"
    rf"|[mµμun]M|{_SPELT_OUT}|{_RATIO}|{_SIGNAL}"
    r")(?![^\W_])"
)
_BRACKETS = re.compile(r"[(\[{]((?:[^()\[\]{}]|\([^()]*\))+)[)\]}]")
_UNDERSCORED = re.compile(r"[_.]([mµμunp]?(?:g|mol))(?:[_.](?:per[_.])?)?(k?g|[md]?l)$", re.I)
_AT_THE_END = re.compile(r"(?:, | / | in | )(\S*[/%]\S*)$")
_TO_ASCII = str.maketrans("（）［］／％", "()[]/%")
_LONGEST_HEADING = 4 * LONGEST


def as_unit(text: str) -> str:
    """Return the unit that a cell holds, without brackets, or "" if it holds something else."""
    if len(text) > LONGEST:
        return ""
    text = text.translate(_TO_ASCII)
    bare = text[1:-1].strip() if text[:1] in "([" and text[-1:] in ")]" else text
    return bare if _UNIT.fullmatch(bare) else ""


def units_among(text: str) -> list[re.Match[str]]:
    """Find the units of results that stand among other words, as in a title."""
    return list(_AMONG_WORDS.finditer(text[:1000].translate(_TO_ASCII)))


def split_unit(heading: str) -> tuple[str, str]:
    """Return a heading without its unit, and the unit. A heading with two units states none."""
    if len(heading) > _LONGEST_HEADING:
        return heading, ""
    text = heading.translate(_TO_ASCII)
    found = [(match, as_unit(match[1].strip())) for match in _BRACKETS.finditer(text)]
    found = [(match, unit) for match, unit in found if unit]
    if not found:
        found = [(match, match[0]) for match in units_among(text) if _is_no_level(match)]
        found = [_with_its_basis(text, match) for match, _ in found]
    if not found and (match := _UNDERSCORED.search(text)):
        found = [(match, f"{match[1]}/{match[2]}")]
    if not found and (match := _AT_THE_END.search(text)) and as_unit(match[1]):
        found = [(match, match[1])]
    if len({unit for _, unit in found}) != 1:
        return heading, ""
    match, unit = found[-1]
    before = re.sub(r"(,| /| in|[_.(\[])?\s*$", "", text[: match.start()], count=1)
    return " ".join(f"{before} {text[match.end() :].lstrip(')]_')}".split()), unit


def _is_no_level(match: re.Match[str]) -> bool:
    """In "Spike 10 µg/L" and "95 % CI" the unit is that of the number before it."""
    before = match.string[: match.start()]
    return not re.search(r"(^|[\s(])\d{1,3}([.,]\d{1,2})? ?$", before)


def _with_its_basis(text: str, match: re.Match[str]) -> tuple[re.Match[str], str]:
    """Take in words such as "dry" after a unit, since mg/kg dry is not mg/kg."""
    basis = r"(?: (?:dry|wet|fresh|[dfw]w|dm|ts|tm)\b(?: (?:weight|matter|wt\b))?)?"
    whole = re.compile(re.escape(match[0]) + basis, re.IGNORECASE).match(text, match.start())
    assert whole is not None
    return whole, whole[0]


def unit_in(name: str) -> str:
    """Return the unit that a heading states, wherever it stands."""
    return split_unit(name)[1]
