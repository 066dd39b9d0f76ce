"""Finds the two results of each routine duplicate."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from labuncert.core.validation import fold
from labuncert.exchange.imports.targets.base import Entry


@dataclass
class Pairing:
    """Entries by their index.

    Attributes:
        pairs: Each sample's result, with its duplicate's.
        alone: Duplicates whose sample has no result in the file.
        unclear: Duplicates of a sample that has several results, any of which could be the first.
        surplus: Further duplicates of a sample that has its pair.
    """

    pairs: dict[int, int] = field(default_factory=dict)
    alone: list[int] = field(default_factory=list)
    unclear: list[int] = field(default_factory=list)
    surplus: list[int] = field(default_factory=list)


def day_of(entry: Entry) -> str:
    """Return the date of an entry, without any time of day."""
    return str(entry.get("measured_at", ""))[:10]


def paired(entries: Sequence[Entry]) -> Pairing:
    """Pair the entries that are marked as duplicates. If none is, pair repeats within a run."""
    of_sample: dict[tuple[str, str], list[int]] = defaultdict(list)
    for index, entry in enumerate(entries):
        if entry["use"] != "control":
            of_sample[entry["analyte"], fold(entry["sample"])].append(index)
    found = Pairing()
    are_marked = any(entry["use"] == "duplicate" for entry in entries)
    for indexes in of_sample.values():
        (_pair_marked if are_marked else _pair_repeats)(entries, indexes, found)
    return found


def _run(entry: Entry) -> tuple[str, str]:
    return day_of(entry), fold(entry.get("batch", ""))


def _pair_marked(entries: Sequence[Entry], indexes: list[int], found: Pairing) -> None:
    originals = [index for index in indexes if entries[index]["use"] == "keep"]
    # Some LIMS give both portions the duplicate's type.
    if not originals and entries[indexes[0]]["sample"]:
        runs = Counter(_run(entries[index]) for index in indexes)
        found.alone += [index for index in indexes if runs[_run(entries[index])] == 1]
        _pair_repeats(entries, indexes, found)
        return
    in_run = defaultdict(list)
    on_day = defaultdict(list)
    for index in originals:
        in_run[_run(entries[index])].append(index)
        on_day[day_of(entries[index])].append(index)
    for index in (index for index in indexes if entries[index]["use"] == "duplicate"):
        entry = entries[index]
        nearest = in_run[_run(entry)] or on_day[day_of(entry)]
        # A name that comes again on another day may be a place that is sampled each week.
        if not nearest and len(indexes) == 2 and entry["sample"]:
            nearest = originals
        if not nearest:
            found.alone.append(index)
        elif len(nearest) > 1:
            found.unclear.append(index)
        elif found.pairs.setdefault(nearest[0], index) != index:
            found.surplus.append(index)


def _pair_repeats(entries: Sequence[Entry], indexes: list[int], found: Pairing) -> None:
    runs = defaultdict(list)
    for index in indexes:
        runs[_run(entries[index])].append(index)
    for first, *others in runs.values():
        if others and entries[first]["sample"]:
            found.pairs[first] = others[0]
            found.surplus += others[1:]
