"""Breaks a label into lines by their measured width, which counting characters cannot give."""

import unicodedata
from collections.abc import Callable

Fits = Callable[[str], bool]


def wrapped(text: str, fits: Fits, most_lines: int) -> list[str]:
    """Return lines that each fit. The last ends in an ellipsis if some text is left over."""
    rest = " ".join(text.split())
    lines: list[str] = []
    while rest:
        if fits(rest):
            return [*lines, rest]
        if len(lines) + 1 == most_lines:
            end = _longest_start(rest, lambda start: fits(start + "…"))
            return [*lines, rest[:end].rstrip() + "…"]
        end = _line_end(rest, fits)
        lines.append(rest[:end].rstrip())
        rest = rest[end:].lstrip()
    return lines


def _line_end(text: str, fits: Fits) -> int:
    """Break at a space or after a hyphen, and within a word only if there is neither."""
    end = _longest_start(text, fits)
    gap = max(text.rfind(" ", 0, end + 1), text.rfind("-", 1, end) + 1)
    return gap or end


def _longest_start(text: str, fits: Fits) -> int:
    """Return how many characters fit. It is at least one, and an accent stays with its letter."""
    end = 0
    for index in range(1, len(text) + 1):
        if index < len(text) and unicodedata.category(text[index]).startswith("M"):
            continue
        if end and not fits(text[:index]):
            break
        end = index
    return end
