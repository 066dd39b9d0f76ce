"""Tells whether a file holds spikes, whether as recoveries, and what its columns are."""

import re
from collections.abc import Sequence
from typing import Literal

from labuncert.exchange.imports import headings
from labuncert.exchange.imports.contents import Contents
from labuncert.exchange.imports.kinds_of_row import guess_from_name, is_crm
from labuncert.exchange.imports.mapping import IGNORE, ColumnUse
from labuncert.exchange.imports.matching import match_columns, names_an_analyte, names_samples
from labuncert.exchange.imports.spikes import names
from labuncert.exchange.imports.targets.base import Target
from labuncert.studies.labels import SPIKE_LEVEL_WORDS
from labuncert.tables.table import Table

Evidence = Literal["", "weak", "strong"]

_LEVEL = re.compile(SPIKE_LEVEL_WORDS)
_RECOVERY = r"rec(over(y|ies))?|wiederfindung\w*|recupero|r[ée]cup[ée]ration|recuperaci[óo]n"
OF_RECOVERIES = re.compile(rf"(% ?|mean )?({_RECOVERY})( ?%| \d+)?")
_RECOVERIES_IN_PER_CENT = re.compile(rf"\b({_RECOVERY})\b[^\d]*%|(?<![\d ]) ?% ?({_RECOVERY})\b")
_REPLICATE = re.compile(r"(rep(licate)?|repetition|wiederholung)( (no|nr|number))?")
_MATRIX = re.compile(r"commodity|crop|food|product|tissue|(sample )?matrix( name| type)?")
_SPIKE = re.compile(r"spik|spk|fortif", re.IGNORECASE)
_NOMINAL = re.compile(r"nominal( conc(entration)?)?|soll(wert)?")
_MOST = 0.6  # of the names or the rows


def _has_matrices(fitting: dict[str, dict[str, str]]) -> bool:
    return len({parts.get("matrix") for parts in fitting.values()}) > 1


def _with_levels(texts: Sequence[str], *, is_across: bool = False) -> list[str]:
    """Return the names that give a level, if most of the samples' names are built that way."""
    samples = [text for text in texts if guess_from_name(text) != "no sample"]
    roles = names.propose(samples)
    if "level" not in roles:
        return []
    fitting = {text: parts for text in texts if (parts := names.split(text, roles))}
    if len(fitting) < max(2, _MOST * len(samples)) or len(roles) < 2:
        return []
    # "Well 7" has a figure too. A design shows in its replicates or days, and its amounts.
    levels = {parts["level"] for parts in fitting.values()}
    has_amounts = len(levels) > 1 or not all(map(str.isdecimal, levels))
    is_marked = all(part.kind != "letter" for text in fitting for part in names.parts_of(text))
    has_amounts = has_amounts or (is_marked and (is_across or _has_matrices(fitting)))
    is_designed = has_amounts and bool({"replicate", "day", ""} & {*roles})
    return list(fitting) if is_designed or all(map(_SPIKE.search, fitting)) else []


def _plain_words(column: Contents) -> str:
    """Return a heading without the parts that could pass for others, as "R2" does for r²."""
    return " ".join(names.words_in(column.heading))


def _injections(contents: Sequence[Contents]) -> list[Contents]:
    """Return the columns of results, if their headings are the names of spiked portions."""
    figures = [one for one in contents if one.has_figures and not _is_a_label(one)]
    recoveries = [one for one in figures if re.search(rf"(?i)\b({_RECOVERY})\b", _plain_words(one))]
    results = [
        one for one in figures if not headings.is_beside_results(_plain_words(one), one.unit)
    ]
    for columns in (results, recoveries):
        fitting = _with_levels(
            [headings.bare_name(one.heading, one.unit) for one in columns], is_across=True
        )
        if fitting:
            return [
                one
                for one in columns
                if one.could_be_results or headings.bare_name(one.heading, one.unit) in fitting
            ]
    return []


def _is_a_label(column: Contents) -> bool:
    return column.says(_LEVEL) or column.says(_REPLICATE) or names_an_analyte(column.heading)


def has_named_spikes(contents: Sequence[Contents]) -> bool:
    """Tell whether a column of samples has names such as Tom_0.01_R1."""
    return any(_with_levels(one.texts) for one in contents if names_samples(one.heading))


def evidence_of_spikes(table: Table, contents: Sequence[Contents]) -> Evidence:
    """A heading such as "Spike level" is strong. "Level" alone, or a figure in a name, is weak."""
    samples = [one for one in contents if one.texts and names_samples(one.heading)]
    has_crm = any(is_crm(text) for column in samples for text in column.texts[:2000])
    for at, column in enumerate(contents):
        if not (column.says(_LEVEL) or column.says(_NOMINAL)):
            continue
        filled = sum(row[at] is not None for row in table.rows)
        is_of_all = filled >= _MOST * len(table.rows) or (filled and not samples)
        has_levels = any(column.numbers) or any(map(_is_a_level, column.texts[:50]))
        if column.says(_LEVEL) and has_levels and is_of_all:
            if column.spellings[0] not in ("level", "niveau", "livello", "nivel"):
                return "strong"
            return "" if has_crm else "weak"
        if column.says(_NOMINAL) and column.numbers and is_of_all and not samples:
            return "weak"
    are_named = _injections(contents) or has_named_spikes(contents)
    return "weak" if are_named and not has_crm else ""


def _is_a_level(text: str) -> bool:
    return [part.kind for part in names.parts_of(text)] in (["amount"], ["step"])


def says_recoveries(table: Table, contents: Sequence[Contents]) -> bool:
    """Tell whether the headings or a title say that the figures are recoveries."""
    figures = [one for one in contents if one.has_figures and not _is_a_label(one)]
    injections = _injections(contents)
    measured = injections or [one for one in figures if one.could_be_results]
    units = {one.unit for one in measured}
    if units - {"", "%"}:
        return False
    if any(one.says(OF_RECOVERIES) for one in figures):
        return not (injections or any(one.says(headings.RESULT) for one in measured))
    if units == {"%"}:
        return not any(one.says(_LEVEL) and one.unit == "%" for one in contents)
    if measured and all("recover" in one.heading.lower() for one in measured):
        return True
    titles = [" ".join(row.filled) for row in table.titles] + [table.sheet]
    return any(_RECOVERIES_IN_PER_CENT.search(title.lower()[:500]) for title in titles)


def match_spikes(
    table: Table, target: Target, contents: Sequence[Contents]
) -> dict[str, ColumnUse]:
    """Return a use for each column of a file of spikes that is known by its heading or cells."""
    uses = match_columns(table, target, contents)
    if injections := _injections(contents):
        uses = {heading: use for heading, use in uses.items() if use.use != "value"}
        uses |= {column.heading: ColumnUse(use="sample_across") for column in injections}
        _find_the_analytes(contents, uses)
    taken = {use.use for use in uses.values()}
    for column in contents:
        if column.heading in uses:
            continue
        if column.says(_REPLICATE):
            uses[column.heading] = ColumnUse(use=IGNORE)
        elif column.says(_MATRIX) and "matrix" not in taken:
            uses[column.heading] = ColumnUse(use="matrix")
            taken.add("matrix")
    return uses


def _find_the_analytes(contents: Sequence[Contents], uses: dict[str, ColumnUse]) -> None:
    """With the samples across, the names down the side are the analytes, whatever their heading."""
    if any(use.use == "analyte" for use in uses.values()):
        return
    for column in contents:
        is_free = uses.get(column.heading, ColumnUse(use="sample")).use == "sample"
        if is_free and column.texts and not column.has_figures and not column.bearing:
            uses[column.heading] = ColumnUse(use="analyte")
            return
