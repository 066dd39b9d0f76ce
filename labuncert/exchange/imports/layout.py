"""Checks a mapping against a table, and sorts the columns into those of each entry."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from labuncert.calc.errors import Invalid
from labuncert.core.validation import fold
from labuncert.exchange.imports.contents import Contents, contents_of
from labuncert.exchange.imports.duplicates import analyte_in, takes_duplicates
from labuncert.exchange.imports.headings import bare_name, subject
from labuncert.exchange.imports.mapping import (
    ACROSS,
    BEARING,
    DILUTION,
    DUPLICATES,
    FLAG,
    NEW_ANALYTE,
    TYPE,
    Mapping,
)
from labuncert.exchange.imports.owners import Owners
from labuncert.exchange.imports.targets.base import Slot, Target
from labuncert.tables.table import Table, quoted

RESULT_SLOTS = ("value", "second", "mean")


@dataclass
class Group:
    """The columns that make one entry out of each row."""

    columns: dict[str, int]
    labels: dict[str, str] = field(default_factory=dict)  # what their headings say
    is_new: bool = False  # its analyte may be added to the method

    @cached_property
    def main(self) -> int:
        """The column of its result, or of its summary's mean."""
        return self.columns.get("value", self.columns.get("mean", 0))


@dataclass
class Layout:
    shared: dict[str, int]
    groups: list[Group]
    units: dict[int, int]  # of several unit columns, the one for each column of figures
    flags: dict[int, list[int]] = field(default_factory=dict)  # by column of results
    dilutions: dict[int, list[int]] = field(default_factory=dict)  # likewise
    types: list[int] = field(default_factory=list)


def uses_of(target: Target) -> dict[str, str]:
    """What a column can be, and the words for it."""
    names = {slot.name: slot.label for slot in target.slots}
    if [slot.name for slot in target.slots if slot.own and slot.required] == ["value"]:
        names |= {
            use: f"Results of one {names[label].lower()}"
            for use, label in ACROSS.items()
            if label in names
        }
    if takes_duplicates(target):
        names |= {
            use: f"Results of sample {labels['field_sample']}, analysis {labels['analysis']}"
            for use, labels in DUPLICATES.items()
        }
    if any(slot.holds == "result" or slot.name == "mean" for slot in target.slots):
        names |= BEARING
    return names


def lay_out(
    table: Table, mapping: Mapping, target: Target, contents: Sequence[Contents] = ()
) -> Layout:
    """Return the columns of each entry, or raise `Invalid` if the mapping does not make one."""
    contents = contents or contents_of(table)
    slots, allowed = {slot.name: slot for slot in target.slots}, uses_of(target)
    for name in mapping.fixed:
        if name not in slots or slots[name].own:
            raise Invalid("fixed", f"{quoted(name)} cannot be given for all rows.")
    if mapping.dilution not in (None, 1) and DILUTION not in allowed:
        raise Invalid("dilution", "These figures are no results, so they cannot be diluted.")
    shared: dict[str, int] = {}
    groups: dict[str, list[Group]] = defaultdict(list)
    units: list[int] = []
    for heading, chosen in mapping.used.items():
        if heading not in table.columns:
            raise Invalid("columns", f"The file has no column {quoted(heading)}.")
        if chosen.use not in allowed:
            raise Invalid("columns", f"A column's use is one of: {', '.join(allowed)}.")
        index = table.columns.index(heading)
        name, slot = bare_name(heading, table.units[index]), slots.get(chosen.use)
        if chosen.use in BEARING:
            continue
        if chosen.use == "unit":
            units.append(index)
            continue
        if slot and not slot.own:
            if shared.setdefault(slot.name, index) != index:
                raise Invalid("columns", f"Two columns are matched to “{slot.label}”.")
            continue
        is_new = chosen.analyte == NEW_ANALYTE
        analyte = chosen.analyte
        if is_new:
            analyte = _headed_analyte(contents[index], chosen.use, target)
        labels = {"analyte": analyte} if analyte else {}
        own = groups[analyte]
        if given := DUPLICATES.get(chosen.use):
            if any(group.labels == labels | given for group in own):
                raise Invalid("columns", f"Two columns are matched to “{allowed[chosen.use]}”.")
            own.append(Group({"value": index}, labels | given, is_new))
        elif slot is None:
            own.append(Group({"value": index}, labels | {ACROSS[chosen.use]: name}, is_new))
        elif not own or (slot.name == "value" and len(own[0].columns) == 1 and _is_one(slots, own)):
            own.append(Group({slot.name: index}, labels, is_new))
        elif len(own) > 1 or own[0].columns.setdefault(slot.name, index) != index:
            raise Invalid("columns", f"Two columns are matched to “{slot.label}”.")
    layout = Layout(shared, [group for own in groups.values() for group in own], {})
    _refuse_samples_named_twice(layout, table)
    _place_units(layout, units, slots, contents)
    _require(layout, mapping, target)
    _place_bearing(layout, mapping, contents)
    return layout


def _refuse_samples_named_twice(layout: Layout, table: Table) -> None:
    at = layout.shared.get("field_sample")
    if at is not None and any("field_sample" in group.labels for group in layout.groups):
        raise Invalid(
            "columns",
            f"Both {quoted(table.columns[at])} and the columns of results give the sample. Match "
            "that column as the target, or leave it out.",
        )


def _headed_analyte(column: Contents, use: str, target: Target) -> str:
    """Return the analyte in a heading. An earlier import may have named one by all of it."""
    if use in DUPLICATES:
        return analyte_in(column)
    whole = bare_name(column.heading, column.unit)
    return whole if fold(whole) in target.named else subject(column.parts) or whole


def _place_bearing(layout: Layout, mapping: Mapping, contents: Sequence[Contents]) -> None:
    results = {
        at: group.labels.get("analyte", "")
        for group in layout.groups
        for name, at in group.columns.items()
        if name in RESULT_SLOTS
    }
    owners = Owners(contents, results, is_long="analyte" in layout.shared)
    used = mapping.used
    for index, column in enumerate(contents):
        chosen = used.get(column.heading)
        if chosen and chosen.use == TYPE:
            layout.types.append(index)
        elif chosen and chosen.use in (FLAG, DILUTION):
            placed = layout.flags if chosen.use == FLAG else layout.dilutions
            for at in owners.of(index, chosen):
                placed.setdefault(at, []).append(index)


def _place_units(
    layout: Layout, units: list[int], slots: dict[str, Slot], contents: Sequence[Contents]
) -> None:
    # Where other analytes have columns of units too, this one is not for the whole row.
    has_others = sum(column.bearing == "unit" for column in contents) > 1 and len(layout.groups) > 1
    follows = any(index - 1 in group.columns.values() for index in units for group in layout.groups)
    if len(units) == 1 and not (has_others and follows):
        layout.shared["unit"] = units[0]
        return
    every = [layout.shared, *(group.columns for group in layout.groups)]
    figures = {at for columns in every for name, at in columns.items() if slots[name].scale}
    layout.units = {index - 1: index for index in units}
    if not figures.issuperset(layout.units):
        raise Invalid("columns", "With several columns of units, each must follow its figures.")


def _is_one(slots: dict[str, Slot], own: list[Group]) -> bool:
    """Whether a result stands alone, so that several columns of them are replicates."""
    needed = [slot.name for slot in slots.values() if slot.own and slot.required]
    return needed == ["value"] and "value" in own[0].columns


def _require(layout: Layout, mapping: Mapping, target: Target) -> None:
    for group in layout.groups or [Group({})]:
        known = {*layout.shared, *group.columns, *group.labels, *mapping.fixed}
        missing = [slot for slot in target.slots if slot.required and slot.name not in known]
        for slot in sorted(missing, key=lambda slot: not slot.own):
            if slot.name == "analyte":
                raise Invalid("columns", "Say which analyte the results are of.", "required")
            whose = f" for {group.labels['analyte']}" if "analyte" in group.labels else ""
            raise Invalid("columns", f"Match a column to “{slot.label}”{whose}.", "required")
