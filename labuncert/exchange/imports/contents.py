"""What each column of a table holds, judged by its cells as well as by its heading."""

import re
from dataclasses import dataclass
from functools import cached_property

from labuncert.exchange.imports import headings
from labuncert.exchange.imports.kinds_of_row import is_known_type
from labuncert.exchange.imports.mapping import DILUTION, FLAG, TYPE
from labuncert.studies.labels import LABELS
from labuncert.tables import words
from labuncert.tables.numbers import qualifier
from labuncert.tables.qualified import is_no_result, read_limit
from labuncert.tables.table import Cell, Table, quoted
from labuncert.tables.units import as_unit, units_among

UNIT = "unit"
SIGNS = frozenset({"<", ">", "<=", ">=", "≤", "≥", "＜", "＞"})
REJECTION = re.compile(
    r"\b(reject\w*|invalid|fail\w*|lost|outlier|exclu\w*|do not (use|report)|void|skip"
    r"|missing|cancel\w*"
    r"|discard\w*|withdrawn|verworfen|ungültig|ausrei(ß|ss)er|rejeté\w?|annulé\w?|perdu)\b",
    re.IGNORECASE,
)
RATIO = re.compile(r"1 ?[:/] ?(\d+(?:\.\d+)?)|(\d+(?:\.\d+)?) ?(?:[x×]|-?fold)|[x×] ?(\d+)", re.I)
_UNIT_HEADING = re.compile(r"(.* )?(units?|uom|einheit|unité|unità|unidad)( ?\d+)?( of measure)?")
_FLAG_HEADING = re.compile(
    r"(.*[ /-])?(flags?|qual(ifiers?)?|q|prefix|sign|symbol|remark code|censor\w*|rjct|reject\w*"
    r"|outlier|(non[- ]?)?detect(ed)?|detection condition"
    r"|code remarque|kennzeichen|vorzeichen)( \w+)?"
)
_REMARK_HEADING = re.compile(
    r"(.*[ /])?(status|errors?|warnings?|remarks?|comments?|notes?|info|memo|bemerkung(en)?"
    r"|anmerkung|hinweis|kommentar|remarques?|commentaires?|observa\w+|peak type)"
)
_VERDICT_HEADING = re.compile(
    r"(.*[ /])?(status|statut|valid\w*|used?|include\w?|reportable( \w+)?|accept\w*|qc|ok|gültig"
    r"|ausrei(ß|ss)er)\??"
)
_TYPE_HEADING = re.compile(
    r"((sample|qc|injection|cup|result|proben) ?)?(type?|kind|category|art)( code)?"
)
_SAMPLE_HEADING = re.compile("|".join(LABELS["sample"].headings))
_FACTOR = re.compile(r"fa[ck]t(or|eur)|vf|fd")
_IN_A_DILUTION = re.compile(r"\b(dil|diln|dilution|df)\b")
_PEAK_CODE = re.compile(r"[bdvstmpfr]{2,3}[*!x ]?[a-z]?|[bm]", re.IGNORECASE)  # as BB, BMB and MM
LONGEST_HEADING = 300  # characters that are looked at
_MOST_FLAGS = 40
_MOST_VERDICTS = 8
_LOWEST_SERIAL = 10_000  # results so large never lie so close together
_CELLS_LOOKED_AT = 500


@dataclass(frozen=True)
class Contents:
    """One column, with each of its different cells."""

    heading: str
    parts: list[str]  # of the heading, from the top row down
    unit: str
    cells: list[Cell]
    has_gaps: bool = False  # some of its cells are empty

    @property
    def label(self) -> str:
        """Its heading, as a message quotes it."""
        return quoted(self.heading)

    @cached_property
    def numbers(self) -> list[float]:
        """Its different numbers."""
        return [cell for cell in self.cells if isinstance(cell, int | float)]

    @cached_property
    def texts(self) -> list[str]:
        """Its different cells that are no number."""
        return [cell for cell in self.cells if isinstance(cell, str)]

    @cached_property
    def spellings(self) -> list[str]:
        """The words of its heading as they are matched: whole, and then the lowest row alone."""
        names = dict.fromkeys(
            [self.heading[:LONGEST_HEADING], " ".join(self.parts), self.parts[-1]]
        )
        return [headings.words_of(headings.bare_name(name, self.unit)) for name in names]

    def says(self, pattern: re.Pattern[str]) -> bool:
        """Tell whether its heading, or a row of it, is as the pattern describes."""
        rows = (headings.words_of(headings.bare_name(part, self.unit)) for part in self.parts)
        return any(map(pattern.fullmatch, [*self.spellings, *rows]))

    @cached_property
    def has_figures(self) -> bool:
        """Whether it mostly holds numbers, limits and marks such as N/A."""
        texts = self.texts[:_CELLS_LOOKED_AT]
        results = [text for text in texts if words.is_result(text) and text not in SIGNS]
        if not self.numbers and all(map(is_no_result, results)):
            return False
        return len(self.numbers) + len(results) >= len(texts) - len(results)

    @cached_property
    def is_counter(self) -> bool:
        """Whether it numbers rows or replicates, as 1, 2, 3 and serial numbers do."""
        if self.texts or not all(type(number) is int for number in self.numbers):
            return False
        low, high = min(self.numbers, default=1), max(self.numbers, default=0)
        is_serial = low > _LOWEST_SERIAL and 2 <= high - low < 3 * len(self.numbers)
        return is_serial or (low == 1 and high == len(self.numbers))

    @cached_property
    def is_beside_results(self) -> bool:
        """Whether it holds a retention time, an area, a limit or the like."""
        names = [" ".join(self.parts), *self.parts]
        bare = (headings.bare_name(name, self.unit) for name in dict.fromkeys(names))
        return any(headings.is_beside_results(name, self.unit) for name in bare)

    @cached_property
    def could_be_results(self) -> bool:
        """Whether it has figures, and nothing shows them to be of something else."""
        # An analyte that was never detected has a column of "ND" and nothing else.
        may_be_undetected = self.bearing == FLAG and not self.is_surely_flags
        if (
            not self.has_figures
            or self.is_beside_results
            or (self.bearing and not may_be_undetected)
        ):
            return False
        if self.unit or headings.says_result(self.parts):
            return True
        return not (self.is_counter or headings.is_bookkeeping(self.heading))

    @cached_property
    def bearing(self) -> str:
        """How it bears on the results beside it: as their unit, flag, dilution or sample type."""
        if self._is_dilution():
            return DILUTION
        if self._is_unit():
            return UNIT
        if self._is_flag():
            return FLAG
        return TYPE if self._is_type() else ""

    @cached_property
    def limit_flags(self) -> list[str]:
        """Its cells that would make a limit of the result beside them."""
        if len(self.texts) > _MOST_FLAGS and not self.is_headed_as_flags:
            return []
        return [text for text in self.texts if text in ("U", "UJ") or _is_bare_limit(text)]

    @property
    def is_headed_as_flags(self) -> bool:
        """Whether its heading speaks of flags or remarks."""
        return self.says(_FLAG_HEADING) or self.says(_REMARK_HEADING)

    @property
    def is_surely_flags(self) -> bool:
        """Whether nothing else could be meant. Alone, U may be uranium and ND a result."""
        return self.is_headed_as_flags or self._is_a_verdict() or not SIGNS.isdisjoint(self.texts)

    def _is_dilution(self) -> bool:
        if self.says(words.DILUTION) or (self.says(_FACTOR) and not self.texts):
            return True
        if self.unit or self.says(headings.RESULT):
            return False
        ratios = [text for text in self.texts[:_CELLS_LOOKED_AT] if RATIO.fullmatch(text)]
        is_numeric = len(ratios) == len(self.texts)
        is_named = is_numeric and any(map(_IN_A_DILUTION.search, self.spellings))
        is_a_time = any(re.search("time|date|pos|vial", spelling) for spelling in self.spellings)
        return is_named or (len(ratios) * 2 > len(self.texts) and not is_a_time)

    def _is_unit(self) -> bool:
        if self.numbers or self.is_beside_results:
            return False
        units = [text for text in self.texts[:_CELLS_LOOKED_AT] if as_unit(text)]
        if self.says(_UNIT_HEADING):
            return not headings.is_bookkeeping(self.heading) or any(map(units_among, units))
        return len(units) * 2 > len(self.texts) and any(map(units_among, units))

    def _is_flag(self) -> bool:
        if self.unit or (self.says(_TYPE_HEADING) and SIGNS.isdisjoint(self.texts)):
            return False
        if self.says(_FLAG_HEADING):
            are_whole = all(type(number) is int for number in self.numbers)
            is_coded = are_whole and len(self.numbers) < _MOST_FLAGS
            return is_coded and not self.is_beside_results and not self._has_peak_codes()
        if self._is_a_verdict():
            return True
        if self.says(_REMARK_HEADING):
            return bool(self.limit_flags) or any(map(REJECTION.search, self.texts))
        if self.numbers or not self.limit_flags:
            return False
        is_short = all(len(text) <= 3 or qualifier(text) for text in self.texts)
        has_sign = any(text[0] in SIGNS for text in self.limit_flags)
        is_unexplained = is_short and not headings.is_bookkeeping(self.parts[-1])
        return self.is_surely_flags or has_sign or is_unexplained

    def _is_a_verdict(self) -> bool:
        """Tell whether it passes some results and not others, as "Status" or "Use" may."""
        varies = 1 < len(self.cells) + self.has_gaps <= _MOST_VERDICTS
        is_coded = all(number in (0, 1) for number in self.numbers)
        return varies and is_coded and self.says(_VERDICT_HEADING) and not self._is_type()

    def _is_type(self) -> bool:
        if self.numbers or not self.texts or len(self.texts) > _MOST_FLAGS:
            return False
        known = sum(map(is_known_type, self.texts))
        if self.says(_TYPE_HEADING):
            return bool(known) or not self._has_peak_codes()
        return known > 1 and known * 2 > len(self.texts) and not self.says(_SAMPLE_HEADING)

    def _has_peak_codes(self) -> bool:
        """Tell whether it says how each peak was integrated, which changes no result."""
        are_codes = all(map(_PEAK_CODE.fullmatch, self.texts))
        return are_codes and any(len(text) > 1 for text in self.texts)


def _is_bare_limit(text: str) -> bool:
    limit = read_limit(text) if qualifier(text) else None
    return limit is not None and not limit.figure and (text in SIGNS or not text.endswith(">"))


def contents_of(table: Table) -> list[Contents]:
    """Return what each column holds. Every row is looked at, since one flag may come late."""
    columns = list(zip(*table.rows, strict=True)) or [()] * len(table.columns)
    parts = table.parts or [[heading] for heading in table.columns]
    contents = []
    for index, heading in enumerate(table.columns):
        different = dict.fromkeys(columns[index])
        cells = [cell for cell in different if cell is not None]
        own = [part[:LONGEST_HEADING] for part in parts[index]]
        contents.append(Contents(heading, own, table.units[index], cells, None in different))
    return contents
