"""Finding the header among the first rows, and naming the columns from it."""

import re
from collections import Counter
from dataclasses import dataclass

from labuncert.tables.dates import date_readings
from labuncert.tables.table import Row
from labuncert.tables.words import (
    EMPTY,
    UNIT_LABEL,
    as_unit,
    figure_and_rest,
    is_number,
    is_result,
    is_value,
    summary_label,
)

MOST_ROWS = 4
_SAMPLE = 300
_ROWS_AHEAD = 8
_LINE = re.compile(r"(wavelengths?|wellenlänge|isotopes?|m/z|λ)( ?[(\[]nm[)\]])?:?", re.IGNORECASE)
_SPOILT_RESULT = re.compile(r"(about|ca\.?|~)? ?\d+[.,]\d", re.IGNORECASE)
_SETTING = re.compile(
    r"#.*\w.*|.*[:=]|operator|analyst|method|instrument|date|datum|report|project|title|printed",
    re.IGNORECASE,
)
_SPOILT = re.compile(r"\d[.,]\d")  # "about 1.5" is a bad result, not a column's name
_CORNER = re.compile(
    r"(analyte?|compound|element|parameter|sample|probe|name|batch|day|run|level|rep(licate)?)s?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    start: int  # the rows before it are titles
    end: int  # the rows from here on are the body
    names: Row | None = None
    groups: Row | None = None  # the upper of two header rows
    units: Row | None = None
    above: tuple[Row, ...] = ()  # further rows of names, over `groups`
    below: tuple[Row, ...] = ()  # and under `names`

    def parts(self, width: int) -> list[list[str]]:
        """Return what each column has in each row of names, from the top down."""
        rows = [row for row in (*self.above, self.groups, self.names, *self.below) if row]
        merged = [""] * len(rows)  # a merged cell leaves its text in the first column only
        found = []
        for i in range(width):
            cells = [row.at(i) for row in rows]
            filled = [depth for depth, cell in enumerate(cells) if cell]
            if filled:
                merged[filled[0] :] = cells[filled[0] :]
                own = merged[: filled[-1] + 1]
            elif self.units and not self.unit(i) and self.units.at(i):
                own = [*merged[:-1], self.units.at(i)]
            else:
                own = []
            found.append([" ".join(part.split()) for part in own if part.strip("-–")])
        return found

    def name(self, width: int) -> list[str]:
        """Return the name of each column, which is empty where it has none."""
        return [" ".join(parts) for parts in self.parts(width)]

    def moved_to(self, rows: list[Row], start: int) -> "Header":
        """Return the header of the same shape that begins at another row."""
        later = dict(zip((row.number for row in rows[self.start : self.end]), rows[start:]))  # noqa: B905

        def moved(row: Row | None) -> Row | None:
            return later[row.number] if row else None

        return Header(
            start,
            start + self.end - self.start,
            moved(self.names),
            moved(self.groups),
            moved(self.units),
            tuple(later[row.number] for row in self.above),
            tuple(later[row.number] for row in self.below),
        )

    def unit(self, index: int) -> str:
        cell = self.units.at(index) if self.units else ""
        if cell in EMPTY or cell.endswith(":") or UNIT_LABEL.fullmatch(cell):
            return ""
        return as_unit(cell) or (cell.strip("()[]") if index else "")


def has_values(row: Row) -> bool:
    return any(is_value(cell) for cell in row.cells if cell not in EMPTY)


def _has_figures_with_units(row: Row) -> bool:
    """Tell whether a row is such as "Rock | CaO | 340 ppm", and is no header of levels."""
    with_units = [cell for cell in row.cells[1:] if as_unit(figure_and_rest(cell)[1].rstrip(" +-"))]
    return bool(with_units) and not _CORNER.fullmatch(row.cells[0])


def is_unit_row(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell not in EMPTY]
    if not cells:
        return True  # a dash for each column
    if has_values(row):
        return False
    if UNIT_LABEL.fullmatch(cells[0]) and any(map(as_unit, cells)):
        return True
    return sum(bool(as_unit(cell)) for cell in cells) * 2 >= len(cells)


def find_header(rows: list[Row]) -> Header:
    top = rows[:_SAMPLE]
    valued = [has_values(row) or _has_figures_with_units(row) for row in top]
    data = [i for i, row in enumerate(top) if valued[i] and not _is_setting(row)]
    if not data:
        at = max(range(len(top)), key=lambda i: (not valued[i], len(top[i].filled)))
        return _around(top, at)
    usual = _commonest([len(top[i].filled) for i in data])
    span = _commonest([top[i].reach for i in data])
    first = next(i for i in data if len(top[i].filled) >= usual or top[i].reach >= span)
    texts = [i for i in range(first) if not valued[i]]
    # A narrow table's settings are as wide as its header, but an empty row follows them.
    if later := _after_settings(top, valued, first):
        texts = [later]
    wide = [i for i in texts if len(top[i].filled) * 2 > usual or top[i].reach >= span]
    if usual == 2 and span > 2 and not wide:
        wide = texts[-1:] if not _names_values(top[first : first + 4]) else []

    def rank(i: int) -> tuple[int, ...]:
        row, size = top[i], len(top[i].filled)
        joined = top[i + 1].number == row.number + 1
        named = not (is_unit_row(row) or (size == 1 and _SPOILT.search(row.filled[0])))
        return named, size, not _is_setting(row), joined, i if size == 1 else -i

    if wide:
        at = max(wide, key=rank)
        if len(top[at].filled) >= usual or not _names_values(top[first : first + 4]):
            return _around(top, at)
    if _names_values(top[first : first + 4]):
        return _around(top, first)
    return Header(data[0], data[0])


def _commonest(sizes: list[int]) -> int:
    """Weighted by size, so that many short settings do not outvote a few rows of data."""
    counts = Counter(sizes)
    return max(counts, key=lambda size: (counts[size] * size, size))


def _is_setting(row: Row) -> bool:
    """Such as "Operator: | Smith", or a comment."""
    cells = row.filled
    return bool(_SETTING.fullmatch(cells[0][:80])) and (len(cells) <= 2 or cells[0][-1] == ":")


def _after_settings(top: list[Row], valued: list[bool], first: int) -> int | None:
    gaps = (i for i in range(first + 1, len(top) - 1) if top[i].number > top[i - 1].number + 1)
    at = next(gaps, None)
    if at is None or valued[at] or len(top[at].filled) < 2 or not valued[at + 1]:
        return None
    above = top[:at]
    if any(len(row.filled) > 2 or row.cells == top[at].cells for row in above):
        return None
    settings = any(_is_setting(row) and len(row.filled) == 2 for row in above)
    return at if settings and not any(is_value(row.filled[0]) for row in above) else None


def _names_values(rows: list[Row]) -> bool:
    """Whether the first row is a header although it holds values, as batches across do."""
    row, below = rows[0], rows[1:]
    if not below:
        return False
    if _CORNER.fullmatch(row.filled[0]) and all(row.filled[0] not in r.cells for r in below):
        return True
    for i, cell in enumerate(row.cells):
        named = cell not in EMPTY and (not is_value(cell) or date_readings(cell))
        if named and all(is_number(r.at(i)) for r in below):
            return True
    rest = row.cells[1 : row.reach]
    counted = len(rest) > 1 and rest == [str(n + 1) for n in range(len(rest))]
    return counted and not row.cells[0]


def _around(top: list[Row], at: int) -> Header:
    """Return the header at this row, with its other rows of names and its row of units."""
    start, groups, names = at, None, top[at]
    if at and _touches(top, at) and _heads(top[at - 1], names):
        start, groups = at - 1, top[at - 1]
    elif at + 2 < len(top) and _continues(names, top[at + 1], top[at + 2]):
        at, groups, names = at + 1, names, top[at + 1]
    end = at + 1
    units = None
    below = []
    while end < len(top) and end - start < MOST_ROWS:
        if units is None and _gives_units(top, end):
            units = top[end]
        elif _says_more(top, end, has_units=units is not None):
            below.append(top[end])
        else:
            break
        end += 1
    first = start
    while groups and first < at and first and end - first < MOST_ROWS and _touches(top, first):
        if has_values(top[first - 1]) or not _heads(top[first - 1], names):
            break
        first -= 1
    return Header(first, end, names, groups, units, tuple(top[first:start]), tuple(below))


def _touches(top: list[Row], at: int) -> bool:
    return top[at - 1].number == top[at].number - 1


def _gives_units(top: list[Row], at: int) -> bool:
    units = top[at]
    if not is_unit_row(units):
        return False
    below = top[min(at + 1, len(top) - 1)]
    # With units below them too, they are a column of units in a row without a result.
    return below is units or not any(c and as_unit(below.at(i)) for i, c in enumerate(units.cells))


def _says_more(top: list[Row], at: int, *, has_units: bool) -> bool:
    """Tell whether a row under the names is of the header too, as a detector or an analyte is."""
    row = top[at]
    following = top[at + 1 : at + _ROWS_AHEAD]
    data = next((one for one in following if _is_data(one)), None)
    if data is None or summary_label(row.filled[0]):
        return False
    if _LINE.fullmatch(row.filled[0]):
        return True
    label = next((i for i, cell in enumerate(data.cells) if cell and not is_result(cell)), 0)
    has_label = bool(row.at(label)) or is_value(row.cells[0])
    over_figures = [row.at(i) for i, cell in enumerate(data.cells) if i and is_result(cell)]
    words = [cell for cell in over_figures if cell and not is_result(cell)]
    units_follow = not has_units and following[0].reach > 1 and _gives_units(top, at + 1)
    if units_follow and any(map(as_unit, following[0].cells)):
        return bool(words) or not has_label
    if has_values(row) and not has_label and following[0] is not data:
        # A row of channel numbers, say, with further names under it.
        return not has_values(following[0]) and _says_more(top, at + 1, has_units=has_units)
    if has_values(row) or any(map(_SPOILT_RESULT.match, words)):
        return False
    # A lone word over one of two columns is a block's title.
    is_wide = len(words) > 1 or len(over_figures) == 1
    return not has_label and is_wide and len(words) * 2 >= len(over_figures)


def _is_data(row: Row) -> bool:
    return any(map(is_value, row.cells[1:]))


def _repeats(row: Row) -> bool:
    return len(set(row.filled)) < len(row.filled)


def _heads(upper: Row, names: Row) -> bool:
    """Whether the row above the names groups them, rather than being a title."""
    if upper.filled[0].endswith(":") or upper.reach > len(names.cells) or upper.reach < 2:
        return False
    if _repeats(names) and (not upper.cells[0] or upper.reach > 2):
        return True
    if has_values(upper) or _is_setting(upper) or len(upper.filled) < 2:
        return False
    return not upper.cells[0] or "" in upper.cells[: upper.reach]


def _continues(upper: Row, row: Row, below: Row) -> bool:
    """Whether the row under the names is a second header row, rather than failed results."""
    if has_values(row) or is_unit_row(row) or len(row.filled) < 2:
        return False
    numeric = [i for i, cell in enumerate(below.cells) if i and is_number(cell)]
    if not numeric or any(row.at(i) in EMPTY for i in numeric):
        return False
    if _CORNER.fullmatch(row.cells[0]) and row.cells[0] != below.cells[0]:
        return True
    return _repeats(upper) or not row.cells[0] or not all(map(upper.at, numeric))
