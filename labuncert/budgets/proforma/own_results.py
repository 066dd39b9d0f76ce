"""The own-data check as blocks, for a budget's page and its proforma."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from labuncert.budgets.draft.own_groups import by_material
from labuncert.budgets.draft.state import Draft, TriedResults
from labuncert.budgets.own_data import OwnData, OwnDataGroup
from labuncert.calc.names import some_of
from labuncert.calc.working import Column, Plot, Series
from labuncert.ui import blocks
from labuncert.ui.blocks import Block, column

MOST_DRAWN = 600
MOST_NAMED = 5  # more names than this do not fit under the chart
OFF_THE_CHART = 6.0
PLAINLY_HOLDS = 0.75  # a group that covers less, and does not fail, is only too small to judge
_SLOT = 0.3  # how far a material's points spread to each side of its place
_HOW = (
    "Each result gets the interval that a report would give it, widened for the uncertainty of its "
    "answer. A replicate with no known answer is held to its sample's mean, a summary counts by "
    "its mean and SD, and a spike that was not detected is a miss. Most of these results also went "
    "into the budget, so passing is necessary and not sufficient."
)


def verdict(own_data: OwnData | None, *, of_sum: bool = False) -> str:
    """Return what the check found, in a sentence or two."""
    if own_data is None and of_sum:
        return "Tried in the members' budgets, whose doubts this one takes on."
    if own_data is None:
        return "Not tried: none of your results lies in this budget's scope."
    found = f"± U {own_data.sentence}."
    if own_data.failing:
        return f"{found} It fails for {some_of(group.name for group in own_data.worth_naming)}."
    return f"{found} {'No group fails.' if own_data.holds else 'That is too few.'}"


def _in_a_word(group: OwnDataGroup) -> str:
    if not group.holds:
        return "FAILS"
    return "Holds" if group.covered >= PLAINLY_HOLDS * group.count else "Too few to tell"


def shown(draft: Draft) -> list[Block]:
    """Return the chart, the table of groups, and how they were made."""
    if draft.own_data is None:
        return []
    materials = by_material(draft.tried, draft.analyte.unit)
    numbers = {name: str(number) for number, name in enumerate(materials, 1)}
    columns = [
        column("By"),
        column("No.", "number"),
        column("Group"),
        column("Results", "number"),
        column("Covered", "number"),
        column("Verdict"),
    ]
    rows = [
        [
            group.by.capitalize(),
            numbers[group.name] if group.by == "material" else "",
            group.name,
            f"{group.count:,}",
            f"{group.covered:,}",
            _in_a_word(group),
        ]
        for group in draft.own_data.groups
    ]
    chart = blocks.chart(_plot(materials), draft.analyte.unit)
    return [chart, blocks.table(columns, rows), blocks.paragraph(_HOW)]


def _distances(results: Sequence[TriedResults], most: int) -> list[float]:
    """Return a material's distances in order. Of very many, keep an even share by size."""
    distances = np.concatenate([one.tried.distances for one in results])
    if len(distances) > most:
        ranks = np.linspace(0, len(distances) - 1, most).round().astype(int)
        distances = distances[np.sort(np.argsort(distances)[ranks])]
    return [float(distance) for distance in distances]


def _plot(materials: dict[str, list[TriedResults]]) -> Plot:
    points: dict[str, list[tuple[float, float]]] = {"Covered": [], "Missed": [], "Not detected": []}
    spreads = []
    most = max(10, MOST_DRAWN // len(materials))
    total = drawn = 0
    for number, results in enumerate(materials.values(), 1):
        singles = [one for one in results if not one.known.is_summary]
        distances = _distances(singles, most) if singles else []
        total += sum(len(one.tried.distances) for one in singles)
        drawn += len(distances)
        marks = [("Covered" if abs(y) <= 1 else "Missed", y) for y in distances]
        undetected = sum(one.tried.undetected for one in results)
        marks += [("Not detected", -OFF_THE_CHART)] * min(undetected, most)
        summaries = [one.tried.distances for one in results if one.known.is_summary]
        places = iter(_places(number, len(marks) + len(summaries)))
        for name, y in marks:
            points[name].append((next(places), _on_the_chart(y)))
        for summary in summaries:
            ends = [summary.mean() + side * 2 * summary.std(ddof=1) for side in (-1, 1)]
            spreads.append(([next(places)] * 2, [_on_the_chart(float(end)) for end in ends]))
    series = [
        Series(label=name, style="points", x=[x for x, _ in own], y=[y for _, y in own], mark=mark)
        for mark, (name, own) in enumerate(points.items())
        if own
    ]
    series += [
        Series(label="" if index else "Summary, mean ± 2 SD", style="line", x=x, y=y)
        for index, (x, y) in enumerate(spreads)
    ]
    title = "Your results against the band ± U"
    if drawn < total:
        title += f" ({drawn:,} of {total:,} drawn, with the extremes)"
    if any(abs(y) == OFF_THE_CHART for one in series for y in one.y):
        title += f". Those beyond {OFF_THE_CHART:g} U are drawn there"
    are_named = len(materials) <= MOST_NAMED
    return Plot(
        title=title,
        x=Column(label="Material" if are_named else "Material, by its number in the table"),
        y=Column(label="(Result − answer) ÷ U"),
        series=series,
        x_names=list(materials) if are_named else [str(n + 1) for n in range(len(materials))],
        band="± U",
    )


@lru_cache(maxsize=256)  # a method's analytes have the same materials and counts
def _places(number: int, count: int) -> Sequence[float]:
    if count == 1:
        return [float(number)]
    return [round(float(x), 3) for x in np.linspace(number - _SLOT, number + _SLOT, count)]


def _on_the_chart(distance: float) -> float:
    return round(max(-OFF_THE_CHART, min(OFF_THE_CHART, distance)), 3)
