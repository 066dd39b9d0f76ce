"""One column's cells, with what their spelling proves."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from labuncert.tables.dates import date_readings
from labuncert.tables.numbers import readings
from labuncert.tables.table import Cell, Stored, quoted
from labuncert.tables.words import EMPTY, parts

# A leading zero, or more digits than a double holds.
_CODE = re.compile(r"^(?:0[0-9]+|[0-9]{16,})$", re.MULTILINE)
_SHORT_CODE = re.compile(r"(?!\d\d.\d\d.\d\d)\d\d?([.-])\d\d?\1\d\d?")  # 1.2.10, 1-2-10
_DATE_NAME = re.compile(r"dat|day|tag|time|fecha|jour", re.IGNORECASE)


@dataclass
class Column:
    """Each different text is looked at once. `values` gains an entry when a text is settled."""

    name: str
    unit: str
    texts: Sequence[str]
    place: int = field(default=0, kw_only=True)  # in the user's file, from 1
    parts: list[str] = field(default_factory=list, kw_only=True)  # of its name, by header row
    values: dict[str, Cell] = field(default_factory=dict)
    marks: set[str] = field(default_factory=set)  # the decimal marks that its cells prove
    either: dict[str, tuple[float, float]] = field(default_factory=dict)  # as 1,234
    signed: list[str] = field(default_factory=list)  # numbers with <, > or %
    dates: dict[str, dict[str, str]] = field(default_factory=dict)
    code: str = ""  # the cell that makes it a column of codes
    stored: bool = False
    numeric: bool = False  # most of its different cells are numbers

    @property
    def label(self) -> str:
        return quoted(self.name)

    def survey(self) -> None:
        self.stored = Stored in set(map(type, self.texts))
        typed = [t for t in self.texts if type(t) is str] if self.stored else self.texts
        distinct = dict.fromkeys(typed)
        self.values = dict.fromkeys(EMPTY)
        if found := _CODE.search("\n".join(text for text in distinct if text.isdigit())):
            self.code = found[0]
            return
        words = 0
        for text in distinct:
            point, comma = readings(text)
            if point is None and comma is None:
                sign, number, percent = parts(text)
                if sign or percent:
                    point, comma = readings(number)
                if point is None and comma is None:
                    words += text not in EMPTY
                    self._survey_text(text)
                    continue
                self.signed.append(text)
            if comma is None:
                self.values[text] = point
                self.marks.add(".")
            elif point is None:
                self.values[text] = comma
                self.marks.add(",")
            elif point == comma:
                self.values[text] = point
            else:
                self.either[text] = point, comma
        self.numeric = words * 2 <= len(distinct.keys() - EMPTY)
        if len(self.dates) * 2 < len(distinct.keys() - EMPTY) and not _DATE_NAME.search(self.name):
            self.dates = {}  # a few names that happen to look like dates

    def _survey_text(self, text: str) -> None:
        if "\xa0" in text:  # it looks like a space, so names must match as if it were one
            self.values[text] = text.replace("\xa0", " ")
        found = date_readings(text)
        if found and (not _SHORT_CODE.fullmatch(text) or _DATE_NAME.search(self.name)):
            self.dates[text] = found

    def cells(self, percent: bool) -> list[Cell]:
        """The values, and the text of whatever is not settled."""
        get = self.values.get
        if not self.stored:
            return list(map(get, self.texts, self.texts))
        if self.code:
            return [get(text, str(text)) for text in self.texts]
        numbers = {t: _stored(t, percent) for t in {t for t in self.texts if type(t) is Stored}}
        return [numbers[t] if type(t) is Stored else get(t, t) for t in self.texts]


def _stored(text: str, percent: bool) -> Cell:
    value = readings(text.removesuffix(" %") if percent else text)[0]
    return str(text) if value is None else value
