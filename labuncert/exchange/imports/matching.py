"""A first guess at what each column holds, from its heading. The user sees it and can change it."""

import re
from collections import Counter, defaultdict

from labuncert.core.validation import fold
from labuncert.exchange.imports.headings import DATE, NUMBERED, bare_name, words_of
from labuncert.exchange.imports.mapping import ACROSS, NEW_ANALYTE, ColumnUse
from labuncert.exchange.imports.nesting import among_rivals
from labuncert.exchange.imports.targets.base import Slot, Target
from labuncert.studies.labels import FILLING_DOWN, LABELS
from labuncert.tables.table import Table

_SAMPLE = "|".join(LABELS["sample"].headings)
_WORDS = {
    "analyte": "analyte?|analita|element|compound|component|parameter|determinand|test name|test",
    **{label.name: "|".join(label.headings) for label in LABELS.values()},
    "row": "(run|experiment|versuch|essai)( (no|nr|number))?",
    "time": "(acq )?time|uhrzeit|zeit|heure",
    "measured_at": DATE.pattern,
    "value": "(results? )?(final |corr )?conc(entration)?|results?|value|found|measured|ergebnis"
    "|messwert|wert|gehalt|r[ée]sultat|valeur|risultato|valore|resultado|certified|y",
    "unit": r"((result |conc )?units?|uom|einheit|unité|unità|unidad)( \d+)?",
    "mean": "average|mittelwert|moyenne|media",
    "sd": "s|std ?dev|standard deviation|stabw",
    "n": "count|replicates|anzahl",
    "added": "added|spike|spiked|reference|nominal|soll|sollwert",
    "uncertainty": "u|±|expanded uncertainty|unsicherheit|incertitude",
    "k": "k|coverage factor",
    "form": "form|distribution",
    "upper": "limit|maximum",
}
_RESPONSE = "y|response|signal|area|absorbance|absorption|intensity|peak area"
# A concentration is no recovery, and an SD no RSD, although each would pass for one in per cent.
_BY_LABEL = {
    "Sample": _SAMPLE,
    "Response": _RESPONSE,
    "Recovery (%)": "rec(overy)?|wiederfindung|recupero|results?|value",
    "RSD of labs (%)": "rsd|cv",
}
MOST_FIGURES = 5  # that one analyte has in a row
_REPLICATE = re.compile("rep(licate)?|result|value|misura|messung|mesure|wert|x|y")


def _slot_for(words: str, slots: list[Slot]) -> Slot | None:
    for slot in slots:
        if words == words_of(slot.label):
            return slot
    suited = [
        slot
        for slot in slots
        if re.fullmatch(_BY_LABEL.get(slot.label) or _WORDS.get(slot.name, slot.name), words)
    ]
    # "Run no" can be a batch, but is the run where a table has both.
    if nested := [slot for slot in suited if slot.name in FILLING_DOWN]:
        return nested[-1]
    return suited[0] if suited else None


def _of_an_analyte(name: str, target: Target) -> ColumnUse | None:
    """Such as "Pb", "Pb mean" or "SD Pb"."""
    own = [slot for slot in target.slots if slot.own]
    main = next((slot for slot in own if slot.name in ("value", "mean")), own[0])
    if analyte := target.named.get(fold(name)):
        return ColumnUse(use=main.name, analyte=analyte.name)
    parts = name.split()[:20]
    for cut in range(1, len(parts)):
        halves = " ".join(parts[:cut]), " ".join(parts[cut:])
        for who, what in (halves, halves[::-1]):
            analyte = target.named.get(fold(who.strip(",:()[]")))
            if analyte and (slot := _slot_for(words_of(what), own)):
                return ColumnUse(use=slot.name, analyte=analyte.name)
    return None


def _numbered(words: str, slots: dict[str, Slot]) -> str:
    """The use of a column of numbers headed "Run 1" or "Rep 2"."""
    match = NUMBERED.fullmatch(words)
    if not match or "value" not in slots:
        return ""
    if "second" in slots:
        return {"1": "value", "2": "second"}.get(match[2], "")
    label = _slot_for(match[1], [slots[name] for name in slots if name in ACROSS.values()])
    # "Sample 1" could as well be a replicate, so it is left to the user.
    if label and label.name != "sample":
        return f"{label.name}_across"
    return "value" if _REPLICATE.fullmatch(match[1]) else ""


def _best(table: Table, slot: Slot, indexes: list[int]) -> int | None:
    """Of several headings that suit a slot. A choice between figures is left to the user."""
    filled = {i: sum(row[i] is not None for row in table.rows[:200]) for i in indexes}
    if slot.holds in ("text", "date"):
        return max(indexes, key=filled.__getitem__)
    rivals = [i for i in indexes if filled[i]] or indexes[:1]
    if len(rivals) > 1:
        names = {i: bare_name(table.columns[i], table.units[i]) for i in rivals}
        rivals = [i for i in rivals if words_of(names[i]) == words_of(slot.label)]
    return rivals[0] if len(rivals) == 1 else None


def match_columns(table: Table, target: Target) -> dict[str, ColumnUse]:
    """Return a use for each column whose heading is known, by heading."""
    slots = {slot.name: slot for slot in target.slots}
    uses: dict[int, ColumnUse] = {}
    suited: dict[str, list[int]] = defaultdict(list)
    spare = []
    # Among many elements, Y is yttrium and S is sulfur.
    elements = sum(map(bool, table.units)) > MOST_FIGURES
    for index, (heading, unit) in enumerate(zip(table.columns, table.units, strict=True)):
        name = bare_name(heading, unit)
        numeric = any(type(row[index]) in (int, float) for row in table.rows[:200])
        slot = _slot_for(words_of(name), target.slots)
        if found := _of_an_analyte(name, target):
            uses[index] = found
        elif slot and not (elements and unit and len(name) == 1):
            suited[slot.name].append(index)
        elif numeric and (use := _numbered(words_of(name), slots)):
            uses[index] = ColumnUse(use=use)
        elif numeric:
            spare.append(index)
    units = suited.pop("unit", [])
    for name, indexes in suited.items():
        if (best := _best(table, slots[name], indexes)) is not None:
            uses[best] = ColumnUse(use=name)
    for name in slots:
        if name in FILLING_DOWN:
            uses = _with_rivals_settled(table, target, name, uses, suited.get(name, []))
    if not {*suited, *(use.use for use in uses.values())} & {"value", "mean", *ACROSS}:
        uses |= _results_among(table, spare, target, "analyte" in suited)
    twice = Counter((use.use, use.analyte) for use in uses.values() if use.analyte != NEW_ANALYTE)
    uses = {i: u for i, u in uses.items() if not u.analyte or twice[u.use, u.analyte] < 2}
    # Of several unit columns, each is that of the figures before it.
    figures = {i for i, u in uses.items() if u.use not in slots or slots[u.use].scale}
    uses |= {i: ColumnUse(use="unit") for i in units if len(units) == 1 or i - 1 in figures}
    return {table.columns[index]: uses[index] for index in sorted(uses)}


def _with_rivals_settled(
    table: Table, target: Target, label: str, uses: dict[int, ColumnUse], suited: list[int]
) -> dict[int, ColumnUse]:
    """Choose among the columns that could give a label. A date with no other use is a batch."""
    rivals = list(suited)
    if label == "batch" and not any(slot.name == "measured_at" for slot in target.slots):
        dates = [i for i, heading in enumerate(table.columns) if DATE.fullmatch(words_of(heading))]
        rivals += dates[:1]
    if not rivals:
        return uses
    chosen = next((index for index in suited if index in uses), rivals[0])
    others = {index: use for index, use in uses.items() if index != chosen}
    taken = {ACROSS.get(use.use, use.use) for use in others.values()}
    labels = among_rivals(table, target, label, chosen, rivals, taken)
    return others | {index: ColumnUse(use=name) for index, name in labels.items()}


def _results_among(
    table: Table, spare: list[int], target: Target, long: bool
) -> dict[int, ColumnUse]:
    """No heading says "result". One that names something else is not taken for a known analyte."""
    with_unit = [index for index in spare if table.units[index]]
    if not any(slot.name == "value" for slot in target.slots):
        return {}
    if target.adds_analytes and not long and (len(with_unit) > 1 or not target.analytes):
        return {index: ColumnUse(use="value", analyte=NEW_ANALYTE) for index in with_unit}
    if len(with_unit) != 1:
        return {}
    [index] = with_unit
    named = bare_name(table.columns[index], table.units[index])
    return {index: ColumnUse(use="value")} if long or not named else {}


def names_samples(heading: str) -> bool:
    return bool(re.fullmatch(_SAMPLE, words_of(heading)))
