"""The quick road for a number under the one budget in force.

It gives the very answer that `evaluate` would, or leaves the row to it.
"""

import datetime
from collections.abc import Callable
from typing import Any

from labuncert.budgets.lims import terms
from labuncert.budgets.lims.cautions import UNDER_ZERO, is_mostly_relative, of_sum_alone
from labuncert.budgets.lims.register import Entry, Register
from labuncert.budgets.lims.rows import Refused
from labuncert.budgets.lims.stating import Scaled, needs_corrected_parts
from labuncert.calc import rounding, units

FIELDS = frozenset({"id", "method", "analyte", "matrix", "unit", "value"})
# It takes a row's id and its value.
Answerer = Callable[[Any, float], dict[str, Any] | None]


def answerer(register: Register, names: tuple[Any, Any, Any, Any]) -> Answerer | None:
    """Return the answerer of undated rows with this method, analyte, matrix and unit."""
    budget = only_budget(register, names, None) if are_tidy(names) else None
    return budget and answerer_under(budget, *names[2:])


def are_tidy(names: tuple[Any, ...]) -> bool:
    """Tell whether names are text that reading a row would leave as it is."""
    return all(type(name) is str and name == name.strip() and len(name) <= 200 for name in names)


def only_budget(
    register: Register, names: tuple[str, str, str, str], moment: datetime.datetime | None
) -> Scaled | None:
    """Return the budget for these names, if there is just one and it needs nothing special."""
    method, analyte, matrix, unit = names
    try:
        entry, *others = register.entries(method, analyte, matrix, moment)
    except Refused:
        return None
    rule = entry.rule
    factor = units.conversion(unit or rule.unit, rule.unit)
    is_special = rule.is_by_batch or rule.as_factor or needs_corrected_parts(rule)
    if others or factor is None or is_special:
        return None
    return Scaled(entry, factor)


def answerer_under(budget: Scaled, matrix: str, unit: str) -> Answerer:
    """Return the answerer of rows with this matrix and unit, either of which may be empty."""
    entry, factor = budget
    rule = entry.rule
    unit = unit or rule.unit
    low, high = rule.lowest, rule.high
    recovery, offset = rule.factor, rule.offset
    at = terms.expander(rule)
    statement = rounding.stater(rule.k, unit, up=rule.round_up)
    gaps = list(entry.gaps_for(matrix)) if rule.gaps else []
    # Copying a whole answer and filling it in is quicker than building each afresh.
    shared = _shared_fields(entry, factor, matrix, unit)
    under_zero = shared | {"cautions": [*shared.get("cautions", ()), UNDER_ZERO]}

    def answer(name: Any, measured: float) -> dict[str, Any] | None:
        value = rule.corrected(measured * factor) / factor if offset else measured / recovery
        level = value * factor
        if not (low <= level <= high and 1e-12 < abs(measured) < 1e12):
            return None
        for gap in gaps:
            if gap.holds(level):
                return None
        u, k = at(level)
        expanded = k * u / factor
        if not 0.0 < expanded < 1e300:
            return None
        is_wide = expanded > value > 0 and is_mostly_relative(rule, level)
        found = (under_zero if is_wide else shared).copy()
        found["id"] = name
        found["value"] = value
        found["u"] = u / factor
        found["U"] = expanded
        found["k"] = k
        found["text"] = statement(value, expanded)
        return found

    return answer


def _shared_fields(entry: Entry, factor: float, matrix: str, unit: str) -> dict[str, Any]:
    """Return an answer's fields in their order, with those that no value changes filled in."""
    rule = entry.rule
    shared: dict[str, Any] = dict.fromkeys(("id", "status", "value", "u", "U", "k", "unit", "text"))
    shared |= {"status": "ok", "unit": unit}
    shared |= {"revision": entry.revision.number, "revision_id": entry.revision.pk}
    if entry.is_narrow and not matrix:
        shared["assumed_matrices"] = rule.matrices
    if rule.factor != 1:
        shared["corrected_by"] = rule.factor
    if rule.offset:
        shared["subtracted"] = rule.offset / factor
    if rule.includes_sampling:
        shared["includes_sampling"] = True
    if cautions := entry.cautions + of_sum_alone(rule):
        shared["cautions"] = cautions
    return shared
