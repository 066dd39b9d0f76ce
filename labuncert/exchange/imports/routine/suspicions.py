"""Looks in the figures for signs that rows were sorted wrongly, whatever their names say."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median

from labuncert.calc import rounding
from labuncert.calc.qc.groups import two_groups
from labuncert.exchange.imports.targets.base import Entry
from labuncert.tables.table import listed, quoted

LEAST_PAIRS = 8
ONE_SIDED = 0.25  # the median of the signed relative differences; for true duplicates it is near 0


def suspicions(entries: Sequence[Entry]) -> list[str]:
    """Say which controls look like two materials, and whose pairs like two different things."""
    controls: dict[tuple[str, str], list[float]] = defaultdict(list)
    differences: dict[str, list[float]] = defaultdict(list)
    for entry in entries:
        first, second = entry.get("value"), entry.get("second")
        if "excluded" in entry or not isinstance(first, float):
            continue
        if "chart" in entry and not entry["chart"].as_recovery:
            controls[entry["analyte"], entry["sample"]].append(first)
        elif isinstance(second, float) and first + second > 0:
            differences[entry["analyte"]].append(2 * (first - second) / (first + second))
    return [*_split_controls(controls), *_one_sided_pairs(differences)]


def _split_controls(controls: dict[tuple[str, str], list[float]]) -> list[str]:
    named = [
        f"{analyte} in {quoted(material)} ({' and '.join(rounding.plain(m, 3) for m in means)})"
        for (analyte, material), values in controls.items()
        if (means := two_groups(values))
    ]
    if not named:
        return []
    finding = f"These controls' results fall into two groups: {listed(named, 4)}."
    return [f"{finding} If they are two lots or levels, give each its own name or target."]


def _one_sided_pairs(differences: dict[str, list[float]]) -> list[str]:
    named = [
        f"{analyte} ({abs(median(own)) * 100:.0f} %)"
        for analyte, own in differences.items()
        if len(own) >= LEAST_PAIRS and abs(median(own)) > ONE_SIDED
    ]
    if not named:
        return []
    finding = f"In most pairs the same one of the two results is higher: {listed(named, 4)}."
    return [f"{finding} Check that they are duplicates, and not two fractions or dilutions."]
