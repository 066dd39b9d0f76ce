"""Gives results their uncertainty from the approved budgets. It stores nothing."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from labuncert.budgets import wording
from labuncert.budgets.lims import batch, deciding, plain
from labuncert.budgets.lims.register import Entry, Register, current_register
from labuncert.budgets.lims.rows import Refused, Row, read_row
from labuncert.calc import rounding, units
from labuncert.calc.criteria.scope import Gap
from labuncert.calc.errors import Invalid
from labuncert.calc.unit_spelling import spelt_for
from labuncert.ui.figures import span

MOST_RESULTS = 100_000
_NO_FIGURES = dict.fromkeys(("value", "u", "U", "k", "unit", "text", "revision", "revision_id"))


def evaluate(rows: Sequence[Any], mark: str | None = None) -> list[dict[str, Any]]:
    """An answer for each row. `mark` is the decimal mark of numbers sent as text, if known."""
    if len(rows) > MOST_RESULTS:
        raise Invalid("results", f"Send at most {MOST_RESULTS:,} results at a time.", "max_length")
    register, answers = current_register(), []
    quick: dict[tuple[Any, ...], plain.Answerer | None] = {}
    for raw in rows:
        answer = None
        if type(raw) is dict and plain.FIELDS.issuperset(raw):
            get = raw.get
            name, value = get("id"), get("value")
            if type(value) is float and (name is None or type(name) in (str, int)):
                names = get("method"), get("analyte"), get("matrix", ""), get("unit", "")
                try:
                    answerer = quick[names]
                except KeyError:
                    answerer = quick[names] = plain.answerer(register, names)
                except TypeError:  # a list where a name belongs
                    answerer = None
                answer = answerer(name, value) if answerer else None
        answers.append(answer or answer_in_full(raw, register, mark))
    return answers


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
    entries = register.entries(row.method, row.analyte, row.matrix, row.measured_at)
    unit = row.unit or entries[0].rule.unit
    if row.unit and row.unit != entries[0].rule.unit:
        unit = spelt_for(row.unit, entries[0].rule.unit)
    if not row.unit and any(units.conversion(entry.rule.unit, unit) != 1 for entry in entries):
        raise Refused(
            "invalid", "unit: this analyte's budgets differ in unit, so give the result's."
        )
    # Each budget's factor from the row's unit to its own.
    scaled = [(e, f) for e in entries if (f := units.conversion(unit, e.rule.unit)) is not None]
    if not scaled:
        raise Refused("invalid", f"unit: {unit} does not convert to {entries[0].rule.unit}.")
    try:
        answer = _figures(row, unit, [(_for_batch(entry, row), f) for entry, f in scaled])
    except Refused as refusal:
        # A result under the LOQ in a failed batch is just what gets a flag.
        refusal.more = batch.findings(row, *_lowest(scaled))
        raise
    if row.batch_recovery is None:
        return answer
    used = next(pair for pair in scaled if pair[0].revision.pk == answer["revision_id"])
    return batch.qualified(answer, row, *used)


def _lowest(scaled: list[tuple[Entry, float]]) -> tuple[Entry, float]:
    return min(scaled, key=lambda pair: pair[0].rule.low / pair[1])


def _for_batch(entry: Entry, row: Row) -> Entry:
    if not entry.rule.is_by_batch or row.qualifier:
        return entry
    if row.batch_recovery is None:
        raise Refused("invalid", "batch_recovery: this budget corrects by the batch's own control.")
    return replace(entry, rule=entry.rule.for_batch(row.batch_recovery))


def _figures(row: Row, unit: str, scaled: list[tuple[Entry, float]]) -> dict[str, Any]:
    entries = [entry for entry, _ in scaled]
    if row.qualifier or row.value is None:
        raise _qualified(row, unit, any(entry.rule.corrects for entry in entries))
    if not row.matrix and len(entries) > 1 and len({tuple(e.rule.matrix_ids) for e in entries}) > 1:
        raise Refused("invalid", "matrix: this analyte's budgets differ by matrix, so name it.")

    best: tuple[float, float, float, float, Entry, float] | None = None
    gap = None
    for entry, factor in scaled:
        value = row.value if row.already_corrected else row.value / entry.rule.factor
        if entry.rule.covers(value * factor) and not entry.rule.is_below_loq(value * factor):
            if found := entry.gap_at(row.matrix, value * factor):
                gap = _in_a_gap(row, found, entry.rule.unit)
                continue
            u, k = entry.rule.at(value * factor)
            if best is None or k * u / factor > best[0]:  # on a shared boundary, the larger U
                best = k * u / factor, value, u / factor, k, entry, factor
    if best is None:
        raise gap or _uncovered(row, row.value, unit, scaled)
    expanded, value, u, k, entry, factor = best
    if not 0 < expanded < math.inf:
        raise Refused("out_of_scope", "The budget is wholly relative, so it gives no U at zero.")
    answer = {
        "value": value,
        "u": u,
        "U": expanded,
        "k": k,
        "unit": unit,
        "text": rounding.statement_for(entry.rule.k)(value, expanded, unit, up=entry.rule.round_up),
        "revision": entry.revision.number,
        "revision_id": entry.revision.pk,
    }
    if entry.is_narrow and not row.matrix:
        answer["assumed_matrices"] = entry.rule.matrices
    if entry.rule.factor != 1 and not row.already_corrected:
        answer["corrected_by"] = entry.rule.factor
    if cautions := deciding.cautions(row, entry):
        answer["cautions"] = cautions
    return answer | deciding.decision(row, entry, value, expanded, factor)


def _in_a_gap(row: Row, gap: Gap, unit: str) -> Refused:
    where = wording.gap(gap) if gap.is_whole else f"{wording.gap(gap)} {unit}"
    message = f"The validation does not meet its criteria for {where}"
    if gap.matrix and not row.matrix:
        return Refused("invalid", f"matrix: name it. {message}.")
    return Refused("out_of_scope", f"{message}, so the budget gives no U there.")


def _qualified(row: Row, unit: str, corrects: bool) -> Refused:
    text = None
    if row.value is not None:
        text = f"{row.qualifier} {rounding.plain(row.value)} {row.limit_unit or unit}"
    # It may be a reading or the laboratory's reporting limit, and only the sender knows which.
    as_sent = " The limit is as sent, and not corrected for recovery."
    note = as_sent if text and corrects and not row.already_corrected else ""
    if row.qualifier == ">":
        message = f"A result given as a lower bound has no uncertainty.{note}"
        return Refused("out_of_scope", message, text)
    if row.sense == "not detected":
        text = f"not detected ({text})" if text else "not detected"
        return Refused("below_loq", f"What was not detected has no uncertainty.{note}", text)
    if row.sense == "lod":
        return Refused("below_loq", "A result below the LOD has no uncertainty.", "< LOD")
    return Refused(
        "below_loq", f"A result below the LOQ has no uncertainty.{note}", text or "< LOQ"
    )


def _uncovered(row: Row, value: float, unit: str, scaled: list[tuple[Entry, float]]) -> Refused:
    entry, factor = _lowest(scaled)
    rule = entry.rule
    corrected = value if row.already_corrected else value / rule.factor
    if rule.reported_loq is not None and rule.is_below_loq(corrected * factor):
        loq = f"{rounding.plain(rule.reported_loq / factor, 12)} {unit}"
        return Refused("below_loq", f"The result is below the LOQ of {loq}.", f"< {loq}")
    ranges = " and ".join(span(e.rule.low / f, e.rule.high / f, unit) for e, f in scaled)
    after = f" ({rounding.plain(corrected, 4)} once corrected)" if corrected != value else ""
    return Refused("out_of_scope", f"The result{after} is outside the approved range: {ranges}.")
