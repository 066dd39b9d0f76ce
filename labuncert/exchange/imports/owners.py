"""Says which results a column of flags or of dilutions belongs to, or asks."""

import re
from collections.abc import Sequence
from functools import cached_property

from labuncert.calc.errors import Invalid
from labuncert.core.validation import fold
from labuncert.exchange.imports.contents import UNIT, Contents
from labuncert.exchange.imports.headings import subject
from labuncert.exchange.imports.mapping import FLAG, NEW_ANALYTE, ColumnUse


class Owners:
    """The columns of results in a file, whether they are imported or not."""

    def __init__(
        self, contents: Sequence[Contents], results: dict[int, str], *, is_long: bool
    ) -> None:
        """`results` are the imported columns, each with its analyte if its heading gives one."""
        self.contents = contents
        self.results = results
        self.every = set(results)
        # A flag beside an analyte that is left out must not fall on its neighbour.
        if not is_long and any(results.values()):
            self.every |= {i for i, column in enumerate(contents) if column.could_be_results}

    def of(self, index: int, chosen: ColumnUse) -> list[int]:
        """Return the imported columns of results that a column bears on."""
        column = self.contents[index]
        if not column.cells:
            return []
        candidates = self._named(chosen.analyte) or self._in_heading(column) or sorted(self.every)
        peers = [i for i, other in enumerate(self.contents) if other.bearing == chosen.use]
        is_for_the_row = len(peers) <= 1 and not (chosen.use == FLAG and column.limit_flags)
        stands_apart = not any(at in self.every for peer in peers for at in (peer - 1, peer + 1))
        if chosen.use != FLAG and stands_apart:
            is_for_the_row = True
        if len(candidates) > 1 and not is_for_the_row:
            candidates = self._beside(index, peers, candidates)
        return [at for at in candidates if at in self.results]

    @cached_property
    def _subjects(self) -> dict[int, str]:
        return {at: fold(subject(self.contents[at].parts).replace("_", " ")) for at in self.every}

    def _named(self, name: str) -> list[int]:
        if name in ("", NEW_ANALYTE):
            return []
        found = [
            at
            for at, analyte in self.results.items()
            if fold(name) in (fold(analyte), fold(self.contents[at].heading))
        ]
        if not found:
            raise Invalid("columns", f"No column of results is of “{name}”.")
        return found

    def _in_heading(self, column: Contents) -> list[int]:
        """Return the columns whose subject the heading names, as "Pb flag" does."""
        heading = fold(column.heading.replace("_", " "))
        found = {
            at: name
            for at, name in self._subjects.items()
            if name in heading and name and re.search(rf"(?<!\w){re.escape(name)}(?!\w)", heading)
        }
        longest = max(map(len, found.values()), default=0)  # "Nitrate N" rather than "N"
        return sorted(at for at, name in found.items() if len(name) == longest)

    def _before(self, index: int) -> int:
        """Return the column before this one, passing over a column of units."""
        return index - 2 if index > 1 and self.contents[index - 1].bearing == UNIT else index - 1

    def _beside(self, index: int, peers: list[int], candidates: list[int]) -> list[int]:
        """Return the neighbour, if all such columns stand on the same side of their results."""
        lead = all(peer + 1 in self.every for peer in {*peers, index})
        follow = all(self._before(peer) in self.every for peer in {*peers, index})
        neighbour = index + 1 if lead else self._before(index)
        if lead != follow and neighbour in candidates:
            return [neighbour]
        if not lead and not follow and not self.contents[index].limit_flags:
            return candidates
        message = f"Say which column of results {self.contents[index].label} belongs to."
        raise Invalid("columns", message, "ambiguous")
