"""Jobs that go over many budgets.

A draft follows its data, so recalculating changes no budget. It renews the QC verdicts, which are
kept, and lists what the pages would show one budget at a time.
"""

import datetime
from collections.abc import Iterator
from typing import Any

from django.db.models import F, QuerySet

from labuncert.accounts.models import Laboratory
from labuncert.budgets.comparison import has_moved
from labuncert.budgets.draft.build import drafts, with_parts
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import Budget
from labuncert.budgets.verdict import NEEDS_REVIEW
from labuncert.budgets.watching import refresh, verdicts, watched
from labuncert.catalog.models import Method
from labuncert.core.roles import Actor, Role
from labuncert.jobs.models import Job
from labuncert.jobs.running import Running
from labuncert.jobs.services import start_job
from labuncert.ui.figures import counted

AT_A_TIME = 25
_MISSED_TARGETS = ("over_target", "criterion_failed")


def current_budgets(method: int | None = None) -> QuerySet[Budget]:
    """Of one method, or of all that are in use."""
    rows = Budget.objects.filter(archived=False, analyte__archived=False)
    if method is None:
        return rows.filter(analyte__method__archived=False)
    return rows.filter(analyte__method=method)


def in_batches(
    job: Running, budgets: QuerySet[Budget], size: int = AT_A_TIME
) -> Iterator[list[int]]:
    """Their ids, with the job's progress shown and its cancelling heeded between batches."""
    ids = list(budgets.values_list("pk", flat=True))
    for start in range(0, len(ids), size):
        job.progress(start / len(ids))
        yield ids[start : start + size]


def start_recalculation(*, actor: Actor, method: Method | None = None) -> Job:
    actor.require(Role.ANALYST)
    return start_job(
        actor=actor,
        kind="recalculation",
        title=f"Recalculating {method or 'every method'}",
        parameters={"method": method.pk if method else None},
    )


def _findings(
    draft: Draft, verdict: dict[str, Any] | None, today: datetime.date
) -> Iterator[tuple[str, str]]:
    in_force = draft.budget.in_force
    for doubt in draft.doubts:
        if doubt.code in _MISSED_TARGETS:
            yield "missed_target", f"It misses a target. {doubt.message}"
        else:
            yield "doubt", f"It has a doubt. {doubt.message}"
    if draft.faults:
        yield "no_figures", f"It has no figures. {draft.faults[0].message}"
    elif in_force and has_moved(in_force, draft):
        yield "changed", f"Its data have changed since revision {in_force.number}."
    if verdict and verdict["status"] == NEEDS_REVIEW:
        yield "needs_review", " ".join(["QC says that it needs review.", *verdict["reasons"][:1]])
    if in_force and in_force.is_overdue_on(today):
        yield "overdue", f"Its review is overdue. It was due on {in_force.review_date}."


def recalculate(job: Running) -> None:
    count, listed = 0, list[dict[str, Any]]()
    today = Laboratory.current().today
    for ids in in_batches(job, current_budgets(job.parameters["method"])):
        budgets = list(with_parts().filter(pk__in=ids))
        watches, count = verdicts(budgets), count + len(budgets)
        for draft in drafts(budgets):
            budget = draft.budget
            named = {"budget": budget.pk, "name": str(budget), "link": budget.get_absolute_url()}
            listed += [
                named | {"code": code, "message": message}
                for code, message in _findings(draft, watches.get(budget.pk), today)
            ]
    flagged = len({line["budget"] for line in listed})
    job.finish(
        f"{counted(count, 'budget')} recalculated; {flagged or 'none'} to look at.",
        result={"count": count, "findings": listed},
    )


def _stale() -> QuerySet[Budget]:
    return watched().exclude(watch__basis=F("basis"))


def watch_is_stale() -> bool:
    return _stale().exists()


def renew_watch(job: Running) -> None:
    count = 0
    for ids in in_batches(job, _stale()):
        refresh(watched().filter(pk__in=ids))
        count += len(ids)
    job.finish(f"{counted(count, 'budget')} held against new QC results.", result={"count": count})
