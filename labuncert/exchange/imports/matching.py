"""A first guess at what each column holds, from its heading and its cells."""

import re
from collections import defaultdict
from collections.abc import Sequence

from labuncert.core.validation import fold
from labuncert.exchange.imports.analytes import known_analyte
from labuncert.exchange.imports.contents import Contents, contents_of
from labuncert.exchange.imports.elements import element_of_line
from labuncert.exchange.imports.headings import (
    DATE,
    FINISHED,
    NUMBERED,
    RESULT,
    bare_name,
    says_result,
    subject,
    words_of,
)
from labuncert.exchange.imports.mapping import ACROSS, NEW_ANALYTE, TYPE, ColumnUse
from labuncert.exchange.imports.nesting import among_rivals
from labuncert.exchange.imports.targets.base import Slot, Target
from labuncert.studies.labels import FILLING_DOWN, LABELS, SPIKE_LEVEL_WORDS
from labuncert.tables.table import Table

_SAMPLE = "|".join(LABELS["sample"].headings)
_WORDS = {
    "analyte": "(analyte?|analita|elem(ent)?|compound|component|param(eter)?|determinand|test"
    "|substance|substanz|wirkstoff|pesticide)( ?(short )?name)?"
    "|((original ?)?chem(ical)?|characteristic|peak|line) ?name|formula",
    **{label.name: "|".join(label.headings) for label in LABELS.values()},
    "row": "(run|experiment|versuch|essai)( (no|nr|number))?",
    "time": "(acq )?time|uhrzeit|zeit|heure",
    "measured_at": DATE.pattern,
    "value": "(results? )?(final |corr )?conc(entration)?|results?|value|found|measured|ergebnis"
    "|messwert|wert|gehalt|r[ée]sultat|valeur|risultato|valore|resultado|certified|y",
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
    "Spike level": f"{SPIKE_LEVEL_WORDS}|soll(wert)?"
    "|(nominal|expected|theoretical)( conc(entration)?)?",
    "Recovery (%)": "(% ?)?rec(overy)?( ?%)?|wiederfindung|recupero|results?|value",
    "RSD of labs (%)": "rsd|cv",
}
_NO_ANALYTE = re.compile(r"mean|average|median|blank|(un)?spiked?|added|native|mittelwert|temp")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
MOST_FIGURES = 5  # that one analyte has in a row
_REPLICATE = re.compile("rep(licate)?|result|value|misura|messung|mesure|wert|x|y")


def _slot_for(words: str, slots: list[Slot]) -> Slot | None:
    for slot in slots:
        if words == words_of(slot.label):
            return slot
    suited = [
        slot
        for slot in slots
        if re.fullmatch(
            slot.headings or _BY_LABEL.get(slot.label) or _WORDS.get(slot.name, slot.name), words
        )
    ]
    # "Run no" can be a batch, but is the run where a table has both.
    if nested := [slot for slot in suited if slot.name in FILLING_DOWN]:
        return nested[-1]
    return suited[0] if suited else None


def _slot_of(column: Contents, slots: list[Slot]) -> Slot | None:
    """Return the slot that a heading names. Above labels, a merged heading says nothing."""
    slots = [slot for slot in slots if slot.name != "unit"]  # `completing.py` places the units
    if not all(_ISO_DATE.match(str(cell)) for cell in column.cells):
        # A study's rows need no date, so a column that is not plainly of dates is left to the user.
        slots = [slot for slot in slots if slot.holds != "date" or slot.no_gaps]
    whole, *others = column.spellings
    if slot := _slot_for(whole, slots):
        return slot
    labels = [slot for slot in slots if slot.holds in ("text", "date")]
    return next(filter(None, (_slot_for(words, labels) for words in others)), None)


def analyte_column(column: Contents, target: Target) -> ColumnUse | None:
    """Return the use of a column such as "Pb", "Pb mean", "SD Pb" or "208 Pb [He] Conc."."""
    own = [slot for slot in target.slots if slot.own]
    main = next((slot for slot in own if slot.name in ("value", "mean")), own[0])
    name = bare_name(column.heading, column.unit)
    if analyte := target.named.get(fold(column.heading)) or target.named.get(fold(name)):
        return ColumnUse(use=main.name, analyte=analyte.name)
    parts = name.split()[:20]
    for cut in range(1, len(parts)):
        halves = " ".join(parts[:cut]), " ".join(parts[cut:])
        for who, what in (halves, halves[::-1]):
            analyte = target.named.get(fold(who.strip(",:()[]")))
            if analyte and (slot := _slot_for(words_of(what), own)):
                return ColumnUse(use=slot.name, analyte=analyte.name)
    if not column.could_be_results or (main.label in _BY_LABEL and column.says(RESULT)):
        return None
    names = [subject(column.parts), *(subject([part]) for part in reversed(column.parts))]
    analyte = next(filter(None, (known_analyte(one, target) for one in names)), None)
    return ColumnUse(use=main.name, analyte=analyte.name) if analyte else None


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


def _best(table: Table, contents: Sequence[Contents], slot: Slot, indexes: list[int]) -> int | None:
    """Choose among several headings that suit a slot. A choice of figures is left to the user."""
    filled = {i: sum(row[i] is not None for row in table.rows[:200]) for i in indexes}
    if slot.name == "analyte":  # a test such as "Metals" holds several parameters
        return max(indexes, key=lambda i: len(contents[i].cells))
    if slot.name == "sample":
        return max(
            indexes, key=lambda i: (bool(filled[i]) and not contents[i].is_counter, filled[i])
        )
    if slot.holds in ("text", "date"):
        return max(indexes, key=filled.__getitem__)
    rivals = [i for i in indexes if contents[i].cells] or indexes[:1]
    if len(rivals) > 1:
        rivals = [i for i in rivals if contents[i].spellings[0] == words_of(slot.label)]
    return rivals[0] if len(rivals) == 1 else None


def _names_analytes(column: Contents, target: Target) -> bool:
    """Tell whether a column's cells are analytes, whatever its heading."""
    names = column.texts[:1000]
    if column.has_figures or column.bearing or not names:
        return False
    known = sum(known_analyte(name, target) is not None for name in names)
    lines = sum(bool(element_of_line(name)) for name in names)
    is_labelled = any(map(names_samples, column.spellings)) and column.spellings[-1] != "name"
    return not is_labelled and (known > 0 or (lines > 1 and lines == len(names)))


def match_columns(
    table: Table, target: Target, contents: Sequence[Contents] = ()
) -> dict[str, ColumnUse]:
    """Return a use for each column that is known by its heading or its cells, by heading."""
    contents = contents or contents_of(table)
    slots = {slot.name: slot for slot in target.slots}
    uses: dict[int, ColumnUse] = {}
    suited: dict[str, list[int]] = defaultdict(list)
    spare = []
    # Among many elements, Y is yttrium and S is sulfur.
    elements = sum(map(bool, table.units)) > MOST_FIGURES
    for index, column in enumerate(contents):
        name = bare_name(column.heading, column.unit)
        is_of_sections = column.heading in table.from_titles and column.bearing == TYPE
        slot = None if is_of_sections else _slot_of(column, target.slots)
        if found := analyte_column(column, target):
            uses[index] = found
        elif slot and not (elements and column.unit and len(name) == 1):
            suited[slot.name].append(index)
        elif column.has_figures and (use := _numbered(words_of(name), slots)):
            uses[index] = ColumnUse(use=use)
        elif column.could_be_results:
            spare.append(index)
    if not uses and "analyte" not in suited:
        _find_analytes(contents, target, suited)
    if "value" in slots and "value" not in suited and slots["value"].label not in _BY_LABEL:
        results = [i for i in spare if RESULT.fullmatch(contents[i].spellings[0])]
        results = [i for i in results if FINISHED.search(contents[i].spellings[0])] or results
        suited |= {"value": results} if results and not uses else {}
    if "analyte" not in suited and _are_of_several_analytes(contents, suited.get("value", [])):
        spare += suited.pop("value")
    numbered = [index for index, use in uses.items() if use == ColumnUse(use="value")]
    if len(numbered) == 1 and "value" in suited and "second" not in slots:
        del uses[numbered[0]]  # a lone "Value 1" beside "Result" is no replicate of it
    for name, indexes in suited.items():
        if (best := _best(table, contents, slots[name], indexes)) is not None:
            uses[best] = ColumnUse(use=name)
    for name in slots:
        if name in FILLING_DOWN:
            uses = _with_rivals_settled(table, target, name, uses, suited.get(name, []))
    if not {*suited, *(use.use for use in uses.values())} & {"value", "mean", *ACROSS}:
        uses |= _results_among(table, contents, spare, target, "analyte" in suited)
    uses = _one_for_each_analyte(contents, uses)
    owners = [use.analyte for use in uses.values() if use.use in ("value", "mean")]
    if owners and all(owners):  # so a column of analytes would go unused
        uses = {index: use for index, use in uses.items() if use.use != "analyte"}
    return {table.columns[index]: uses[index] for index in sorted(uses)}


def _find_analytes(
    contents: Sequence[Contents], target: Target, suited: dict[str, list[int]]
) -> None:
    """Take a column for the analyte by its cells, where no heading says that it is."""
    found = [i for i, column in enumerate(contents) if _names_analytes(column, target)]
    if not found:
        return
    for name in list(suited):
        suited[name] = [index for index in suited[name] if index != found[0]]
        if not suited[name]:
            del suited[name]
    suited["analyte"] = found[:1]


def _one_for_each_analyte(
    contents: Sequence[Contents], uses: dict[int, ColumnUse]
) -> dict[int, ColumnUse]:
    """Of two columns for one analyte's result, keep the one that is plainly it, or neither."""
    rivals: dict[tuple[str, str], list[int]] = defaultdict(list)
    for index, use in uses.items():
        if use.analyte:
            own = subject(contents[index].parts) if use.analyte == NEW_ANALYTE else use.analyte
            rivals[use.use, fold(own)].append(index)
    dropped: set[int] = set()
    for indexes in rivals.values():
        left = [i for i in indexes if contents[i].cells and not contents[i].is_beside_results]
        finished = [i for i in left if FINISHED.search(contents[i].spellings[0])]
        kept = next((some for some in (indexes, left, finished) if len(some) == 1), [])
        dropped |= set(indexes) - set(kept)
    return {index: use for index, use in uses.items() if index not in dropped}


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
    table: Table, contents: Sequence[Contents], spare: list[int], target: Target, long: bool
) -> dict[int, ColumnUse]:
    """No heading says "result". One that names something else is not taken for a known analyte."""
    with_unit = [index for index in spare if table.units[index]]
    if not any(slot.name == "value" for slot in target.slots):
        return {}
    if target.adds_analytes and not long and (len(with_unit) > 1 or not target.analytes):
        proposed = _new_analytes(contents, with_unit or spare)
        return {index: ColumnUse(use="value", analyte=NEW_ANALYTE) for index in proposed}
    if len(with_unit) != 1:
        return {}
    [index] = with_unit
    return {index: ColumnUse(use="value")} if long or not subject(contents[index].parts) else {}


def _are_of_several_analytes(contents: Sequence[Contents], results: list[int]) -> bool:
    """Tell whether headings such as "Result(TOC)" and "Result(TN)" each name another thing."""
    subjects = [subject(contents[index].parts) for index in results]
    is_bracketed = all(
        f"({name})" in contents[i].heading for i, name in zip(results, subjects, strict=True)
    )
    return len(set(subjects)) == len(subjects) > 1 and is_bracketed


def _new_analytes(contents: Sequence[Contents], candidates: list[int]) -> list[int]:
    """Return the columns to propose as analytes. If they have no unit, it will be asked for."""
    named = [i for i in candidates if contents[i].cells and subject(contents[i].parts)]
    named = [i for i in named if not _NO_ANALYTE.fullmatch(words_of(subject(contents[i].parts)))]
    # Where some columns say "Conc.", those beside them are other figures of the same analytes.
    said = [index for index in named if says_result(contents[index].parts)]
    subjects = {subject(contents[index].parts).split()[0] for index in said}
    named = [i for i in named if i in said or subject(contents[i].parts).split()[0] not in subjects]
    # A spectrometer gives its internal standards as per cent of their first signal.
    lines = [index for index in named if element_of_line(subject(contents[index].parts))]
    if any(contents[index].unit != "%" for index in lines):
        named = [index for index in named if index not in lines or contents[index].unit != "%"]
    return named


def names_samples(heading: str) -> bool:
    """Tell whether a heading is that of a column of samples."""
    return bool(re.fullmatch(_SAMPLE, words_of(heading)))


def names_an_analyte(heading: str) -> bool:
    """Tell whether a heading is that of a column of analytes."""
    return bool(re.fullmatch(_WORDS["analyte"], words_of(heading)))
