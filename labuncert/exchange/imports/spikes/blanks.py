"""Tells a matrix before spiking from a blank of reagents, and finds which matrix it is."""

import re
from collections.abc import Collection

from labuncert.core.validation import fold
from labuncert.exchange.imports.spikes import names

SHORTEST_ABBREVIATION = 3
_OF_REAGENTS = re.compile(
    r"solv|reag|proced|method|instrument|lösungs|lösemittel|\bme(oh|cn)|\bacn"
)


def is_of_reagents(text: str) -> bool:
    """Tell whether a blank's name says that it holds no matrix."""
    return bool(_OF_REAGENTS.search(fold(text)))


def is_bare(name: str) -> bool:
    """Tell whether a name is only "Blank", as an instrument's blanks are called."""
    return not names.words_in(name) and bool(re.fullmatch(r"(blank|blk)[\W_]*\w{0,3}", fold(name)))


def matrix_among(texts: Collection[str], spiked: Collection[str]) -> str | None:
    """Return the one spiked matrix that these words name, in full or in short."""
    wanted = {fold(text) for text in texts}
    found = [matrix for matrix in spiked if fold(matrix) in wanted]
    found = found or [
        matrix for matrix in spiked if any(_abbreviates(fold(matrix), text) for text in wanted)
    ]
    if not wanted and len(spiked) == 1:
        found = list(spiked)
    return found[0] if len(found) == 1 else None


def _abbreviates(one: str, other: str) -> bool:
    short, long = sorted((one, other), key=len)
    return len(short) >= SHORTEST_ABBREVIATION and long.startswith(short)
