"""An equation as one line for each operation, with its derivatives by the chain rule."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field

from labuncert.calc.model.equation import Equation, Operation
from labuncert.exchange.workbook.live import Live, Operand, call, lift, sqrt, total
from labuncert.exchange.workbook.page import Line, Page

_SIGNS: dict[str, Callable[..., Live]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "negate": lambda x: -1 * x,
    "abs": abs,
}


def _function(name: str, x: Operand) -> Live:
    return call(name.upper(), getattr(math, "log" if name == "ln" else name), x)


# The derivative of y = f(x, z) by each of its arguments.
_SLOPES: dict[str, Callable[..., tuple[Operand, ...]]] = {
    "+": lambda y, x, z: (1, 1),
    "-": lambda y, x, z: (1, -1),
    "*": lambda y, x, z: (z, x),
    "/": lambda y, x, z: (1 / z, -1 * y / z),
    "^": lambda y, x, z: (z * x ** (z - 1), y * _function("ln", x)),
    "negate": lambda y, x: (-1,),
    "abs": lambda y, x: (x / y,),
    "sqrt": lambda y, x: (0.5 / y,),
    "exp": lambda y, x: (y,),
    "ln": lambda y, x: (1 / x,),
    "log10": lambda y, x: (1 / (x * _function("ln", 10)),),
    "sin": lambda y, x: (_function("cos", x),),
    "cos": lambda y, x: (-1 * _function("sin", x),),
    "tan": lambda y, x: (1 + y**2,),
    "asin": lambda y, x: (1 / sqrt(1 - x**2),),
    "acos": lambda y, x: (-1 / sqrt(1 - x**2),),
    "atan": lambda y, x: (1 / (1 + x**2),),
}


@dataclass
class Step:
    value: Live
    uncertain: bool  # an exact step needs no derivative, and may have none
    paths: list[Live] = field(default_factory=list)  # ∂y/∂step, through each step that uses it


def differentiate(page: Page, equation: Equation, inputs: dict[str, Step]) -> Live:
    """Gives the equation's value, and fills in the inputs' `paths`."""
    steps: list[tuple[Step, str, list[Step], Line]] = []

    def apply(operation: Operation, arguments: list[Step]) -> Step:
        action, values = operation.action, [argument.value for argument in arguments]
        if action == "number":
            return Step(lift(operation.number), False)
        line = page.line(operation.span.text)
        value = _SIGNS[action](*values) if action in _SIGNS else _function(action, *values)
        step = Step(line.derive(value), any(argument.uncertain for argument in arguments))
        if step.uncertain:
            steps.append((step, action, arguments, line))
        return step

    page.head("Step", "Value", "∂y/∂step")
    result = equation.evaluate(inputs, apply)[-1]
    result.paths.append(lift(1))
    for step, action, arguments, line in reversed(steps):
        slope = line.derive(summed(step))
        own = _SLOPES[action](step.value, *(argument.value for argument in arguments))
        for argument, factor in zip(arguments, own, strict=True):
            argument.paths.append(slope if factor == 1 else slope * factor)
    return result.value


def summed(step: Step) -> Live:
    return total(step.paths) if step.paths[1:] else step.paths[0]
