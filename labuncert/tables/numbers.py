"""The one reader of typed and pasted numbers. It refuses what it would have to guess."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from labuncert.calc.inputs import checked_number
from labuncert.tables.qualified import read_limit

LONGEST = 60
_NUMBER = re.compile(r"([+-]?)([0-9][0-9.,' ]*|[.,][0-9]+)([eE][+-]?[0-9]{1,3})?")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_SPACED = re.compile(r"[+-]?[1-9][0-9]{0,2}( [0-9]{3})+([.,][0-9]+)?")
_PLAIN = re.compile(r"-?[0-9]{1,15}(?:([.,])[0-9]{1,20})?")
_WITH_A_POINT = re.compile(r"-?[0-9]{1,12}(\.[0-9]{1,12})?")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，＋－", "0123456789.,+-")
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'"})


def _tidy(text: str) -> str:
    # Only spaces are folded: NFKC on everything would read 10² as 102.
    spaced = "".join(" " if unicodedata.category(c) == "Zs" else c for c in text[: LONGEST * 4])
    return spaced.translate(_SIGNS).strip()


def _own_mark(digits: str) -> str | None:
    """The decimal mark that a number's own spelling proves."""
    marks = [c for c in digits if c in ".,"]
    if not marks or _EITHER_WAY.fullmatch(digits):
        return None
    if marks.count(marks[-1]) > 1:
        return "," if marks[-1] == "." else "."
    return marks[-1]


def _spelled(digits: str, mark: str) -> str | None:
    """Plain digits with a decimal point, if any thousands separators are where they belong."""
    whole, _, fraction = digits.partition(mark)
    grouped = re.fullmatch(r"[1-9][0-9]{0,2}([.,' ])[0-9]{3}(\1[0-9]{3})*", whole)
    if not (grouped or re.fullmatch("[0-9]*", whole)) or not re.fullmatch("[0-9]*", fraction):
        return None
    return f"{re.sub('[^0-9]', '', whole) or 0}.{fraction or 0}"


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that some of these numbers prove; "mixed" if both occur; None for no clue."""
    marks = set()
    for text in texts:
        match = _NUMBER.fullmatch(_tidy(text).removesuffix("%").strip()) if text else None
        if match and (mark := _own_mark(match[2])) and _spelled(match[2], mark):
            marks.add(mark)
    return "mixed" if len(marks) > 1 else next(iter(marks), None)


def read_number(text: str, mark: str | None = None, *, percent: bool = False) -> float:
    """Read one number, or raise `ValueError` with the cause.

    `mark` is what its neighbours use, from `decimal_mark`. With `percent`, 95 and 95 % give 0.95.
    """
    if mark in (None, ".") and _WITH_A_POINT.fullmatch(text):  # nearly every cell of a form
        return checked_number(float(f"{text}e-2" if percent else text) + 0.0)
    tidy = _tidy(text)
    if len(tidy) > LONGEST:
        raise ValueError(f"A number has at most {LONGEST} characters.")
    if read_limit(tidy):
        raise ValueError(f"“{tidy}” is a limit, not a number. Enter the value as measured.")
    match = _NUMBER.fullmatch(tidy.removesuffix("%").strip() if percent else tidy)
    if match is None:
        raise ValueError(f"“{tidy}” is not a number.")
    sign, digits, exponent = match[1], match[2], match[3] or ""
    own = _own_mark(digits)
    if own is None and _EITHER_WAY.fullmatch(digits):
        own = "." if exponent and "." in digits else _settle(digits, mark)
    spelled = _spelled(digits, own or ".")
    if spelled is None:
        raise ValueError(f"“{tidy}” is not a number.")
    number = Decimal(sign + spelled + exponent).scaleb(-2 if percent else 0)
    # A number too small for a double must not pass as zero.
    return checked_number(float(number) or (5e-324 if number else 0.0))


def _settle(digits: str, mark: str | None) -> str:
    """For 1,234 and 1.234: a decimal mark only where the neighbours do not say otherwise."""
    if "." in digits and mark in (None, "."):
        return "."
    if "," in digits and mark == ",":
        return ","
    whole, fraction = re.split("[.,]", digits)
    raise ValueError(
        f"“{digits}” could be {whole}{fraction} or a little over {whole}. "
        f"Type {whole}{fraction}, or {digits}0 for the decimal."
    )


def split_numbers(text: str) -> list[str]:
    """The entries of a pasted column or row, or of a typed list."""
    text = re.sub(r" +%", "%", text.strip())
    parts = [part.strip() for part in re.split(r"[\t\r\n;]|, ", text) if part.strip()]
    entries: list[str] = []
    for part in parts:
        if len(parts) > 1 and _SPACED.fullmatch(part):
            raise ValueError(f"“{part}” could be one number or several. Use ; between numbers.")
        entries += [entry for entry in part.split(" ") if entry]
    return entries


def qualifier(text: str) -> str | None:
    """Give "<" for a result below a limit (<0.05, n.d., <LOQ), ">" for one above, or None."""
    limit = read_limit(text)
    if limit is None or text.strip() == "Nd":  # in a table, that is neodymium
        return None
    return limit.side


def readings(text: str) -> tuple[float | None, float | None]:
    """A cell's value if the decimal mark is a point, and if it is a comma; None where it cannot be.

    A whole number written without a decimal mark is an `int`.
    """
    if plain := _PLAIN.fullmatch(text):  # nearly every cell, so it skips the general path
        if plain[1] is None:
            return (whole := int(text)), whole
        either = text[-4:-3] == plain[1] and _EITHER_WAY.fullmatch(text.lstrip("-"))
        grouped = int(text.replace(plain[1], "")) if either else None
        if plain[1] == ".":
            return float(text) + 0.0, grouped
        return grouped, float(text.replace(",", ".")) + 0.0
    if len(text) > LONGEST or text[:1].isalpha():
        return None, None
    match = _NUMBER.fullmatch(text if text.isascii() else _tidy(text).translate(_FULL_WIDTH))
    return (_reading(match, "."), _reading(match, ",")) if match else (None, None)


def _reading(match: re.Match[str], mark: str) -> float | None:
    sign, digits, exponent = match[1], match[2], match[3] or ""
    spelled = _spelled(digits, mark)
    # Nobody groups the thousands of a mantissa.
    if spelled is None or (exponent and not digits.replace(mark, "").isdigit()):
        return None
    number = Decimal(sign + spelled + exponent)
    try:
        value = checked_number(float(number) or (5e-324 if number else 0.0))
    except ValueError:
        return None
    return value if exponent or mark in digits else int(number)


def scaled(number: float, factor: float) -> float:
    """In decimal arithmetic, so that 97.1 % is 0.971 to the last digit."""
    return float(number) if factor == 1 else float(Decimal(repr(number)) * Decimal(repr(factor)))
