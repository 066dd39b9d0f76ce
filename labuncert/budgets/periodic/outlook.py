"""The rows of the periodic review's page. An analyte's are kept until one of its inputs changes.

They are only shown. The review itself works every budget out afresh, and holds it to `digest`.
"""

import datetime
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from labuncert.budgets.draft import versions
from labuncert.budgets.draft.sums import members_of
from labuncert.budgets.models import Revision
from labuncert.budgets.periodic.planning import Renewal, check_review, plan_review
from labuncert.budgets.recalculation import current_budgets
from labuncert.budgets.services import signoff
from labuncert.calc.qc.period import Period
from labuncert.catalog.models import Method
from labuncert.core.caching import digest, kept_for_each
from labuncert.core.database import one_moment
from labuncert.core.roles import Actor
from labuncert.studies.versions import of_everything


class Outlook(NamedTuple):
    """What the review would make of one budget, in the words of its `Renewal`."""

    budget: int
    label: str
    digest: str
    is_in_force: bool
    is_overdue: bool
    scope_before: str
    scope_after: str
    quoted_before: str
    quoted_after: str
    changes: list[str]
    remark: str
    obstacle: str
    doubts: list[str]


def outlooks(
    *, actor: Actor, method: Method, period: Period, rounds_from: datetime.date | None = None
) -> list[Outlook]:
    """Return what `plan_review` finds for each of the method's budgets, in their order."""

    def plan(analytes: Iterable[int], *, may_try: bool) -> list[Renewal]:
        return plan_review(
            actor=actor,
            method=method,
            period=period,
            rounds_from=rounds_from,
            analytes=_with_members(method, analytes),
            may_try=may_try,
        )

    def work_out(stale: list[int]) -> dict[int, list[Outlook] | None]:
        renewals = plan(stale, may_try=False)
        found = _by_analyte(renewals)
        untried = {one.budget.analyte_id for one in renewals if one.is_untried}
        return {pk: None if pk in untried else found[pk] for pk in stale}

    asked = repr((period, rounds_from))
    with one_moment():
        check_review(actor=actor, method=method, period=period, rounds_from=rounds_from)
        kept = kept_for_each(
            f"periodic-review-{method.pk}",
            digest(of_everything(method), asked),
            lambda: _digests(method, asked),
            work_out,
        )
    # A trial writes and takes back, which cannot be done within one moment. So it is never kept.
    untried = [pk for pk, own in kept.items() if own is None]
    tried = _by_analyte(plan(untried, may_try=True)) if untried else {}
    return [outlook for pk, own in sorted(kept.items()) for outlook in own or tried[pk]]


def _digests(method: Method, asked: str) -> dict[int, str]:
    """Return a digest for each analyte that has a current budget."""
    every = versions.of_each_analyte(method).with_decisions
    # A revision that waits for approval has no decision yet.
    revisions = defaultdict(list)
    of_method = Revision.objects.filter(budget__analyte__method=method)
    for analyte, revision in of_method.values_list("budget__analyte", "pk"):
        revisions[analyte].append(revision)
    analytes = list(method.analytes.all())
    reviewed = set(current_budgets(method.pk).values_list("analyte", flat=True))
    return {
        one.pk: digest(
            asked, every[one.pk], [revisions[a.pk] for a in (one, *members_of(one, analytes))]
        )
        for one in analytes
        if one.pk in reviewed
    }


def _with_members(method: Method, wanted: Iterable[int]) -> set[int]:
    """A sum follows its members as the review would leave them."""
    analytes = list(method.analytes.all())
    chosen = set(wanted)
    sums = [one for one in analytes if one.sum and one.pk in chosen]
    return chosen | {member.pk for one in sums for member in members_of(one, analytes)}


def _by_analyte(renewals: Iterable[Renewal]) -> dict[int, list[Outlook]]:
    found = defaultdict(list)
    for renewal in renewals:
        found[renewal.budget.analyte_id].append(outlook_of(renewal))
    return found


def outlook_of(renewal: Renewal) -> Outlook:
    """Return all that the page shows of a renewal."""
    budget = renewal.budget
    return Outlook(
        budget=budget.pk,
        label=budget.label,
        digest=signoff.digest(renewal.draft),
        is_in_force=budget.in_force is not None,
        is_overdue=budget.in_force is not None and budget.in_force.is_overdue,
        scope_before=renewal.scope_before,
        scope_after=renewal.scope_after,
        quoted_before=renewal.quoted_before,
        quoted_after=renewal.quoted_after,
        changes=renewal.changes,
        remark=renewal.remark,
        obstacle=renewal.obstacle,
        doubts=[doubt.message for doubt in renewal.draft.doubts],
    )
