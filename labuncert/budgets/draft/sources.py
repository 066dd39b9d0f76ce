"""Holds a budget against its method's cause-and-effect tree."""

from labuncert.budgets import tree
from labuncert.budgets.draft.state import Draft, Use
from labuncert.budgets.models import Component
from labuncert.core.bulk import related
from labuncert.core.models import field_values, filled
from labuncert.core.validation import fold
from labuncert.studies.kinds.base import Family
from labuncert.studies.kinds.other import stated_finding
from labuncert.studies.shelf import Shelf

NAMED = 8


def add_sources(draft: Draft, shelf: Shelf) -> None:
    """Quantified leaves become components; the others are checked against the studies used."""
    draft.tree = tree.nodes(related(draft.analyte.method, "sources"))
    leaves = [node for node in draft.tree if node.is_leaf]
    used = {use.study.pk: use for use in draft.uses if use.study}
    used |= {
        study.pk: use for use in draft.of(Family.PRECISION) for study, _ in use.finding.sources
    }
    # A ruggedness factor or a stated value with a leaf's name is that leaf, counted there.
    terms = {fold(term.name): use for use in draft.of(Family.OTHER) for term in use.finding.terms}
    twice = []
    for node in leaves:
        source = node.source
        if source.study_id:
            source.study = shelf.study(source.study_id)
        counts = [
            use.title
            for use in (used.get(source.study_id or 0), terms.get(fold(source.name)))
            if use
        ]
        counts = list(dict.fromkeys(counts))
        if source.is_quantified:
            finding = stated_finding(source.name, source.as_source(), source.reference)
            component = Component(name=source.name, **source.as_input())
            draft.uses.append(Use(component, Family.OTHER, finding))
            counts.append("its stated value")
        state = (
            "quantified"
            if source.is_quantified
            else "covered"
            if counts
            else "dismissed"
            if source.dismissed
            else "open"
        )
        draft.answers[source.pk] = state, " and ".join(counts) or source.dismissed
        if len(counts) > 1:
            twice.append(f"{node.title} (in {' and in '.join(counts)})")
    _warn(
        draft,
        "open_sources",
        "Not yet answered for",
        [n.title for n in leaves if draft.answers[n.source.pk][0] == "open"],
    )
    _warn(draft, "source_counted_twice", "Counted twice", twice)
    _warn(
        draft,
        "duplicate_sources",
        "Listed more than once, with no rule applied",
        [g[0].source.name for g in tree.duplicates(leaves)],
    )
    omit = ["version", "archived", "method", "parent", "name"]
    for number, node in enumerate(leaves):
        kept = draft.inputs.setdefault("sources", {})
        kept[f"{node.title} {number}" if node.title in kept else node.title] = filled(
            field_values(node.source, omit=omit)
        )


def _warn(draft: Draft, code: str, words: str, names: list[str]) -> None:
    if names:
        more = f"; and {len(names) - NAMED} more" if len(names) > NAMED else ""
        draft.warn(code, f"Sources of uncertainty. {words}: {'; '.join(names[:NAMED])}{more}.")
