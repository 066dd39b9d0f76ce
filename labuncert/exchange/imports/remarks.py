"""What a file says in words, in its titles, comments and names, that could change a number."""

import re
from collections.abc import Iterator, Sequence

from labuncert.calc.errors import Problem
from labuncert.core.validation import fold
from labuncert.exchange.imports.analytes import known_analyte
from labuncert.exchange.imports.contents import Contents
from labuncert.exchange.imports.elements import ELEMENTS
from labuncert.exchange.imports.entries import Reading
from labuncert.exchange.imports.mapping import IGNORE
from labuncert.exchange.imports.matching import names_samples
from labuncert.exchange.imports.targets.base import Target
from labuncert.tables import titles
from labuncert.tables.numbers import readings
from labuncert.tables.table import Table, quoted

_DILUTED = re.compile(
    r"(?<!un)(?<!not )(dilut(ed|ion)|dilué|verdünn\w+|multipl(y|ied))\W+(by |factor )?\W*"
    r"(?!1\b(?![:/+]))(\d|\w+-?fold)"
    # Or a bare factor, which is neither a time of day nor a level such as "10x LOQ".
    r"|(?<![\w.:/])(?<!\d )(1:\d{1,4}|\d{1,4} ?[x×]|[x×]\d{1,4})(?![\w:/]| ?([ap]m|lo[dq]|mrl|\d))",
    re.IGNORECASE,
)
_OF_A_CERTIFICATE = re.compile(r"indicative|informati|not certified|relative|richtwert", re.I)
_CELLS_LOOKED_AT = 2000


def _words(reading: Reading, contents: Sequence[Contents]) -> Iterator[tuple[str, str]]:
    """Yield each title, comment and sample's name, after the words that say where it stands."""
    for row in reading.table.titles:
        yield f"Row {row.number}", " ".join(row.filled)
    chosen = reading.mapping.columns or {}
    for index, column in enumerate(contents):
        is_left_out = column.heading in chosen and chosen[column.heading].use == IGNORE
        if index == reading.layout.shared.get("sample") or (
            column.is_headed_as_flags and not is_left_out
        ):
            texts = dict.fromkeys(reading.table.texts[row][index] for row, _ in reading.origins)
            yield from ((column.label, text) for text in list(texts)[:_CELLS_LOOKED_AT])


def dilution_questions(reading: Reading, contents: Sequence[Contents]) -> list[Problem]:
    """Ask about a dilution that the file mentions, where no column gives the dilutions."""
    mapping = reading.mapping
    has_column = any(column.bearing == "dilution" for column in contents)
    if mapping.dilution or mapping.version < 2 or has_column:
        return []
    if "setting" in reading.slots:  # a calibration's standards are all dilutions
        return []
    stated = [
        (f"Row {row.number}", " ".join(row.filled))
        for row in reading.table.titles
        if 1 not in readings(titles.settings([row]).get("Dilution", "1"))
    ]
    stated += [
        (place, text) for place, text in _words(reading, contents) if _DILUTED.search(text[:500])
    ]
    if not stated:
        return []
    place, text = stated[0]
    message = (
        f"{place} says {quoted(text)}. Give the dilution to multiply every result by, or 1 if "
        "they include it."
    )
    return [Problem("dilution", message, "ambiguous")]


def certificate_cautions(table: Table) -> list[str]:
    """Point out a title or a footer that says some values are not as they seem."""
    texts = ((row.number, " ".join(row.filled)) for row in table.titles)
    return [
        f"Row {number} says {quoted(text)}. Check that each value is certified, and its ± absolute."
        for number, text in texts
        if _OF_A_CERTIFICATE.search(text)
    ]


def names_another_analyte(table: Table, target: Target) -> bool:
    """Tell whether a title or the sheet's name is of something other than the only analyte."""
    named = titles.settings(table.titles).get("Name")
    if named and known_analyte(named, target) is None and any(map(names_samples, table.columns)):
        return True  # the samples have their column, so that is the name of a compound
    texts = [table.sheet, *(" ".join(row.filled) for row in table.titles)]
    names = {name for name in ELEMENTS.values() if name not in ("lead", "tin", "argon", "helium")}
    own = fold(target.only_analyte)
    if own and any(own in fold(text) and fold(text) != own for text in texts):
        return False
    found = [text for text in texts if text in ELEMENTS and len(text) > 1]
    found += [word for text in texts for word in re.findall(r"\w+", fold(text)) if word in names]
    is_an_element = any(known_analyte(symbol, target) for symbol in ELEMENTS)
    return is_an_element and any(known_analyte(name, target) is None for name in found)
