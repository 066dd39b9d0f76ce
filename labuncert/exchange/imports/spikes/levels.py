"""Reads spike levels, and checks that the results are of the same size."""

import re
from collections import defaultdict
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from labuncert.calc.errors import Problem
from labuncert.exchange.imports.cells import DecimalMark, annotated
from labuncert.exchange.imports.spikes import names
from labuncert.exchange.imports.targets.base import Entry
from labuncert.tables.numbers import readings
from labuncert.tables.table import Cell, listed, quoted
from labuncert.ui.figures import typed

# Over all the analytes, no method recovers under a fifth or over five times what was added.
NEAR = 5
USUAL_PER_CENT = (50, 130)
_WITHOUT_ITS_BAR = re.compile(r"^([mµμunp]?g)_?(k?g|m?l)$", re.IGNORECASE)


class Level(NamedTuple):
    """An amount added, with its unit if the file gives one. Or a multiple `of` "LOQ" or "MRL"."""

    amount: float
    unit: str = ""
    of: str = ""

    @property
    def words(self) -> str:
        """The level as the preview shows it."""
        return f"{typed(self.amount)} {f'× {self.of}' if self.of else self.unit}".strip()


class Levels:
    """The spike levels of one file.

    Attributes:
        found: Each level above zero, by its text. None where the text gives no amount, as in "L1".
    """

    def __init__(self, given: dict[str, str], cells: dict[str, Cell], mark: DecimalMark) -> None:
        """`given` are the user's amounts, and `cells` those of a column of levels, by text."""
        self.given = {text: amount.strip() for text, amount in given.items() if amount.strip()}
        self.cells = cells
        self.mark = mark
        self.multiples_of = ""  # if the heading of their column says so
        self.bases: set[str] = set()  # of "LOQ" and "MRL", those that every analyte has
        self.found: dict[str, Level | None] = {}

    def is_zero(self, text: str) -> bool:
        """Tell whether a text says that nothing was added."""
        level = self._level(text)
        return level is not None and level.amount == 0

    def read(self, text: str) -> Level | None:
        """Return the level that a text stands for, or None if it has to be asked."""
        if text not in self.found:
            level = self._level(text)
            if level and self.multiples_of and not (level.unit or level.of or text in self.given):
                level = level._replace(of=self.multiples_of)
            self.found[text] = level if level and level.of in ("", *self.bases) else None
        return self.found[text]

    def _level(self, text: str) -> Level | None:
        cell = self.cells.get(text)
        if text in self.given:
            text = self.given[text]
        elif isinstance(cell, int | float):
            return Level(float(cell), "") if cell >= 0 else None
        if [part.kind for part in names.parts_of(text)] == ["blank"]:
            return Level(0, "")
        if match := names.MULTIPLE.fullmatch(text):
            times = self.mark.read((match[1] or "1").lower().replace("p", "."))
            return Level(times, of=match[2].upper())
        if match := names.AMOUNT.fullmatch(text):
            figure = match[1].lower().replace("p", ".")
            if readings(figure) == (None, None):
                return None
            return Level(self.mark.read(figure), _WITHOUT_ITS_BAR.sub(r"\1/\2", match[2] or ""))
        own = annotated(text, self.mark)
        if own and not own.flag and isinstance(own.value, float) and own.value >= 0:
            return Level(own.value, own.unit)
        return None

    @property
    def are_only_numbered(self) -> bool:
        """Whether they run 1, 2, 3, and the user has not said that those are amounts."""
        counted = {Level(number + 1, "") for number in range(len(self.found))}
        return len(counted) > 1 and set(self.found.values()) == counted and not self.given

    def problems(self) -> list[Problem]:
        """Ask for the amount of each level that has only a name."""
        unknown = [quoted(text) for text, level in self.found.items() if level is None]
        if not unknown:
            return []
        message = f"Give the amount added for each of these spike levels: {listed(unknown)}."
        if self.multiples_of or any(map(names.MULTIPLE.fullmatch, self.found)):
            message += (
                " If it differs by analyte, give the file a column “LOQ” or “MRL”, or give every "
                "analyte its LOQ or limit in the method."
            )
        return [Problem("levels", message, "ambiguous")]


def middle_results(entries: Sequence[Entry]) -> dict[float, float]:
    """Return the median result at each level, where no unspiked results tell of a native amount."""
    native = {(e["analyte"], e.get("matrix")) for e in entries if _is_native_figure(e)}
    by_level: dict[float, list[float]] = defaultdict(list)
    for entry in entries:
        is_figure = isinstance(entry.get("value"), float) and "added" in entry
        if is_figure and (entry["analyte"], entry.get("matrix")) not in native:
            by_level[float(f"{entry['added']:.2g}")].append(entry["value"])
    return {level: median(values) for level, values in sorted(by_level.items())}


def _is_native_figure(entry: Entry) -> bool:
    return "added" not in entry and isinstance(entry.get("value"), float)


def far_from_their_levels(middles: dict[float, float]) -> str:
    """Say in a sentence where the results are not of the size of their spike, or return ""."""
    far = [
        f"about {typed(float(f'{middle:.3g}'))} at the level {typed(level)}"
        for level, middle in middles.items()
        if not level / NEAR <= middle <= level * NEAR
    ]
    return f"The results are {listed(far, 3)}." if far else ""


def are_usual_recoveries(middles: dict[float, float]) -> bool:
    """Tell whether the results are so near their levels that those must be the amounts added."""
    low, high = USUAL_PER_CENT
    return bool(middles) and all(low <= 100 * x / level <= high for level, x in middles.items())


def look_like_per_cent(middles: dict[float, float]) -> bool:
    """Tell whether the figures stay near 100 while the level changes severalfold."""
    low, high = USUAL_PER_CENT
    if len(middles) < 2 or not all(low <= middle <= high for middle in middles.values()):
        return False
    return max(middles) >= 3 * min(middles)
