"""Numbers as pages and PDFs show them."""

import math
import re
from decimal import Decimal
from functools import lru_cache

from labuncert.calc import rounding
from labuncert.calc.working import Cell

NOTHING = "–"
_SUBSCRIPT = re.compile(r"_([A-Za-z0-9]+)")


def figure(value: Cell, scale: str = "number", unit: str = "", figures: int = 4) -> str:
    if value is None:
        return NOTHING
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, str):
        return value
    if scale == "fraction":
        return f"{_digits(value * 100, figures)}\u00a0%"
    text = _digits(value, figures)
    return f"{text} {unit}" if unit and scale == "level" else text


def _is_plainly_long(value: float, most: int) -> bool:
    """Tell whether a number has more than `most` digits, however it is rounded to twelve."""
    further = f"{abs(value):.14e}"[most + 1 : 12]
    return bool(further.strip("0") and further.strip("9"))


@lru_cache(maxsize=4096)  # levels, counts and critical values recur
def _digits(value: float, figures: int) -> str:
    # A figure as typed (9.67, 278.51) stays whole; a computed one is rounded.
    if _is_plainly_long(value, figures + 2):  # as most computed ones are, and that is quick to see
        whole = math.floor(math.log10(abs(value))) + 1
        return rounding.significant(value, max(figures, min(whole, 9))).replace("-", "−")
    short = rounding.plain(value, 12)
    if len(Decimal(short).normalize().as_tuple().digits) <= figures + 2:
        return short.replace("-", "−")
    whole = Decimal(short).adjusted() + 1
    return rounding.significant(value, max(figures, min(whole, 9))).replace("-", "−")


def typed(value: float | str | None, *, percent: bool = False) -> str:
    """A stored number for a form, with every digit, so that saving again changes nothing."""
    if value is None or isinstance(value, str):
        return value or ""
    text = repr(value)
    if not percent and 1e-4 <= abs(value) < 1e15:  # where Python writes no exponent
        return text.removesuffix(".0")
    number = Decimal(text).scaleb(2 if percent else 0).normalize()
    return f"{number:f}" if -10 < number.adjusted() < 16 else f"{number:e}"


def span(low: float | None, high: float | None, unit: str = "") -> str:
    if low is None and high is None:
        return NOTHING
    if low is None or high is None:
        text = f"from {typed(low)}" if high is None else f"up to {typed(high)}"
    else:
        text = rounding.plain(low) if low == high else " to ".join(map(rounding.plain, (low, high)))
    return f"{text} {unit}".strip()


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count} {singular if count == 1 else plural or singular + 's'}"


def split_subscripts(symbols: str) -> list[str]:
    """Text and subscripts in turn: u(C_CRM) gives "u(C", "CRM", ")". Never for users' text."""
    return _SUBSCRIPT.split(symbols)
