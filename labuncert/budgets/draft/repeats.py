"""Warns of evidence that a budget seems to count twice."""

from collections.abc import Hashable
from itertools import combinations

from labuncert.budgets.draft.state import Draft, Use
from labuncert.calc.names import fold, some_of
from labuncert.studies.kinds.base import Family


def inspect(draft: Draft) -> None:
    """Warn of two studies with the same data, and of two sources with the same name."""
    uses = [use for use in draft.uses if use.family in (Family.OTHER, Family.RECOVERY)]
    by_data: dict[Hashable, list[Use]] = {}
    for use in uses:
        if key := _data_of(use):
            by_data.setdefault(key, []).append(use)
    copies = [same for same in by_data.values() if len(same) > 1]
    for same in copies:
        draft.warn(
            "entered_twice",
            f"{some_of(f'“{use.title}”' for use in same)} hold the same results, so one study is "
            "counted twice. Leave the copy out.",
        )
    _same_names(draft, [use for same in copies for use in same[1:]])


def _data_of(use: Use) -> Hashable:
    if use.data is None or not use.data.measurements:
        return None
    rows = sorted((row.centre, row.sd or 0, row.n or 0) for row in use.data.measurements)
    # Two CRMs can read alike, so a copy must have the same finding too.
    recovery = getattr(use.finding.outcome.result, "recovery", None)
    return use.data.kind.name, tuple(rows), recovery


def _names(use: Use) -> dict[str, str]:
    names = [term.name for term in use.finding.terms] if use.family == Family.OTHER else []
    names.append(use.study.name if use.study else use.component.name)
    return {fold(name): name for name in names}


def _same_names(draft: Draft, copies: list[Use]) -> None:
    named = [(use, _names(use)) for use in draft.uses if not any(use is one for one in copies)]
    # The approach's own terms, such as the precision, belong to no single study.
    own = {fold(term.name) for term in draft.terms if term.role != "other"}
    twice = [
        names[key]
        for use, names in named
        if use.family == Family.OTHER
        for key in names
        if key in own
    ]
    for (first, names), (second, others) in combinations(named, 2):
        if first.component is not second.component:
            twice += [names[key] for key in names if key in others]
    if twice:
        draft.warn(
            "named_twice",
            f"The budget has more than one source named {some_of(f'“{name}”' for name in twice)}, "
            "and each is counted. If they are one effect, it is counted twice: leave one out.",
        )
