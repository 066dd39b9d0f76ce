"""How names are compared."""

import unicodedata


def fold(name: str) -> str:
    """Return a name as it is matched: whatever its letter case and padding."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
