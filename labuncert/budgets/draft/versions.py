"""Digests of all that an analyte's drafts are worked out from. Caches are keyed by them.

They add the budgets to `studies/versions.py`. Whatever a draft comes to read must be listed in one
of the two, or an old figure would be shown.
"""

from typing import NamedTuple

from labuncert.budgets.draft.sums import members_of
from labuncert.budgets.models import Budget, Component, Decision, Source
from labuncert.catalog.models import Analyte, Method
from labuncert.core.caching import digest, every_column
from labuncert.studies import versions
from labuncert.studies.versions import REWRITTEN, by_analyte


class Versions(NamedTuple):
    """A digest for each analyte of a method, by its id."""

    of_findings: dict[int, str]
    of_drafts: dict[int, str]
    with_decisions: dict[int, str]  # for what also reads its revisions in force


def of_each_analyte(method: Method) -> Versions:
    """Return the digests. Each changes only if that analyte's inputs do."""
    of_findings = versions.of_each_analyte(method)
    budgets = Budget.objects.filter(analyte__method=method)
    matrices = Budget.matrices.through.objects.filter(budget__in=budgets)
    own = [
        of_findings,
        by_analyte(budgets, "analyte"),
        by_analyte(matrices, "budget__analyte", REWRITTEN),
        by_analyte(Component.objects.filter(budget__in=budgets), "budget__analyte", REWRITTEN),
    ]
    sources = digest(list(every_column(Source.objects.filter(method=method))))
    decided = Decision.objects.filter(revision__budget__in=budgets)
    decisions = by_analyte(decided, "revision__budget__analyte")
    of_drafts = {pk: digest(sources, [table.get(pk) for table in own]) for pk in of_findings}
    # A sum's draft reads its members' drafts, and which are in force. No member is itself a sum.
    if sums := list(Analyte.objects.filter(method=method, sum__isnull=False)):
        analytes = list(Analyte.objects.filter(method=method))
        for one in sums:
            members = [(of_drafts[m.pk], decisions.get(m.pk)) for m in members_of(one, analytes)]
            of_drafts[one.pk] = digest(of_drafts[one.pk], members)
    with_decisions = {pk: digest(of_drafts[pk], decisions.get(pk)) for pk in of_drafts}
    return Versions(of_findings, of_drafts, with_decisions)
