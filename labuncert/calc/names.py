"""How names are compared."""

import unicodedata
from collections.abc import Iterable


def fold(name: str) -> str:
    """Return a name as it is matched: whatever its letter case and padding."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def some_of(names: Iterable[str], most: int = 6) -> str:
    """List names in a sentence, each once, and count those beyond the first few."""
    unique = list(dict.fromkeys(names))
    shown = unique[:most]
    if len(unique) > most:
        shown.append(f"{len(unique) - most} more")
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} and {shown[-1]}"
