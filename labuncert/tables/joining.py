"""Joins a file's blocks of rows into one set of named columns."""

import re
from collections import Counter

from labuncert.tables.body import Block
from labuncert.tables.column import Column
from labuncert.tables.header import Header
from labuncert.tables.limits import check_extent
from labuncert.tables.table import Report, Row, listed, quoted
from labuncert.tables.titles import COMPOUND
from labuncert.tables.units import as_unit, unit_in

_ANNOTATION = re.compile(r"flags?|qual\w*|q|signs?|prefix|units?|einheit", re.IGNORECASE)


def columns_of(blocks: list[Block], header: Header, report: Report) -> list[Column]:
    """Return the table's surveyed columns, led by those that the blocks' titles give."""
    rows = [row for block in blocks for row in block.rows]
    if any(block.header for block in blocks):
        columns = _under_several_headers(blocks, header, report)
    else:
        columns = _under(header, rows, report)
    _note_layout(header, rows, columns, report)
    for column in columns:
        column.survey()
    columns[:0] = [_from_titles(name, blocks) for name in blocks[0].labels]
    _make_unique(columns, report)
    return columns


def _under(header: Header, rows: list[Row], report: Report) -> list[Column]:
    head = [row for row in (header.names, header.groups, *header.below) if row]
    width = max(len(row.cells) for row in head + rows)
    check_extent(len(rows), width)
    padded = [c if len(c) == width else c + [""] * (width - len(c)) for _, c in rows]
    texts = list(zip(*padded, strict=True)) or [()] * width
    columns = []
    for index, parts in enumerate(header.parts(width)):
        if not parts and not any(texts[index]):
            continue
        name = " ".join(parts) or f"Column {index + 1}"
        unit = header.unit(index)
        stated = next(filter(None, map(_unit_of, reversed(parts))), "")
        if unit and stated and unit != stated:
            report.notes.append(f"{quoted(name)} has {unit} in the row of units, which was used.")
        columns.append(Column(name, unit or stated, texts[index], place=index + 1, parts=parts))
    return columns


def _unit_of(part: str) -> str:
    # Alone, "Mg", "min" or "h" is more often a name than a unit.
    is_whole = len(part) > 3 or part.lower().startswith("pp")
    return (as_unit(part) if is_whole else "") or unit_in(part)


def _under_several_headers(blocks: list[Block], first: Header, report: Report) -> list[Column]:
    """Give each name its own column, which is empty in the blocks that lack the name."""
    joined: dict[tuple[str, str, int, int], Column] = {}
    texts: dict[tuple[str, str, int, int], list[str]] = {}
    height = sum(len(block.rows) for block in blocks)
    done = 0
    for block in blocks:
        seen: Counter[str] = Counter()
        for column in _under(block.header or first, block.rows, Report()):
            seen[column.name] += 1
            # Flags and units belong to the figures beside them, which each header names anew.
            owner = block.header.start if block.header and _is_annotation(column) else 0
            key = column.name, column.unit, seen[column.name], owner
            if key not in joined:
                check_extent(height, len(joined) + 1)
                joined[key] = column
                texts[key] = [""] * height
            texts[key][done : done + len(block.rows)] = column.texts
        done += len(block.rows)
    for key, column in joined.items():
        column.texts = texts[key]
    starts = dict.fromkeys(
        str(b.header.names.number) for b in blocks if b.header and b.header.names
    )
    report.notes.append(
        f"Later headers name other columns, which were added: row {listed([*starts])}."
    )
    return list(joined.values())


def _is_annotation(column: Column) -> bool:
    if _ANNOTATION.fullmatch(column.name):
        return True
    texts = set(column.texts) - {""}
    return bool(texts) and all(text in ("<", ">", "U") or as_unit(text) for text in texts)


def _note_layout(header: Header, rows: list[Row], columns: list[Column], report: Report) -> None:
    unnamed = [column.name for column in columns if not column.parts]
    if header.names is None:
        report.notes.append("No header was found, so the columns are numbered.")
    elif unnamed:
        report.notes.append(f"Columns without a name were numbered: {listed(unnamed)}.")
    head = [row for row in (*header.above, header.groups, header.names, *header.below) if row]
    if len(head) > 1:
        upper = ", ".join(str(row.number) for row in head[:-1])
        report.notes.append(f"Rows {upper} and {head[-1].number} were joined into one header.")
    if header.units:
        report.notes.append(f"Row {header.units.number} holds the units.")
    places = {column.place for column in columns}
    if spacers := [str(n) for n in range(1, max(places, default=0)) if n not in places]:
        report.notes.append(f"Skipped empty columns: {listed(spacers)}.")
    if rows and (gaps := rows[-1].number - rows[0].number + 1 - len(rows)):
        report.notes.append(f"Rows between the results that hold none: {gaps:,}.")


def _from_titles(name: str, blocks: list[Block]) -> Column:
    texts: list[str] = []
    for block in blocks:
        texts += [block.labels[name]] * len(block.rows)
    title = blocks[0].title
    column = Column(name, "", texts, place=title.cells.index(title.filled[0]) + 1 if title else 1)
    if name != COMPOUND:
        column.survey()
    return column


def _make_unique(columns: list[Column], report: Report) -> None:
    taken = {column.name for column in columns}
    counts: dict[str, int] = {}
    renamed = []
    for column in columns:
        name = column.name
        counts[name] = counts.get(name, 0) + 1
        if counts[name] > 1:
            while f"{name} ({counts[name]})" in taken:
                counts[name] += 1
            column.parts = column.parts or [name]
            column.name = f"{name} ({counts[name]})"
            renamed.append(column.label)
    if renamed:
        report.notes.append(f"Repeated column names were numbered: {listed(renamed)}.")
