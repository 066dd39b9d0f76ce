"""Settles which column gives a label when a file offers two, such as a day and a run.

Runs are often numbered afresh each day, so "Run 1" alone does not say which results go together.
"""

from collections import defaultdict

from labuncert.calc.errors import Invalid
from labuncert.exchange.imports.headings import bare_name, breadth, stem
from labuncert.exchange.imports.mapping import ACROSS, ColumnUse
from labuncert.exchange.imports.targets.base import Slot, Target
from labuncert.studies.labels import FILLING_DOWN, LABELS
from labuncert.tables.table import Table, listed, quoted

_ROWS_LOOKED_AT = 2000


def _inner_label(name: str, slots: list[Slot], taken: set[str]) -> str:
    """Name the label that nests next inside this one, if the target has it and it is free."""
    nesting = [slot.name for slot in slots if slot.name in FILLING_DOWN]
    inner = "".join(nesting[nesting.index(name) + 1 :][:1])
    # A sample does not hold batches in the sense that a day holds runs.
    shares_a_sense = inner and set(LABELS[inner].headings) <= set(LABELS[name].headings)
    return inner if shares_a_sense and inner not in taken else ""


def _restarts_within(table: Table, inner: int, outer: int) -> bool:
    """Tell whether one column's names are used again under each name of another column."""
    names: dict[str, set[str]] = defaultdict(set)
    current = ""
    for texts in table.texts[:_ROWS_LOOKED_AT]:
        current = texts[outer] or current  # merged cells come as one name and then blanks
        if texts[inner]:
            names[current].add(texts[inner])
    groups = list(names.values())
    return len(groups) > 1 and bool(set.intersection(*groups)) and max(map(len, groups)) > 1


def among_rivals(
    table: Table, target: Target, name: str, chosen: int, rivals: list[int], taken: set[str]
) -> dict[int, str]:
    """Return the label that each column gives, where several suit the label `name`.

    `chosen` is the column that would give it otherwise, and `taken` are the labels with a column.
    """
    breadths = {index: breadth(name, table.columns[index]) or 0 for index in rivals}
    widest = min(rivals, key=breadths.__getitem__)
    narrowest = max(rivals, key=breadths.__getitem__)
    if breadths[widest] == breadths[narrowest]:
        return {chosen: name}
    if inner := _inner_label(name, target.slots, taken):
        return {widest: name, narrowest: inner}
    if breadths[chosen] > breadths[widest] and _restarts_within(table, chosen, widest):
        return {widest: name}
    return {chosen: name}


def settle_across(
    table: Table, target: Target, columns: dict[str, ColumnUse], notes: list[str]
) -> dict[str, ColumnUse]:
    """Return the uses, such that no label is given both by a column and by headings.

    A column of days gives the batch, and runs across then give the label inside it, or are
    replicates. Otherwise the headings give the label.
    """
    columns = dict(columns)
    titles = {slot.name: slot.label.lower() for slot in target.slots}
    for use, name in ACROSS.items():
        across = [heading for heading in table.columns if _use_of(columns, heading) == use]
        down = [heading for heading in table.columns if _use_of(columns, heading) == name]
        if name not in titles or not across or len(down) != 1:
            continue
        (column,) = down
        headings = listed([quoted(heading) for heading in across], 4)
        column_is_wider = _is_wider(table, name, column, across[0])
        if column_is_wider is None:
            raise Invalid(
                "columns",
                f"Both {quoted(column)} and the headings {headings} give the {titles[name]}. "
                "Leave that column out, or match the others as “Result”.",
                "ambiguous",
            )
        taken = {ACROSS.get(chosen.use, chosen.use) for chosen in columns.values()}
        inner = _inner_label(name, target.slots, taken)
        if not column_is_wider:
            columns[column] = ColumnUse()
            notes.append(
                f"The headings {headings} give the {titles[name]}, and not {quoted(column)}."
            )
            continue
        for heading in across:
            new_use = f"{inner}_across" if inner else "value"
            columns[heading] = ColumnUse(use=new_use, analyte=columns[heading].analyte)
        if not inner:
            notes.append(f"{headings} are taken as replicates within each {quoted(column)}.")
    return columns


def _is_wider(table: Table, name: str, column: str, heading: str) -> bool | None:
    """Tell whether a column's groups hold those that headings name. None if nothing shows it."""
    at = table.columns.index(column)
    names = {texts[at] for texts in table.texts} - {""}
    if len(names) < 2 or len(LABELS[name].headings) == 1:
        return False
    unit = table.units[table.columns.index(heading)]
    of_column = breadth(name, column)
    of_heading = breadth(name, stem(bare_name(heading, unit)))
    if of_column is None or of_heading is None:
        return None
    return of_column < of_heading


def _use_of(columns: dict[str, ColumnUse], heading: str) -> str:
    return columns[heading].use if heading in columns else ""
