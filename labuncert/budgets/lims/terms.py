"""A rule's arithmetic, prepared once for many results. It agrees with `Rule` to the last bit."""

import math
from collections.abc import Callable, Sequence

from labuncert.budgets.rule import Rule
from labuncert.calc.budget import Component, dof_at
from labuncert.calc.statistics import effective_dof

Sizes = Callable[[float], list[float]]


def sizes(components: Sequence[Component]) -> Sizes:
    """Return a function that gives each component's standard uncertainty at a level."""
    if any(one.curve or one.slope for one in components):
        return lambda level: [one.at(level) for one in components]
    terms = [(one.u, one.floor or 0, one.basis == "relative") for one in components]

    def at(level: float) -> list[float]:
        size = abs(level)
        found = []
        for u, floor, is_relative in terms:
            if is_relative:
                u *= size if size > floor else floor
            found.append(u)
        return found

    return at


def dof(components: Sequence[Component]) -> Callable[[float, list[float]], float | None]:
    """Return a function that gives the degrees of freedom, from a level and the sizes there."""
    shared = [one.estimate for one in components if one.estimate]
    if len(set(shared)) < len(shared):
        return lambda level, _: dof_at(components, level)
    each = [one.dof or None for one in components]
    return lambda _, found: effective_dof(zip(found, each, strict=True))


def expander(rule: Rule) -> Callable[[float], tuple[float, float]]:
    """Return a function that gives what `rule.at` does."""
    k = rule.k
    if isinstance(k, str) or rule.uncorrected_recovery or rule.uncorrected_bias:
        return rule.at
    if rule.totals:
        absolute, relative = rule.totals
        return lambda level: (math.hypot(absolute, relative * level), k)
    sizes_at = sizes(rule.components)
    return lambda level: (math.hypot(*sizes_at(level)), k)
