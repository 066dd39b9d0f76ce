"""Works an equation out at the inputs' values in GTC's uncertain numbers, or says why it cannot."""

import math
import operator
from collections.abc import Callable
from typing import Any

from labuncert.calc.model.equation import Operation

# Far beyond any measurement, and a variance still fits in a double.
TINY, HUGE = 1e-100, 1e100

Uncertain = Any  # a float, or GTC's uncertain real

_SIGNS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "negate": operator.neg,
}
_NO_SLOPE = (
    "this has no slope at the inputs' values, so its uncertainty cannot be propagated. "
    "Check the values, or rewrite this part."
)


def value_of(number: Uncertain) -> float:
    return number if isinstance(number, float) else float(number.x)


def apply_uncertain(operation: Operation, arguments: list[Uncertain]) -> Uncertain:
    action, span = operation.action, operation.span
    if action == "number":
        return operation.number
    values = [value_of(argument) for argument in arguments]
    _check_domain(operation, values)
    if action == "^" and values[0] <= 0 and not isinstance(arguments[1], float):
        raise span.refusal("an uncertain power needs a base above zero.", "domain")
    try:
        result = _function(action)(*arguments)
    except ZeroDivisionError:  # the value exists, so it is the derivative that divides by zero
        raise span.refusal(_NO_SLOPE, "no_slope") from None
    except OverflowError:
        result = math.inf
    size = abs(value_of(result))
    if not size <= HUGE:
        raise span.refusal("this overflows: its size is over 1e100.", "overflow")
    if size < TINY and (action == "exp" or (action in ("*", "/", "^") and all(values))):
        raise span.refusal("this underflows: its size is under 1e-100.", "overflow")
    if action in ("+", "-") and size <= 4e-16 * max(map(abs, values)):
        # Only rounding is left, as in 0.1 + 0.2 − 0.3, and it must not pass for a divisor.
        return result - value_of(result)
    return result


def _function(action: str) -> Callable[..., Any]:
    import GTC  # slow to import, and only models need it

    # GTC's abs() drops the uncertainty; magnitude() keeps it.
    renamed = {"ln": "log", "abs": "magnitude"}
    return _SIGNS.get(action) or getattr(GTC, renamed.get(action, action))


def _check_domain(operation: Operation, values: list[float]) -> None:
    action, first, last = operation.action, values[0], values[-1]
    if (action == "/" and last == 0) or (action == "^" and first == 0 and last < 0):
        raise operation.span.refusal("this divides by zero.", "division_by_zero")
    if action == "^" and first < 0 and not last.is_integer():
        need = "a fractional power needs a base of zero or more"
    elif action == "sqrt" and first < 0:
        need = "a square root needs zero or more"
    elif action in ("ln", "log10") and first <= 0:
        need = "a logarithm needs more than zero"
    elif action in ("asin", "acos") and abs(first) > 1:
        need = f"{action} needs a value from −1 to 1"
    elif action == "tan" and abs(math.cos(first)) < 1e-14:
        need = "tan needs an angle other than a right angle"
    else:
        return
    raise operation.span.refusal(f"{need}, and gets {first:.15g}.", "domain")
