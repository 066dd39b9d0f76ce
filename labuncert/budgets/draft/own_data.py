"""Tries a draft on the laboratory's own results, and raises a doubt if ± U misses them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from labuncert.budgets.draft.additive import is_additive
from labuncert.budgets.draft.cells import NEAR_THE_RANGE
from labuncert.budgets.draft.disagreement import settled_by
from labuncert.budgets.draft.own_groups import by_material, counted
from labuncert.budgets.draft.state import Draft, TriedResults
from labuncert.budgets.models import MatrixChoice
from labuncert.budgets.own_data import OwnData, OwnDataGroup
from labuncert.budgets.rule import Rule
from labuncert.calc import lognormal
from labuncert.calc.names import fold, some_of
from labuncert.calc.own_data import odd_one, try_readings
from labuncert.studies.kinds.base import Family
from labuncert.studies.kinds.known import KnownResults


def inspect(draft: Draft, rule: Rule) -> None:
    """Try the results that lie in the budget's scope, and warn of any group that fails."""
    placed = (_placed(known, rule) for known in draft.known_results)
    draft.tried = [_tried(known, rule) for known in placed if _is_in_scope(known, rule)]
    draft.own_data = counted(draft.tried, rule)
    if draft.own_data is None:
        return
    counted_holds = draft.own_data.holds
    _odd_material(draft, rule, draft.own_data)
    if counted_holds:
        return
    found = f"± U {draft.own_data.sentence}."
    if failing := draft.own_data.worth_naming:
        names = (f"{group.name} ({group.covered} of {group.count})" for group in failing)
        found += f" It fails for {some_of(names)}."
    if _holds_without_overruled(draft, rule):
        why = "Those results are of the evidence that the choice on the matrices sets aside."
        draft.warn("own_data_not_covered", f"{found} {why}", "advice")
        return
    draft.warn(
        "own_data_not_covered",
        f"{found} U is too small for such samples, or they have a bias that it leaves out. Count "
        "that evidence in the budget, correct for the bias, or take them out of its scope.",
    )


def _holds_without_overruled(draft: Draft, rule: Rule) -> bool:
    """Tell whether a failing budget fails only on the evidence that the analyst has overruled."""
    overruled = _overruled_studies(draft)
    if not overruled:
        return False
    rest = counted([one for one in draft.tried if one.known.study not in overruled], rule)
    return rest is None or rest.holds


def _odd_material(draft: Draft, rule: Rule, own_data: OwnData) -> None:
    """Doubt a budget whose U does not hold for one material that is unlike the others."""
    overruled = _overruled_studies(draft)
    # A row of such a study is a matrix's mean, and so speaks for it though it counts only once.
    of_means = {use.study.name for use in draft.of(Family.SPREAD) if use.study}
    results = [
        one
        for one in draft.tried
        if one.known.readings.is_known
        and len(one.tried.distances)
        and one.known.study not in overruled
    ]
    materials = {
        name: same
        for name, same in by_material(results, rule.unit).items()
        if sum(one.tried.count for one in same) > 2 or same[0].known.study in of_means
    }
    scatters = [_scatter(rule, same[0].level or rule.far_end) for same in materials.values()]
    index = odd_one([[one.tried for one in same] for same in materials.values()], scatters)
    if index is None:
        return
    name = list(materials)[index]
    groups = []
    for group in own_data.groups:
        is_it = group.name == name or _is_all_of_its_matrix(group, materials[name])
        fails = is_it and group.covered <= group.count / 2
        groups.append(group.model_copy(update={"holds": False}) if fails else group)
    holds = own_data.holds and all(group.holds for group in groups)
    draft.own_data = own_data.model_copy(update={"groups": groups, "holds": holds})
    differs = "is biased" if is_additive(draft) else "recovers"
    draft.warn(
        "odd_material",
        f"{name} {differs} unlike the other materials, and ± U would cover under 70 % of such "
        "samples. Give it a budget of its own, or take it out of the scope.",
    )


def _is_all_of_its_matrix(group: OwnDataGroup, results: Sequence[TriedResults]) -> bool:
    is_its_matrix = group.by == "matrix" and group.name == results[0].known.matrix
    return is_its_matrix and group.count == sum(one.tried.count for one in results)


def _scatter(rule: Rule, level: float) -> float:
    """Return the SD of one result as a fraction of U."""
    expanded = rule.expanded(level)
    return rule.sd_at(rule.precision_terms, level) / expanded if expanded else 0.0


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


def _reported_mean(known: KnownResults, rule: Rule) -> float | None:
    values = known.readings.values
    if not len(values):
        return None
    mean = float(values.sum()) / len(values)
    return mean if known.is_corrected else rule.corrected(mean)


def _is_in_scope(known: KnownResults, rule: Rule) -> bool:
    """Go by the answer too, so that a result far off fails and does not drop out of scope."""
    if known.matrix and rule.matrices and fold(known.matrix) not in map(fold, rule.matrices):
        return False
    low = rule.lowest - NEAR_THE_RANGE * abs(rule.lowest)
    high = rule.high + NEAR_THE_RANGE * abs(rule.high)
    levels = (known.level, _reported_mean(known, rule))
    gaps = [gap for gap in rule.gaps if gap.matrix in ("", known.matrix)]
    return known.are_recoveries or any(
        low <= level <= high and not any(gap.holds(level, NEAR_THE_RANGE) for gap in gaps)
        for level in levels
        if level is not None
    )


def _tried(known: KnownResults, rule: Rule) -> TriedResults:
    level = known.level
    if level is None and not known.are_recoveries:
        level = _reported_mean(known, rule)
    factor, offset = (1.0, 0.0) if known.is_corrected else (rule.factor, rule.offset)
    interval = partial(_as_logarithm, rule) if rule.as_factor else rule.at
    tried = try_readings(known.readings, factor, interval, offset, logarithmic=rule.as_factor)
    return TriedResults(known, level, tried)


def _as_logarithm(rule: Rule, level: float) -> tuple[float, float]:
    """Return k, after the u for which exp(k·u/y) is the factor that a report would state."""
    u, k = rule.at(level)
    corrected = rule.as_corrected(level)
    if min(level, corrected) <= 0:
        return u, k
    return level * lognormal.exponent(k * u, level, level / corrected) / k, k
