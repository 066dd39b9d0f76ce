"""The form for a method's criteria."""

from typing import Any

from django import forms

from labuncert.calc.criteria.limits import Criteria, LevelBand
from labuncert.catalog.models import Method
from labuncert.ui.forms import RecordForm
from labuncert.ui.grid import Grid
from labuncert.ui.typed_fields import columns_for

_BANDS = "by_level"
_BAND_ORDER = ("up_to", "exclusive", "recovery_low", "recovery_high", "rsd")


class CriteriaForm(RecordForm):
    """Starts from the method's criteria, or from a rule set that is about to replace them."""

    class Meta(RecordForm.Meta):
        model = Method
        fields: list[str] = []

    def __init__(self, *args: Any, start: Criteria, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.start = start
        self.fields |= {column.key: column.field for column in columns_for(Criteria)}
        self.fields["rule_set"].widget = forms.HiddenInput()
        self.fields["source"].widget = forms.Textarea({"rows": 2})
        self.initial.update(start.model_dump(exclude={_BANDS}))

    def make_grids(self) -> list[Grid]:
        columns = sorted(columns_for(LevelBand), key=lambda column: _BAND_ORDER.index(column.key))
        hint = (
            "From the lowest level up. Where a limit is empty, and above the last level, the "
            "general limits hold."
        )
        bands = [band.model_dump() for band in self.start.by_level]
        title = "Other limits at lower levels"
        return [Grid(_BANDS, title, columns, bands, hint, least_rows=3, folded=True)]

    def values(self) -> dict[str, Any]:
        """Return what `save_method` takes."""
        values = super().values()
        criteria = {name: values.pop(name) for name in Criteria.model_fields}
        return values | {"criteria": criteria}

    def place(self, path: str, message: str) -> None:
        super().place(path.removeprefix("criteria."), message)
