"""Which study fills each place in a budget, where one study can fill several."""

from collections.abc import Collection

from labuncert.budgets.draft.state import Draft, Use
from labuncert.budgets.models import Component
from labuncert.studies.kinds.base import Family, Finding, StudyData

# Two estimates of one of these must not both be added. Other sources and checks can be many.
_FOR_ONE_STUDY = (Family.PRECISION, Family.RECOVERY, Family.SPREAD, Family.REPRESENTATIVE)


def uses_of(component: Component, data: StudyData, finding: Finding) -> list[Use]:
    """Return a use for each place that the study's data fill."""
    uses = []
    for place in data.kind.places:
        if place == data.kind.family:
            uses.append(Use(component, place, finding, data))
        elif place in finding.further:
            uses.append(Use(component, place, finding.further[place], data, role=place.words))
    return uses


def give_way(draft: Draft, pooled: Collection[int]) -> None:
    """Let a study for one place alone have it, and say so of a study that fills several.

    `pooled` are the studies whose precision counts through a study that pools them.
    """
    holders = {
        use.family: use
        for use in draft.uses
        if use.family in _FOR_ONE_STUDY and not use.has_other_places
    }
    kept = []
    for use in draft.uses:
        if use.family not in holders or not use.has_other_places:
            kept.append(use)
        elif not (use.family == Family.PRECISION and use.study and use.study.pk in pooled):
            why = f"“{holders[use.family].title}” gives the {use.family.words} in its place."
            draft.left_out.append((use.title, why))
    draft.uses = kept
