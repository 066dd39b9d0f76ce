"""A table of inputs that takes a paste from a spreadsheet.

It does a formset's work without a form object for each row, which 200 analytes could not afford.
A large grid travels packed: all its texts are in one field, as JSON. The browser then makes inputs
only for the cells that are in view (`static/ui/packed_grid.js`).
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from django import forms
from django.core.exceptions import BadRequest
from pydantic import TypeAdapter, ValidationError

from labuncert.ui.fields import NumberField

MOST_ROWS = 5000
MOST_FILLED_CELLS = 100_000
MOST_CONTROLS = 1000  # inputs and options, beyond which a browser is slow to show a grid
Row = dict[str, Any]
_PACKED_TEXTS = TypeAdapter(list[dict[str, str]])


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
        label = str(self.field.label or "")
        return f"{self.group}, {label}" if self.group and label else self.group or label

    @property
    def is_choice(self) -> bool:
        return isinstance(self.field, forms.ChoiceField)

    @property
    def choices(self) -> list[tuple[str, str]]:
        """The value and the words of each option, if it is a drop-down."""
        if not self.is_choice:
            return []
        return [(str(value), str(words)) for value, words in self.field.widget.choices]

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
    may_pack: bool = False  # only where no other code reads its cells from the page or the post

    texts: list[dict[str, str]] = field(default_factory=list, init=False)
    errors: dict[tuple[int, str], str] = field(default_factory=dict, init=False)
    general_errors: list[str] = field(default_factory=list, init=False)
    # Each filled row's values, by its place in the grid.
    cleaned: dict[int, Row] = field(default_factory=dict, init=False)

    def bind(self, data: Mapping[str, Any] | None) -> None:
        """Take the texts of the cells from what was posted, or else from the initial rows."""
        if data is None:
            self.texts = self._initial_texts() + [dict(prompt) for prompt in self.prompts]
            return
        if self.may_pack and self.packed_name in data:
            self._unpack(data[self.packed_name])
        # A cell that is posted by its own name counts before the packed one.
        cell = re.compile(rf"{re.escape(self.name)}-([0-9]{{1,6}})-(.+)")
        for name in data:
            if match := cell.fullmatch(name):
                self._put(int(match[1]), match[2], data[name])

    def _initial_texts(self) -> list[dict[str, str]]:
        columns = {column.key: column for column in self.columns}
        return [
            {key: columns[key].text(row) for key in row if key in columns} for row in self.initial
        ]

    def _unpack(self, packed: str) -> None:
        try:
            rows = _PACKED_TEXTS.validate_json(packed)
        except ValidationError:
            # No page of ours sends this. An empty grid in its place could be saved by mistake.
            raise BadRequest(f"The table “{self.title}” cannot be read.") from None
        for index, texts in enumerate(rows):
            for key, text in texts.items():
                self._put(index, key, text)
        if sum(map(len, self.texts)) > MOST_FILLED_CELLS:
            self.general_errors.append(f"This table takes at most {MOST_FILLED_CELLS:,} entries.")

    def _put(self, index: int, key: str, text: str) -> None:
        if not text:
            if index < len(self.texts):
                self.texts[index].pop(key, None)
            return
        most = len(self.row_names) or MOST_ROWS
        if index >= most:
            self.general_errors = [f"This table takes at most {most} rows."]
            return
        while len(self.texts) <= index:
            self.texts.append({})
        self.texts[index][key] = text

    @property
    def row_count(self) -> int:
        """How many rows the page shows."""
        wanted = max(self.least_rows, len(self.texts) + self.spare_rows)
        return len(self.row_names) or min(MOST_ROWS, wanted)

    @property
    def packed_name(self) -> str:
        """The name of the one field that holds every cell of a packed grid."""
        return f"{self.name}-cells"

    @property
    def is_packed(self) -> bool:
        """Whether it is too large for the page to hold an input for every cell."""
        if not self.may_pack:
            return False
        options = sum(len(column.choices) for column in self.columns if column.is_choice)
        return self.row_count * (len(self.columns) + options) > MOST_CONTROLS

    def is_filled(self, texts: dict[str, str]) -> bool:
        # A drop-down always has a value, so in an open-ended grid it alone fills no row.
        typed = {
            column.key: text
            for column in self.columns
            if (text := texts.get(column.key, "").strip())
            and (self.row_names or not column.is_choice)
        }
        return bool(typed) and typed not in self.prompts

    def numbers(self) -> Iterator[tuple[NumberField, str]]:
        """Yield each text that is typed where a number belongs, with its field."""
        for column in self.columns:
            if isinstance(column.field, NumberField):
                for texts in self.texts:
                    if column.key in texts:
                        yield column.field, texts[column.key]

    def clean(self) -> None:
        above: dict[str, str] = {}
        empty: Row = {}  # by column, what an empty cell reads as. Most cells of a study are empty.
        for index, texts in enumerate(self.texts):
            if self.is_filled(texts):
                if self.repeats and not texts.get(self.repeats[0]):
                    texts.update(
                        {k: above[k] for k in self.repeats if k in above and k not in texts}
                    )
                above = texts
                self.cleaned[index] = self._read_row(index, empty)

    def _read_row(self, index: int, empty: Row) -> Row:
        texts = self.texts[index]
        row = {}
        for column in self.columns:
            key = column.key
            if key in empty and key not in texts:
                row[key] = empty[key]
                continue
            try:
                row[key] = column.read(texts)
            except forms.ValidationError as error:
                self.errors[index, key] = " ".join(error.messages)
                continue
            if key not in texts:
                empty[key] = row[key]
        return row

    def add_error(self, index: int | None, key: str, message: str) -> None:
        if index is None:
            self.general_errors.append(message)
            return
        if key not in self.shown_keys:
            key = next(column.key for column in self.columns if not column.hidden)
        self.errors.setdefault((index, key), message)

    @cached_property
    def shown_keys(self) -> set[str]:
        """The keys of the columns that are not hidden."""
        return {column.key for column in self.columns if not column.hidden}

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
            texts[key] for texts in self.texts for key in keys.intersection(texts)
        )

    def row_name(self, index: int) -> str:
        return self.row_names[index] if self.row_names else str(index + 1)

    def messages(self) -> list[tuple[str, str]]:
        """Each error in words, with the id of its cell."""
        if not self.has_errors:
            return []
        titles = {column.key: column.title for column in self.columns}
        return [("", message) for message in self.general_errors] + [
            (
                f"{self.name}-{index}-{key}",
                f"{self.row_heading} {self.row_name(index)}, {titles[key]}: {message}",
            )
            for (index, key), message in sorted(self.errors.items())
        ]
