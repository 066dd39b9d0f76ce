"""Form fields that read numbers as laboratories type them."""

from typing import Any

from django import forms

from labuncert.tables.numbers import qualifier, read_number, split_numbers
from labuncert.ui.figures import typed


class NumberField(forms.Field):
    """A text box, since a browser's number box drops what it cannot read."""

    mark: str | None = None  # the decimal mark in the rest of the form; the form sets it
    inherited: Any = None  # what an empty sibling stands for

    def __init__(self, *, percent: bool | tuple[str, Any] = False, **options: Any) -> None:
        """`percent` is always, never, or when the sibling (name, value) says so."""
        self.percent = percent
        options.setdefault("required", False)
        super().__init__(**options)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"inputmode": "decimal", "autocomplete": "off", "class": "number"}

    def in_percent(self, siblings: Any) -> bool:
        if isinstance(self.percent, bool):
            return self.percent
        name, value = self.percent
        sibling = self.inherited if siblings.get(name) in (None, "") else siblings[name]
        return sibling in (True, "on", "True") if value is True else sibling == value

    def entries(self, text: str) -> list[str]:
        return [text]

    def read(self, text: str | None, percent: bool) -> Any:
        if not text or not text.strip():
            self.validate(None)
            return None
        try:
            return self.convert(text, percent)
        except ValueError as error:
            raise forms.ValidationError(str(error), "invalid") from None

    def convert(self, text: str, percent: bool) -> Any:
        return read_number(text, self.mark, percent=percent)

    def show(self, value: Any, percent: bool) -> str:
        return typed(value, percent=percent)

    def prepare_value(self, value: Any) -> str:
        return self.show(value, self.percent is True)


class ResultField(NumberField):
    """A number, or a qualified result such as <0.05, which stays text."""

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"autocomplete": "off", "class": "number"}

    def convert(self, text: str, percent: bool) -> Any:
        if len(text) <= 45 and text.isprintable() and qualifier(text):
            return text.strip()
        return super().convert(text, percent)


class CountField(NumberField):
    def convert(self, text: str, percent: bool) -> int:
        value = super().convert(text, percent)
        if value != int(value):
            raise ValueError("Enter a whole number.")
        return int(value)


class CoverageField(NumberField):
    """A coverage factor, or t for Student's t."""

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"autocomplete": "off", "class": "number"}

    def convert(self, text: str, percent: bool) -> Any:
        return "t" if text.strip().lower() == "t" else super().convert(text, percent)


class NumberListField(NumberField):
    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"autocomplete": "off"}

    def entries(self, text: str) -> list[str]:
        try:
            return split_numbers(text)
        except ValueError:
            return []

    def convert(self, text: str, percent: bool) -> Any:
        return [read_number(part, self.mark, percent=percent) for part in split_numbers(text)]

    def show(self, value: Any, percent: bool) -> str:
        if isinstance(value, list):
            return "; ".join(typed(item, percent=percent) for item in value)
        return value or ""


class PairListField(NumberListField):
    def convert(self, text: str, percent: bool) -> Any:
        numbers = super().convert(text, percent)
        if len(numbers) % 2:
            raise ValueError("Enter the numbers in pairs.")
        return list(zip(numbers[::2], numbers[1::2], strict=True))


class LinesField(forms.CharField):
    """Names, one on each line."""

    def __init__(self, **options: Any) -> None:
        super().__init__(widget=forms.Textarea({"rows": 3}), required=False, **options)

    def clean(self, value: Any) -> list[str]:
        return [line.strip() for line in super().clean(value).splitlines() if line.strip()]

    def prepare_value(self, value: Any) -> str:
        return "\n".join(map(str, value)) if isinstance(value, list) else value


def field_for_column(column: Any, **options: Any) -> forms.Field | None:
    """The form field of a model's column."""
    kind = column.get_internal_type()
    if kind == "FloatField" or (kind.endswith("IntegerField") and not column.choices):
        label = column.verbose_name[0].upper() + column.verbose_name[1:]
        return (NumberField if kind == "FloatField" else CountField)(
            label=label if len(label) > 1 and "(" not in label[:2] else column.verbose_name,
            help_text=column.help_text,
            required=not column.blank,
        )
    if kind == "TextField":
        options["widget"] = forms.Textarea({"rows": 3})
    if kind == "DateField":
        options["widget"] = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    if kind == "ForeignKey":
        options["empty_label"] = "–" if column.blank else "Choose…"
    field = column.formfield(**options)
    if kind == "DateField":
        field.input_formats = ["%Y-%m-%d"]  # 03/04 would be a guess
    return field
