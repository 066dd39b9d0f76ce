"""A table of inputs that takes a paste from a spreadsheet.

It does a formset's work without a form object for each row, which 200 analytes could not afford.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django import forms

from labuncert.ui.fields import NumberField

MOST_ROWS = 5000
Row = dict[str, Any]


@dataclass
class GridColumn:
    key: str
    field: forms.Field
    group: str = ""  # a heading over neighbouring columns
    extra: bool = False  # folded away until wanted
    hidden: bool = False
    suggestions: str = ""  # the id of a datalist
    width: int | None = None  # in characters, where the style sheet's usual width does not suit

    @property
    def title(self) -> str:
        return ", ".join(str(part) for part in (self.group, self.field.label) if part)

    @property
    def is_choice(self) -> bool:
        return isinstance(self.field, forms.ChoiceField)

    def text(self, row: Row) -> str:
        value = row.get(self.key)
        if isinstance(self.field, NumberField):
            return self.field.show(value, self.field.in_percent(row))
        if isinstance(self.field, forms.BooleanField):
            return "on" if value else ""
        return "" if value is None else str(value)

    def read(self, texts: dict[str, str]) -> Any:
        text = texts.get(self.key, "")
        if isinstance(self.field, NumberField):
            return self.field.read(text, self.field.in_percent(texts))
        return self.field.clean(text)


@dataclass
class Grid:
    name: str
    title: str
    columns: list[GridColumn]
    initial: Sequence[Row] = ()
    help: str = ""
    row_names: Sequence[str] = ()  # given for a grid whose rows are fixed
    row_heading: str = "Row"
    least_rows: int = 4
    spare_rows: int = 1
    folded: bool = False  # shown only on request while it is empty
    extra_label: str = "More columns"
    prompts: Sequence[dict[str, str]] = ()  # rows begun for the user, empty until added to
    repeats: tuple[str, ...] = ()  # a row with the first of these empty takes them from above

    texts: list[dict[str, str]] = field(default_factory=list, init=False)
    errors: dict[tuple[int, str], str] = field(default_factory=dict, init=False)
    general_errors: list[str] = field(default_factory=list, init=False)
    # Each filled row's values, by its place in the grid.
    cleaned: dict[int, Row] = field(default_factory=dict, init=False)

    def bind(self, data: Mapping[str, Any] | None) -> None:
        if data is None:
            self.texts = [{c.key: c.text(row) for c in self.columns} for row in self.initial]
            self.texts += map(dict, self.prompts)
            return
        cell = re.compile(rf"{re.escape(self.name)}-([0-9]{{1,6}})-(.+)")
        most = len(self.row_names) or MOST_ROWS
        for name in data:
            if (match := cell.fullmatch(name)) and (text := data[name]):
                if (index := int(match[1])) >= most:
                    self.general_errors = [f"This table takes at most {most} rows."]
                    continue
                self.texts += [{} for _ in range(index + 1 - len(self.texts))]
                self.texts[index][match[2]] = text

    def is_filled(self, texts: dict[str, str]) -> bool:
        # A drop-down always has a value, so in an open-ended grid it alone fills no row.
        typed = {
            column.key: text
            for column in self.columns
            if (self.row_names or not column.is_choice)
            and (text := texts.get(column.key, "").strip())
        }
        return bool(typed) and typed not in self.prompts

    def numbers(self) -> Iterator[tuple[NumberField, str]]:
        for column in self.columns:
            if isinstance(column.field, NumberField):
                for texts in self.texts:
                    yield column.field, texts.get(column.key, "")

    def clean(self) -> None:
        above: dict[str, str] = {}
        for index, texts in enumerate(self.texts):
            if self.is_filled(texts):
                if self.repeats and not texts.get(self.repeats[0]):
                    texts.update(
                        {k: above[k] for k in self.repeats if k in above and k not in texts}
                    )
                above = texts
                row = self.cleaned[index] = {}
                for column in self.columns:
                    try:
                        row[column.key] = column.read(texts)
                    except forms.ValidationError as error:
                        self.errors[index, column.key] = " ".join(error.messages)

    def add_error(self, index: int | None, key: str, message: str) -> None:
        if index is None:
            self.general_errors.append(message)
            return
        shown = [column.key for column in self.columns if not column.hidden]
        self.errors.setdefault((index, key if key in shown else shown[0]), message)

    def place(self, path: list[str], message: str) -> None:
        """Show a service's refusal, whose path counts the filled rows only."""
        places = list(self.cleaned)
        known = path and path[0].isdigit() and int(path[0]) < len(places)
        self.add_error(places[int(path[0])] if known else None, "".join(path[1:2]), message)

    def rows(self) -> list[Row]:
        return list(self.cleaned.values())

    @property
    def has_errors(self) -> bool:
        return bool(self.errors or self.general_errors)

    @property
    def is_open(self) -> bool:
        return not self.folded or self.has_errors or any(map(self.is_filled, self.texts))

    @property
    def has_extras(self) -> bool:
        return any(column.extra for column in self.columns)

    @property
    def shows_extras(self) -> bool:
        keys = {column.key for column in self.columns if column.extra}
        return any(key in keys for _, key in self.errors) or any(
            texts.get(key) for texts in self.texts for key in keys
        )

    def row_name(self, index: int) -> str:
        return self.row_names[index] if self.row_names else str(index + 1)

    def messages(self) -> list[tuple[str, str]]:
        """Each error in words, with the id of its cell."""
        titles = {column.key: column.title for column in self.columns}
        return [("", message) for message in self.general_errors] + [
            (
                f"{self.name}-{index}-{key}",
                f"{self.row_heading} {self.row_name(index)}, {titles[key]}: {message}",
            )
            for (index, key), message in sorted(self.errors.items())
        ]
