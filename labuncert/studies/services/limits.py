"""Sets the LOD and LOQ of a study's analytes."""

from labuncert.audit import trail
from labuncert.catalog.services.many import change_analytes
from labuncert.core.database import one_moment
from labuncert.core.errors import Conflict
from labuncert.core.roles import Actor, Role
from labuncert.studies.detection.proposal import Proposal, digest_of, proposals_of
from labuncert.studies.models import Study


def set_limits(
    *, actor: Actor, study: Study, only_raise: bool = False, reason: str = "", seen: str = ""
) -> list[Proposal]:
    """Give all the study's analytes their new limits, or none of them. Return what was proposed.

    Args:
        only_raise: Keep a stated limit that is higher, such as a reporting limit.
        reason: Added to the study's name in each analyte's audit event.
        seen: The `digest_of` the proposals that the user saw, if they must still stand.
    """
    actor.require(Role.ANALYST)
    with one_moment():  # working them out takes long, and need not hold up other writers
        event = trail.head().event
        proposals = proposals_of(Study.objects.get(pk=study.pk))
    with trail.writing() as head:
        study = Study.objects.select_related("method").get(pk=study.pk)
        if study.archived:
            raise Conflict("An archived study sets no limits. Restore it first.")
        if head.event != event:
            proposals = proposals_of(study)
        if seen and seen != digest_of(proposals):
            raise Conflict("The figures have changed since you opened the page. Check them again.")
        if not any(proposal.own for proposal in proposals):
            raise Conflict("The study gives no limits yet.")
        if only_raise:
            proposals = [proposal.only_raised() for proposal in proposals]
        why = f"Set from the study “{study}”. {reason}".strip()
        changes = {
            one.analyte.pk: {"lod": one.lod, "loq": one.loq} for one in proposals if one.changes
        }
        change_analytes(actor=actor, changes=changes, reason=why)
    return proposals
