"""Asks before figures with no unit are taken to be in their analyte's."""

import re
from collections import defaultdict
from collections.abc import Sequence
from statistics import median

from labuncert.calc.errors import Problem
from labuncert.calc.unit_spelling import conversion_as_written
from labuncert.catalog.models import Analyte
from labuncert.exchange.imports.contents import Contents
from labuncert.exchange.imports.entries import Reading
from labuncert.exchange.imports.mapping import IGNORE
from labuncert.exchange.imports.stated_units import mentions, unread_unit
from labuncert.tables.table import listed
from labuncert.tables.units import units_among
from labuncert.ui.figures import typed

FAR = 10  # times outside the range; a wrong prefix is 1000, and a range spans 100 or less
_MULTIPLIER = re.compile(r"(?<![^\W\d])[x×*] ?10(0{1,9}\b| ?[\^⁻¹²³⁴⁵⁶]|\b)|\b10\^|\b1?[eE][-+]\d")
_ADVICE = "Give the results' unit, or confirm that it is taken right."


def unit_questions(reading: Reading, contents: Sequence[Contents]) -> list[Problem]:
    """Return the first reason to doubt the unit that was assumed, if there is one."""
    if reading.mapping.assume_units:
        return []
    message = _multiplier(reading, contents) or _unit_between_rows(reading)
    if reading.assumed and not message:
        message = _other_unit(reading, contents) or _far_from_the_range(reading)
    return [Problem("units", message, "ambiguous")] if message else []


def _main(reading: Reading, entry: int) -> int:
    return reading.origins[entry][1].main


def _multiplier(reading: Reading, contents: Sequence[Contents]) -> str:
    for group in reading.layout.groups:
        column = contents[group.main]
        match = _MULTIPLIER.search(column.heading)
        if match and column.heading not in reading.mapping.units and reading.mapping.version > 1:
            return f"The heading {column.label} has a multiplier. Give its figures' true unit."
    return ""


def _unit_between_rows(reading: Reading) -> str:
    """A remark among the rows may change the unit that a heading gave."""
    table = reading.table
    if reading.mapping.version < 2 or table.from_titles or not table.rows:
        return ""
    stated = {table.units[at] for group in reading.layout.groups for at in group.columns.values()}
    for row in table.titles:
        if not table.row_numbers[0] < row.number < table.row_numbers[-1]:
            continue
        for match in units_among(" ".join(row.filled)):
            if any(
                conversion_as_written(match[0], unit) not in (None, 1) for unit in stated - {""}
            ):
                return (
                    f"Row {row.number} speaks of {match[0]}, which the heading does not. Read the "
                    "rows above and below it apart, or confirm that the units are right."
                )
    return ""


def _analytes(reading: Reading) -> dict[str, Analyte]:
    return {analyte.name: analyte for analyte in [*reading.target.analytes, *reading.new.values()]}


def _other_unit(reading: Reading, contents: Sequence[Contents]) -> str:
    layout, analytes = reading.layout, _analytes(reading)
    chosen = reading.mapping.columns or {}
    settled = {
        i
        for i, one in enumerate(contents)
        if one.heading in chosen and chosen[one.heading].use == IGNORE
    }
    settled |= {*layout.units.values(), layout.shared.get("unit", -1)}
    found = mentions(reading.table, contents, settled)
    assumed = {
        (_main(reading, at), analytes[reading.entries[at]["analyte"]].unit): None
        for at in reading.assumed
        if at < len(reading.entries)
    }
    for at, wanted in assumed:
        for mention in filter(None, [unread_unit(contents[at]), *found]):
            if conversion_as_written(mention.unit, wanted) != 1:
                return (
                    f"No unit is given for {contents[at].label}, whose analyte is in {wanted}, but "
                    f"there is {mention.unit} in {mention.place}. {_ADVICE}"
                )
    return ""


def _far_from_the_range(reading: Reading) -> str:
    analytes = _analytes(reading)
    values: dict[str, list[float]] = defaultdict(list)
    for entry in (reading.entries[at] for at in reading.assumed if at < len(reading.entries)):
        if isinstance(value := entry.get("value", entry.get("mean")), float):
            values[entry["analyte"]].append(value)
    far = []
    for name, own in values.items():
        low, high = reading.target.expected_range(analytes[name])
        middle = median(own)
        if (high and middle > FAR * high > 0) or (low and 0 < middle < low / FAR):
            expected = " to ".join(dict.fromkeys(f"{end:.3g}" for end in (low, high) if end))
            shown = typed(float(f"{middle:.3g}"))
            far.append(f"{name} is about {shown}, against {expected} {analytes[name].unit}")
    if not far:
        return ""
    finding = f"The file gives no unit, and its figures are far from the range: {listed(far, 3)}."
    return f"{finding} {_ADVICE}"
