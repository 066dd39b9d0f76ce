"""The law of propagation of uncertainty (JCGM 100, 5.1 and 5.2), by GTC."""

import math
import threading
from dataclasses import dataclass

import numpy as np

from labuncert.calc.errors import Invalid
from labuncert.calc.model.arithmetic import HUGE, TINY, Uncertain, apply_uncertain, value_of
from labuncert.calc.model.problem import BoundModel
from labuncert.calc.model.results import ModelIntermediate
from labuncert.calc.model.tokens import Span
from labuncert.calc.statistics import effective_dof

_GTC_COUNTER = threading.Lock()  # GTC numbers its inputs from one unguarded counter


@dataclass(frozen=True)
class FirstOrder:
    value: float
    u: float
    dof: float | None
    sensitivities: list[float | None]
    components: list[float]  # c × u, with its sign
    intermediates: list[ModelIntermediate]
    grouped: list[list[str]]  # correlated inputs that count as one term for the freedom
    resolution: float  # a spread below this is lost in a double's rounding


def propagate(model: BoundModel) -> FirstOrder:
    leaves, values = _evaluate(model, [variable.u for variable in model.variables])
    lines = []
    for line, value in zip(model.equation.lines, values, strict=True):
        components = _components(value, leaves, line.span)
        u = _combined(value, components)
        lines.append(ModelIntermediate(name=line.name, value=value_of(value) + 0.0, u=u))
    result = lines.pop()
    slopes = [
        component / variable.u if variable.u else exact
        for variable, component, exact in zip(
            model.variables, components, _exact_slopes(model), strict=True
        )
    ]
    dof, grouped = _freedom(model, components)
    sizes = [
        abs(slope or 0) * (abs(variable.value) + variable.u)
        for slope, variable in zip(slopes, model.variables, strict=True)
        if variable.u
    ]
    resolution = 1e-13 * max([abs(result.value), *sizes])
    return FirstOrder(
        result.value, result.u, dof if result.u else None, slopes, components, lines, grouped,
        resolution,
    )  # fmt: skip


def _evaluate(model: BoundModel, widths: list[float]) -> tuple[list[Uncertain], list[Uncertain]]:
    import GTC

    # Exact inputs stay plain numbers, so that x^n works for a negative x.
    with _GTC_COUNTER:
        leaves = [
            GTC.ureal(variable.value, u, independent=False) if u else float(variable.value)
            for variable, u in zip(model.variables, widths, strict=True)
        ]
    for i, j in model.pairs:
        if widths[i] and widths[j]:
            GTC.set_correlation(float(model.correlation[i, j]), leaves[i], leaves[j])
    named = dict(zip(model.equation.inputs, leaves, strict=True))
    return leaves, model.equation.evaluate(named, apply_uncertain)


def _components(value: Uncertain, leaves: list[Uncertain], span: Span) -> list[float]:
    if isinstance(value, float):
        return [0.0] * len(leaves)
    parts = [float(value.u_component(leaf)) + 0.0 for leaf in leaves]
    if not all(abs(part) <= HUGE for part in parts) or 0 < max(map(abs, parts)) < TINY:
        raise span.refusal("the uncertainty of this is outside 1e-100 to 1e100.", "overflow")
    return parts


def _combined(value: Uncertain, components: list[float]) -> float:
    if not any(components):
        return 0.0
    try:
        u = float(value.u)
    except ValueError:  # correlated terms cancelled, and rounding left the variance below zero
        return 0.0
    return u if u > 1e-7 * math.hypot(*components) else 0.0  # or just above it


def _exact_slopes(model: BoundModel) -> list[float | None]:
    """GTC keeps c × u, so an exact input shows its c only when lent an uncertainty of one."""
    if not all(variable.u for variable in model.variables):
        try:
            leaves, values = _evaluate(model, [float(not v.u) for v in model.variables])
            return list(_components(values[-1], leaves, model.equation.lines[-1].span))
        except Invalid:
            pass
    return [None] * len(model.variables)


def _freedom(model: BoundModel, components: list[float]) -> tuple[float | None, list[list[str]]]:
    """Welch–Satterthwaite needs independent terms, so a correlated group counts as one.

    It takes its members' fewest degrees of freedom. For means of the same n runs that is n − 1,
    as in JCGM 100 H.2.
    """
    groups = [{index} for index, component in enumerate(components) if component]
    for i, j in model.pairs:
        if components[i] and components[j]:
            joined = set().union(*(group for group in groups if group & {i, j}))
            groups = [group for group in groups if not group & joined] + [joined]
    terms, grouped = [], []
    for members in map(sorted, groups):
        parts = np.array(components)[members]
        variance = float(parts @ model.correlation[np.ix_(members, members)] @ parts)
        variables = [model.variables[index] for index in members]
        dof = min((v.dof for v in variables if v.dof is not None), default=None)
        terms.append((math.sqrt(max(variance, 0)), dof))
        if len(members) > 1 and dof is not None:
            grouped.append([variable.name for variable in variables])
    return effective_dof(terms), grouped
