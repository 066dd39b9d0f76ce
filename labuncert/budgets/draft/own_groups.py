"""Counts the results that a budget was tried on: overall, and by material, matrix and level."""

from collections.abc import Sequence

from labuncert.budgets.draft.state import TriedResults
from labuncert.budgets.own_data import GroupKind, OwnData, OwnDataGroup
from labuncert.budgets.rule import Rule
from labuncert.calc import rounding
from labuncert.calc.own_data import Tried, tally
from labuncert.ui.figures import span

# Levels within this factor of the lowest among them are counted as one.
ONE_LEVEL = 1.5


def _by_level(results: Sequence[TriedResults], unit: str) -> dict[str, list[Tried]]:
    bands: list[list[tuple[float, Tried]]] = []
    placed = [(one.level, one.tried) for one in results if one.level is not None]
    for level, tried in sorted(placed, key=lambda pair: pair[0]):
        if not bands or level - bands[-1][0][0] > (ONE_LEVEL - 1) * abs(bands[-1][0][0]):
            bands.append([])
        bands[-1].append((level, tried))
    groups: dict[str, list[Tried]] = {}
    for band in bands:
        low, high = (float(rounding.plain(level, 3)) for level, _ in (band[0], band[-1]))
        groups.setdefault(span(low, high, unit), []).extend(tried for _, tried in band)
    return groups


def _by_study(results: Sequence[TriedResults]) -> dict[str, list[Tried]]:
    """Gather a study's lone results, since each by itself is too little to judge."""
    studies: dict[str, list[TriedResults]] = {}
    for one in results:
        if one.known.study and one.tried.count == 1:
            studies.setdefault(one.known.study, []).append(one)
    return {
        name: [one.tried for one in lone]
        for name, lone in studies.items()
        if len({one.known.material for one in lone}) > 1
    }


def by_material(results: Sequence[TriedResults], unit: str) -> dict[str, list[TriedResults]]:
    """Group the results by material. One that was spiked at several levels is one at each."""
    named: dict[str, list[TriedResults]] = {}
    for one in results:
        named.setdefault(one.known.material, []).append(one)
    groups: dict[str, list[TriedResults]] = {}
    for name, same in named.items():
        levels = {_nominal(one) for one in same}
        # Rounds and duplicates are each at a level of their own, and count as one material.
        is_series = len(levels) > 1 and all(one.tried.count > 2 and _nominal(one) for one in same)
        for one in same:
            title = f"{name} at {_nominal(one)} {unit}".strip() if is_series else name
            groups.setdefault(title, []).append(one)
    return groups


def _nominal(one: TriedResults) -> str:
    return "" if one.known.level is None else rounding.plain(one.known.level, 2)


def counted(results: Sequence[TriedResults], rule: Rule) -> OwnData | None:
    """Count the results overall and by material, matrix and level. None if there are none."""
    if not any(one.tried.count for one in results):
        return None
    materials = by_material(results, rule.unit)
    matrices: dict[str, list[Tried]] = {}
    for one in results:
        if one.known.matrix:
            matrices.setdefault(one.known.matrix, []).append(one.tried)
    groupings: dict[GroupKind, dict[str, list[Tried]]] = {
        "material": {name: [one.tried for one in same] for name, same in materials.items()},
        "matrix": matrices,
        "level": _by_level(results, rule.unit),
        "study": _by_study(results),
    }
    tests = 1 + sum(map(len, groupings.values()))
    groups = [
        OwnDataGroup(name=name, by=by, **vars(tally(tried, rule.k, tests)))
        for by, grouping in groupings.items()
        for name, tried in grouping.items()
    ]
    whole = tally([one.tried for one in results], rule.k, tests)
    holds = whole.holds and all(group.holds for group in groups)
    return OwnData(count=whole.count, covered=whole.covered, holds=holds, groups=groups)
