"""The units that a file mentions outside the heading or the row of a result."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from labuncert.calc.unit_spelling import conversion_as_written
from labuncert.exchange.imports.contents import Contents
from labuncert.tables.table import Table, quoted
from labuncert.tables.units import as_unit, units_among

_STATEMENT = re.compile(
    r"\b(units?|einheit|results?|ergebnisse|values?|werte|conc\w*|konz\w*|data|figures|amounts?)"
    r"\.?( (are|is|all|given|expressed|reported|shown|stated))*( in| as)?[ ,:=(\[]*$",
    re.IGNORECASE,
)
_OF_SOMETHING_ELSE = re.compile(r"spik|std|standard|stock|limit|lo[dq]|calib|nominal", re.I)
_LIKE_A_UNIT = re.compile(r"[(\[]([^)\]]*([/%µμ]|pp[mbt]|\b[mnu]g)[^)\]]*)[)\]]", re.IGNORECASE)
_OF_THE_SAMPLE = re.compile(r"moisture|dry|solids|yield|feuchte|trocken", re.IGNORECASE)
_CELLS_LOOKED_AT = 2000


class Mention(NamedTuple):
    """A unit, and the place in the file where it stands."""

    unit: str
    place: str


def _in_words(text: str) -> Iterator[re.Match[str]]:
    """Yield the units in a text. After a number, a per-cent sign is seldom that of the results."""
    for match in units_among(text):
        if match[0] != "%" or not re.search(r"\d ?$", match.string[: match.start()]):
            yield match


def _titles(table: Table) -> list[tuple[str, str]]:
    rows = [(" ".join(row.filled), f"row {row.number}") for row in table.titles]
    return [*rows, (table.sheet, f"the sheet's name, {quoted(table.sheet)}")]


def unit_of_all_results(table: Table) -> Mention | None:
    """Return the unit of a title such as "Results in µg/L", if no title has another."""
    stated = []
    every = []
    for text, place in _titles(table):
        for match in _in_words(text):
            before = match.string[: match.start()]
            is_statement = _STATEMENT.search(before) and not _OF_SOMETHING_ELSE.search(before)
            # Whatever follows the unit, such as "dry matter" or "except Hg", may change it.
            is_last = not match.string[match.end() :].strip(" .)]")
            every.append(match[0])
            if as_unit(text) or (is_statement and is_last):
                stated.append(Mention(match[0], place))
    if not stated or "Unit" in table.from_titles:
        return None
    agree = all(conversion_as_written(unit, stated[0].unit) == 1 for unit in every)
    return stated[0] if agree else None


def mentions(table: Table, contents: Sequence[Contents], settled: set[int]) -> list[Mention]:
    """Return everything in a file that looks like a unit of results.

    `settled` are the columns of units that are used, and those that the user has left out.
    """
    found = [Mention(m[0], place) for text, place in _titles(table) for m in _in_words(text)]
    for index, column in enumerate(contents):
        if index in settled:
            continue
        headed = [column.unit, *(match[0] for match in _in_words(column.heading))]
        for unit in filter(units_among, headed):
            is_of_results = "/" in unit or unit.lower().startswith("pp")
            if is_of_results or not (
                column.is_beside_results or _OF_THE_SAMPLE.search(column.heading)
            ):
                found.append(Mention(unit, f"the heading {column.label}"))
        if not column.is_beside_results:
            for text in column.texts[:_CELLS_LOOKED_AT]:
                is_figure = column.has_figures and text.endswith("%")
                matches = units_among(text) if is_figure else _in_words(text)
                found += [Mention(match[0], f"the cell {quoted(text)}") for match in matches]
    return list(dict.fromkeys(found))


def unread_unit(column: Contents) -> Mention | None:
    """Return what a heading has in brackets that looks like a unit, but is not a known one."""
    match = None if column.unit else _LIKE_A_UNIT.search(column.heading)
    return Mention(match[1], f"the heading {column.label}") if match else None
