from typing import Any

from labuncert.calc.ruggedness import designs
from labuncert.studies.models import Factor, RuggednessDesign
from labuncert.ui.forms import RecordForm, model_columns, stored_rows
from labuncert.ui.grid import Grid


class DesignForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = RuggednessDesign
        fields = ["name", "runs"]

    def make_grids(self) -> list[Grid]:
        columns = [
            *model_columns(Factor, "name", "normal", "alternative"),
            *model_columns(
                Factor, "tested_change", "routine_change", "u_parameter", group="Continuous"
            ),
            *model_columns(Factor, "fraction", group="Qualitative"),
            *model_columns(Factor, "excluded", "dummy", group="Not counted"),
        ]
        hint = (
            "Give each factor's two levels, then describe it in one way. Continuous: the change "
            "tested, and the full width of its routine variation (± 5 is 10). Qualitative, such "
            "as a brand: the fraction of the tested change that occurs in routine use, from 0 "
            "to 1. Row 1 is the design's column A, and spare columns are dummies."
        )
        return [
            Grid(
                "factors",
                "Factors",
                columns,
                stored_rows(self.instance, "factors"),
                hint,
                least_rows=7,
            )
        ]

    def clean(self) -> dict[str, Any]:
        cleaned = super().clean()
        # Closing a gap would move the later factors into other columns.
        grid = self.grids["factors"]
        grid.cleaned = {
            index: grid.cleaned.get(index)
            or {"name": f"Dummy {designs.letter(index)}", "dummy": True}
            for index in range(max(grid.cleaned, default=-1) + 1)
        }
        return cleaned
