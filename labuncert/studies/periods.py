"""Divides a study's dated rows into those of its data period, and those before and after it."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from labuncert.calc.qc.bias import ENOUGH
from labuncert.calc.qc.period import Period, day_from
from labuncert.studies.models import Measurement


class Divided(NamedTuple):
    """A study's rows. One with no date is in every period."""

    earlier: list[Measurement]
    within: list[Measurement]
    later: list[Measurement]


def day_of(row: Measurement) -> datetime.date | None:
    """Return the day of a row, if it has one."""
    return day_from(row.label("date"))


def _period_of_rounds(rows: Sequence[Measurement], options: Mapping[str, Any]) -> Period:
    """A year has too few rounds, so earlier ones count. Later ones do if there are too few."""
    period = Period.between(options.get("rounds_from"), options.get("period_to"))
    days = [
        day_of(row) for row in rows if row.role == "round" and not (row.excluded or row.qualified)
    ]
    is_enough = sum(day is None or period.holds(day) for day in days) >= ENOUGH
    return period if is_enough else period._replace(last=None)


def divided(rows: Sequence[Measurement], options: Mapping[str, Any]) -> Divided:
    """Divide the rows by the period in a study's options."""
    of_results = Period.of_options(options)
    of_rounds = _period_of_rounds(rows, options)
    parts = Divided([], [], [])
    for row in rows:
        day = day_of(row)
        period = of_rounds if row.role == "round" else of_results
        if day is None or period.holds(day):
            parts.within.append(row)
        elif period.starts_after(day):
            parts.earlier.append(row)
        else:
            parts.later.append(row)
    return parts
