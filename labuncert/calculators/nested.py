"""The grid of a nested experiment, whose columns follow the factors that are typed above it."""

import re
from collections.abc import Mapping
from typing import Any

from django import forms

from labuncert.calc.names import fold
from labuncert.calc.precision.nested import MOST_FACTORS
from labuncert.ui.fields import NumberField
from labuncert.ui.grid import Grid, GridColumn

FACTORS_FIELD = "factors"
USUAL_FACTORS = "Day, Run"
_LEVEL_KEYS = [f"levels.{place}" for place in range(MOST_FACTORS)]


def factor_names(text: str) -> list[str]:
    """Return the names in the box of factors. `static/ui/factors.js` reads it the same way."""
    return [name.strip() for name in re.split(r"[,;\t]", text) if name.strip()]


def nested_columns() -> list[GridColumn]:
    """Return a column for every factor that there could be, and one for the result."""
    levels = [GridColumn(key, forms.CharField(required=False)) for key in _LEVEL_KEYS]
    return [*levels, GridColumn("value", NumberField(label="Result", required=True))]


class NestedGrid(Grid):
    """Shows the columns that have a factor or hold text, and folds the others away."""

    def bind(self, data: Mapping[str, Any] | None) -> None:
        """Take the typed cells, and title the columns by the typed factors."""
        super().bind(data)
        typed = USUAL_FACTORS if data is None else data.get(FACTORS_FIELD, "")
        names = factor_names(typed)
        for place, column in enumerate(self.columns[:-1]):
            if place < len(names):
                column.field.label = names[place]
            else:
                column.field.label = "No factor"
                column.extra = not any(texts.get(column.key) for texts in self.texts)

    @property
    def has_extras(self) -> bool:
        """No button unfolds a column, since naming its factor does."""
        return False

    def results(self, factor_count: int) -> list[dict[str, Any]]:
        """Return the rows as the calculation takes them, with their empty levels filled down."""
        results = []
        levels = [""] * MOST_FACTORS
        for row in self.rows():
            levels = _filled_down([row[key] for key in _LEVEL_KEYS], levels)
            # Text under no factor is passed on to be refused, and never dropped unseen.
            surplus = [level for level in levels[factor_count:] if level]
            results.append({"levels": levels[:factor_count] + surplus, "value": row["value"]})
        return results


def _filled_down(typed: list[str], above: list[str]) -> list[str]:
    levels = list(typed)
    for place, level in enumerate(typed):
        if not level:
            levels[place] = above[place]
        elif fold(level) != fold(above[place]):
            break  # a new day does not inherit the last one's run
    return levels
