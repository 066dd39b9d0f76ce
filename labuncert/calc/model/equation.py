"""Reads an equation against an allow-list. The text is never run as code."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import LARGEST, SMALLEST
from labuncert.calc.model.tokens import Span, Token, tokens

MOST_CHARACTERS, MOST_DEPTH, MOST_LINES, MOST_INPUTS = 2000, 40, 50, 50
FUNCTIONS = ("sqrt", "exp", "ln", "log10", "abs", "sin", "cos", "tan", "asin", "acos", "atan")
CONSTANTS = {"pi": math.pi, "π": math.pi}
RESERVED = {*FUNCTIONS, *CONSTANTS}

T = TypeVar("T")


@dataclass(frozen=True)
class Operation:
    """One step in postfix order, so that a long sum needs no recursion."""

    action: str  # "number", "name", "negate", a sign or a function
    span: Span
    arity: int = 0
    number: float = 0.0


@dataclass(frozen=True)
class Assignment:
    name: str  # empty on a last line that has none
    span: Span
    operations: list[Operation]


@dataclass(frozen=True)
class Equation:
    lines: list[Assignment]
    inputs: dict[str, Span]  # each input's first use

    def evaluate(
        self, inputs: Mapping[str, T], apply: Callable[[Operation, list[T]], T]
    ) -> list[T]:
        """Each line's value, in whatever arithmetic `apply` does."""
        known = dict(inputs)
        for line in self.lines:
            stack: list[T] = []
            for operation in line.operations:
                if operation.action == "name":
                    stack.append(known[operation.span.text])
                else:
                    first = len(stack) - operation.arity
                    stack[first:] = [apply(operation, stack[first:])]
            known[line.name] = stack[0]
        return [known[line.name] for line in self.lines]


class _Parser:
    """Recursive descent. Each rule emits its operations and returns the text that it read."""

    def __init__(self, source: str) -> None:
        self.ahead = list(tokens(source))[::-1]
        self.operations: list[Operation] = []

    def take(self, *signs: str) -> Token | None:
        return self.ahead.pop() if self.ahead[-1].text in signs else None

    def emit(self, action: str, span: Span, arity: int = 0, number: float = 0.0) -> Span:
        self.operations.append(Operation(action, span, arity, number))
        return span

    def lines(self) -> list[Assignment]:
        lines: list[Assignment] = []
        while (first := self.ahead[-1]).kind != "end":
            if self.take(";"):
                continue
            name, self.operations = "", []
            if first.kind == "name" and self.ahead[-2].text == "=":
                name = first.text
                del self.ahead[-2:]
            elif lines and first.text in ("+", "-"):
                raise first.span.refusal(
                    "this may be meant to continue the line above. Join the two lines, "
                    "or begin this one with “y =”."
                )
            lines.append(Assignment(name, first.span.to(self.sum(0)), self.operations))
            if self.ahead[-1].text not in (";", ""):
                raise self.unexpected()
            if len(lines) > MOST_LINES:
                raise first.span.refusal(f"the limit is {MOST_LINES} lines.", "too_long")
        return lines

    def unexpected(self) -> Invalid:
        token = self.ahead[-1]
        messages = {
            ")": "this bracket closes nothing.",
            "=": "only a single name may stand to the left of “=”.",
        }
        missing = "an operator is missing before this. Write a product with *, as in 2*x."
        return token.span.refusal(messages.get(token.text, missing))

    def sum(self, depth: int) -> Span:
        span = self.product(depth)
        while sign := self.take("+", "-"):
            span = self.emit(sign.text, span.to(self.product(depth)), 2)
        return span

    def product(self, depth: int) -> Span:
        span = self.factor(depth)
        while sign := self.take("*", "/"):
            span = self.emit(sign.text, span.to(self.factor(depth)), 2)
        return span

    def factor(self, depth: int) -> Span:
        if depth > MOST_DEPTH:
            raise self.ahead[-1].span.refusal(
                f"this is nested more than {MOST_DEPTH} deep. Use intermediate lines.", "too_deep"
            )
        if sign := self.take("+", "-"):
            span = sign.span.to(self.factor(depth + 1))
            return self.emit("negate", span, 1) if sign.text == "-" else span
        span = self.atom(depth)
        return self.emit("^", span.to(self.factor(depth + 1)), 2) if self.take("^") else span

    def atom(self, depth: int) -> Span:
        token = self.ahead.pop()
        if token.kind == "number":
            return self.emit("number", token.span, number=_number(token))
        if token.text == "(":
            return self.bracketed(token, depth)
        if token.kind != "name":
            raise token.span.refusal("a number, a name or an opening bracket is missing here.")
        if bracket := self.take("("):
            if token.text == "log":
                raise token.span.refusal("this is ambiguous. Write ln or log10.")
            if token.text not in FUNCTIONS:
                raise token.span.refusal(
                    f"this is not a function. Write a product with *, or use one of "
                    f"{', '.join(FUNCTIONS)}.",
                    "unknown_name",
                )
            return self.emit(token.text, token.span.to(self.bracketed(bracket, depth)), 1)
        if token.text in FUNCTIONS:
            raise token.span.refusal(f"a function needs brackets, as in {token.text}(x).")
        if token.text in CONSTANTS:
            return self.emit("number", token.span, number=CONSTANTS[token.text])
        return self.emit("name", token.span)

    def bracketed(self, opening: Token, depth: int) -> Span:
        self.sum(depth + 1)
        if closing := self.take(")"):
            return opening.span.to(closing.span)
        if self.ahead[-1].text in (";", "", "="):
            raise opening.span.refusal("this bracket is never closed.")
        raise self.unexpected()


def _number(token: Token) -> float:
    number = float(token.text)
    is_zero = not token.text.lower().partition("e")[0].strip("0.")  # 1e-999 also reads as 0.0
    if not is_zero and not SMALLEST <= number <= LARGEST:
        raise token.span.refusal("a number is zero, or between 1e-30 and 1e30.", "overflow")
    return number


def read_equation(source: str) -> Equation:
    if len(source) > MOST_CHARACTERS:
        message = f"The equation has {len(source)} characters; the limit is {MOST_CHARACTERS}."
        raise Invalid("equation", message, "too_long")
    lines = _Parser(source).lines()
    if not lines:
        raise Invalid("equation", "Enter an equation.", "required")
    return Equation(lines, _inputs_of(lines))


def _inputs_of(lines: list[Assignment]) -> dict[str, Span]:
    used: dict[str, Span] = {}
    defined: set[str] = set()
    for line in lines:
        for operation in line.operations:
            if operation.action == "name":
                used.setdefault(operation.span.text, operation.span)
        if not line.name and line is not lines[-1]:
            raise line.span.refusal("every line but the last needs a name, as in V = a + b.")
        if line.name in RESERVED or line.name in defined:
            raise line.span.refusal(f"{line.name} already has a meaning. Choose another name.")
        if line.name in used:
            raise used[line.name].refusal("this is used before it is defined.")
        defined.add(line.name)
    for line in lines[:-1]:
        # Most often the result's line is not last, and another quantity would be reported.
        if line.name not in used:
            raise line.span.refusal(f"no later line uses {line.name}. The last line is the result.")
    inputs = {name: span for name, span in used.items() if name not in defined}
    if len(inputs) > MOST_INPUTS:
        extra = list(inputs.values())[MOST_INPUTS]
        raise extra.refusal(f"the limit is {MOST_INPUTS} inputs.", "too_long")
    return inputs


def input_names(equation: str) -> list[str]:
    """The names that need a value, in order of first use. Raises `Invalid`."""
    return list(read_equation(equation).inputs)
