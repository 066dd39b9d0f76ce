"""The ways in which studies become a budget's terms."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from labuncert.budgets.draft import mateos, vam
from labuncert.budgets.draft.state import Draft
from labuncert.studies.models import Study


@dataclass(frozen=True)
class Approach:
    add_terms: Callable[[Draft], None]
    inspect: Callable[[Draft], None]  # once the figures are known
    study_kind: str  # the study that calls for it
    source: str


APPROACHES = {
    "vam": Approach(
        vam.add_terms,
        vam.inspect,
        "",
        "“VAM” is Barwick and Ellison, Protocol for uncertainty evaluation from validation data, "
        "LGC/VAM/1998/088 (2000); “Recovery” is their paper in Analyst 124 (1999) 981.",
    ),
    "mateos": Approach(
        mateos.add_terms,
        mateos.inspect,
        "recovery-weighted",
        "“Mateos” is Mateos et al., Talanta 207 (2020) 120274.",
    ),
}


def approach_for(studies: Iterable[Study]) -> str:
    kinds = {study.kind for study in studies}
    return next((name for name, found in APPROACHES.items() if found.study_kind in kinds), "vam")
