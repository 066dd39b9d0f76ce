"""What earlier imports mean for this one: a mapping to recall, a repeat, or one to replace."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from django.utils import timezone

from labuncert.accounts.models import Laboratory
from labuncert.calc.errors import Invalid, Problem
from labuncert.core.errors import Conflict
from labuncert.exchange.imports.duplicates import takes_duplicates, with_duplicates
from labuncert.exchange.imports.held import edits_since
from labuncert.exchange.imports.mapping import ColumnUse, Mapping
from labuncert.exchange.imports.matching import match_columns
from labuncert.exchange.imports.routine.rounds import match_rounds
from labuncert.exchange.imports.spikes.recognising import match_spikes
from labuncert.exchange.imports.targets.proficiency import ProficiencyRounds
from labuncert.exchange.imports.targets.spiked import SpikedResults
from labuncert.exchange.imports.undoing import receipt_of, standing_imports
from labuncert.exchange.models import RememberedMapping
from labuncert.tables.table import quoted
from labuncert.tables.titles import COMPOUND

if TYPE_CHECKING:
    from labuncert.exchange.imports.preview import Preview


def remembered(found: Preview) -> RememberedMapping | None:
    """Return the mapping of the last file with these headings, if there was one."""
    # Release 0.1.0 made no column of a block's titles, or one that it headed "Compound".
    own = found.table.columns[len(found.table.from_titles) :]
    headings = [found.table.columns, *([[COMPOUND, *own], own] if found.table.from_titles else [])]
    signatures = [found.signature_of(columns) for columns in headings]
    kept = RememberedMapping.objects.in_bulk(signatures, field_name="signature")
    return next((kept[signature] for signature in signatures if signature in kept), None)


def suggest(found: Preview, given: dict[str, Any]) -> None:
    """Give a preview the mapping of the last such file, or else a first guess."""
    changes = found.mapping.model_dump()
    target = found.target
    if kept := remembered(found):
        elsewhere = kept.mapping.pop("record", None) != target.record.pk
        recalled = {"version": 1, **kept.mapping}
        if elsewhere:
            recalled.pop("matrices", None)  # another method's "Pea" may be another food
        recalled = {name: value for name, value in recalled.items() if name not in given}
        changes |= recalled | {"columns": kept.mapping["columns"]}
        if elsewhere and changes["only_column"] and recalled.get("only_text"):
            message = (
                f"The filter {quoted(changes['only_text'])} is from an import into another record. "
                "Check that it suits this one, and send it again."
            )
            found.problems.append(Problem("only_text", message, "ambiguous"))
        found.notes.append("The columns are matched as they were in the last such file.")
    else:
        match: Callable[..., dict[str, ColumnUse]] = match_columns
        if isinstance(target, SpikedResults):
            match = match_spikes
        elif isinstance(target, ProficiencyRounds):
            match = match_rounds
        changes["columns"] = match(found.table, target, found.contents)
        if takes_duplicates(target):
            changes["columns"] = with_duplicates(changes["columns"], found.contents, target)
    if target.adds_analytes and not target.analytes and "other_analytes" not in given:
        changes["other_analytes"] = "add"  # a new method takes its analytes from the file
    found.mapping = Mapping.model_validate(changes)


def notice_replacement(found: Preview) -> None:
    """Tell the target what a replaced import stored, or raise `Invalid` if it cannot go."""
    if found.mapping.replaces is None:
        return
    upload = found.upload
    earlier = (
        standing_imports()
        .filter(pk=found.mapping.replaces, target=upload.target, record_id=upload.record_id)
        .first()
    )
    if earlier is None:
        raise Invalid("replaces", "That is no import into this record, or it has been taken back.")
    try:
        found.target.replaced = receipt_of(earlier)
    except Conflict as error:
        raise Invalid("replaces", str(error)) from None
    if edits := edits_since(found.target.replaced, found.target.held):
        raise Invalid(
            "replaces",
            f"Values of {quoted(earlier.name)} have been edited or excluded since ({edits:,}), and "
            "a replacement would double or readmit them. Undo that import, and then import this.",
        )
    found.notes.append(f"It replaces {quoted(earlier.name)}, whose values are taken back first.")
    if not found.mapping.reason.strip():
        raise Invalid("reason", f"Enter a reason for replacing {quoted(earlier.name)}.", "required")


def notice_repeat(found: Preview) -> None:
    """Stop a file that this record already has, and note one that another record has."""
    upload = found.upload
    same_file = (
        standing_imports().filter(sha256=upload.sha256).exclude(pk=found.mapping.replaces or 0)
    )
    for earlier in same_file[:20]:
        day = timezone.localdate(earlier.imported, Laboratory.current().zone)
        when = f"by {earlier.username} on {day}, as {quoted(earlier.name)}"
        here = (earlier.target, earlier.record_id) == (upload.target, upload.record_id)
        part = ("sheet", "first_row", "last_row", "table", "only_column", "only_text")
        same = all(earlier.mapping.get(name) == getattr(found.mapping, name) for name in part)
        if here and same and not found.mapping.again:
            message = f"This file was already imported here {when}."
            found.problems.append(Problem("again", message, "already_imported"))
            return
        if (note := f"This file was also imported {when}.") not in found.notes:
            found.notes.append(note)
