"""A first guess at what each column holds, from its heading. The user sees it and can change it."""

import re
from collections import Counter, defaultdict

from labuncert.core.validation import fold
from labuncert.exchange.imports.mapping import NEW_ANALYTE, ColumnUse
from labuncert.exchange.imports.targets.base import Slot, Target
from labuncert.tables.table import Table

_SAMPLE = "sample|sample (name|id|no)|name|label|probe|probenname|[ée]chantillon|campione|muestra"
_BATCH = "batch|run|day|series|serie|sequence|lot|charge|tag|lauf|jour|giorno"
_WORDS = {
    "analyte": "analyte?|analita|element|compound|component|parameter|determinand|test name|test",
    "sample": _SAMPLE,
    "matrix": "matrix|matrice|matriz",
    "batch": f"({_BATCH})( (no|id|nr))?",
    "row": "(run|experiment|versuch|essai)( (no|nr|number))?",
    "time": "(acq )?time|uhrzeit|zeit|heure",
    "measured_at": "date|datum|data|fecha|measured( at| on)?|date ?time|acq date",
    "value": "(results? )?(final |corr )?conc(entration)?|results?|value|found|measured|ergebnis"
    "|messwert|wert|gehalt|r[ée]sultat|valeur|risultato|valore|resultado|certified|y",
    "unit": r"((result |conc )?units?|uom|einheit|unité|unità|unidad)( \d+)?",
    "mean": "average|mittelwert|moyenne|media",
    "sd": "s|std ?dev|standard deviation|stabw",
    "n": "count|replicates|anzahl",
    "added": "added|spike|spiked|reference|nominal|soll|sollwert",
    "setting": "x|level|std conc|conc(entration)?",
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
_DATE = re.compile(_WORDS["measured_at"])
MOST_FIGURES = 5  # that one analyte has in a row
_NUMBERED = re.compile(r"(\D*?) ?(\d+)")
_REPLICATE = re.compile("rep(licate)?|result|value|misura|messung|mesure|wert|x|y")


def bare_name(heading: str, unit: str) -> str:
    """A heading without its unit."""
    if unit:
        spelt = re.escape(unit).replace("/", "[/_]")
        heading = re.sub(rf"(,| /| in|_)?\s*[(\[]?\s*{spelt}\s*[)\]]?$", "", heading)
    return heading.strip()


def _words(text: str) -> str:
    return " ".join(re.sub(r"\([^)]*\)|[_.:#()]", " ", fold(text)).split())


def _slot_for(words: str, slots: list[Slot]) -> Slot | None:
    for slot in slots:
        if words == _words(slot.label):
            return slot
    for slot in slots:
        pattern = _BY_LABEL.get(slot.label) or _WORDS.get(slot.name, slot.name)
        if re.fullmatch(pattern, words):
            return slot
    return None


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
            if analyte and (slot := _slot_for(_words(what), own)):
                return ColumnUse(use=slot.name, analyte=analyte.name)
    return None


def _numbered(words: str, slots: dict[str, Slot]) -> str:
    """The use of a column of numbers headed "Run 1" or "Rep 2"."""
    match = _NUMBERED.fullmatch(words)
    if not match or "value" not in slots:
        return ""
    if "second" in slots:
        return {"1": "value", "2": "second"}.get(match[2], "")
    if re.fullmatch(_BATCH, match[1]) and "batch" in slots:
        return "batch_across"
    return "value" if _REPLICATE.fullmatch(match[1]) else ""


def _best(table: Table, slot: Slot, indexes: list[int]) -> int | None:
    """Of several headings that suit a slot. A choice between figures is left to the user."""
    filled = {i: sum(row[i] is not None for row in table.rows[:200]) for i in indexes}
    if slot.holds in ("text", "date"):
        return max(indexes, key=filled.__getitem__)
    rivals = [i for i in indexes if filled[i]] or indexes[:1]
    if len(rivals) > 1:
        names = {i: bare_name(table.columns[i], table.units[i]) for i in rivals}
        rivals = [i for i in rivals if _words(names[i]) == _words(slot.label)]
    return rivals[0] if len(rivals) == 1 else None


def match_columns(table: Table, target: Target) -> dict[str, ColumnUse]:
    slots = {slot.name: slot for slot in target.slots}
    uses: dict[int, ColumnUse] = {}
    suited: dict[str, list[int]] = defaultdict(list)
    spare = []
    # Among many elements, Y is yttrium and S is sulfur.
    elements = sum(map(bool, table.units)) > MOST_FIGURES
    for index, (heading, unit) in enumerate(zip(table.columns, table.units, strict=True)):
        name = bare_name(heading, unit)
        numeric = any(type(row[index]) in (int, float) for row in table.rows[:200])
        slot = _slot_for(_words(name), target.slots)
        if found := _of_an_analyte(name, target):
            uses[index] = found
        elif slot and not (elements and unit and len(name) == 1):
            suited[slot.name].append(index)
        elif numeric and (use := _numbered(_words(name), slots)):
            uses[index] = ColumnUse(use=use)
        elif numeric:
            spare.append(index)
    units = suited.pop("unit", [])
    for name, indexes in suited.items():
        if (best := _best(table, slots[name], indexes)) is not None:
            uses[best] = ColumnUse(use=name)
    if "batch" in slots and "batch" not in suited and "measured_at" not in slots:
        dates = [i for i, h in enumerate(table.columns) if _DATE.fullmatch(_words(h))]
        uses |= {index: ColumnUse(use="batch") for index in dates[:1]}
    if not {*suited, *(use.use for use in uses.values())} & {"value", "mean", "batch_across"}:
        uses |= _results_among(table, spare, target, "analyte" in suited)
    twice = Counter((use.use, use.analyte) for use in uses.values() if use.analyte != NEW_ANALYTE)
    uses = {i: u for i, u in uses.items() if not u.analyte or twice[u.use, u.analyte] < 2}
    # Of several unit columns, each is that of the figures before it.
    figures = {i for i, u in uses.items() if u.use not in slots or slots[u.use].scale}
    uses |= {i: ColumnUse(use="unit") for i in units if len(units) == 1 or i - 1 in figures}
    return {table.columns[index]: uses[index] for index in sorted(uses)}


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
    return bool(re.fullmatch(_SAMPLE, _words(heading)))
