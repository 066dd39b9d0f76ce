"""A first guess at what each column holds, from its heading. The user sees it and can change it."""

import re
from collections import Counter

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
    "measured_at": "date|datum|data|fecha|measured( at| on)?|date ?time|acq date",
    "value": "(results? )?(final |corr )?conc(entration)?|results?|value|found|measured|ergebnis"
    "|messwert|wert|gehalt|r[ée]sultat|valeur|risultato|valore|resultado|certified|y",
    "unit": r"(units?|einheit|unité|unità|unidad)( \d+)?",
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
_NUMBERED = re.compile(r"(\D*?) ?(\d+)")
_REPLICATE = re.compile("rep(licate)?|result|value|misura|messung|mesure|wert|x|y")


def bare_name(heading: str, unit: str) -> str:
    """A heading without its unit."""
    if unit:
        heading = re.sub(rf"(,| /| in)?\s*[(\[]?\s*{re.escape(unit)}\s*[)\]]?$", "", heading)
    return heading.strip()


def _words(text: str) -> str:
    return " ".join(re.sub(r"\([^)]*\)|[_.:#()]", " ", fold(text)).split())


def _slot_for(words: str, slots: list[Slot]) -> Slot | None:
    for slot in slots:
        if words == _words(slot.label):
            return slot
    for slot in slots:
        pattern = _WORDS.get("sample" if slot.label == "Sample" else slot.name)
        if re.fullmatch(_RESPONSE if slot.label == "Response" else pattern or slot.name, words):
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
            analyte = target.named.get(fold(who.strip(",:")))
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


def match_columns(table: Table, target: Target) -> dict[str, ColumnUse]:
    slots = {slot.name: slot for slot in target.slots}
    uses: dict[str, ColumnUse] = {}
    spare, units, taken = [], [], set()
    for index, (heading, unit) in enumerate(zip(table.columns, table.units, strict=True)):
        name = bare_name(heading, unit)
        numeric = any(type(row[index]) in (int, float) for row in table.rows[:200])
        slot = _slot_for(_words(name), target.slots)
        if found := _of_an_analyte(name, target):
            uses[heading] = found
        elif slot and slot.name == "unit":
            units.append(index)
        elif slot and slot.name not in taken:
            taken.add(slot.name)
            uses[heading] = ColumnUse(use=slot.name)
        elif numeric and (use := _numbered(_words(name), slots)):
            uses[heading] = ColumnUse(use=use)
        elif numeric:
            spare.append(index)
    if "batch" in slots and "batch" not in taken and "measured_at" not in slots:
        dates = [h for h in table.columns if re.fullmatch(_WORDS["measured_at"], _words(h))]
        uses |= {heading: ColumnUse(use="batch") for heading in dates[:1]}
    if not any(use.use in ("value", "mean", "batch_across") for use in uses.values()):
        uses |= _results_among(table, spare, target, "analyte" in taken)
    # Of several unit columns, the one that follows the results is theirs.
    results = [i for i, h in enumerate(table.columns) if h in uses and uses[h].use == "value"]
    units = units if len(units) == 1 else [i for i in units if i - 1 in results]
    uses |= {table.columns[index]: ColumnUse(use="unit") for index in units[:1]}
    twice = Counter((use.use, use.analyte) for use in uses.values() if use.analyte != NEW_ANALYTE)
    return {h: u for h, u in uses.items() if not u.analyte or twice[u.use, u.analyte] < 2}


def _results_among(
    table: Table, spare: list[int], target: Target, long: bool
) -> dict[str, ColumnUse]:
    """No heading says "result": then it is the only numbers left, or they are new analytes."""
    with_unit = [index for index in spare if table.units[index]]
    if not any(slot.name == "value" for slot in target.slots):
        return {}
    if target.adds_analytes and not long and (len(with_unit) > 1 or not target.analytes):
        return {table.columns[i]: ColumnUse(use="value", analyte=NEW_ANALYTE) for i in with_unit}
    if len(with_unit) == 1 and not long and not target.only_analyte:
        return {}
    only = with_unit or spare
    return {table.columns[only[0]]: ColumnUse(use="value")} if len(only) == 1 else {}
