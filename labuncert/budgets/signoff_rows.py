"""What the pages for submitting and reviewing say of each budget. It is plain, and is cached."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

from labuncert.budgets import signatures, wording
from labuncert.budgets.comparison import has_moved
from labuncert.budgets.draft import keeping, versions
from labuncert.budgets.draft.build import with_parts
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import Budget, Equations, Revision, with_rules
from labuncert.budgets.models.revisions import contents_of
from labuncert.budgets.own_data import OwnData
from labuncert.budgets.periodic.change import significant_changes
from labuncert.budgets.proforma import printing
from labuncert.budgets.services import signoff
from labuncert.budgets.services.deciding import overlapped
from labuncert.budgets.signed import SignedNames
from labuncert.calc.working import Caution
from labuncert.catalog.models import Method
from labuncert.core.caching import digest, kept_for_each
from labuncert.studies.versions import of_everything
from labuncert.ui import fonts


class Offer(NamedTuple):
    """A draft, as its preparer sees it before submitting."""

    digest: str
    expanded: str
    scope: str
    fault: str  # the first reason why it has no figures
    doubts: list[str]
    warning_count: int
    is_new: bool  # it has figures that no revision in force has


def offer_of(draft: Draft) -> Offer:
    """Sum a draft up."""
    rule, in_force = draft.rule, draft.budget.in_force
    return Offer(
        digest=signoff.digest(draft),
        expanded=wording.as_quoted(rule) if rule else "",
        scope=wording.scope(rule) if rule else "",
        fault=draft.faults[0].message if draft.faults else "",
        doubts=[doubt.message for doubt in draft.doubts],
        warning_count=len(draft.cautions),
        is_new=not draft.faults and (in_force is None or has_moved(in_force, draft)),
    )


def offers(method: Method, budgets: Sequence[Budget]) -> dict[int, Offer]:
    """Return an offer for each of the method's current budgets. Call it within `one_moment`."""
    present = cache(partial(versions.of_each_analyte, method))

    def digests() -> dict[int, str]:
        return {budget.pk: present().with_decisions[budget.analyte_id] for budget in budgets}

    def work_out(stale: list[int]) -> dict[int, Offer]:
        drafts = _drafts(stale, present())
        return {pk: offer_of(draft) for pk, draft in drafts.items()}

    return kept_for_each(f"offers-{method.pk}", of_everything(method), digests, work_out)


def _drafts(ids: Sequence[int], present: versions.Versions) -> dict[int, Draft]:
    budgets = list(with_parts(Budget.objects.filter(pk__in=ids)))
    with_rules(filter(None, (budget.in_force for budget in budgets)))
    return {draft.budget.pk: draft for draft in keeping.under(present, budgets)}


class Facts(NamedTuple):
    """A revision, as an approver sees it beside its draft and the revisions in force."""

    expanded: str
    scope: str
    period: str
    equations: str
    names: SignedNames
    entered_by: list[str]
    doubts: list[str]
    warnings: list[str]
    own_data: str
    lettering: str  # enough of its text to tell which fonts its PDF needs
    moved: bool  # the draft no longer says the same
    # These are for a revision that waits.
    later_doubts: list[str]
    earlier_u: str
    changes: list[str]
    overlaps: list[int]


def facts_of(revision: Revision, draft: Draft, in_force: Sequence[Revision]) -> Facts:
    """Sum a revision up. `in_force` are the revisions in force for its analyte."""
    rule = revision.rule
    warnings = map(Caution.model_validate, revision.content["warnings"])
    own_data = revision.content.get("own_data")
    earlier = next((one for one in in_force if one.budget_id == revision.budget_id), None)
    moved = has_moved(revision, draft)
    return Facts(
        expanded=wording.as_quoted(rule),
        scope=wording.scope(rule),
        period=str(revision.data_period) if revision.data_period.is_set else "",
        equations=Equations(revision.inputs["budget"]["equations"]).label,
        names=revision.signed.names,
        entered_by=signatures.entered_by(revision, draft),
        doubts=[doubt.message for doubt in revision.doubts],
        warnings=[warning.message for warning in warnings if warning.severity != "doubt"],
        own_data=OwnData.model_validate(own_data).sentence if own_data else "",
        lettering=_lettering(revision),
        moved=moved,
        # Once it has moved the page says so, and the draft's doubts are of other figures.
        later_doubts=[] if moved else _later_doubts(revision, draft),
        earlier_u=wording.as_quoted(earlier.rule) if earlier else "",
        changes=significant_changes(earlier.rule, rule) if earlier else [],
        overlaps=[one.pk for one in overlapped(revision, in_force)],
    )


def _lettering(revision: Revision) -> str:
    if fonts.is_own(fonts.special_characters(revision.content_json + revision.comment)):
        return ""
    return fonts.sample_of(printing.text_of(revision))


def _later_doubts(revision: Revision, draft: Draft) -> list[str]:
    """QC that came in while a revision waited can contradict it, and its approver must see that."""
    frozen = {doubt.message for doubt in revision.doubts}
    later = [doubt for doubt in draft.doubts if doubt.code == "newer_qc_contradicts"]
    return [doubt.message for doubt in later if doubt.message not in frozen]


def facts_of_waiting(
    method: Method, waiting: Sequence[Revision], in_force: Sequence[Revision]
) -> dict[int, Facts]:
    """Return the facts of each of the method's waiting revisions. Call it within `one_moment`."""
    present = cache(partial(versions.of_each_analyte, method))
    by_id = {revision.pk: revision for revision in waiting}

    def digests() -> dict[int, str]:
        of_analyte = present().with_decisions
        return {r.pk: digest(r.fingerprint, of_analyte[r.budget.analyte_id]) for r in waiting}

    def work_out(stale: list[int]) -> dict[int, Facts]:
        drafts = _drafts([by_id[pk].budget_id for pk in stale], present())
        analytes = {draft.budget.analyte_id for draft in drafts.values()}
        neighbours = defaultdict(list)
        for other in with_rules(one for one in in_force if one.budget.analyte_id in analytes):
            neighbours[other.budget.analyte_id].append(other)
        found = {}
        for revision, text in contents_of(by_id[pk] for pk in stale):
            revision.content_json = text
            draft = drafts[revision.budget_id]
            found[revision.pk] = facts_of(revision, draft, neighbours[draft.budget.analyte_id])
            del revision.content, revision.content_json  # so that only one is held at a time
        return found

    return kept_for_each(f"review-{method.pk}", of_everything(method), digests, work_out)
