"""A worksheet as it is filled in, line by line, and the check of its figures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from xlsxwriter.utility import xl_rowcol_to_cell

from labuncert.calc.working import Scale
from labuncert.exchange.workbook.freedom import INFINITE, Estimate, from_share, share_of
from labuncert.exchange.workbook.live import Live, Place, Underivable, hypot

Style = Literal["title", "heading", "head", "note", "text", "aside", "given", "formula", "value"]
TOLERANCE = 1e-10  # a tenth of what is promised, which leaves room for a spreadsheet's rounding
LONGEST_NAME = 31
LONGEST_FORMULA = 8192


@dataclass(frozen=True)
class Entry:
    style: Style
    value: float | str
    scale: Scale = "number"
    formula: str = ""


def agrees(live: float | str, reported: float | str) -> bool:
    if isinstance(live, str) or isinstance(reported, str):
        return live == reported
    return math.isclose(live, reported, rel_tol=TOLERANCE)


@dataclass
class Line:
    """A row, filled from left to right."""

    page: "Page"
    row: int
    column: int = 0

    def put(self, entry: Entry) -> Live:
        self.page.entries[self.row, self.column] = entry
        place = Place(self.page.number, self.row, self.column)
        self.column += 1
        text = f"{{{place.page}}}{xl_rowcol_to_cell(place.row, place.column)}"
        return Live(entry.value, text, place=place)

    def text(self, words: str, style: Style = "text") -> "Line":
        self.put(Entry(style, words))
        return self

    def given(self, value: float | str, scale: Scale = "number") -> Live:
        return self.put(Entry("given", value, scale))

    def derive(self, live: Live, scale: Scale = "number") -> Live:
        if len(live.text) + live.text.count("{") * LONGEST_NAME > LONGEST_FORMULA:
            raise Underivable
        return self.put(Entry("formula", live.value, scale, live.text))

    def checked(
        self, what: str, live: Live | None, reported: float | None, scale: Scale = "number"
    ) -> Live:
        """The formula if it gives the product's figure, and otherwise that figure, labelled."""
        value = INFINITE if reported is None else reported
        if live is not None and agrees(live.value, value):
            return self.derive(live, scale)
        why = "it has no formula" if live is None else f"its formula gives {live.value}"
        cell = xl_rowcol_to_cell(self.row, self.column)
        self.page.values.append(f"{cell}, {what}: {why}")
        return self.put(Entry("value", value, scale))


@dataclass
class Page:
    number: int
    name: str
    unit: str
    entries: dict[tuple[int, int], Entry] = field(default_factory=dict)
    values: list[str] = field(default_factory=list)  # each labelled value, and why it is one
    rows: int = 0

    def line(self, label: str = "", style: Style = "text") -> Line:
        self.rows += 1
        return Line(self, self.rows - 1).text(label, style)

    def note(self, words: str) -> None:
        self.line(words, "note")

    def heading(self, words: str) -> None:
        self.rows += 1
        self.line(words, "heading")

    def head(self, *titles: str) -> None:
        line = self.line(titles[0], "head")
        for title in titles[1:]:
            line.text(title, "head")

    def titled(self, title: str, scale: Scale = "level") -> str:
        return f"{title} ({self.unit})" if scale == "level" and self.unit else title

    def _explain(self, line: Line, scale: Scale, note: str) -> None:
        line.text(self.unit if scale == "level" else "").text(note, "aside")

    def given(self, label: str, value: float, scale: Scale = "number", note: str = "") -> Live:
        line = self.line(label)
        cell = line.given(value, scale)
        self._explain(line, scale, note)
        return cell

    def derive(self, label: str, live: Live, scale: Scale = "number", note: str = "") -> Live:
        line = self.line(label)
        cell = line.derive(live, scale)
        self._explain(line, scale, note)
        return cell

    def checked(
        self,
        label: str,
        live: Live | None,
        reported: float | None,
        scale: Scale = "number",
        note: str = "",
    ) -> Live:
        line, before = self.line(label), len(self.values)
        cell = line.checked(label, live, reported, scale)
        is_value = len(self.values) > before
        self._explain(line, scale, "A value from labuncert, not a formula" if is_value else note)
        return cell

    def effective_dof(self, parts: Sequence[Estimate]) -> Live:
        share = self.derive("Σ(uᵢ/u)⁴/νᵢ", share_of(parts))
        return self.derive("Degrees of freedom ν", from_share(share), note="Welch–Satterthwaite")

    def combine(
        self, label: str, parts: Sequence[Estimate], scale: Scale, note: str = ""
    ) -> Estimate:
        u = self.derive(label, hypot(*(part.u for part in parts)), scale, note)
        return Estimate(u, self.effective_dof(parts))


def sheet_name(number: int, title: str) -> str:
    """The number makes it unique, and no character is left that a formula must escape."""
    kept = "".join(c if (c.isalnum() and ord(c) < 0x10000) or c in "-.," else " " for c in title)
    return " ".join([str(number), *kept.split()])[:LONGEST_NAME].rstrip()
