"""What an import will make: each analyte and sample with its n, mean and RSD."""

import math
from collections import defaultdict
from dataclasses import dataclass

from labuncert.calc.qc.two_ranges import relative_sd
from labuncert.core.validation import fold
from labuncert.exchange.imports.entries import Reading
from labuncert.exchange.imports.targets.base import Entry
from labuncert.tables.table import listed, quoted
from labuncert.ui.figures import typed

# Replicates hardly ever spread this much, and results that were mixed up nearly always do.
SUSPECT_RSD = 0.5
_LABELS = ("sample", "sampling_target", "field_sample", "matrix", "factor", "setting", "added")


@dataclass(frozen=True)
class Made:
    """The results of one analyte in one sample.

    Attributes:
        n: The numbers that count, without limits and excluded results.
        rsd: As a fraction.
        entries: Their indexes among all the entries.
    """

    analyte: str
    sample: str
    n: int
    mean: float | None
    rsd: float | None
    unit: str
    limits: int
    excluded: int
    entries: list[int]
    is_unspiked: bool = False  # so its results may well scatter about zero


def figures_of(entry: Entry) -> list[float]:
    """Return the results of an entry that count."""
    if "excluded" in entry or "problem" in entry:
        return []
    if "second" not in entry:
        value = entry.get("value")
        return [value] if isinstance(value, float) else []
    return [x for name in ("value", "second") if isinstance(x := entry.get(name), float)]


def _mean_and_sd(entries: list[Entry]) -> tuple[int, float | None, float | None]:
    if len(entries) == 1 and "mean" in entries[0]:
        return entries[0].get("n", 0), entries[0]["mean"], entries[0].get("sd")
    values = [x for entry in entries for x in figures_of(entry)]
    if not values:
        return 0, None, None
    mean = math.fsum(values) / len(values)
    if len(values) == 1:
        return 1, mean, None
    return len(values), mean, math.hypot(*(x - mean for x in values)) / math.sqrt(len(values) - 1)


def made_of(reading: Reading) -> list[Made]:
    """Sort the entries by analyte and sample, in the file's order, and work each set out."""
    target = reading.target
    units = {analyte.name: analyte.unit for analyte in [*target.analytes, *reading.new.values()]}
    sets: dict[str, dict[tuple[object, ...], list[int]]] = defaultdict(lambda: defaultdict(list))
    samples: dict[tuple[object, ...], str] = {}
    for index, entry in enumerate(reading.entries):
        labels = (*map(entry.get, _LABELS), entry.get("role"))
        if labels not in samples:
            samples[labels] = fold(_sample(entry))
        # A summary is a line by itself.
        key = samples[labels], entry.get("unit"), index if "mean" in entry else None
        sets[entry.get("analyte", "")][key].append(index)
    slot = reading.slots.get("value") or reading.slots["mean"]
    return [
        _worked_out(
            reading.entries, indexes, target.scale_of(slot, analyte), units.get(analyte, "")
        )
        for analyte, by_sample in sets.items()
        for indexes in by_sample.values()
    ]


def _sample(entry: Entry) -> str:
    labels = [(name, entry[name]) for name in _LABELS if name in entry]
    if entry.get("role") == "round":
        labels = [("assigned" if name == "added" else name, x) for name, x in labels]
    words = [x if isinstance(x, str) else f"{name} {typed(x)}" for name, x in labels]
    return ", ".join([*words, "unspiked"] if entry.get("role") == "native" else words)


def _worked_out(every: list[Entry], indexes: list[int], scale: str, unit: str) -> Made:
    entries = [every[index] for index in indexes]
    first = entries[0]
    n, mean, sd = _mean_and_sd(entries)
    if "is_pair" in first:  # each is of another sample, so only their differences are a spread
        whole = [figures for figures in map(figures_of, entries) if len(figures) == 2]
        pairs = [(a, b) for a, b in whole if a + b]
        sd = relative_sd(pairs) * abs(mean) if pairs and mean else None
    results = [entry.get(name) for entry in entries for name in ("value", "second")]
    return Made(
        analyte=first.get("analyte", ""),
        sample=_sample(first),
        n=n,
        mean=mean * 100 if mean and scale == "percent" else mean,
        rsd=sd / abs(mean) if mean and sd is not None else None,
        unit={"percent": "%", "unit": first.get("unit") or unit}.get(scale, ""),
        limits=sum(isinstance(result, str) for result in results),
        excluded=sum("excluded" in entry for entry in entries),
        entries=indexes,
        is_unspiked=first.get("role") == "native",
    )


def suspect_spreads(made: list[Made]) -> list[str]:
    """Point out replicates that spread as if other things had been mixed among them."""
    named = []
    for one in made:
        if one.rsd is not None and one.rsd > SUSPECT_RSD and not one.is_unspiked:
            where = f" in {quoted(one.sample)}" if one.sample else ""
            named.append(f"{one.analyte}{where} ({one.rsd * 100:.0f} %)")
    if not named:
        return []
    finding = f"These replicates have an RSD above {SUSPECT_RSD * 100:g} %: {listed(named, 6)}."
    return [f"{finding} Check that each is one sample, at one level and in one unit."]
