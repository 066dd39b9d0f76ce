"""Measures a table before typst sets it.

Left to itself, typst sets each cell three times: for its column's width, for its row's height and
for the page. Most cells are a few plain characters, whose width is a simple sum. Whatever is not
is still left to typst. Lengths are in points, and the sizes are those of `document.typ`.
"""

import math
import re
from collections.abc import Sequence

from labuncert.ui import fonts
from labuncert.ui.blocks import Block

_PAGE = 174 / 25.4 * 72  # between the margins of A4, the narrower paper
_CELL_SIZE = 7.5
_HEAD_SIZE = 7.0
_INSETS = 8.0
_SLACK = 0.005  # so that rounding never wraps a line
_SHORT = 13  # characters
# Latin, Greek and Cyrillic letters, accents, punctuation and signs. No letter joins its neighbour.
_SIMPLE = re.compile("[ -~\u00a0-\u0482\u1e00-\u1fff\u2010-\u2027\u2030-\u205e\u2070-\u22ff]*")
_ACCENT = re.compile("[\u0300-\u036f]")


def measured(table: Block) -> Block:
    """Return the table with each column's `share` or `width`, and which rows take `one_line`.

    Only a table that `is_simple` is measured. It is set without kerning, so that the sums hold.
    """
    rows = table["rows"]
    shares = table.get("shares") or _shares(table)
    columns = [
        column | {"share": share, "width": None}
        for column, share in zip(table["columns"], shares, strict=True)
    ]
    one_line = [False] * len(rows)
    is_simple = _is_simple(table)
    if is_simple:
        sized = [column | {"width": _natural_width(table, n)} for n, column in enumerate(columns)]
        if rooms := _rooms(sized):
            columns = sized
            one_line = [any(row) and all(map(_fits, row, columns, rooms)) for row in rows]
    return table | {"columns": columns, "one_line": one_line, "is_simple": is_simple}


def _is_simple(table: Block) -> bool:
    heads = (column["label"] + column["unit"] for column in table["columns"])
    text = "".join([*heads, *map("".join, table["rows"])])
    return bool(_SIMPLE.fullmatch(text)) and fonts.is_own(text)


def _shares(table: Block) -> Sequence[float | None]:
    """Numbers take the room they need, and words share the rest by their length."""
    lengths = [
        max([len(column["label"].encode()) * 0.6, *(len(row[index]) for row in table["rows"])])
        for index, column in enumerate(table["columns"])
    ]
    shares = [
        None if column["kind"] == "number" or length < _SHORT else math.sqrt(min(length, 70))
        for column, length in zip(table["columns"], lengths, strict=True)
    ]
    if len(shares) > 4 and not any(shares):
        return [max(length, 4) + 2 for length in lengths]
    return shares


def _natural_width(table: Block, index: int) -> float:
    """Return a width at which no cell of a column wraps."""
    column = table["columns"][index]
    unit = f"({column['unit']})" if column["unit"] else ""
    head = max(fonts.own_width(column["label"], bold=True), fonts.own_width(unit))
    body = max((fonts.own_width(row[index]) for row in table["rows"]), default=0)
    return max(head * _HEAD_SIZE, body * _CELL_SIZE) + _INSETS + 2 * _SLACK


def _rooms(columns: list[Block]) -> list[float]:
    """Return the width that each column has for its text, or nothing if some must be squeezed."""
    rest = _PAGE - sum(column["width"] for column in columns if not column["share"])
    if rest < 0:
        return []
    all_shares = sum(column["share"] or 0 for column in columns)
    widths = (
        rest * column["share"] / all_shares if column["share"] else column["width"]
        for column in columns
    )
    return [width - _INSETS - _SLACK for width in widths]


def _fits(cell: str, column: Block, room: float) -> bool:
    if column["kind"] == "symbols" and "_" in cell:  # a subscript makes its row taller
        return False
    # An accent may merge with its letter into a wider one.
    return fonts.own_width(cell) * _CELL_SIZE <= room and not _ACCENT.search(cell)
