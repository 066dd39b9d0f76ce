"""One cell of a table as the value of a slot."""

import datetime
import re
from decimal import Decimal
from typing import Any, NamedTuple

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import checked_number
from labuncert.exchange.imports.contents import RATIO
from labuncert.exchange.imports.targets.base import Slot
from labuncert.tables.dates import date_readings
from labuncert.tables.numbers import qualifier, read_number, readings
from labuncert.tables.numbers import scaled as scaled
from labuncert.tables.qualified import read_limit
from labuncert.tables.table import Cell, quoted
from labuncert.tables.units import as_unit
from labuncert.tables.words import figure_and_rest

NOTHING = "–"  # in place of a label, it keeps the one above from being repeated
_GUARD = re.compile(r"^'(?=[=+@-])")  # put there by a CSV export
_COMPACT_DATE = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[ T_]?(\d\d):?(\d\d):?(\d\d)?)?")
_TIME_OF_DAY = re.compile(r"(T|,? +)\d\d?:\d\d.*")
_TRAILING_FLAG = re.compile(r"(?:(.*) )??\(?([A-Za-z]{1,2}|[-+*#!?]{1,3})\)?")
_FLAGS_AFTER_A_UNIT = ("U", "UJ", "J", "E", "R")


class Annotated(NamedTuple):
    """A figure, with the unit and the flag that follow it in its cell."""

    value: float | str
    unit: str
    flag: str


def value_of(slot: Slot, cell: Cell, text: str) -> Any:
    """Return what a cell gives a slot, or raise `ValueError` with the words for the user."""
    if slot.holds == "text":
        return _label(slot, cell, text)
    if slot.holds == "date":
        return _date(cell, text)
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


def _label(slot: Slot, cell: Cell, text: str) -> str:
    if not (isinstance(cell, str) and text[:1].isdigit()):
        return _GUARD.sub("", text)
    # With its time of day, every injection would be a batch of its own.
    if slot.name == "batch" and ":" in cell and date_readings(cell):
        return _TIME_OF_DAY.sub("", cell)
    return cell


def _date(cell: Cell, text: str) -> str:
    if match := _COMPACT_DATE.fullmatch(text):
        clock = f"T{match[4]}:{match[5]}:{match[6] or '00'}" if match[4] else ""
        cell = f"{match[1]}-{match[2]}-{match[3]}{clock}"
    try:
        datetime.datetime.fromisoformat(cell if isinstance(cell, str) else "")
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a date.") from None
    return str(cell)


class DecimalMark(NamedTuple):
    """The mark of a file's numbers, or "" if nothing shows it, and whether it was given."""

    mark: str
    is_given: bool

    def read(self, figure: str) -> float:
        """Read a figure that stands among words. Raises `Invalid` if it could be two numbers."""
        point, comma = readings(figure)
        if point is None or comma is None or point == comma:
            return float(point or comma or 0)
        # Dropping a separator changes a number a thousandfold, so only the user's word does it.
        if not self.mark or (self.mark not in figure and not self.is_given):
            message = (
                f"{quoted(figure)} could be {point:g} or {comma:g}. Which is the decimal mark?"
            )
            raise Invalid("decimal", message, "ambiguous")
        return float(comma if self.mark == "," else point)


def annotated(text: str, decimal: DecimalMark) -> Annotated | None:
    """Read a cell such as "340 PPM", "0.1 U" or "<50 µg/L", or return None for any other."""
    if qualifier(text) and (limit := read_limit(text)):
        if not limit.figure or readings(limit.figure) == (None, None):
            return None
        if not limit.unit and not text.endswith(")"):
            return None  # the table has settled its figure
        value = limit_at(limit.sign, decimal.read(limit.figure))
        if not limit.unit or as_unit(limit.unit):
            return Annotated(value, as_unit(limit.unit), "")
        return Annotated(value, "", limit.unit) if len(limit.unit) <= 2 else None
    figure, rest = figure_and_rest(text)
    if not figure:
        return None
    unit = as_unit(rest.rstrip(" +-*"))
    flag = rest.removeprefix(unit).strip() if rest.startswith(unit) else ""
    # In "5.1 h" and "0.2 s", the letter is more likely a flag than an hour or a second.
    if not unit or (len(unit) == 1 and unit.isalpha()):
        match = _TRAILING_FLAG.fullmatch(rest)
        if match is None or (match[1] and not as_unit(match[1])):
            return None
        unit, flag = as_unit(match[1] or ""), match[2]
    elif (words := unit.rpartition(" "))[2] in _FLAGS_AFTER_A_UNIT:
        unit, flag = words[0], words[2]
    return Annotated(decimal.read(figure), unit, flag)


def dilution_factor(cell: Cell, text: str) -> float:
    """Return the factor in a cell such as 10, 10x or 1:10. An empty cell is undiluted."""
    if cell is None:
        return 1.0
    match = RATIO.fullmatch(cell) if isinstance(cell, str) else None
    factor = float(match[1] or match[2] or match[3]) if match else cell
    if isinstance(factor, str) or factor <= 0:
        raise ValueError(f"{quoted(text)} is not a dilution factor.")
    return float(factor)


def converted(value: float | str, factor: float) -> float | str:
    """Return a number, or the figure of a limit, multiplied by a unit's factor."""
    if not isinstance(value, str):
        return checked_number(float(value) if factor == 1 else scaled(value, factor))
    limit = read_limit(value)
    # "n.d." has no figure to convert, and "<5 ppm" says its own unit.
    if factor == 1 or limit is None or not limit.figure or limit.unit:
        return value
    return limit_at(limit.sign, scaled(read_number(limit.figure, "."), factor))


def has_figure(text: str) -> bool:
    """Tell whether a limit gives a figure, as <0.05 does and n.d. does not."""
    limit = read_limit(text)
    return bool(limit and limit.figure)


def limit_at(sign: str, figure: float) -> str:
    """Write a limit in plain digits, as <0.00005 and not <5e-05."""
    return sign + format(Decimal(f"{figure:.12g}"), "f")
