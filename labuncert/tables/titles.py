"""What the titles above a table, or above each of its blocks, say of the rows below them."""

import re
from collections.abc import Sequence

from labuncert.tables.dates import date_readings
from labuncert.tables.table import Row
from labuncert.tables.words import DILUTION, UNIT_LABEL, is_value

COMPOUND = "Compound"
SAMPLE = "Sample"
BATCH = "Batch"
DATE = "Date"
OTHER = "Block title"
_NAME = "Name"  # of a compound or of a sample, as the table below it shows
_RESULT = "Result"
_RESULT_WORD = re.compile(r"((final|calc\w*)\.? )?(conc|result|amount)", re.IGNORECASE)
_KEYS = {
    COMPOUND: re.compile(
        r"(compound|analyte?|component|element|substanz|peak(?= n))( name)?( ?\d+)?", re.I
    ),
    SAMPLE: re.compile(r"sample( ?(name|id|label))?|probe(nname)?|[ée]chantillon|muestra", re.I),
    _NAME: re.compile("name", re.I),
    "Sample type": re.compile("(sample ?)?type", re.I),
    "Dilution": DILUTION,
    "Unit": UNIT_LABEL,
    BATCH: re.compile("batch|day|series", re.I),
    DATE: re.compile(r"measured|acquired|((analysis|acq\.?|injection|run) )?date(/time)?", re.I),
}
SECTION = re.compile(r"(standards?|calibrat\w+|blanks?|samples?|unknowns?|controls?|qcs?):?", re.I)
_PAGE = re.compile(r"\b(page|seite) \d", re.IGNORECASE)
_A_BATCH = re.compile(r"(day|batch|run|series|tag) ?\d+", re.IGNORECASE)
_KEY_AND_VALUE = re.compile(r"([^:=\d][^:=]{0,40}?) ?[:=]\s*(.*)", re.DOTALL)
_ID_NUMBER = re.compile(r"id ?#", re.IGNORECASE)


def is_lone(row: Row) -> bool:
    """Tell whether a row holds one piece of text and nothing else."""
    return len(cells := row.filled) == 1 and not is_value(cells[0])


def pairs(row: Row) -> list[tuple[str, str]]:
    """Return the keys and values of a title such as "Sample: | Pond | Dilution: 10"."""
    cells = [piece for cell in row.filled[:20] for piece in re.split(r"\s{3,}", cell[:500])]
    found = []
    for cell, following in zip(cells, [*cells[1:], ""], strict=True):
        if match := _KEY_AND_VALUE.fullmatch(cell):
            found.append((match[1], match[2] or ("" if following.endswith(":") else following)))
    if not found and len(cells) % 2 == 0:
        return list(zip(cells[::2], cells[1::2], strict=True))
    return found


def _column_for(key: str) -> str:
    return next((name for name, words in _KEYS.items() if words.fullmatch(key.strip())), "")


def opens_block(row: Row) -> bool:
    """Tell whether a row names the compound or the sample of the rows below it."""
    match = _KEY_AND_VALUE.fullmatch(row.cells[0][:500])
    column = _column_for(match[1]) if match else ""
    if column == COMPOUND:
        return len(row.filled) <= 2
    # "Sample: 7" with figures beside it is a row of results.
    return column == SAMPLE and (row.cells[0].endswith(":") or not is_value(row.at(1)))


def settings(titles: Sequence[Row]) -> dict[str, str]:
    """Return what some titles state, under the names of the columns that would hold it."""
    stated = {_column_for(key): value for row in titles for key, value in pairs(row) if value}
    stated.pop("", None)
    return stated


def _without_date(title: str) -> tuple[str, str]:
    """Split a title such as "Pond 3/14/2026 9:01:10" into its name and its date."""
    words = title.split()[:30]
    for cut in range(1, len(words)):
        if date_readings(date := " ".join(words[cut:])):
            return " ".join(words[:cut]), date
    return title, ""


def block_columns(titles: Sequence[Sequence[Row]], headings: Sequence[str]) -> dict[str, list[str]]:
    """Return the columns that the blocks' titles add to a table, each with a text for each block.

    Args:
        titles: The rows above each block.
        headings: The table's own, since a title adds nothing that a column already says.
    """
    has = {_column_for(re.sub(r"[._]", " ", heading)) for heading in headings}
    has |= {_RESULT for heading in headings if _RESULT_WORD.match(heading)}
    stated = [settings(rows) for rows in titles]
    columns = {name: [one.get(name, "") for one in stated] for name in _KEYS}
    columns = {name: texts for name, texts in columns.items() if any(texts)}
    is_numbered = any(_ID_NUMBER.fullmatch(row.filled[0]) for row in titles[0])
    if (names := columns.pop(_NAME, None)) and (is_numbered or len(set(names)) > 1):
        columns.setdefault(COMPOUND if is_numbered else _what_is_named(names, has), names)
    if COMPOUND not in columns and not _differ(columns.get(SAMPLE, [])):
        columns |= _from_lone_titles(titles, has)
    if not columns and _differ(texts := [_in_one_line(rows) for rows in titles]):
        columns[OTHER] = texts
    has |= {SAMPLE} if _NAME in has and COMPOUND in has else set()
    return {
        name: texts
        for name, texts in columns.items()
        if name == COMPOUND or _differ(texts) or (name == SAMPLE and name not in has)
    }


def _differ(texts: Sequence[str]) -> bool:
    return len(set(texts) - {""}) > 1


def _in_one_line(titles: Sequence[Row]) -> str:
    text = " ".join(cell for row in titles for cell in row.filled)
    return "" if _PAGE.search(text) else text


def _what_is_named(names: Sequence[str], has: set[str]) -> str:
    """Say what bare titles name: whatever the table's own columns leave unsaid."""
    if all(_A_BATCH.fullmatch(name) or date_readings(name) for name in names if name):
        return BATCH
    if all(SECTION.fullmatch(name) for name in names if name):
        return "Sample type"
    if COMPOUND in has or not has & {SAMPLE, _NAME, _RESULT}:
        return OTHER if SAMPLE in has else SAMPLE
    return COMPOUND


def _from_lone_titles(titles: Sequence[Sequence[Row]], has: set[str]) -> dict[str, list[str]]:
    lone = [[row.filled[0] for row in rows if is_lone(row)] for rows in titles]
    for place in (-1, -2, -3):
        texts = [own[place] if len(own) >= -place else "" for own in lone]
        if _differ(texts) and not any(_PAGE.search(text) for text in texts):
            name = _what_is_named(texts, has)
            if name != SAMPLE:
                return {name: texts}
            names, dates = zip(*map(_without_date, texts), strict=True)
            return {SAMPLE: list(names), DATE: list(dates)}
    return {}
