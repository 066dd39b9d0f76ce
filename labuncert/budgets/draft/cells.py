"""Judges the cells of a spiked validation, and takes the failing ones out of a budget's scope."""

import math
from collections.abc import Sequence
from dataclasses import replace

from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import Budget
from labuncert.budgets.wording import percent
from labuncert.calc import statistics
from labuncert.calc.criteria.judging import JudgedCell, judge_cell
from labuncert.calc.criteria.scope import Gap, gaps_in, without
from labuncert.calc.names import fold, some_of
from labuncert.calc.spiked.cells import SAME_LEVEL, CellFigures
from labuncert.calc.spiked.matrices import why_matrices_differ
from labuncert.calc.working import Working
from labuncert.studies.kinds.base import Span, StudyData
from labuncert.studies.kinds.spiked import StoredCell, readable_cells
from labuncert.studies.models import Measurement
from labuncert.ui.figures import span

# Weighed portions and sample means stray this far from the level that the range names.
NEAR_THE_RANGE = 0.05


def reason_to_keep(budget: Budget, cell: CellFigures) -> str:
    """Return why a failing cell stays in the budget's scope, or "" if it does not."""
    for kept in budget.kept_cells or ():
        if is_cell(kept, cell) and cell.is_usable:
            return str(kept["reason"])
    return ""


def is_cell(kept: dict[str, object], cell: CellFigures) -> bool:
    """Tell whether an entry of `kept_cells` names this cell. A weighed level can move a little."""
    is_level = math.isclose(float(str(kept["level"])), cell.level, rel_tol=NEAR_THE_RANGE)
    return is_level and fold(str(kept["matrix"])) == fold(cell.matrix)


def within_scope(draft: Draft, data: StudyData) -> StudyData | None:
    """Return the rows of the cells that the budget holds for. With none, fail the draft."""
    every = readable_cells(data)
    if not every:
        return data  # its assessment says what is wrong
    claimed = _of_claimed_matrices(draft, data, every)
    taken: list[StoredCell] = []
    for matrix in dict.fromkeys(one.cell.matrix for one in claimed):
        taken += _take(draft, [one for one in claimed if one.cell.matrix == matrix])
    if claimed and not taken:
        message = (
            f"Every matrix and level of “{data.study}” fails the criteria, so there is nothing "
            "for a U to hold for. Mend the method, or keep the failing cells with a reason."
        )
        draft.fail("no_cell_passes", message)
    if not taken:
        return None
    if len(taken) == len(every):
        return data
    rows = {id(row) for one in taken for row in one.rows}
    matrices = {one.cell.matrix for one in taken}
    measurements = [
        row
        for row in data.measurements
        # An excluded result stays in view, with its reason.
        if id(row) in rows or (row.matrix in matrices and _goes_with(row, taken))
    ]
    selection = tuple(one.cell.figures.name for one in taken)
    return replace(data, measurements=measurements, selection=selection)


def warn_if_any_fail(draft: Draft, data: StudyData) -> None:
    """Doubt a budget that knows nothing of a study whose cells fail in its matrices and range."""
    stored = readable_cells(data)
    criteria, matrices = draft.analyte.method.limits, draft.scope.matrices
    judged = [judge_cell(one.cell.figures, criteria, draft.analyte.unit) for one in stored]
    failing = [
        cell
        for cell in judged
        if cell.failures and _is_in_range(draft, cell.level)
        if not (matrices and cell.matrix) or cell.matrix in matrices
    ]
    if failing:
        draft.warn(
            "failing_cells_not_used",
            f"These fail the criteria in “{data.study}”, which this budget does not use: "
            f"{_listed(failing)}. Use that study, or leave it out with a reason.",
        )


def _goes_with(row: Measurement, taken: Sequence[StoredCell]) -> bool:
    if row.role == "native":
        return True
    place: dict[str, object] = {"matrix": row.matrix, "level": row.added}
    return bool(row.excluded) and any(is_cell(place, one.cell.figures) for one in taken)


def _of_claimed_matrices(
    draft: Draft, data: StudyData, every: list[StoredCell]
) -> list[StoredCell]:
    names = draft.scope.matrices
    if not names or not every[0].cell.matrix:
        return every
    claimed = [one for one in every if one.cell.matrix in names]
    others = some_of(one.cell.matrix for one in every if one.cell.matrix not in names)
    if not claimed:
        draft.fail(
            "no_cell_in_scope",
            f"The budget is for {some_of(names)}, and “{data.study}” has spikes only in {others}. "
            "Add those to the matrices of the method or the budget.",
        )
    elif others and not draft.budget.matrices.all():
        message = f"The spikes in {others} are not used, since the method does not list that."
        draft.warn("matrix_not_claimed", message)
    return claimed


def _take(draft: Draft, stored: list[StoredCell]) -> list[StoredCell]:
    """Judge one matrix's cells, note its gaps, and return those whose results the budget takes."""
    criteria = draft.analyte.method.limits
    judged = [judge_cell(one.cell.figures, criteria, draft.analyte.unit) for one in stored]
    holding = [c.level for c in judged if not c.failures or reason_to_keep(draft.budget, c)]
    sample = stored[0].rows[0].sample
    matrix = sample.matrix if sample else None
    if matrix:
        draft.spiked_matrices.append(matrix)
    for gap in gaps_in(judged, holding):
        draft.gaps.append(gap.model_copy(update={"matrix_id": matrix.pk if matrix else None}))
    # A range that lies between two levels rests on its neighbours.
    inside = [cell for cell in judged if _is_in_range(draft, cell.level)] or judged
    draft.cells += inside
    levels = {cell.level for cell in inside}.intersection(holding)
    if not levels:
        draft.gaps.append(_whole(stored[0].cell.matrix, matrix.pk if matrix else None))
    return [one for one in stored if one.cell.level in levels]


def _whole(matrix: str, matrix_id: int | None) -> Gap:
    return Gap(matrix=matrix, matrix_id=matrix_id, above=None, below=None)


def _is_in_range(draft: Draft, level: float) -> bool:
    low, high = draft.budget.stated_range
    is_above = low is None or level >= low * (1 - NEAR_THE_RANGE)
    return is_above and (high is None or level <= high * (1 + NEAR_THE_RANGE))


def narrow(draft: Draft, ends: Span) -> Span | None:
    """Return the range that is left between the gaps, and keep only the gaps that lie in it."""
    if not draft.gaps:
        return ends
    stretches = []
    gaps = []
    for matrix in dict.fromkeys(cell.matrix for cell in draft.cells):
        own = [gap for gap in draft.gaps if gap.matrix == matrix]
        left = without(*ends, own)
        stretches += left
        gaps += own if left else [_whole(matrix, own[0].matrix_id)]
    if not stretches:
        words = span(*ends, draft.analyte.unit)
        draft.fail("no_cell_passes", f"No part of the range ({words}) meets the criteria.")
        return None
    low = min(start for start, _ in stretches)
    high = max(end for _, end in stretches)
    draft.gaps = [gap for gap in gaps if gap.end > low and gap.start < high]
    if (low, high) != ends:
        draft.warn(
            "range_narrowed",
            f"The range of {span(*ends, draft.analyte.unit)} is cut to {span(low, high)}, since "
            "the spikes do not show that the criteria are met beyond that.",
        )
    return Span(low, high)


def inspect(draft: Draft) -> None:
    """Say what became of each failing cell, and whether the matrices should share a U."""
    failing = [cell for cell in draft.cells if cell.failures]
    reasons = {cell.name: reason_to_keep(draft.budget, cell) for cell in failing}
    if left_out := [cell for cell in failing if not reasons[cell.name]]:
        message = f"These fail the criteria, and get no U: {_listed(left_out)}."
        draft.warn("cells_left_out", message)
    for reason in dict.fromkeys(filter(None, reasons.values())):
        kept = [cell for cell in failing if reasons[cell.name] == reason]
        message = f"These fail the criteria, and are kept in the scope: {_listed(kept)}."
        draft.warn("failing_cell_kept", f"{message} The reason given: {reason}")
    for entry in draft.budget.kept_cells or ():
        if not any(is_cell(entry, cell) and reasons[cell.name] for cell in failing):
            draft.warn(
                "choice_not_used",
                f"Keeping {entry['matrix'] or 'the spike'} at {entry['level']:g} has no effect "
                "here: it is no failing cell in which anything was recovered.",
            )
    if draft.cells and (failing or draft.analyte.method.limits.judges_cells):
        draft.sections.append(("The spikes against the criteria", _table(draft.cells, reasons)))
    _doubt_a_lucky_pass(draft, left_out)
    _name_unspiked_tops(draft)
    if why := why_matrices_differ(cells_taken(draft)):
        draft.warn(
            "separate_budgets",
            f"{why} One U is too wide for one matrix and may be too narrow for the other. Give "
            "each matrix a budget of its own.",
        )


def _name_unspiked_tops(draft: Draft) -> None:
    tops = {cell.matrix: cell.level for cell in draft.cells}  # each matrix's levels come upwards
    highest = max(tops.values(), default=0)
    if short := [f"{m} up to {top:g}" for m, top in tops.items() if top * SAME_LEVEL < highest]:
        draft.warn(
            "level_not_spiked",
            f"The spikes reach {highest:g}, but in {some_of(short)} only. Above that, its U rests "
            "on the other matrices.",
        )


def _doubt_a_lucky_pass(draft: Draft, left_out: Sequence[JudgedCell]) -> None:
    """Where most cells scatter too much, a U from the others rests on the luckiest results."""
    scattered = [cell for cell in left_out if any(f.criterion == "rsd" for f in cell.failures)]
    taken = [cell for cell in cells_taken(draft) if cell.rsd is not None]
    if not taken or len(scattered) <= len(taken):
        return
    own = statistics.pooled_sd([(cell.rsd or 0, cell.n - 1) for cell in taken])[0]
    every = statistics.pooled_sd([(cell.rsd or 0, cell.n - 1) for cell in (*taken, *scattered)])[0]
    draft.warn(
        "passes_by_chance",
        f"More cells fail on their RSD ({len(scattered)}) than are in the scope ({len(taken)}), so "
        f"those may have passed by chance. They give an RSD of {percent(own, 2)}, and with the "
        f"others it is {percent(every, 2)}. U is then too small.",
    )


def cells_taken(draft: Draft) -> list[JudgedCell]:
    """Return the cells that are in the budget's scope."""
    return [cell for cell in draft.cells if not cell.failures or reason_to_keep(draft.budget, cell)]


def _listed(cells: Sequence[JudgedCell]) -> str:
    return some_of((f"{cell.name} ({cell.findings})" for cell in cells), most=9)


def _table(cells: Sequence[JudgedCell], reasons: dict[str, str]) -> Working:
    def verdict(cell: JudgedCell) -> str:
        if not cell.failures:
            return "Passes" if cell.passes else "Not judged"
        fate = "kept" if reasons[cell.name] else "out of scope"
        return f"FAILS, {fate}: {cell.findings}"

    working = Working()
    working.table(
        "Each matrix at each level",
        [
            "Matrix",
            ("Level", "level"),
            "n",
            ("Recovery", "fraction"),
            ("RSD", "fraction"),
            "Verdict",
        ],
        [[c.matrix, c.level, c.n, c.recovery, c.rsd, verdict(c)] for c in cells],
    )
    return working
