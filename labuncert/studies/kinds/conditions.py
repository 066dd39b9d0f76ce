"""The conditions that a precision was measured under: within one batch, or across several."""

import re
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from labuncert.calc import statistics
from labuncert.calc.inputs import Input, Labels
from labuncert.calc.names import fold
from labuncert.calc.working import Working
from labuncert.studies.labels import LABELS
from labuncert.studies.models import Measurement

Conditions = Literal["repeatability", "intermediate"]
WORDS = {
    "repeatability": "Repeatability",
    "intermediate": "Intermediate precision",
    None: "Not stated",
}
# Repeatability that pulls a pooled SD below this share of the other estimates' has taken it over.
_DILUTED = 0.9
_NAMED_AS_A_BATCH = re.compile(f"({'|'.join(LABELS['batch'].headings)}) ?[0-9]+")


class StatesConditions(Input):
    """The option by which an analyst says what the rows themselves do not."""

    conditions: (
        Annotated[
            Conditions,
            Labels(("Within one batch (repeatability)", "Across batches (intermediate precision)")),
        ]
        | None
    ) = Field(
        None,
        title="Replicates were analysed",
        description="For summaries, pairs, and results that name no batch.",
    )


def conditions_of(rows: Sequence[Measurement], stated: Conditions | None) -> Conditions | None:
    """Return one sample's conditions: as its rows show them, or else as stated."""
    if len(rows) > 1 and any(row.is_summary for row in rows):
        return "intermediate"  # each summary is one of its batches
    batches = {row.batch for row in rows}
    if len(batches - {""}) > 1 or rows[0].batches:
        return "intermediate"
    if "" not in batches:
        return "repeatability"
    if stated is None and _NAMED_AS_A_BATCH.fullmatch(fold(rows[0].label("sample"))):
        return "repeatability"
    return stated


class Part(NamedTuple):
    """One of the estimates that a precision is pooled from."""

    u: float
    dof: float
    conditions: Conditions | None


def conditions_of_whole(u: float, parts: Sequence[Part]) -> Conditions | None:
    """Return the conditions of a precision `u` that was pooled, or picked, from these parts."""
    wider = [part for part in parts if part.conditions != "repeatability"]
    if not wider:
        return "repeatability"
    without_repeatability, _ = statistics.pooled_sd([(part.u, part.dof) for part in wider])
    if u < _DILUTED * without_repeatability:
        return "repeatability"
    if any(part.conditions is None for part in wider):
        return None
    return "intermediate"


def show_conditions(working: Working, conditions: Conditions | None) -> None:
    """Add the conditions to the working, beside u(P)."""
    working.step("", "Conditions", WORDS[conditions], headline=True)
