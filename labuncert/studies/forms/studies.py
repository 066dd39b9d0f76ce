"""One form for every kind of study, made from the kind's declaration."""

from collections import Counter
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import Q

from labuncert.calculators.parts import part_for
from labuncert.catalog.models import Analyte
from labuncert.core.models import filled
from labuncert.studies.forms.sheets import sheet_grid, typed_measurements
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.models import Measurement, Study
from labuncert.studies.services.studies import LINKS
from labuncert.studies.shelf import Shelf
from labuncert.ui.fields import NumberField
from labuncert.ui.forms import RecordForm
from labuncert.ui.grid import MOST_ROWS, Grid, GridColumn
from labuncert.ui.typed_fields import columns_for, field_for, hint_of

# A form posts every cell with each recalculation, and the browser lays them all out.
MOST_CELLS = 30_000


class StudyForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Study
        fields = ["name", "analyst", "date", *LINKS, "notes"]
        widgets = {"draws_on": forms.CheckboxSelectMultiple}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        study = self.instance
        self.kind = STUDY_KINDS[study.kind]
        self._offer_links(study)
        self.parts: dict[str, Any] = {}  # options that are tables, such as a model's inputs
        for name, info in self.kind.options.model_fields.items():
            if hint_of(info).is_table:
                self.parts[name] = part_for(name, info)
                if study.options.get(name):
                    self.parts[name].show(study.options[name])
                continue
            field = self.fields[f"options.{name}"] = field_for(info, "options.")
            if name in study.options:
                value = study.options[name]
                if isinstance(field, NumberField):
                    stored = {f"options.{key}": item for key, item in study.options.items()}
                    value = field.show(value, field.in_percent(stored))
                self.initial[f"options.{name}"] = value
        self.origins: list[tuple[Grid, int, Analyte]] = []

    def _offer_links(self, study: Study) -> None:
        fields: dict[str, Any] = self.fields
        usable = [name for name, kind in STUDY_KINDS.items() if kind.as_precision]
        fields["draws_on"].queryset = fields["draws_on"].queryset.filter(
            method=study.method, kind__in=usable
        )
        fields["design"].queryset = fields["design"].queryset.filter(method=study.method)
        for name in LINKS:
            if name in self.kind.links:
                fields[name].label = self.kind.links[name]
            else:
                del fields[name]

    @cached_property
    def stored(self) -> list[Measurement]:
        study = self.instance
        if not self.row_counts:
            return []
        by_analyte = Shelf(self.analytes, [study]).contents[study.pk].measurements
        return [row for rows in by_analyte.values() for row in rows]

    @cached_property
    def row_counts(self) -> dict[tuple[str, bool], int]:
        """How many stored rows each table has, by its role and whether it holds summaries."""
        if self.instance.pk is None:
            return {}
        rows = self.instance.measurements.annotate(has_mean=Q(mean__isnull=False)).order_by()
        return Counter(row[:2] for row in rows.values_list("role", "has_mean", "row").distinct())

    @cached_property
    def analytes(self) -> list[Analyte]:
        """An archived analyte stays while it has results here, or saving would drop them."""
        every = list(self.instance.method.analytes.all())
        archived = [analyte for analyte in every if analyte.archived]
        rows = Measurement.objects.filter(study=self.instance.pk, analyte__in=archived)
        measured = set(rows.order_by().values_list("analyte", flat=True).distinct())
        return [analyte for analyte in every if not analyte.archived or analyte.pk in measured]

    @cached_property
    def too_large(self) -> bool:
        """Such a study keeps its measurements as they are, and the form edits the rest."""
        rows = cells = 0
        for sheet in self.kind.sheets:
            own = self.row_counts.get((sheet.role, sheet.is_summary), 0)
            rows += own
            cells += own * (len(self.analytes) * (len(sheet.cells) + 1) + len(sheet.labels))
        return rows > MOST_ROWS - 100 or cells > MOST_CELLS

    @property
    def runs(self) -> int:
        design = self.instance.design
        if self.is_bound and "design" in self.fields:
            chosen = self.data.get("design", "")
            offered = self.fields["design"].queryset  # type: ignore[attr-defined]
            design = next((d for d in offered if str(d.pk) == chosen), None)
        return design.runs if design else 8

    def make_grids(self) -> list[Grid]:
        sheets = () if self.too_large else self.kind.sheets
        # A posted form brings its own texts.
        stored = self.stored if sheets and not self.is_bound else []
        grids = [sheet_grid(sheet, self.analytes, stored, self.runs) for sheet in sheets]
        for grid in grids:
            grid.folded |= bool(self.row_counts)  # an unused table only takes up room
            grid.may_pack = True
        return [
            *grids,
            *(g for part in self.parts.values() for g in part.grids),
            self._choices_grid(),
        ]

    def _choices_grid(self) -> Grid:
        study = self.instance
        stored = {choice.analyte_id: choice for choice in study.choices.all()} if study.pk else {}
        columns = columns_for(self.kind.options, blank="As above")
        columns = [column for column in columns if not self.kind.prepare or column.key == "basis"]
        for field in (column.field for column in columns):
            if isinstance(field, NumberField) and isinstance(field.percent, tuple):
                name = field.percent[0]
                field.inherited = (
                    self.data.get(f"options.{name}") if self.is_bound else study.options.get(name)
                )
        skip = GridColumn("not_studied", forms.BooleanField(label="Not studied", required=False))
        rows = [
            {"not_studied": choice.not_studied, **choice.options} if choice else {}
            for choice in (stored.get(analyte.pk) for analyte in self.analytes)
        ]
        return Grid(
            "choices",
            "Choices for single analytes",
            [skip, *columns],
            rows,
            "Only where an analyte differs from the choices above, or was not part of the study.",
            row_names=[analyte.name for analyte in self.analytes],
            row_heading="Analyte",
            folded=True,
            may_pack=True,
        )

    def layout(self) -> str:
        """Names the analytes that the grids were drawn for."""
        return ",".join(str(analyte.pk) for analyte in self.analytes)

    def clean(self) -> dict[str, Any]:
        drawn = self.data.get("layout", self.layout()).split(",")
        if drawn != self.layout().split(",")[: len(drawn)] and drawn != [""]:
            self.add_error(
                None, "The method's analytes have changed. Check the tables and save again."
            )
        return super().clean()

    def values(self) -> dict[str, Any]:
        cleaned = self.cleaned_data
        values = {name: value for name, value in cleaned.items() if "." not in name}
        options = {
            n.removeprefix("options."): v for n, v in cleaned.items() if n.startswith("options.")
        }
        # A table is kept even when empty, as its default is.
        tables = {
            name: part.read(cleaned) or (None if part.info.is_required() else [])
            for name, part in self.parts.items()
        }
        values["options"] = filled(options | tables)
        values["choices"] = [
            {
                "analyte": self.analytes[index].name,
                "not_studied": row["not_studied"],
                "options": {name: value for name, value in row.items() if name != "not_studied"},
            }
            for index, row in self.grids["choices"].cleaned.items()
        ]
        if not self.too_large:
            self.origins, values["measurements"] = [], []
            for sheet in self.kind.sheets:
                grid = self.grids[sheet.name]
                for index, analyte, measurement in typed_measurements(sheet, grid, self.analytes):
                    self.origins.append((grid, index, analyte))
                    values["measurements"].append(measurement)
        return values

    def place(self, path: str, message: str) -> None:
        head, *rest = path.split(".")
        if part := self.parts.get("".join(rest[:1]) if head == "options" else head):
            part.place(rest[1:] if head == "options" else rest, message)
        elif head == "measurements" and rest:
            grid, index, analyte = self.origins[int(rest[0])]
            name = "".join(rest[1:2])
            sheet = next(sheet for sheet in self.kind.sheets if sheet.name == grid.name)
            keys = (f"{analyte.pk}.{name}", name, f"{analyte.pk}.{sheet.cells[0].name}")
            grid.add_error(index, next(key for key in keys if key in grid.shown_keys), message)
        else:
            super().place(path.replace(".options.", ".") if head == "choices" else path, message)

    def detail_fields(self) -> list[forms.BoundField]:
        return [f for f in self.main_fields() if "." not in f.name and f.name != "notes"]

    def option_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name.startswith("options.")]

    def sheet_grids(self) -> list[Grid]:
        return [grid for name, grid in self.grids.items() if name != "choices"]
