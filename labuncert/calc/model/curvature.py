"""Notices, without any trials, that an equation is too curved for first order."""

import math

import numpy as np

from labuncert.calc.model.batch import BatchEvaluator
from labuncert.calc.model.first_order import FirstOrder
from labuncert.calc.model.problem import Array, BoundModel, square_root
from labuncert.calc.working import Working

# At √3 u, differences pick up the cubic term with the weight that a normal input gives it.
STEP = math.sqrt(3)
NOTICEABLE = 0.05


def inspect_curvature(working: Working, model: BoundModel, first: FirstOrder) -> None:
    evaluate = BatchEvaluator(model.equation)
    u = _second_order(model, evaluate)
    if trouble := evaluate.undefined_at or evaluate.pole_at:
        working.warn(
            "nonlinear",
            f"Within about twice the inputs' uncertainties the equation breaks down at {trouble}. "
            "The first-order u and U may mislead: check them by Monte Carlo.",
        )
    elif abs(u - first.u) > NOTICEABLE * first.u + first.resolution:
        working.warn(
            "nonlinear",
            "The equation is curved over the range of its inputs, so the first-order u and U "
            f"mislead: allowing for the curvature gives a u of roughly {u:.2g}, not {first.u:.2g}. "
            "Use the Monte Carlo interval.",
        )


def _second_order(model: BoundModel, evaluate: BatchEvaluator) -> float:
    """u with the terms of the note to JCGM 100 5.1.2, by differences along independent axes."""
    centre = np.array([variable.value for variable in model.variables])
    widths = np.array([variable.u for variable in model.variables])
    axes = STEP * square_root(model.correlation).T * widths

    def at(offsets: Array) -> Array:
        return evaluate(list((centre + offsets).T), len(offsets))

    middle, up, down = at(0 * axes), at(axes), at(-axes)
    terms = [(up - down) / (2 * STEP), (up + down - 2 * middle) / (STEP**2 * math.sqrt(2))]
    if len(axes) > 1:
        a, b = (axes[index] for index in np.triu_indices(len(axes), 1))
        terms.append((at(a + b) - at(a - b) - at(b - a) + at(-a - b)) / (4 * STEP**2))
    return math.hypot(*np.concatenate(terms))
