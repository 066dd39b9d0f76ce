"""Gives results their uncertainty from the approved budgets. It stores nothing."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from labuncert.budgets.lims import plain
from labuncert.budgets.lims.register import Entry, Register, current_register
from labuncert.budgets.lims.rows import Refused, Row, read_row
from labuncert.calc import conformity, rounding, units
from labuncert.calc.errors import Invalid
from labuncert.calc.qc import georgian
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
    if not row.unit and any(units.conversion(entry.rule.unit, unit) != 1 for entry in entries):
        raise Refused(
            "invalid", "unit: this analyte's budgets differ in unit, so give the result's."
        )
    # Each budget's factor from the row's unit to its own.
    scaled = [(e, f) for e in entries if (f := units.conversion(unit, e.rule.unit)) is not None]
    if not scaled:
        raise Refused("invalid", f"unit: {unit} does not convert to {entries[0].rule.unit}.")
    flag = _flag(row, *scaled[0]) if row.batch_recovery else {}
    try:
        return _figures(row, unit, [(_for_batch(entry, row), f) for entry, f in scaled]) | flag
    except Refused as refusal:
        refusal.more = flag  # a result under the LOQ in a failed batch is just what gets a flag
        raise


def _for_batch(entry: Entry, row: Row) -> Entry:
    if not entry.rule.is_by_batch or row.qualifier:
        return entry
    if row.batch_recovery is None:
        raise Refused("invalid", "batch_recovery: this budget corrects by the batch's own control.")
    return replace(entry, rule=entry.rule.for_batch(row.batch_recovery))


def _flag(row: Row, entry: Entry, factor: float) -> dict[str, Any]:
    """J or R, where the batch's control failed low and `upper` is the decision limit (Georgian)."""
    rule = entry.rule
    if rule.control is None or row.upper is None or row.qualifier == ">":
        return {}
    measured = (row.value or 0) * factor
    if row.already_corrected and not row.qualifier:
        measured *= (row.batch_recovery or 1) if rule.is_by_batch else rule.factor
    k = rule.at(rule.high)[1]
    return {
        "flag": georgian.flag(
            measured,
            rule.control.mean,
            rule.control.sd,
            row.batch_recovery,
            row.upper * factor,
            k,
            rule.loq,
        )
    }


def _figures(row: Row, unit: str, scaled: list[tuple[Entry, float]]) -> dict[str, Any]:
    entries = [entry for entry, _ in scaled]
    if row.qualifier or row.value is None:
        raise _qualified(row, unit)
    if not row.matrix and len(entries) > 1 and len({tuple(e.rule.matrix_ids) for e in entries}) > 1:
        raise Refused("invalid", "matrix: this analyte's budgets differ by matrix, so name it.")

    best: tuple[float, float, float, float, Entry] | None = None
    for entry, factor in scaled:
        value = row.value if row.already_corrected else row.value / entry.rule.factor
        if entry.rule.covers(value * factor) and not entry.rule.is_below_loq(value * factor):
            u, k = entry.rule.at(value * factor)
            if best is None or k * u / factor > best[0]:  # on a shared boundary, the larger U
                best = k * u / factor, value, u / factor, k, entry
    if best is None:
        raise _uncovered(row, row.value, unit, scaled)
    expanded, value, u, k, entry = best
    if not 0 < expanded < math.inf:
        raise Refused("out_of_scope", "The budget is wholly relative, so it gives no U at zero.")
    answer = {
        "value": value,
        "u": u,
        "U": expanded,
        "k": k,
        "unit": unit,
        "text": rounding.statement(value, expanded, unit, up=entry.rule.round_up),
        "revision": entry.revision.number,
        "revision_id": entry.revision.pk,
    }
    if entry.is_narrow and not row.matrix:
        answer["assumed_matrices"] = entry.rule.matrices
    if entry.rule.factor != 1 and not row.already_corrected:
        answer["corrected_by"] = entry.rule.factor
    if row.lower is not None or row.upper is not None:
        band = row.guard * expanded
        answer["decision"] = conformity.decide(value, row.lower, row.upper, row.rule, band)
        answer["probability"] = conformity.probability(value, u, row.lower, row.upper)
    return answer


def _qualified(row: Row, unit: str) -> Refused:
    text = None if row.value is None else f"{row.qualifier} {rounding.plain(row.value)} {unit}"
    if row.qualifier == ">":
        return Refused("out_of_scope", "A result given as a lower bound has no uncertainty.", text)
    return Refused("below_loq", "A result below the LOQ has no uncertainty.", text or "< LOQ")


def _uncovered(row: Row, value: float, unit: str, scaled: list[tuple[Entry, float]]) -> Refused:
    entry, factor = min(scaled, key=lambda pair: pair[0].rule.low / pair[1])
    rule = entry.rule
    corrected = value if row.already_corrected else value / rule.factor
    if rule.loq is not None and rule.is_below_loq(corrected * factor):
        loq = f"{rounding.plain(rule.loq / factor, 12)} {unit}"
        return Refused("below_loq", f"The result is below the LOQ of {loq}.", f"< {loq}")
    ranges = " and ".join(span(e.rule.low / f, e.rule.high / f, unit) for e, f in scaled)
    after = f" ({rounding.plain(corrected, 4)} once corrected)" if corrected != value else ""
    return Refused("out_of_scope", f"The result{after} is outside the approved range: {ranges}.")
