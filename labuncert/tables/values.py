"""Settling the decimal mark, the order of dates and per-cent cells, or asking about them."""

import re
from decimal import Decimal

from labuncert.tables.column import Column
from labuncert.tables.dates import CERTAIN, ORDERS
from labuncert.tables.numbers import qualifier
from labuncert.tables.table import Cell, Question, Report, Stored, listed, quoted
from labuncert.tables.words import is_number, parts

MARKS = {".": "decimal point", ",": "decimal comma"}
_LABEL = re.compile(r"(.*\b)?(id|no|nr|name|code|version|sample|probe|label|lot)\.?", re.I)
_MOST_EXAMPLES = 3
_TWELVE_HOUR = re.compile(r":\d\d [AP]M$")
_DOTTED = re.compile(r"\d\d?\.")


def settle_numbers(columns: list[Column], given: str | None, delimiter: str, to: Report) -> str:
    """Settle each number such as 1,234, or ask. Return the file's decimal mark, if it has one."""
    # Samples numbered 1.1 and 1.2, or a remark, prove nothing about the results beside them.
    measured = [c for c in columns if c.numeric and not _LABEL.fullmatch(c.name[:80])]
    proved = {mark for column in measured for mark in column.marks}
    continental = _is_continental(columns, delimiter)
    if "," in proved:
        to.notes.append("Decimal commas were found.")
    doubtful = []
    assumed: list[str] = []
    for index, column in enumerate(columns):
        own = next(iter(column.marks)) if len(column.marks) == 1 else None
        if len(column.marks) > 1:
            to.notes.append(f"{column.label} has both decimal points and decimal commas.")
        if own and given and own != given:
            to.notes.append(f"{column.label} was read with a {MARKS[own]}, as its cells prove.")
        if not column.either:
            continue
        mark = own or given or _inferred(column, proved, delimiter, continental)
        if mark is None:
            doubtful.append(index)
            continue
        column.values.update((text, ways[mark == ","]) for text, ways in column.either.items())
        grouped = next((text for text in column.either if mark not in text), None)
        if example := grouped or (None if own or given or proved else next(iter(column.either))):
            value = column.values[example]
            assumed.append(f"In {column.label}, {quoted(example)} was read as {value:g}.")
    to.notes += assumed[:_MOST_EXAMPLES]
    if more := len(assumed[_MOST_EXAMPLES:]):
        to.notes.append(f"Further columns whose numbers were read in the same way: {more:,}.")
    if doubtful:
        text, (point, comma) = next(iter(columns[doubtful[0]].either.items()))
        message = (
            f"{quoted(text)} could be {point:g} or {comma:g}. "
            f"Which is the decimal mark in {listed([columns[i].label for i in doubtful])}?"
        )
        choices = [(".", f"A point: {text} is {point:g}"), (",", f"A comma: {text} is {comma:g}")]
        to.ask(Question("decimal", message, choices, doubtful))
    if given or len(proved) == 1:
        return given or proved.pop()
    return "" if proved or continental else "."


def _is_continental(columns: list[Column], delimiter: str) -> bool:
    """Whether the file may well come from a computer that writes a thousand as 1.000."""
    if any(_TWELVE_HOUR.search(text) for column in columns for text in column.texts[:5]):
        return False
    return delimiter == ";" or any(_DOTTED.match(text) for c in columns for text in c.dates)


def _inferred(column: Column, proved: set[str], delimiter: str, continental: bool) -> str | None:
    """The mark for a column of numbers such as 1,234, from the rest of the file."""
    if column.marks or len(proved) > 1:
        return None
    written = {"." if "." in text else "," for text in column.either}
    if proved:
        (mark,) = proved
        # Dropping a separator changes a number a thousandfold, so the delimiter must agree.
        disagrees = delimiter == (";" if mark == "." else ",") or column.stored
        return None if written != {mark} and disagrees else mark
    if written != {"."} or column.stored:
        return None
    if delimiter == ",":
        return "."
    beside_whole = any(type(value) is int and value for value in column.values.values())
    return None if continental or beside_whole else "."


def settle_dates(columns: list[Column], given: str | None, to: Report) -> None:
    possible = [_orders(column) for column in columns]
    proved = {order for orders in possible if len(orders) == 1 for order in orders}
    doubtful: dict[int, str] = {}
    for index, (column, orders) in enumerate(zip(columns, possible, strict=True)):
        open_ = [text for text, ways in column.dates.items() if CERTAIN not in ways]
        order = None
        if len(orders) == 1:
            (order,) = orders
        elif given and (given in orders or not orders):
            order = given
        elif len(proved) == 1 and proved <= orders:
            (order,) = proved
        elif "dmy" in orders and all(map(_DOTTED.match, open_)):
            order = "dmy"  # where dates have dots, the day comes first
        for text, ways in column.dates.items():
            left = {iso for way, iso in ways.items() if way in orders} or set(ways.values())
            if order in ways or len(left) == 1:
                column.values[text] = ways[order] if order in ways else left.pop()
            else:
                doubtful.setdefault(index, text)
        if open_ and not orders:
            to.notes.append(f"The dates in {column.label} are not all written in one order.")
        elif open_ and order:
            to.notes.append(f"The dates in {column.label} were read {ORDERS[order]}.")
    if doubtful:
        index, text = next(iter(doubtful.items()))
        ways = columns[index].dates[text]
        choices = [(o, f"{ORDERS[o].capitalize()}: {text} is {iso}") for o, iso in ways.items()]
        message = (
            f"{quoted(text)} could be {' or '.join(dict.fromkeys(ways.values()))}. "
            f"In which order are the dates in {listed([columns[i].label for i in doubtful])}?"
        )
        to.ask(Question("date_order", message, choices, list(doubtful)))


def _orders(column: Column) -> set[str]:
    """The orders in which every date of the column is a real date."""
    spellings = [ways for ways in column.dates.values() if CERTAIN not in ways]
    return set(ORDERS).intersection(*spellings)


def finish(column: Column, to: Report) -> list[Cell]:
    """The column's cells, once its numbers and dates are settled."""
    if column.code:
        to.notes.append(f"{column.label} holds codes such as {column.code}, so it stays text.")
        return column.cells(percent=False)
    percent = _settle_percent(column, to)
    for text in column.signed:
        sign, _, suffix = parts(text)
        if text in column.values and (sign or not percent):
            number = format(Decimal(str(column.values[text])), "f")
            written = parts(text)[1].replace(",", ".")
            if re.fullmatch(r"[0-9]+\.[0-9]+", written) and Decimal(written) == Decimal(number):
                number = written  # keeps the zero of <0.10
            column.values[text] = sign + number + (" %" if suffix and not percent else "")
    cells = column.cells(percent)
    if column.name.lower() in ("date", "datum") and any(type(c) in (int, float) for c in cells):
        to.notes.append(f"{column.label} holds plain numbers. Format them as dates and save again.")
    words = {cell for cell in set(cells) if type(cell) is str}
    if limits := {word for word in words if len(word) > 1 and qualifier(word)}:
        to.limits.append((column.label, [str(cell) for cell in cells if cell in limits]))
    return cells


def _settle_percent(column: Column, to: Report) -> bool:
    """Whether its per-cent cells become numbers: not if that would put them beside fractions."""
    marked = [text for text in column.signed if text.endswith("%")]
    if column.stored:
        marked += [text for text in column.texts if "%" in text and type(text) is Stored]
    if not marked:
        return False
    bare = any(is_number(t) for t in set(column.texts) if parts(t) == ("", t, ""))
    if "%" not in column.unit and (bare or column.unit):
        to.notes.append(
            f"{column.label} is not all in per cent, so cells like {quoted(marked[0])} stay text."
        )
        return False
    column.unit = column.unit or "%"
    rest = " Its cells without a per-cent sign were taken as per cent too." if bare else ""
    to.notes.append(f"{column.label} is in per cent.{rest}")
    return True
