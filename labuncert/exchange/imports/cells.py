"""One cell of a table as the value of a slot."""

import datetime
import re
from decimal import Decimal
from typing import Any

from labuncert.calc.inputs import checked_number
from labuncert.exchange.imports.targets.base import Slot
from labuncert.tables.numbers import qualifier, read_number
from labuncert.tables.qualified import read_limit
from labuncert.tables.table import Cell, quoted

NOTHING = "–"  # in place of a label, it keeps the one above from being repeated
_GUARD = re.compile(r"^'(?=[=+@-])")  # put there by a CSV export


def scaled(number: float, factor: float) -> float:
    """In decimal arithmetic, so that 97.1 % is 0.971 to the last digit."""
    return float(number) if factor == 1 else float(Decimal(repr(number)) * Decimal(repr(factor)))


def value_of(slot: Slot, cell: Cell, text: str) -> Any:
    """Raises ValueError with the words for the user."""
    if slot.holds == "text":
        return cell if isinstance(cell, str) and text[:1].isdigit() else _GUARD.sub("", text)
    if slot.holds == "date":
        try:
            datetime.datetime.fromisoformat(cell if isinstance(cell, str) else "")
        except ValueError:
            raise ValueError(f"{quoted(text)} is not a date.") from None
        return cell
    if isinstance(cell, str):
        if slot.holds == "result" and qualifier(cell):
            return cell
        raise ValueError(f"{quoted(text)} is not a number.")
    number = checked_number(float(cell or 0))
    if slot.holds == "count":
        if not number.is_integer() or not 1 <= number <= 10**9:
            raise ValueError(f"{quoted(text)} is not a whole number above zero.")
        return int(number)
    return number


def converted(value: float | str, factor: float) -> float | str:
    """Return a number, or the figure of a limit, multiplied by a unit's factor."""
    if not isinstance(value, str):
        return checked_number(scaled(value, factor))
    limit = read_limit(value)
    # "n.d." has no figure to convert, and "<5 ppm" says its own unit.
    if factor == 1 or limit is None or not limit.figure or limit.unit:
        return value
    figure = scaled(read_number(limit.figure, "."), factor)
    return limit.lead + format(Decimal(f"{figure:.12g}"), "f")
