"""Chooses how a file is read: as spiked results, as recoveries, or as any other."""

from collections.abc import Sequence

from labuncert.calc.errors import Invalid
from labuncert.exchange.imports.contents import Contents
from labuncert.exchange.imports.mapping import Mapping
from labuncert.exchange.imports.spikes import levels
from labuncert.exchange.imports.spikes.reading import SpikedReading
from labuncert.exchange.imports.spikes.recognising import evidence_of_spikes, says_recoveries
from labuncert.exchange.imports.targets.base import Target
from labuncert.exchange.imports.targets.spiked import (
    RECOVERIES,
    RESULTS,
    SpikedResults,
    SpikedValidation,
)
from labuncert.exchange.imports.targets.study import StudyResults
from labuncert.exchange.imports.targets.validation import ValidationResults
from labuncert.studies.kinds.spiked import SPIKED
from labuncert.tables.table import Table

_OF_SPIKES = ("name_parts", "matrices", "levels")


def for_spikes(
    target: Target, table: Table, contents: Sequence[Contents], mapping: Mapping
) -> SpikedResults | None:
    """Return the target that reads this file as spikes, or None if it holds none."""
    kind: type[SpikedResults] | None = None
    if isinstance(target, ValidationResults):
        kind = SpikedValidation if _holds_spikes(table, contents, mapping) else None
    elif mapping.design:
        raise Invalid("design", "Only an import into a method's validation takes this.")
    elif isinstance(target, StudyResults) and target.study.kind == SPIKED:
        kind = SpikedResults if target.table in (RESULTS, RECOVERIES) else None
    if kind is None:
        for name in filter(lambda name: getattr(mapping, name), _OF_SPIKES):
            raise Invalid(name, "Only an import of spiked results takes this.")
        return None
    if mapping.table not in ("", RESULTS, RECOVERIES):
        raise Invalid("table", f"For spikes, the table is {RESULTS} or {RECOVERIES}.")
    if not mapping.table and says_recoveries(table, contents):
        return kind(target.record, RECOVERIES)
    return kind(target.record, mapping.table or target.table)


def _holds_spikes(table: Table, contents: Sequence[Contents], mapping: Mapping) -> bool:
    if mapping.design:
        return mapping.design == "spiked"
    if mapping.name_parts or "added" in mapping.fixed:
        return True
    if mapping.columns is not None:  # whoever chose the columns has said what the file is
        return any(chosen.use == "added" for chosen in mapping.columns.values())
    return not mapping.samples and bool(evidence_of_spikes(table, contents))


def second_thoughts(
    reading: SpikedReading, contents: Sequence[Contents], given: Mapping
) -> dict[str, str]:
    """Return the answers to read the file with again, where its figures belie the first guess."""
    if reading.target.takes_recoveries:
        return {}
    has_no_unit = not reading.converter.for_all if reading.portions else False
    has_no_unit = has_no_unit and not any(
        reading.table.units[group.columns["value"]] for group in reading.layout.groups
    )
    if has_no_unit and not given.table and levels.look_like_per_cent(reading.middles):
        return {"table": RECOVERIES}
    is_guessed = isinstance(reading.target, SpikedValidation) and not given.design
    if not is_guessed or given.columns is not None or given.name_parts or given.fixed.get("added"):
        return {}
    if reading.portions and reading.portions.has_levels and not _are_no_spikes(reading):
        return {}
    return {"design": "samples"} if evidence_of_spikes(reading.table, contents) == "weak" else {}


def _are_no_spikes(reading: SpikedReading) -> bool:
    """The names of spikes have a replicate or a day. Others must match their results."""
    assert reading.portions
    middles = reading.middles
    is_designed = {"matrix", "level"} < {*reading.portions.roles} - {"", "ignore"}
    has_amounts = any(not text.isdecimal() for text in reading.levels.found)
    if is_designed and (has_amounts or not middles):
        return False
    if middles and not has_amounts and (len(middles) == 1 or reading.levels.are_only_numbered):
        return not levels.are_usual_recoveries(middles)
    return not middles or bool(levels.far_from_their_levels(middles))
