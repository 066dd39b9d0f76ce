"""Gives results their uncertainty from the approved budgets. It stores nothing."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from labuncert.budgets.lims import (
    batch,
    bound_decisions,
    cautions,
    deciding,
    refusals,
    summing,
)
from labuncert.budgets.lims.quick import QuickRoad
from labuncert.budgets.lims.register import Register, current_register
from labuncert.budgets.lims.rows import Refused, Row, read_row
from labuncert.budgets.lims.stating import Scaled, Stated, figures, lowest_of, needs_matrix
from labuncert.budgets.rule import Rule
from labuncert.calc import units
from labuncert.calc.errors import Invalid
from labuncert.calc.unit_spelling import spelt_for

MOST_RESULTS = 100_000
_LOGARITHM = re.compile(r"(?<![a-z])(log|(lg|ln|db|ph)(?![a-z]))", re.IGNORECASE)
_NO_FIGURES = dict.fromkeys(("value", "u", "U", "k", "unit", "text", "revision", "revision_id"))


def evaluate(rows: Sequence[Any], mark: str | None = None) -> list[dict[str, Any]]:
    """An answer for each row. `mark` is the decimal mark of numbers sent as text, if known."""
    if len(rows) > MOST_RESULTS:
        raise Invalid("results", f"Send at most {MOST_RESULTS:,} results at a time.", "max_length")
    register = current_register()

    def in_full(raw: Any) -> dict[str, Any]:
        return answer_in_full(raw, register, mark)

    quickly = QuickRoad(register, mark, in_full).answer
    return [quickly(raw) or in_full(raw) for raw in rows]


def answer_in_full(raw: Any, register: Register, mark: str | None) -> dict[str, Any]:
    name = raw.get("id") if isinstance(raw, dict) else None
    answer = {"id": name if type(name) in (str, int) else None, "status": "ok"}
    try:
        if name is not None and answer["id"] is None:
            raise Refused("invalid", "id: expected text or a whole number.")
        return answer | _answer(read_row(raw, register.zone, mark), register)
    except Refused as refusal:
        words = {"status": refusal.status, "message": refusal.message, "text": refusal.text}
        return answer | _NO_FIGURES | refusal.more | words


def _answer(row: Row, register: Register) -> dict[str, Any]:
    unit, budgets = _budgets(row, register)
    if row.parts:
        return _of_parts(row, unit, budgets)
    if not row.qualifier:
        summing.check_sum_alone(row, budgets)
    return _of_value(row, unit, budgets)


def _of_parts(row: Row, unit: str, budgets: list[Scaled]) -> dict[str, Any]:
    """Answer by the budget that covers the members' sum; on a shared boundary, the larger U."""
    _check_matrix(row, budgets)
    answers, refused = [], []
    for budget in sorted(budgets, key=lambda one: one.rule.low / one.scale):
        try:
            answers.append(_of_total(row, unit, budget))
        except Refused as refusal:
            refused.append(refusal)
    if not answers:
        raise refused[0]
    return max(answers, key=lambda answer: answer["U"])


def _of_total(row: Row, unit: str, budget: Scaled) -> dict[str, Any]:
    total = summing.total(row, budget)
    if not total.value and total.details:
        raise summing.nothing_found(row, total)
    # Under the sum's own LOQ it could be made of anything, so the proforma's U decides.
    used = total.budget if budget.covers(total.value) else budget
    answer = _of_value(replace(row, value=total.value), unit, [used]) | total.details
    if total.cautions:
        answer["cautions"] = answer.get("cautions", []) + total.cautions
    return answer


def _of_value(row: Row, unit: str, budgets: list[Scaled]) -> dict[str, Any]:
    try:
        stated = _stated(row, unit, [_for_batch(one, row) for one in budgets])
    except Refused as refusal:
        refusal.more = _without_uncertainty(row, unit, budgets, refusal.status)
        raise
    entry = stated.budget.entry
    answer = figures(row, stated, unit)
    found = cautions.of_row(row, entry) + cautions.of_figures(row, stated)
    if found := found + deciding.why_no_probability(row, entry):
        answer["cautions"] = found
    answer |= deciding.decision(row, stated)
    if row.batch_recovery is None:
        return answer
    used = next(one for one in budgets if one.entry.revision.pk == entry.revision.pk)
    return batch.qualified(answer, row, used.entry, used.scale)


def _budgets(row: Row, register: Register) -> tuple[str, list[Scaled]]:
    """Return the unit of the answer, and the budgets in force that it converts to."""
    entries = register.entries(row.method, row.analyte, row.matrix, row.measured_at)
    unit = row.unit or entries[0].rule.unit
    if row.unit and row.unit != entries[0].rule.unit:
        unit = spelt_for(row.unit, entries[0].rule.unit)
    if not row.unit and any(units.conversion(entry.rule.unit, unit) != 1 for entry in entries):
        raise Refused(
            "invalid", "unit: this analyte's budgets differ in unit, so give the result's."
        )
    if row.dilution != 1 and not all(_can_be_diluted(entry.rule) for entry in entries):
        message = "a logarithm, a pH or a result that can be under zero does not scale with it."
        raise Refused("invalid", f"dilution: {message}")
    budgets = [
        Scaled(entry, factor / row.dilution)
        for entry in entries
        if (factor := units.conversion(unit, entry.rule.unit)) is not None
    ]
    if not budgets:
        raise Refused("invalid", f"unit: {unit} does not convert to {entries[0].rule.unit}.")
    return unit, budgets


def _can_be_diluted(rule: Rule) -> bool:
    return rule.low >= 0 and not _LOGARITHM.search(rule.unit)


def _check_matrix(row: Row, budgets: list[Scaled]) -> None:
    if needs_matrix(row, budgets):
        raise Refused("invalid", "matrix: this analyte's budgets differ by matrix, so name it.")


def _for_batch(budget: Scaled, row: Row) -> Scaled:
    if not budget.rule.is_by_batch or (row.qualifier and row.batch_recovery is None):
        return budget
    if row.batch_recovery is None:
        raise Refused("invalid", "batch_recovery: this budget corrects by the batch's own control.")
    entry = replace(budget.entry, rule=budget.rule.for_batch(row.batch_recovery))
    return Scaled(entry, budget.scale)


def _stated(row: Row, unit: str, budgets: list[Scaled]) -> Stated:
    """Return the result under the budget that covers it, or raise the reason why none does."""
    if row.qualifier or row.value is None:
        raise refusals.qualified(row, unit, budgets)
    _check_matrix(row, budgets)
    candidates, gap = [], None
    for budget in budgets:
        value = budget.corrected(row, row.value)
        if not budget.covers(value):
            continue
        if found := budget.entry.gap_at(row.matrix, value * budget.scale):
            gap = refusals.in_a_gap(row, found, budget.rule.unit)
        else:
            candidates.append(Stated.of(row, budget, value))
    if not candidates:
        raise gap or refusals.uncovered(row, row.value, unit, budgets)
    stated = max(candidates, key=lambda one: one.expanded)  # on a shared boundary, the larger U
    if not 0 < stated.expanded < math.inf:
        raise Refused("out_of_scope", "The budget is wholly relative, so it gives no U at zero.")
    return stated


def _without_uncertainty(row: Row, unit: str, budgets: list[Scaled], status: str) -> dict[str, Any]:
    """Return what can still be said of a result that gets no U: a decision, and a flag."""
    found: dict[str, Any] = {}
    if row.has_limit and (row.qualifier or status == "below_loq"):
        found = bound_decisions.decision(row, unit, [_for_batch(one, row) for one in budgets])
    # A result under the LOQ in a failed batch is just what gets a flag.
    lowest = lowest_of(budgets)
    kept = batch.qualified(found, row, lowest.entry, lowest.scale)
    if "decision" in found and "decision" not in kept:
        kept["cautions"] = [bound_decisions.no_decision("the batch's control failed.")]
    return kept
