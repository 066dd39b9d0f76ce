"""What the preview page shows of a file of spikes: how its names are split, and into what."""

from typing import Any

from labuncert.exchange.imports.choices import CHOOSE, select
from labuncert.exchange.imports.entries import Reading
from labuncert.exchange.imports.spikes.reading import SpikedReading
from labuncert.tables.table import listed

_ROLES = [
    ("matrix", "Matrix"),
    ("level", "Spike level"),
    ("replicate", "Replicate"),
    ("injection", "Injection: keep the first"),
    ("day", "Day"),
    ("ignore", "Leave out"),
]
_MOST_LEVELS = 60  # weighed portions have more, and need no names


def spike_choices(reading: Reading | None) -> dict[str, Any] | None:
    """Return the lines for the parts of the names, the matrices and the levels, if any."""
    if not isinstance(reading, SpikedReading) or reading.portions is None:
        return None
    portions = reading.portions
    parts = [
        {
            "examples": listed(texts, 6),
            "asked": not role,
            "role": select(
                f"part.{index}",
                f"Part {index + 1} of the names is",
                _ROLES if role else [CHOOSE, *_ROLES],
                role,
            ),
        }
        for index, (role, texts) in enumerate(zip(portions.roles, portions.examples, strict=True))
    ]
    levels = [
        {
            "text": text,
            "given": reading.mapping.levels.get(text, ""),
            "read": level.words if level else "",
            "asked": level is None,
        }
        for text, level in reading.levels.found.items()
    ]
    if len(levels) > _MOST_LEVELS:
        levels = [line for line in levels if line["asked"] or line["given"]][:_MOST_LEVELS]
    return {"parts": parts, "matrices": list(portions.matrices.items()), "levels": levels}
