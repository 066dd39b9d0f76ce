"""Spikes in several matrices at several levels: one study for the precision, R̄m and u(Rs)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from labuncert.calc import statistics
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import Basis, NonNegative, Percent, check_fraction, parse, refusals
from labuncert.calc.spiked import cells as spiked
from labuncert.calc.spiked.validation import parts_of
from labuncert.calc.working import Working
from labuncert.studies.kinds.answers import of_one_level
from labuncert.studies.kinds.base import (
    Cell,
    Family,
    Finding,
    SampleLine,
    Sheet,
    StudyData,
    StudyKind,
    Unfinished,
)
from labuncert.studies.kinds.conditions import Conditions, StatesConditions
from labuncert.studies.kinds.known import KnownResults, against
from labuncert.studies.kinds.precision import precision_finding
from labuncert.studies.models import Measurement

SPIKED = "spiked-validation"
_LABELS = ("matrix", "added", "batch")
_NEGLIGIBLE = 0.02  # of a spike level
_TITLES = {"batch": "Day"}


class SpikedOptions(StatesConditions):
    """The choices of a spiked validation."""

    u_added: Annotated[NonNegative, Percent()] | None = Field(
        None,
        title="Relative u of the amounts added",
        description="What all the spikes share, such as the uncertainty of the standard.",
    )

    @model_validator(mode="after")
    def _fraction(self) -> Self:
        check_fraction("u_added", self.u_added or 0)
        return self


class StoredCell(NamedTuple):
    """One matrix at one level, with its rows and the unspiked rows of its matrix."""

    cell: spiked.Cell
    rows: list[Measurement]
    unspiked: list[Measurement]


@refusals()
def cells_in(measurements: Sequence[Measurement]) -> list[StoredCell]:
    """Sort the rows that are not excluded into cells. A limit before spiking is a blank."""
    counted = [row for row in measurements if not row.excluded]
    rows = [row for row in counted if row.role != "native"]
    if not rows:
        return []
    # A matrix whose spikes are all excluded has no use for its unspiked results.
    matrices = {row.matrix for row in measurements if row.role != "native"}
    unused = matrices - {row.matrix for row in rows}
    unspiked = [
        row
        for row in counted
        if row.role == "native" and not row.qualified and row.matrix not in unused
    ]
    given = spiked.SpikedInput(
        portions=[_portion(row) for row in rows],
        unspiked=[spiked.Unspiked(matrix=row.matrix, value=row.centre) for row in unspiked],
    )
    return [
        StoredCell(
            cell,
            [rows[index] for index in cell.portions],
            [row for row in unspiked if row.matrix == cell.matrix],
        )
        for cell in spiked.cells_of(given)
    ]


def readable_cells(data: StudyData) -> list[StoredCell]:
    """Return a study's cells, or none if its rows make none. Its assessment then says why."""
    try:
        return data.once(cells_in)
    except Invalid:
        return []


def _portion(row: Measurement) -> spiked.SpikedPortion:
    is_recovery = row.role == "recovery"
    return spiked.SpikedPortion(
        matrix=row.matrix,
        added=row.figure("added"),
        batch=row.batch,
        value=None if is_recovery else row.value,
        recovery=row.value if is_recovery else None,
        undetected=bool(row.qualified),
    )


def _compute(data: StudyData, options: SpikedOptions) -> Finding:
    stored = data.once(cells_in)
    cells = [one.cell for one in stored]
    usable = [cell for cell in cells if cell.figures.is_usable]
    if not any(cell.figures.n > 1 for cell in usable):
        raise Unfinished("It needs at least two results that are numbers, in one matrix and level.")
    parts = parts_of(cells, options.u_added or 0.0)
    _warn_of_unspiked(parts.recovery.working, data, stored)
    lines = [_recovery_line(cell) for cell in usable]
    further = {Family.RECOVERY: Finding(parts.recovery, samples=lines)}
    if parts.spread:
        further[Family.SPREAD] = Finding(parts.spread, samples=lines)
    precision = precision_finding(
        parts.precision,
        [_precision_line(cell) for cell in usable],
        f"Pooled over {len(usable)} matrices and levels" if usable[1:] else "One matrix and level",
        _conditions(usable, options.conditions),
    )
    return replace(precision, further=further)


def _is_worth_subtracting(stored: StoredCell) -> bool:
    native = statistics.mean([row.centre for row in stored.unspiked])
    return native > _NEGLIGIBLE * stored.cell.level


def _warn_of_unspiked(working: Working, data: StudyData, stored: list[StoredCell]) -> None:
    limits = {row.matrix for row in data.rows("native") if row.qualified}
    held = [one for one in stored if one.unspiked]
    if any(one.cell.matrix in limits and _is_worth_subtracting(one) for one in held):
        working.warn(
            "unspiked_partly_detected",
            "Some unspiked results of a matrix are numbers and others are limits. The mean of the "
            "numbers is subtracted, which may be far too much. Enter them all as measured, or "
            "exclude the odd ones.",
        )
    if any(row.role == "recovery" for one in held for row in one.rows):
        working.warn(
            "unspiked_not_used",
            "Recoveries are taken as they are given: the unspiked results are not subtracted.",
        )
    for one in held:
        if statistics.mean([row.centre for row in one.unspiked]) > one.cell.level:
            working.warn(
                "spike_below_native",
                f"{one.cell.figures.name} adds less than the matrix already holds, so the RSD of "
                "its recoveries is far larger than that of its results.",
            )


def _conditions(cells: Sequence[spiked.Cell], stated: Conditions | None) -> Conditions | None:
    if any(len(cell.days.keys() - {""}) > 1 for cell in cells):
        return "intermediate"
    return stated if any("" in cell.days for cell in cells) else "repeatability"


def _precision_line(cell: spiked.Cell) -> SampleLine:
    figures = cell.figures
    sd = None if figures.rsd is None else figures.rsd * cell.mean * cell.level
    name = cell.matrix or "Spiked sample"
    return SampleLine(name, (cell.level,), str(figures.n), sd, figures.rsd, nominal=cell.level)


def _recovery_line(cell: spiked.Cell) -> SampleLine:
    return SampleLine(
        f"Spike: {cell.matrix}".removesuffix(": "),
        (cell.level,),
        str(cell.figures.n),
        result=cell.mean * cell.level,
        recovery=cell.mean,
    )


def _as_precision(data: StudyData, basis: Basis) -> Finding:
    if basis == "absolute":
        raise Invalid("", "It spans several levels, so it gives only a relative precision.")
    return replace(_compute(data, parse(SpikedOptions, data.options)), further={})


def _known_results(data: StudyData) -> Iterator[KnownResults]:
    """Hold what each portion gained to the amount added."""
    for cell, rows, unspiked in data.once(cells_in):
        name = f"Spike: {cell.matrix or data.study.name}"
        u_relative = data.options.get("u_added", 0.0)
        if results := [row for row in rows if row.role == "result"]:
            native = statistics.mean([row.centre for row in unspiked]) if unspiked else 0.0
            u = cell.level * math.hypot(u_relative, cell.u_native)
            yield from against(results, name, lambda row: row.figure("added"), u, native=native)
        if recoveries := [row for row in rows if row.role == "recovery"]:
            yield from of_one_level(recoveries, name, cell.level, u_relative)


KINDS = (
    StudyKind(
        SPIKED,
        Family.PRECISION,
        "Spiked validation",
        "Spikes in one or more matrices, at one or more levels, over a few days. This one study "
        "gives the precision, the mean recovery and u(Rs), and is judged by the method's criteria.",
        _compute,
        (
            Sheet(
                "result",
                "Spiked results",
                _LABELS,
                help="A row for each portion. An empty matrix, level or day repeats the one above.",
                titles=_TITLES,
            ),
            Sheet(
                "recovery",
                "Recoveries, in place of results",
                _LABELS,
                (Cell("value", "Recovery (%)", percent=True),),
                "A row for each portion.",
                folded=True,
                titles=_TITLES,
            ),
            Sheet(
                "native",
                "Unspiked results",
                ("matrix", "batch"),
                help="Their mean is subtracted from the results in the same matrix.",
                folded=True,
                titles=_TITLES,
            ),
        ),
        SpikedOptions,
        as_precision=_as_precision,
        spiked=True,
        common=True,
        also_fills=(Family.RECOVERY, Family.SPREAD),
        known_results=_known_results,
        takes_limits=True,
    ),
)
