"""Forms that read what was typed and show a service's refusal at its field."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django import forms
from django.db import models

from labuncert.calc.errors import Invalid
from labuncert.tables.numbers import decimal_mark
from labuncert.ui.fields import NumberField, field_for_column
from labuncert.ui.grid import Grid, GridColumn


class PageForm(forms.BaseForm):
    """Adds grids, one decimal mark for the whole form, and `show`."""

    # A browser's own check would stop at a folded field that it cannot point to.
    use_required_attribute = False

    def make_grids(self) -> list[Grid]:
        return []

    @cached_property
    def grids(self) -> dict[str, Grid]:
        grids = {grid.name: grid for grid in self.make_grids()}
        for grid in grids.values():
            grid.bind(self.data if self.is_bound else None)
        return grids

    def all_grids(self) -> list[Grid]:
        """For templates, where `grids.values` would find a grid named "values"."""
        return list(self.grids.values())

    def _numbers(self) -> Iterator[tuple[NumberField, str]]:
        for name, field in self.fields.items():
            if isinstance(field, NumberField):
                yield field, self.data.get(self.add_prefix(name), "")
        for grid in self.grids.values():
            yield from grid.numbers()

    def clean(self) -> dict[str, Any]:
        numbers = list(self._numbers())
        mark = decimal_mark({entry for field, text in numbers for entry in field.entries(text)})
        for number, _ in numbers:
            number.mark = mark
        for name, field in self.fields.items():
            if isinstance(field, NumberField) and name in self.cleaned_data:
                try:
                    percent = field.in_percent(self.data)
                    self.cleaned_data[name] = field.read(self.cleaned_data[name], percent)
                except forms.ValidationError as error:
                    self.add_error(name, error)
        for grid in self.grids.values():
            grid.clean()
        return self.cleaned_data

    def is_valid(self) -> bool:
        return super().is_valid() and not self.has_errors

    @property
    def has_errors(self) -> bool:
        return bool(self.errors) or any(grid.has_errors for grid in self.grids.values())

    def values(self) -> dict[str, Any]:
        """What the service takes."""
        return {**self.cleaned_data, **{name: grid.rows() for name, grid in self.grids.items()}}

    def show(self, error: Invalid) -> None:
        for problem in error.problems:
            self.place(problem.path, problem.message)

    def place(self, path: str, message: str) -> None:
        head, *rest = path.split(".")
        if head in self.grids:
            self.grids[head].place(rest, message)
            return
        if (entry := re.fullmatch(r"(.+)\.([0-9]+)", path)) and entry[1] in self.fields:
            path, message = entry[1], f"Entry {int(entry[2]) + 1}: {message}"
        shown = path in self.fields and not self[path].is_hidden
        self.add_error(path if shown else None, message)

    def messages(self) -> list[tuple[str, str]]:
        """Every error in words, with the id of its field."""
        found = [("", str(message)) for message in self.non_field_errors()]
        found += [(f.id_for_label, f"{f.label}: {error}") for f in self for error in f.errors]
        for grid in self.grids.values():
            found += [(cell, f"{grid.title}. {message}") for cell, message in grid.messages()]
        return found


class PlainForm(PageForm, forms.Form):
    pass


class RecordForm(PageForm, forms.ModelForm):
    """Fields from a model. It never saves: its values go to a service."""

    class Meta:
        formfield_callback = field_for_column

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk is not None:
            self.fields["version"] = forms.IntegerField(
                widget=forms.HiddenInput, initial=self.instance.version
            )
            self.fields["reason"] = forms.CharField(
                label="Reason for the change",
                required=False,
                max_length=2000,
                help_text="Kept in the history.",
            )
        for name, field in self.fields.items():
            if isinstance(field, forms.ModelChoiceField):
                self.offer_current(name, field.queryset)

    def offer_current(self, name: str, choices: Any) -> None:
        """Offer what is not archived, and whatever the record already points to."""
        held = self.initial.get(name)
        held = [getattr(item, "pk", item) for item in held] if isinstance(held, list) else [held]
        wanted = models.Q(archived=False) | models.Q(pk__in=held)
        self.fields[name].queryset = choices.filter(wanted)  # type: ignore[attr-defined]

    def _post_clean(self) -> None:
        """The service checks the record."""

    def main_fields(self) -> list[forms.BoundField]:
        return [field for field in self.visible_fields() if field.name != "reason"]


def model_columns(model: type[models.Model], *names: str, **options: Any) -> list[GridColumn]:
    fields = [field_for_column(model._meta.get_field(name)) for name in names]
    return [GridColumn(n, f, **options) for n, f in zip(names, fields, strict=True) if f]


def stated_columns(model: type[models.Model]) -> list[GridColumn]:
    """The columns of a value as its certificate or catalogue states it."""
    return [
        GridColumn("value", NumberField(label="Value")),
        GridColumn("uncertainty", NumberField(label="Uncertainty", percent=("relative", True))),
        GridColumn("relative", forms.BooleanField(label="in %", required=False)),
        *model_columns(model, "form", "k"),
        GridColumn("level", NumberField(label="Confidence (%)", percent=True)),
        GridColumn("dof", NumberField(label="ν", help_text="Degrees of freedom, if known")),
    ]


def stored_rows(record: models.Model, relation: str) -> list[dict[str, Any]]:
    return list(getattr(record, relation).values()) if record.pk else []
