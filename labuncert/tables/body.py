"""Telling the rows of data from block titles, repeated headers, summaries and footers."""

import re
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby, pairwise

from labuncert.calc.errors import Invalid
from labuncert.tables.header import Header, has_values, is_unit_row
from labuncert.tables.table import Report, Row, listed, quoted
from labuncert.tables.words import MEAN, SPREAD, TOTAL, is_value, summary_label

_COMPOUND = re.compile(r"(?:compound|analyte?|component|element|substanz)(?: ?\d+)? ?:\s*", re.I)
_PAGE = re.compile(r"\b(page|seite) \d", re.IGNORECASE)


@dataclass
class Block:
    title: Row | None
    rows: list[Row] = field(default_factory=list)

    @property
    def name(self) -> str:
        text = " ".join(self.title.filled) if self.title else ""
        return _COMPOUND.sub("", text, count=1)


def find_blocks(rows: list[Row], header: Header, report: Report) -> list[Block]:
    """The rows of data. The blocks have titles only if there is one block for each compound."""
    titles = rows[: header.start]
    named = [row for row in titles if _names_compound(row)] or [r for r in titles if _lone(r)]
    blocks, repeated = _split(rows, header, Block(named[-1] if named else None))
    if not _are_compounds(blocks):
        repeated += [block.title for block in blocks[1:] if block.title]
        blocks = [Block(None, [row for block in blocks for row in block.rows])]
    report.skipped("above the header", [row for row in titles if row is not blocks[0].title])
    report.skipped("where the header is repeated", sorted(repeated))
    footers: list[Row] = []
    summaries: list[Row] = []
    for block in blocks:
        if header.names and header.names.reach > 1:
            footers += _take_footer(block.rows)
        summaries += _take_summaries(block.rows)
    report.skipped("as summaries, not results", summaries)
    report.skipped("under the table", footers)
    if summaries:
        after = [row for row in blocks[-1].rows if row.number > summaries[-1].number]
        report.doubt("although under the last summary", after)
    if header.names and header.names.reach > 1:
        bare = [r for b in blocks for r in b.rows if not any(r.cells[1:]) and _lone(r)]
        report.doubt("with a name but no results", bare)
    if blocks[0].title:
        names = listed([quoted(block.name) for block in blocks])
        report.notes.append(f"The block for each compound was joined into one table: {names}.")
    return blocks


def _lone(row: Row) -> bool:
    return len(cells := row.filled) == 1 and not is_value(cells[0])


def _names_compound(row: Row) -> bool:
    return bool(_COMPOUND.match(row.cells[0])) and len(row.filled) <= 2


def _folded(row: Row) -> list[str]:
    return [cell.casefold() for cell in row.cells[: row.reach]]


def _split(rows: list[Row], header: Header, first: Block) -> tuple[list[Block], list[Row]]:
    head = [_folded(row) for row in rows[header.start : header.end]]
    words = {c for row in rows[header.start : header.end] for c in row.filled if not is_value(c)}
    words |= {spell(word) for word in words for spell in (str.lower, str.upper)}
    blocks, repeated = [first], []
    at = header.end
    while at < len(rows):
        row, block = rows[at], blocks[-1]
        if ":" in row.cells[0] and _names_compound(row):
            blocks.append(Block(row))
        elif words.isdisjoint(row.cells):
            block.rows.append(row)
        elif [_folded(r) for r in rows[at : at + len(head)]] == head and not (
            (after := rows[at + len(head) : at + len(head) + 1]) and _only_units(after[0])
        ):
            if block.rows and _lone(block.rows[-1]) and len(head[0]) > 1:
                if block.title and _names_compound(block.title) and all(map(_lone, block.rows)):
                    repeated += block.rows
                    block.rows = []
                else:
                    blocks.append(Block(block.rows.pop()))
            elif block.rows:
                blocks.append(Block(None))
                repeated.append(row)
            at += len(head) - 1
        elif _is_other_header(row, words):
            raise Invalid(
                "file",
                f"Row {row.number} starts another table, with other columns or units. "
                "Give the tables the same header, or put each in a file of its own.",
            )
        else:
            block.rows.append(row)
        at += 1
    if len(blocks) > 1 and not first.rows:
        repeated += [first.title] if first.title and _names_compound(first.title) else []
        del blocks[0]
    return blocks, repeated


def _only_units(row: Row) -> bool:
    return not row.cells[0] and is_unit_row(row)


def _is_other_header(row: Row, words: set[str]) -> bool:
    cells = row.filled
    shared = sum(cell in words for cell in cells)
    return len(cells) > 1 and shared * 2 >= len(cells) and not has_values(row)


def _are_compounds(blocks: list[Block]) -> bool:
    if not any(block.title and _names_compound(block.title) for block in blocks):
        names = {block.name for block in blocks}
        if len(names - {""}) < 2 or any(_PAGE.search(name) for name in names):
            return False
    # A header repeated without a title continues the compound above it.
    for above, block in pairwise(blocks):
        block.title = block.title or above.title
    if blocks[0].title is None:
        raise Invalid("file", "The first block of results has no compound's name above it.")
    return True


def _take_footer(rows: list[Row]) -> list[Row]:
    """Lone remarks at the end, set off by an empty row or a summary."""
    start = len(rows)
    while start > 1 and (_lone(rows[start - 1]) or _is_signature(rows[start - 1])):
        start -= 1
    for at in range(start, len(rows)):
        above = rows[at - 1]
        if rows[at].number > above.number + 1 or MEAN.fullmatch(summary_label(above.filled[0])):
            footer = rows[at:]
            del rows[at:]
            return footer
    return []


def _is_signature(row: Row) -> bool:
    return len(cells := row.filled) == 2 and cells[0].endswith(":") and not summary_label(cells[0])


def _take_summaries(rows: list[Row]) -> list[Row]:
    label_of = cache(summary_label)

    def place(row: Row) -> int | None:
        for index, cell in enumerate(row.cells[:3]):
            if cell and not cell[-1].isdigit() and label_of(cell):
                return index
        return None

    found: list[Row] = []
    for index, group in groupby(rows, place):
        if index is None:
            continue
        run = list(group)
        labels = {label_of(row.cells[index]) for row in run}
        # Alone, SD may be an analyst's initials, and N, S or CV an element or a sample.
        closes = run[-1] is rows[-1] and not any(run[-1].cells[:index])
        spread = any(map(SPREAD.fullmatch, labels)) and (closes or len(labels) > 1)
        total = closes and any(map(TOTAL.fullmatch, labels))
        if run[0] is not rows[0] and (spread or total or any(map(MEAN.fullmatch, labels))):
            found += run[next(i for i, row in enumerate(run) if not _is_element(row, index)) :]
    numbers = {row.number for row in found}
    rows[:] = [row for row in rows if row.number not in numbers]
    return found


def _is_element(row: Row, index: int) -> bool:
    counts = all(cell.isdigit() for cell in row.cells[index + 1 :] if cell)
    return row.cells[index] == "S" or (row.cells[index] == "N" and not counts)
