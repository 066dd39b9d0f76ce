"""The ways in which studies become a budget's terms."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from labuncert.budgets.draft import mateos, vam, whole
from labuncert.budgets.draft.state import Draft
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.kinds.base import Family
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
    **{
        kind: Approach(partial(whole.add_terms, kind=kind), whole.inspect, kind, source)
        for kind, source in {
            "control-samples": "“Georgian” is his Estimation of laboratory analytical "
            "uncertainty using laboratory control samples.",
            "nordtest": "“Nordtest” is Nordtest TR 537, which ISO 11352 follows.",
            "pooled-calibration": "“Andersen” is Andersen and Alfaloje, on pooled calibrations.",
        }.items()
    },
    "bottom-up": Approach(
        whole.add_bottom_up_terms, whole.inspect, "model", "Models follow JCGM 100 and 101."
    ),
}


def approach_for(studies: Iterable[Study]) -> str:
    kinds = {study.kind for study in studies}
    if "recovery-weighted" not in kinds and any(
        STUDY_KINDS[k].family in (Family.PRECISION, Family.RECOVERY) for k in kinds
    ):
        return "vam"
    return next((name for name, found in APPROACHES.items() if found.study_kind in kinds), "vam")
