"""Telling the rows of data from block titles, later headers and footers."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from labuncert.calc.errors import Invalid
from labuncert.tables.header import Header, has_values, is_unit_row
from labuncert.tables.summaries import take_summaries
from labuncert.tables.table import Report, Row, SeveralTables, listed, quoted
from labuncert.tables.titles import COMPOUND, SECTION, block_columns, is_lone, opens_block
from labuncert.tables.units import split_unit
from labuncert.tables.words import MEAN, is_result, is_value, summary_label

_ROWS_LOOKED_AT = 20
_REPLICATE = re.compile(r"(#|rep\w*\.? ?#?|run ?)?\d{1,2}[.)]?", re.IGNORECASE)
_OF_SAMPLES = re.compile(r"sample.*|name|label|probe.*", re.IGNORECASE)


@dataclass
class Block:
    """Rows of results that stand together under the same titles and header."""

    title: Row | None
    rows: list[Row] = field(default_factory=list)
    titles: list[Row] = field(default_factory=list)  # all the rows above it, with `title` last
    header: Header | None = None  # None if it is the first one
    labels: dict[str, str] = field(default_factory=dict)  # what its titles say, by column

    @property
    def name(self) -> str:
        """Its compound, or else whatever its titles say first."""
        return self.labels.get(COMPOUND) or next(iter(self.labels.values()), "")


def find_blocks(
    rows: list[Row], header: Header, report: Report, summaries: str | None = None
) -> list[Block]:
    """Return the rows of data, in blocks that all have the same labels.

    `summaries` answers the question about rows that may be means or SDs.
    """
    blocks = _Splitter(rows, header, report).split()
    if len(blocks) == 1:
        blocks = _under_lone_titles(blocks[0], header) or blocks
    blocks = _labelled(blocks, header, report)
    if header.names and header.names.reach > 1:
        footers = [row for block in blocks for row in _take_footer(block.rows)]
    else:
        footers = []
    take_summaries([block.rows for block in blocks], header, summaries, report)
    report.skipped("under the table", footers)
    report.titles += footers
    if header.names and header.names.reach > 1:
        bare = [r for b in blocks for r in b.rows if not any(r.cells[1:]) and is_lone(r)]
        report.doubt("with a name but no results", bare)
        report.titles += bare
    return blocks


def _labelled(blocks: list[Block], header: Header, report: Report) -> list[Block]:
    """Give each block what its titles say, and join the blocks that nothing tells apart."""
    width = header.names.reach if header.names else 0
    headings = [part for parts in header.parts(width) for part in parts]
    columns = block_columns([block.titles for block in blocks], headings)
    for name, texts in columns.items():
        for block, text in zip(blocks, texts, strict=True):
            block.labels[name] = text
    # A header repeated without a title continues the block above it.
    for above, block in pairwise(blocks):
        if not any(block.labels.values()):
            block.labels = above.labels
    if COMPOUND in columns and not blocks[0].name:
        raise Invalid("file", "The first block of results has no compound's name above it.")
    for block in blocks:
        block.title = block.titles[-1] if block.titles and block.labels else None
        report.titles += block.titles
    said = [text for text in blocks[0].labels.values() if text]
    unused = [r for r in blocks[0].titles if not any(t in " ".join(r.filled) for t in said)]
    report.skipped("above the header", unused)
    if not columns:
        later = [row for block in blocks[1:] for row in block.titles]
        report.skipped("where the header is repeated", later)
    elif names := [quoted(name) for name in dict.fromkeys(block.name for block in blocks) if name]:
        what = "compound" if COMPOUND in columns else next(iter(columns)).lower()
        report.notes.append(
            f"The block for each {what} was joined into one table: {listed(names)}."
        )
    joined = blocks[:1]
    for block in blocks[1:]:
        if not block.titles and block.header is joined[-1].header:
            joined[-1].rows += block.rows
        else:
            joined.append(block)
    return joined


def _folded(row: Row) -> list[str]:
    return [cell.casefold() for cell in row.cells[: row.reach]]


class _Splitter:
    """Goes down the rows under the header, and starts a block at each title or header."""

    def __init__(self, rows: list[Row], header: Header, report: Report) -> None:
        self.rows = rows
        self.header = header
        self.report = report
        self.head = rows[header.start : header.end]
        self.folded_head = list(map(_folded, self.head))
        self.words = {cell for row in self.head for cell in row.filled if not is_value(cell)}
        self.words |= {spell(word) for word in self.words for spell in (str.lower, str.upper)}
        self.figures = _columns_of_figures(rows[header.end : header.end + _ROWS_LOOKED_AT])
        self.blocks = [Block(None, titles=rows[: header.start])]
        self.title_words = {row.filled[0].casefold() for row in rows[: header.start]}
        self.later: dict[str, Header] = {}  # the other headers, by their cells
        self.repeated: list[Row] = []

    def split(self) -> list[Block]:
        """Return the blocks that hold rows, or one empty block if none does."""
        at = self.header.end
        while at < len(self.rows):
            row = self.rows[at]
            if ":" in row.cells[0] and opens_block(row):
                self._open(row)
            elif self._is_plainly_data(row):
                self.blocks[-1].rows.append(row)
            elif self._repeats_header(at):
                self._start_under(None, row)
                at += len(self.head) - 1
            elif self._is_other_header(row, at):
                self._start_under(self._later_header(at), row)
                at += len(self.head) - 1
            else:
                self.blocks[-1].rows.append(row)
            at += 1
        self.report.skipped("where the header is repeated", self.repeated)
        empty = [row for block in self.blocks if not block.rows for row in block.titles]
        filled = [block for block in self.blocks if block.rows]
        if filled:
            self.report.skipped("as titles with no results under them", empty)
            self.report.titles += empty
        return filled or self.blocks[:1]

    def _open(self, row: Row) -> None:
        block = self.blocks[-1]
        is_second_title = row.cells[0].split(":")[0] not in (
            title.cells[0].split(":")[0] for title in block.titles
        )
        if not block.rows and is_second_title:
            block.titles.append(row)
        else:
            self.blocks.append(Block(None, titles=[row], header=block.header))

    def _is_plainly_data(self, row: Row) -> bool:
        """Spare nearly every row the slower tests."""
        if not self.words.isdisjoint(row.cells):
            return False
        return not self.figures or row.at(self.figures[-1]).replace(".", "", 1).isdigit()

    def _repeats_header(self, at: int) -> bool:
        end = at + len(self.head)
        if not self.head or self.rows[at].cells[0].casefold() != self.folded_head[0][0]:
            return False
        if list(map(_folded, self.rows[at:end])) != self.folded_head:
            return False
        return not any(map(_only_units, self.rows[end : end + 1]))

    def _is_other_header(self, row: Row, at: int) -> bool:
        """Tell whether a row has words where the results have figures, as only a header does."""
        if has_values(row):
            return False
        cells = row.filled
        if len(cells) < 2 or row.cells[0].endswith(":"):
            return False
        if row.filled[0].casefold() in self.title_words:
            return False
        if sum(cell in self.words for cell in cells) * 2 >= len(cells):
            return True
        words = {row.at(i) for i in self.figures if row.at(i) and not is_result(row.at(i))}
        if not words or not self.head:
            return False
        has_heading = any(
            cell and cell.casefold() == above.at(i).casefold()
            for above in self.head
            for i, cell in enumerate(row.cells)
        )
        has_label = any(cell for i, cell in enumerate(row.cells) if i not in self.figures)
        stands_apart = row.number > self.rows[at - 1].number + 1 or not has_label
        return has_heading or _only_units(row) or (stands_apart and len(words) > 1)

    def _later_header(self, at: int) -> Header | None:
        """Return a header that names other analytes in place of some of the first one's."""
        rows = self.rows[at : at + len(self.head)]
        if len(rows) == len(self.head) and not any(map(has_values, rows)):
            header = self.header.moved_to(self.rows, at)
            if _can_join(self.header, header, self.figures) and not any(
                map(_only_units, self.rows[header.end : header.end + 1])
            ):
                return self.later.setdefault(repr(list(map(_folded, rows))), header)
        raise SeveralTables(
            "file",
            f"Row {self.rows[at].number} starts another table, with other columns or units. "
            "Choose the rows to read, give the tables the same header, or put each in a file of "
            "its own.",
        )

    def _start_under(self, header: Header | None, first_row: Row) -> None:
        """Start a block under a header, and give it the titles that were taken for results."""
        block = self.blocks[-1]
        is_opened = len(self.blocks) > 1 and any(map(opens_block, block.titles))
        if is_opened and all(map(self._could_be_title, block.rows)):
            block.titles += block.rows
            block.rows = []
            block.header = header
            return
        titles: list[Row] = []
        most = max(1, self.header.start) if len(self.head[0].cells) > 1 else 0
        while block.rows and len(titles) < most and self._could_be_title(block.rows[-1]):
            titles.insert(0, block.rows.pop())
        if not titles and header is None:
            self.repeated.append(first_row)
        self.blocks.append(Block(None, titles=titles, header=header))

    def _could_be_title(self, row: Row) -> bool:
        first = row.filled[0]
        if summary_label(first):
            return False
        is_setting = first.endswith(":") or (": " in first and not has_values(row))
        return is_lone(row) or is_setting or first.casefold() in self.title_words


def _columns_of_figures(rows: list[Row]) -> list[int]:
    """Return the columns, after the first, that mostly hold results in these rows."""
    data = [row for row in rows if any(map(is_result, row.filled))]
    found = []
    for i in range(1, max((len(row.cells) for row in data), default=0)):
        cells = [cell for row in data if (cell := row.at(i))]
        if sum(map(is_result, cells)) * 2 > len(cells):
            found.append(i)
    return found


def _only_units(row: Row) -> bool:
    return not row.cells[0] and is_unit_row(row) and not any(map(is_result, row.filled))


def _can_join(first: Header, later: Header, figures: list[int]) -> bool:
    """Tell whether a later header differs only by other names over figures."""
    if later.units and not is_unit_row(later.units):
        return False
    width = max(row.reach for row in (first.names, later.names) if row)
    names, others = first.name(width), later.name(width)
    changed = [i for i in range(width) if (names[i], first.unit(i)) != (others[i], later.unit(i))]
    known = set(names[: first.names.reach if first.names else 0])
    stems = {_stem(name) for name in known}
    is_new = all(_stem(others[i]) not in stems for i in changed if others[i])
    over_figures = all(i in figures or not names[i] for i in changed)
    return is_new and over_figures and any(others[i] for i in changed)


def _stem(heading: str) -> str:
    return split_unit(heading)[0].casefold()


def _under_lone_titles(whole: Block, header: Header) -> list[Block]:
    """Split rows at the titles among them, where the header is not repeated for each."""
    rows = whole.rows
    if len(rows) < 2 or not header.names or header.names.reach < 2 or not is_lone(rows[0]):
        return []
    at = rows[0].reach - 1
    blocks: list[Block] = []
    for row, below in pairwise([*rows, None]):
        if row and below and row.at(at) and is_lone(row) and not is_lone(below):
            blocks.append(Block(None, titles=[row]))
        elif row and blocks:
            blocks[-1].rows.append(row)
        else:
            return []
    firsts = {block.rows[0].at(at) for block in blocks}
    # Otherwise each title is a sample that has no results, or whose name holds for the rows below.
    counted = all(_REPLICATE.fullmatch(text) or summary_label(text) for text in firsts)
    has_samples = _OF_SAMPLES.fullmatch(header.names.at(at))
    alike = len(firsts) == 1 and ("" not in firsts or not has_samples)
    titles = {block.titles[0].filled[0] for block in blocks}
    are_sections = len(titles) > 1 and all(map(SECTION.fullmatch, titles))
    if len(blocks) < 2 or not (counted or alike or are_sections):
        return []
    blocks[0].titles[:0] = whole.titles
    return blocks


def _take_footer(rows: list[Row]) -> list[Row]:
    """Remove and return lone remarks at the end, set off by an empty row or a summary."""
    start = len(rows)
    while start > 1 and (is_lone(rows[start - 1]) or _is_signature(rows[start - 1])):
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
