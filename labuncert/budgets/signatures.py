"""What a reader should know about a revision's signatures: who entered the data, and any reset."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, cached_property

from django.db import models

from labuncert.accounts.models import Laboratory
from labuncert.accounts.services.resets import password_events, reset_before
from labuncert.audit.models import AuditEvent
from labuncert.audit.sums import SEALED
from labuncert.budgets.draft.build import draft_of, with_parts
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import Decision, Revision
from labuncert.studies.kinds.base import StudyData

_NOT_ENTRIES = ("archived", "restored", "simulated", SEALED)


def _holders_of(data: StudyData) -> Iterator[models.Model | None]:
    study = data.study
    yield from (study, study.reference_material, study.spike_preparation, study.design)
    yield from data.charts_read
    for source in data.sources:
        yield from _holders_of(source)


def _holders(draft: Draft) -> set[tuple[str, str]]:
    """Return the kind and the id of each record that holds figures of the budget."""
    records: list[models.Model | None] = [
        node.source for node in draft.tree if node.source.is_quantified
    ]
    for use in draft.uses:
        if use.data:
            records += _holders_of(use.data)
        elif use.component.pk:  # a value stated in the budget itself
            records.append(draft.budget)
    holders = {(str(record._meta.model_name), str(record.pk)) for record in records if record}
    if draft.summing:
        holders.add(("analyte", str(draft.analyte.pk)))  # which holds the factors
        members = [one for drafts in draft.summing.drafts.values() for one in drafts]
        holders = holders.union(*map(_holders, members))
    return holders


def who_entered(
    drafts: Sequence[Draft], until: datetime.datetime | None = None
) -> dict[int, list[str]]:
    """Return, by budget, the accounts that entered or changed the records behind it."""
    holders = {draft.budget.pk: _holders(draft) for draft in drafts}
    wanted = set().union(*holders.values())
    events = AuditEvent.objects.filter(
        object_type__in={kind for kind, _ in wanted}, object_id__in={pk for _, pk in wanted}
    ).exclude(action__in=_NOT_ENTRIES)
    if until:
        events = events.filter(at__lte=until)
    actors = defaultdict(set)
    for kind, pk, actor in (
        events.order_by().values_list("object_type", "object_id", "actor").distinct()
    ):
        actors[kind, pk].add(actor)
    return {
        budget: sorted({actor for holder in own for actor in actors[holder]})
        for budget, own in holders.items()
    }


def entered_by(revision: Revision, draft: Draft | None = None) -> list[str]:
    """Release 0.1.0 did not record it, so there the budget's present studies are asked."""
    if (recorded := revision.signed.entered_by) is not None:
        return recorded
    draft = draft or draft_of(with_parts().get(pk=revision.budget_id))
    return who_entered([draft], revision.submitted_at)[draft.budget.pk]


def marks(revision: Revision, approval: Decision | None, entered: Sequence[str]) -> list[str]:
    """Return a sentence for each thing that weakens the signatures."""
    return Marker().marks(revision, approval, entered)


class Marker:
    """Gives the `marks` of many revisions, and asks the trail once about each signer."""

    def __init__(self) -> None:
        self._events_of = cache(password_events)

    @cached_property
    def _zone(self) -> datetime.tzinfo:
        return Laboratory.current().zone

    def marks(
        self, revision: Revision, approval: Decision | None, entered: Sequence[str]
    ) -> list[str]:
        """Return a sentence for each thing that weakens the signatures."""
        found = [self._after_reset("Submitted", revision.submitted_by, revision.submitted_at)]
        if approval:
            found.append(self._after_reset("Approved", approval.by, approval.at))
            if approval.by in entered and approval.by != revision.submitted_by:
                found.append(f"The approver, {approval.by}, also entered or changed the data.")
        return [sentence for sentence in found if sentence]

    def _after_reset(self, signed: str, username: str, moment: datetime.datetime) -> str:
        if (reset := reset_before(username, moment, self._events_of(username))) is None:
            return ""
        when = reset.at.astimezone(self._zone)
        return (
            f"{signed} soon after a password reset: {reset.by} reset the password of {username} "
            f"on {when:%Y-%m-%d at %H:%M %Z}."
        )
