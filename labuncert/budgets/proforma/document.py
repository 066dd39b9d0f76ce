"""A whole proforma: Annex 5, the signatures, and the appendix."""

import datetime
from collections.abc import Sequence
from typing import Any

from labuncert import __version__
from labuncert.accounts.models import Laboratory
from labuncert.budgets import signatures, tree, wording
from labuncert.budgets.draft.approaches import APPROACHES, VAM
from labuncert.budgets.draft.state import Draft, Use
from labuncert.budgets.models import Decision, Revision, State
from labuncert.budgets.proforma import annex5, own_results
from labuncert.calc.budget import contribution_bars
from labuncert.core.errors import Conflict
from labuncert.studies import presentation
from labuncert.studies.kinds.base import Finding, StudyData
from labuncert.ui import blocks
from labuncert.ui.blocks import Block

Document = dict[str, Any]
Signing = dict[str, Any]  # print orders store it: only add to it
_OF_MEMBERS = "Those of each member's own budget."


def body(draft: Draft) -> Document:
    """What a revision freezes. Signatures are added when it is printed."""
    return body_at(Laboratory.current().name, draft)


def without_figures(draft: Draft) -> Conflict:
    """Return the refusal of a draft that has faults."""
    faults = " ".join(fault.message for fault in draft.faults)
    return Conflict(f"The budget of {draft.budget.label} has no figures yet. {faults}")


def body_at(laboratory: str, draft: Draft) -> Document:
    """Return `body`, under a laboratory's name that is already known."""
    if draft.outcome is None or draft.rule is None:
        raise without_figures(draft)
    notes = [blocks.boxes([("Notes", draft.budget.notes)])] if draft.budget.notes else []
    front = [
        *annex5.scope_boxes(draft, draft.rule),
        blocks.heading("Sources of Uncertainty"),
        *APPROACHES[draft.budget.approach].proforma(draft),
        *annex5.other(draft),
        *annex5.totals(draft.outcome.result, draft.rule),
        _trial(draft),
    ]
    others = [caution for caution in draft.cautions if caution.severity != "doubt"]
    others.sort(key=lambda caution: caution.severity != "advice")
    cautions = [blocks.heading("Points for the reviewer", 2)] if others else []
    remarks = [*notes, *cautions, *blocks.cautions(others)]
    parts = {"front": front, "remarks": remarks, "appendix": appendix(draft)}
    return _titles(laboratory, draft) | parts


def _trial(draft: Draft) -> Block:
    """Say which equations were used, how U fared on the laboratory's results, and every doubt."""
    equations = wording.equations(draft.is_amended, draft.departure)
    items = [
        ("Equations", _OF_MEMBERS if draft.summing else equations),
        ("Own results", own_results.verdict(draft.own_data, of_sum=bool(draft.summing))),
    ]
    return blocks.boxes(items + [("DOUBT", doubt.message) for doubt in draft.doubts])


def _titles(laboratory: str, draft: Draft) -> Document:
    method = draft.analyte.method
    return {
        "laboratory": laboratory,
        "title": method.title,
        "ref": method.ref,
        "analyte": draft.budget.label,
        "software": f"labuncert {__version__}",
    }


def appendix(draft: Draft) -> list[Block]:
    assert draft.outcome
    assert draft.rule
    unit, result = draft.analyte.unit, draft.outcome.result
    bars = contribution_bars(result.levels[wording.telling_level(result, draft.rule)], unit)
    sources = " ".join(
        APPROACHES[name].source for name in dict.fromkeys([draft.budget.approach, VAM.name])
    )
    shown = [
        blocks.heading("Appendix: working"),
        blocks.paragraph(f"{sources} Figures are rounded for display only."),
        blocks.heading("The budget", 2),
        blocks.chart(bars, unit),
        *blocks.charts(draft.outcome.working, unit)[1:],
        wording.contributions_table(result, draft.rule),
        *combination(draft),
        *_own_data(draft),
        *sections(draft),
        *_cause_and_effect(draft),
    ]
    # A study that fills several places lists its results once, under its first place if it can.
    listing: dict[int, Use] = {}
    for use in sorted(draft.uses, key=lambda use: bool(use.role)):
        listing.setdefault(id(use.component), use)
    for use in draft.uses:
        lists = listing[id(use.component)] is use
        shown += _working(use.title, use.data, use.finding, unit, lists=lists)
    return shown


def _own_data(draft: Draft) -> list[Block]:
    shown = own_results.shown(draft)
    return [blocks.heading("Tried on the laboratory's own results", 2), *shown] if shown else []


def combination(draft: Draft) -> list[Block]:
    """The steps from the studies' findings to U."""
    assert draft.outcome
    unit = draft.analyte.unit
    shown = blocks.steps(draft.outcome.working, unit)[-1:]
    if (draft.factor != 1 or draft.allowed_bias) and draft.outcome.result.u_absolute:
        note = "The studies hold uncorrected results, so fixed sources are divided by R too."
        shown.append(blocks.paragraph(note))
    if draft.recovery:
        shown += [
            blocks.heading("Overall recovery", 2),
            *blocks.steps(draft.recovery.working, unit),
        ]
    return shown


def sections(draft: Draft) -> list[Block]:
    unit = draft.analyte.unit
    return [
        block
        for title, working in draft.sections
        for block in (
            blocks.heading(title, 2),
            *blocks.steps(working, unit),
            *blocks.charts(working, unit),
        )
    ]


def _cause_and_effect(draft: Draft) -> list[Block]:
    if not draft.tree:
        return []
    states = {pk: state for pk, (state, _) in draft.answers.items()}
    rows = [
        [node.title, state.capitalize(), how]
        for node in draft.tree
        if node.is_leaf
        for state, how in [draft.answers[node.source.pk]]
    ]
    return [
        blocks.heading("Sources of uncertainty", 2),
        *(blocks.chart(spec, "") for spec in tree.fishbones(draft.tree, "Result", states)),
        blocks.table(
            [blocks.column(label) for label in ("Source", "State", "By, or because")], rows
        ),
    ]


def _working(
    title: str, data: StudyData | None, finding: Finding, unit: str, *, lists: bool = True
) -> list[Block]:
    shown = [blocks.heading(title, 2)]
    if data:
        shown += [blocks.paragraph(data.study.notes)] if data.study.notes else []
        shown += presentation.measurement_tables(data) if data.kind.lists_results and lists else []
    shown += blocks.steps(finding.outcome.working, unit) + blocks.charts(
        finding.outcome.working, unit
    )
    # A study that only lends its SD is worked in its own place, or named in this one's steps.
    if data and not data.kind.sheets:
        sources = {source.study.pk: source for source in data.sources}
        for study, found in finding.sources:
            shown += _working(f"{title}: {study}", sources[study.pk], found, unit)
    return shown


def _signed(
    document: Document, status: str, mark: str, items: list[tuple[str, str]], notes: list[Block]
) -> Document:
    shown = [
        *document["front"],
        blocks.boxes(items, 2),
        *notes,
        *document["remarks"],
        blocks.page_break(),
        *document["appendix"],
    ]
    titles = {
        name: document[name] for name in ("laboratory", "title", "ref", "analyte", "software")
    }
    return {**titles, "status": status, "mark": mark, "blocks": shown}


def of_draft(draft: Draft) -> Document:
    return _signed(body(draft), "DRAFT", "DRAFT", [("Prepared by", ""), ("Date", "")], [])


def of_faulty(draft: Draft) -> Document:
    """Stands in a method's PDF for a budget with no figures, so that its absence shows."""
    shown = [blocks.heading("This budget has no figures yet")]
    shown += [blocks.paragraph(fault.message) for fault in draft.faults]
    titles = _titles(Laboratory.current().name, draft)
    return titles | {"status": "DRAFT", "mark": "DRAFT", "blocks": shown}


def of_revision(revision: Revision, approval: Decision | None = None, anchor: str = "") -> Document:
    """`approval` is given while it is being signed, before it is stored."""
    state = State.APPROVED.value if approval else revision.state
    approval = approval or revision.approval
    entered = signatures.entered_by(revision)
    marks = signatures.marks(revision, approval, entered)
    zone = Laboratory.current().zone
    signing = signing_of(revision, state, approval, anchor, entered, marks, zone)
    return with_signing(revision.content["proforma"], signing)


def with_signing(proforma: Document, signing: Signing) -> Document:
    """Return a revision's proforma with what its signing adds. No record is read."""
    items = [(label, text) for label, text in signing["items"]]
    return _signed(proforma, signing["status"], signing["mark"], items, signing["notes"])


def signing_of(
    revision: Revision,
    state: str,
    approval: Decision | None,
    anchor: str,
    entered: Sequence[str],
    marks: Sequence[str],
    zone: datetime.tzinfo,
) -> Signing:
    """Return all that a proforma says besides what was frozen when it was submitted."""

    def day(moment: datetime.datetime) -> str:
        return moment.astimezone(zone).date().isoformat()

    items = [("Prepared by", revision.signature), ("Date", day(revision.submitted_at))]
    notes = []
    if revision.doubts:
        if not revision.signed.prints_doubts:
            notes.append(blocks.boxes([("DOUBT", doubt.message) for doubt in revision.doubts]))
        reason = revision.comment or "None was given."
        notes.append(blocks.boxes([("Preparer's reason, in view of the doubts", reason)]))
    if approval:
        items += [("Approved by", approval.signature), ("Date", day(approval.at))]
        items += [("Revision", str(revision.number)), ("Review by", str(approval.review_date))]
        if approval.by == revision.submitted_by:
            notes.append(blocks.paragraph("Approved by its preparer, as this laboratory allows."))
        if approval.comment:
            notes.append(blocks.boxes([("Approver's comment", approval.comment)]))
    notes += map(blocks.paragraph, marks)
    seals = [
        ("Data entered by", ", ".join(entered)),
        ("LIMS code", revision.signed.names.lims_code),
    ]
    seals = [(label, text) for label, text in seals if text]
    seals.append(("Fingerprint (SHA-256)", revision.fingerprint))
    notes.append(blocks.boxes(seals + ([("Audit trail anchor", anchor)] if anchor else [])))
    mark = {"approved": "", "submitted": "DRAFT"}.get(state, state.upper())
    status = f"Revision {revision.number}, {state}"
    status = f"DRAFT. {status}" if state == State.SUBMITTED else status
    return {"status": status, "mark": mark, "items": items, "notes": notes}
