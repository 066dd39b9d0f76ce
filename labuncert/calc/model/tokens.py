"""Splits an equation into numbers, names and signs, and points at a piece of it."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from labuncert.calc.errors import Invalid

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?")
_SIGNS = {sign: sign for sign in "+-*/^()=;"} | dict(zip("×·⋅÷−–", "***/--", strict=True))
_HINTS = (
    (",", "Use a decimal point, and give a function one argument."),
    ("⁰¹²³⁴⁵⁶⁷⁸⁹⁻ⁿ", "Write a power with ^, as in x^2."),
    ("[]{}", "Use round brackets."),
    ("%", "Write a per cent as a fraction: 5 % is 0.05."),
    ("√", "Write sqrt(x)."),
)


@dataclass(frozen=True)
class Span:
    source: str
    start: int
    end: int

    @property
    def text(self) -> str:
        return " ".join(self.source[self.start : self.end].split())

    @property
    def place(self) -> str:
        line = self.source.count("\n", 0, self.start) + 1
        column = self.start - self.source.rfind("\n", 0, self.start)
        return f"line {line}, column {column}"

    def __str__(self) -> str:
        text = "".join(c if c.isprintable() else f"U+{ord(c):04X}" for c in self.text)
        if not text:
            return self.place
        return f"{self.place}, “{text if len(text) <= 60 else text[:59] + '…'}”"

    def to(self, last: "Span") -> "Span":
        return Span(self.source, self.start, last.end)

    def refusal(self, message: str, code: str = "syntax") -> Invalid:
        return Invalid("equation", f"At {self}: {message}", code)


@dataclass(frozen=True)
class Token:
    kind: Literal["number", "name", "sign", "end"]
    text: str  # a sign in its ASCII form; ";" also stands for a line break
    span: Span


def _starts_name(char: str) -> bool:
    # Narrower than Python's rule, which would take “a·b” and “xⁿ” for single names.
    return char == "_" or unicodedata.category(char) in ("Lu", "Ll", "Lo")


def _continues_name(char: str) -> bool:
    return _starts_name(char) or char in "0123456789₀₁₂₃₄₅₆₇₈₉" or "\u0300" <= char <= "\u036f"


def tokens(source: str) -> Iterator[Token]:
    start = open_brackets = 0
    while start < len(source):
        char, end = source[start], start + 1
        if char in "\r\n" and open_brackets <= 0:
            yield Token("sign", ";", Span(source, start, start))
        elif number := _NUMBER.match(source, start):
            end = number.end()
            yield Token("number", number[0].replace("−", "-"), Span(source, start, end))
        elif _starts_name(char):
            while end < len(source) and _continues_name(source[end]):
                end += 1
            yield Token("name", source[start:end], Span(source, start, end))
        elif source.startswith("**", start):
            end += 1
            yield Token("sign", "^", Span(source, start, end))
        elif char in _SIGNS:
            open_brackets += (char == "(") - (char == ")")
            yield Token("sign", _SIGNS[char], Span(source, start, end))
        elif not char.isspace():
            hint = next((hint for chars, hint in _HINTS if char in chars), "")
            raise Span(source, start, end).refusal(f"this character is not allowed. {hint}".strip())
        start = end
    yield Token("end", "", Span(source, start, start))
