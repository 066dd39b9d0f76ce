"""Works an equation out for many sets of inputs at once, noting where it breaks down."""

from typing import Any

import numpy as np

from labuncert.calc.model.arithmetic import HUGE
from labuncert.calc.model.equation import Equation, Operation
from labuncert.calc.model.problem import Array
from labuncert.calc.model.tokens import Span

_UFUNCS: dict[str, np.ufunc] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negate": np.negative,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "ln": np.log,
    "log10": np.log10,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}


class BatchEvaluator:
    def __init__(self, equation: Equation) -> None:
        self.equation = equation
        self.undefined_at: Span | None = None
        self.pole_at: Span | None = None  # a division whose divisor took both signs
        self._ranges: dict[Span, tuple[float, float]] = {}
        self._undefined = np.zeros(0, dtype=bool)

    def __call__(self, columns: list[Any], size: int) -> Array:
        """The result for each set of inputs; NaN where any part of the equation has no value."""
        self._undefined = np.zeros(size, dtype=bool)
        with np.errstate(all="ignore"):
            named = dict(zip(self.equation.inputs, columns, strict=True))
            result = self.equation.evaluate(named, self._apply)[-1]
        if self.undefined_at or np.ndim(result) == 0:
            return np.where(self._undefined, np.nan, result)
        return result

    def _apply(self, operation: Operation, arguments: list[Any]) -> Any:
        action = operation.action
        if action == "number":
            return operation.number
        if action == "/":
            self._watch(operation.span, arguments[1])
        elif action == "tan":
            self._watch(operation.span, np.cos(arguments[0]))
        elif action == "^" and np.max(arguments[1]) < 0:
            self._watch(operation.span, arguments[0])
        result = _UFUNCS[action](*arguments)
        if action in ("+", "-", "negate"):  # these cannot leave a double's range
            return result
        # Checked step by step, since 1/∞ or NaN^0 would hide the fault later.
        if not -HUGE <= result.min() <= result.max() <= HUGE:
            self._undefined |= ~(np.abs(result) <= HUGE)
            self.undefined_at = self.undefined_at or operation.span
        return result

    def _watch(self, span: Span, divisor: Any) -> None:
        low, high = self._ranges.get(span, (np.inf, -np.inf))
        low = min(low, np.fmin.reduce(divisor, axis=None))
        high = max(high, np.fmax.reduce(divisor, axis=None))
        self._ranges[span] = low, high
        if low < 0 < high:
            self.pole_at = self.pole_at or span
