"""The quick road's probability of conformity: what `deciding` gives a normal result."""

import math
from collections.abc import Callable, Sequence

from labuncert.budgets.lims import terms
from labuncert.budgets.lims.deciding import MANY_DOF
from labuncert.budgets.rule import Corrected, Rule
from labuncert.calc.budget import Component
from labuncert.calc.decision_rules import probability

# It takes the result's level in the budget's unit, and the lower and upper limits in the row's.
Chance = Callable[[float, float | None, float | None], float]


def chance(rule: Rule, scale: float) -> Chance:
    """Return a function that gives the least probability that any reading of the bias allows."""
    known = rule.if_corrected
    best = _by_reading(rule, scale, known.components if known else rule.components, known)
    if not rule.rivals:
        return best
    readings = [best, *(_by_reading(rule, scale, one.components, one) for one in rule.rivals)]
    return lambda level, lower, upper: min(one(level, lower, upper) for one in readings)


def _by_reading(
    rule: Rule, scale: float, components: Sequence[Component], known: Corrected | None
) -> Chance:
    sizes_at = terms.sizes(components)
    dof_at = terms.dof(components)
    is_students = rule.k == "t"
    # A combination has no fewer degrees of freedom than the least of its terms.
    may_be_few = is_students or any(one.dof and one.dof < MANY_DOF + 1 for one in components)

    def at(level: float, lower: float | None, upper: float | None) -> float:
        true = known.true_value(level) if known else level
        sizes = sizes_at(true)
        dof = dof_at(true, sizes) if may_be_few else None
        if dof and dof >= MANY_DOF and not is_students:
            dof = None
        return probability(true / scale, math.hypot(*sizes) / scale, lower, upper, dof)

    return at
