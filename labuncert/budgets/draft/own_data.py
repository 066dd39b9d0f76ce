"""Tries a draft on the laboratory's own results, and raises a doubt if ± U misses them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labuncert.budgets.draft.disagreement import settled_by
from labuncert.budgets.draft.state import Draft, TriedResults
from labuncert.budgets.models import MatrixChoice
from labuncert.budgets.own_data import GroupKind, OwnData, OwnDataGroup
from labuncert.budgets.rule import Rule
from labuncert.calc import rounding
from labuncert.calc.names import fold, some_of
from labuncert.calc.own_data import Tried, tally, try_readings
from labuncert.studies.kinds.base import Family
from labuncert.studies.kinds.known import KnownResults
from labuncert.ui.figures import span

# Weighed portions and sample means stray this far from the level that the range names.
NEAR_THE_RANGE = 0.05
# Levels within this factor of the lowest among them are counted as one.
ONE_LEVEL = 1.5


def inspect(draft: Draft, rule: Rule) -> None:
    """Try the results that lie in the budget's scope, and warn of any group that fails."""
    placed = (_placed(known, rule) for known in draft.known_results)
    draft.tried = [_tried(known, rule) for known in placed if _is_in_scope(known, rule)]
    draft.own_data = counted(draft.tried, rule)
    if draft.own_data is None or draft.own_data.holds:
        return
    found = f"± U {draft.own_data.sentence}."
    if failing := draft.own_data.worth_naming:
        names = (f"{group.name} ({group.covered} of {group.count})" for group in failing)
        found += f" It fails for {some_of(names)}."
    overruled = _overruled_studies(draft)
    rest = counted([one for one in draft.tried if one.known.study not in overruled], rule)
    if rest is None or rest.holds:
        why = "Those results are of the evidence that the choice on the matrices sets aside."
        draft.warn("own_data_not_covered", f"{found} {why}", "advice")
        return
    draft.warn(
        "own_data_not_covered",
        f"{found} U is too small for such samples, or they have a bias that it leaves out. Count "
        "that evidence in the budget, correct for the bias, or take them out of its scope.",
    )


def _overruled_studies(draft: Draft) -> set[str]:
    """Name the studies that the analyst has decided do not speak for samples."""
    places = {
        MatrixChoice.EXPLAINED.value: Family.SPREAD,
        MatrixChoice.MATRICES.value: Family.RECOVERY,
    }
    place = places.get(settled_by(draft))
    uses = (*draft.uses, *draft.aside)
    return {use.study.name for use in uses if use.study and use.family == place}


def _placed(known: KnownResults, rule: Rule) -> KnownResults:
    """Put recoveries of no known level at the top of the range, where a bias weighs most."""
    if not known.are_recoveries:
        return known
    level = rule.high or rule.low
    readings = known.readings
    scaled = replace(
        readings,
        values=readings.values * level,
        answers=readings.answers * level,
        u_answer=readings.u_answer * abs(level),
    )
    return replace(known, readings=scaled, level=None)


def _factor(known: KnownResults, rule: Rule) -> float:
    return 1.0 if known.is_corrected else rule.factor


def _reported_mean(known: KnownResults, rule: Rule) -> float | None:
    values = known.readings.values
    return float(np.mean(values)) / _factor(known, rule) if len(values) else None


def _is_in_scope(known: KnownResults, rule: Rule) -> bool:
    """Go by the answer too, so that a result far off fails and does not drop out of scope."""
    if known.matrix and rule.matrices and fold(known.matrix) not in map(fold, rule.matrices):
        return False
    low = rule.lowest - NEAR_THE_RANGE * abs(rule.lowest)
    high = rule.high + NEAR_THE_RANGE * abs(rule.high)
    levels = (known.level, _reported_mean(known, rule))
    return known.are_recoveries or any(
        low <= level <= high for level in levels if level is not None
    )


def _tried(known: KnownResults, rule: Rule) -> TriedResults:
    level = known.level
    if level is None and not known.are_recoveries:
        level = _reported_mean(known, rule)
    return TriedResults(known, level, try_readings(known.readings, _factor(known, rule), rule.at))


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
        OwnDataGroup(name=name, by=by, **dict(tally(tried, rule.k, tests)))
        for by, grouping in groupings.items()
        for name, tried in grouping.items()
    ]
    whole = tally([one.tried for one in results], rule.k, tests)
    holds = whole.holds and all(group.holds for group in groups)
    return OwnData(count=whole.count, covered=whole.covered, holds=holds, groups=groups)
