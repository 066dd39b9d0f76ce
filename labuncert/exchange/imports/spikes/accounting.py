"""Asks about whatever else in a file of spikes could change a recovery or a verdict."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean

from labuncert.calc.errors import Problem
from labuncert.exchange.imports.assumed_units import FAR
from labuncert.exchange.imports.contents import Contents
from labuncert.exchange.imports.entries import Reading
from labuncert.exchange.imports.spikes.recognising import OF_RECOVERIES
from labuncert.exchange.imports.targets.base import Entry
from labuncert.tables.table import listed
from labuncert.ui.figures import typed

_UNSPIKED = re.compile(
    r"(matrix |sample )?(blank|blindwert|unspiked|native|incurred|background|endogenous)"
    r"( (conc(entration)?|result|value|level|sample|matrix))?"
)
_INJECTION = re.compile(r"inj(ection)?( (no|nr|number))?")
_MOST_INJECTIONS = 3  # with more, the column numbers the run
ROUNDING = 0.03  # by which a file's own recovery may differ, as its results are rounded


def column_questions(reading: Reading, contents: Sequence[Contents]) -> dict[str, str]:
    """Return the question about each unused column that bears on the spikes, by its heading."""
    chosen = reading.mapping.columns or {}
    asked = {}
    for at, column in enumerate(contents):
        is_settled = column.heading in chosen and chosen[column.heading].use
        if is_settled or column.heading == reading.mapping.only_column:
            continue
        is_of_results = reading.slots["value"].scale == "unit"
        if is_of_results and column.says(_UNSPIKED) and any(column.numbers):
            asked[column.heading] = (
                f"{column.label} seems to hold unspiked results. If the results are already less "
                "these, leave it out. If not, give them as rows with a spike level of 0."
            )
        elif column.says(_INJECTION) and 1 < len(column.cells) <= _MOST_INJECTIONS:
            asked[column.heading] = (
                f"{column.label} seems to number repeat injections, which are no replicates. Keep "
                "the rows of one injection, or leave it out if each is another portion."
            )
        elif is_of_results and column.says(OF_RECOVERIES) and (gap := _disagreement(reading, at)):
            asked[column.heading] = (
                f"{column.label} gives {gap}. If it allows for a blank, import the recoveries. If "
                "the results are right, leave it out."
            )
    return asked


def _place(entry: Entry) -> tuple[str, str]:
    return entry["analyte"], entry.get("matrix", "")


def _disagreement(reading: Reading, at: int) -> str:
    """Word the first cell whose mean recovery the file states otherwise than its results give."""
    native: dict[tuple[str, str], list[float]] = defaultdict(list)
    pairs: dict[tuple[tuple[str, str], str], list[tuple[float, float, float]]] = defaultdict(list)
    for entry, (row, _) in zip(reading.entries, reading.origins, strict=True):
        value, stated = entry.get("value"), reading.table.rows[row][at]
        if isinstance(value, float) and "added" not in entry:
            native[_place(entry)].append(value)
        elif isinstance(value, float) and isinstance(stated, int | float):
            pairs[_place(entry), f"{entry['added']:.2g}"].append((value, entry["added"], stated))
    for (place, _), own in pairs.items():
        before = fmean(native[place]) if native[place] else 0.0
        ours = fmean((value - before) / added for value, added, _ in own)
        theirs = fmean(stated for _, _, stated in own)
        if min(abs(theirs / 100 - ours), abs(theirs - ours)) > ROUNDING:
            where = " in ".join(filter(None, place))
            return f"{theirs:.3g} for {where}, where the results give {ours * 100:.0f} %"
    return ""


def level_unit_questions(reading: Reading) -> list[Problem]:
    """Ask before levels with no unit are taken in an analyte's, far from its LOQ and range."""
    analytes = {analyte.name: analyte for analyte in reading.target.analytes}
    levels: dict[str, list[float]] = defaultdict(list)
    for entry in reading.entries:
        if entry["analyte"] in analytes and "added" in entry:
            levels[entry["analyte"]].append(entry["added"])
    for name, own in levels.items():
        analyte = analytes[name]
        known = [
            x for x in (analyte.loq, analyte.limit, analyte.range_low, analyte.range_high) if x
        ]
        if known and (max(own) < min(known) / FAR or min(own) > max(known) * FAR):
            message = (
                f"The file gives no unit for its spike levels, and {typed(max(own))} "
                f"{analyte.unit} is far from the range, LOQ or limit of {name}. Give their "
                "unit, or confirm it."
            )
            return [Problem("units", message, "ambiguous")]
    return []


def missing_cells(entries: Sequence[Entry]) -> list[str]:
    """Point out an analyte with no result where nearly all the others have some."""
    cells: dict[str, set[tuple[str, float]]] = defaultdict(set)
    for entry in entries:
        if "added" in entry:
            cells[entry["analyte"]].add((entry.get("matrix", ""), entry["added"]))
    counts = Counter(cell for own in cells.values() for cell in own)
    usual = {cell for cell, count in counts.items() if count > len(cells) / 2}
    missing = [
        f"{analyte} in {matrix or 'the spike'} at {typed(level)}"
        for analyte, own in cells.items()
        if own < usual  # an analyte with levels of its own lacks nothing
        for matrix, level in sorted(usual - own)
    ]
    if not missing:
        return []
    return [
        f"There is no result for {listed(missing, 6)}, so that will not be judged. If nothing was "
        "detected there, write n.d. in those cells."
    ]
