"""The choices on an import's preview page."""

from typing import Any

from django import forms
from django.http import QueryDict

from labuncert.exchange.imports.layout import uses_of
from labuncert.exchange.imports.mapping import NEW_ANALYTE, ColumnUse
from labuncert.exchange.imports.preview import Preview
from labuncert.tables.limits import MAX_COLUMNS
from labuncert.ui.fields import LinesField
from labuncert.ui.forms import PlainForm

_OPTIONS = ("sheet", "table", "decimal", "date_order", "encoding", "scale", "other_analytes")
_QUESTIONS = {
    "ratios": ("ppm, ppb and %", [("mass", "By mass: mg/kg"), ("volume", "In a volume: mg/L")]),
    "decimal": ("Decimal mark", [(".", "Point: 1.5"), (",", "Comma: 1,5")]),
    "date_order": ("Dates", [("dmy", "Day first"), ("mdy", "Month first"), ("ymd", "Year first")]),
    "scale": (
        "Recoveries and RSDs",
        [("percent", "Per cent: 95"), ("fraction", "Fractions: 0.95")],
    ),
}
_SAMPLE_USES = [
    ("precision", "Precision"),
    ("crm", "Recovery: it is the CRM"),
    ("both", "Recovery and precision"),
    ("leave out", "Leave out"),
]


class FileForm(PlainForm):
    file = forms.FileField(help_text="CSV, text, xlsx, xls or ods, up to 50 MB.")


class StartForm(FileForm):
    ref = forms.CharField(label="Ref", help_text="Your number for the method.")
    title = forms.CharField()
    matrices = LinesField(help_text="The kinds of sample that it covers, one on each line.")
    field_order = ["file", "ref", "title", "matrices"]


class MappingForm(forms.Form):
    """Always drawn from a preview, so that it shows what was understood."""

    use_required_attribute = False

    def __init__(self, found: Preview) -> None:
        super().__init__()
        self.found, mapping, target = found, found.mapping, found.target
        self.initial = mapping.model_dump() | {f"fixed.{k}": v for k, v in mapping.fixed.items()}
        self.analytes = [(analyte.name, analyte.name) for analyte in target.analytes]
        if len(found.table.sheets) > 1:
            self._choose("sheet", "Sheet", [(name, name) for name in found.table.sheets])
        if len(target.tables) > 1:
            self._choose("table", "Add to the study's table", list(target.tables.items()))
        self._questions()
        uses = (mapping.columns or {}).values()
        used = {use.use for use in uses} | {"analyte" for use in uses if use.analyte and use.use}
        if (any(use.use == "analyte" for use in uses) and target.analytes) or target.adds_analytes:
            others = [("refuse", "Point them out"), ("skip", "Leave their rows out")]
            others += [("add", "Add them to the method")] if target.adds_analytes else []
            self._choose("other_analytes", "Analytes that are not listed here", others)
        for slot in target.slots:
            if slot.own or slot.name in {*used, "row", "excluded", "id", "time"}:
                continue
            name, label = f"fixed.{slot.name}", f"{slot.label}, for every row"
            if slot.name == "analyte" and self.analytes:
                self._choose(name, label, [("", "–"), *self.analytes])
            else:
                self.fields[name] = forms.CharField(label=label, required=False)
        columns = [("", "Every row"), *((name, name) for name in found.table.columns)]
        self._choose("only_column", "Keep rows by the column", columns)
        self.fields["only_text"] = forms.CharField(
            label="Keep those that read",
            required=False,
            help_text="* stands for anything, as in CRM*.",
        )
        if mapping.again or any(problem.path == "again" for problem in found.problems):
            self.fields["again"] = forms.BooleanField(label="Import it again", required=False)

    def _choose(self, name: str, label: str, choices: list[tuple[str, str]]) -> None:
        self.fields[name] = forms.ChoiceField(label=label, choices=choices, required=False)

    def _questions(self) -> None:
        found = self.found
        asked = {q.option: q.choices for q in found.questions}
        doubts = {*asked, *(problem.path for problem in found.problems)}
        for name, (label, choices) in _QUESTIONS.items():
            if (
                name in doubts
                or self.initial[name]
                or (name == "decimal" and not found.table.sheets)
            ):
                first = "Choose…" if name in doubts else "As the file shows"
                self._choose(name, label, [("", first), *choices])
        if (chosen := found.mapping.encoding) or "encoding" in asked:
            choices = asked.get("encoding", [(chosen, chosen)])
            self._choose("encoding", "Character set", [("", "Choose…"), *choices])

    def columns(self) -> list[dict[str, Any]]:
        table, target = self.found.table, self.found.target
        own = set(uses_of(target)) - {s.name for s in target.slots if not s.own}
        whose = [("", "The row's analyte"), *self.analytes]
        whose += [(NEW_ANALYTE, "New analyte")] if target.adds_analytes else []
        uses = [("", "Leave out"), *uses_of(target).items()]
        shown = []
        for index, heading in enumerate(table.columns):
            chosen = (self.found.mapping.columns or {}).get(heading, ColumnUse())
            unit = table.units[index]
            shown.append(
                {
                    "heading": heading if unit in heading else f"{heading} ({unit})",
                    "used": bool(chosen.use),
                    "use": _select(f"use.{index}", f"{heading} holds", uses, chosen.use),
                    "whose": _select(f"whose.{index}", f"{heading} is of", whose, chosen.analyte)
                    if chosen.use in own and len(whose) > 1
                    else "",
                    "name": heading,
                }
            )
        return shown

    def samples(self) -> list[dict[str, Any]]:
        shown = []
        for index, (name, count) in enumerate(self.found.target.samples.items()):
            use, title = self.found.mapping.samples.get(name, ""), name or "No name"
            choices = _SAMPLE_USES if use else [("", "Choose…"), *_SAMPLE_USES]
            select = _select(f"sample-use.{index}", f"{title} is for", choices, use)
            shown.append({"name": name, "title": title, "count": count, "use": select})
        return shown


def _select(name: str, label: str, choices: list[tuple[str, str]], chosen: str) -> str:
    attrs = {"aria-label": label, "id": name.replace(".", "-")}
    return forms.Select(attrs, choices).render(name, chosen)


def typed_mapping(data: QueryDict) -> dict[str, Any]:
    names = (*_OPTIONS, "ratios", "only_column", "only_text")
    mapping: dict[str, Any] = {name: data[name] for name in names if data.get(name)}
    mapping["again"] = "again" in data
    # Another sheet, table or character set has other columns, which are matched afresh.
    if all(data.get(f"was.{k}") == data.get(k, data.get(f"was.{k}")) for k in _OPTIONS[:2]) and (
        data.get("was.encoding", "") == data.get("encoding", "")
    ):
        mapping["columns"] = {
            data[f"heading.{i}"]: {
                "use": data.get(f"use.{i}", ""),
                "analyte": data.get(f"whose.{i}", ""),
            }
            for i in range(MAX_COLUMNS)
            if f"heading.{i}" in data
        }
        mapping["samples"] = {
            str(name): data.get(key.replace("sample", "sample-use"), "")
            for key, name in data.items()
            if key.startswith("sample.")
        }
        fixed = {
            k.removeprefix("fixed."): str(v) for k, v in data.items() if k.startswith("fixed.")
        }
        mapping["fixed"] = {name: text.strip() for name, text in fixed.items() if text.strip()}
    else:
        mapping.pop("only_column", None)
        mapping.pop("only_text", None)
        if data.get("was.sheet") != data.get("sheet", data.get("was.sheet")):
            mapping.pop("table", None)
    return mapping
