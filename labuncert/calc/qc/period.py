"""The stretch of days that a budget's data come from."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple


def day_from(text: str | None) -> datetime.date | None:
    """Return the day of an ISO date, which may be empty."""
    return datetime.date.fromisoformat(text) if text else None


class Period(NamedTuple):
    """Whole days, both ends included. An end that is None is open, or is not known."""

    first: datetime.date | None = None
    last: datetime.date | None = None

    @classmethod
    def between(cls, first: str | None, last: str | None) -> "Period":
        """Make one from two ISO dates, either of which may be empty."""
        return cls(day_from(first), day_from(last))

    @classmethod
    def of_options(cls, options: Mapping[str, Any]) -> "Period":
        """Return the data period that a study's options give."""
        return cls.between(options.get("period_from"), options.get("period_to"))

    @classmethod
    def spanning(cls, days: Iterable[datetime.date | None]) -> "Period":
        """Return the shortest period that holds all these days."""
        known = [day for day in days if day]
        return cls(min(known, default=None), max(known, default=None))

    def as_options(self) -> dict[str, str]:
        """Return it as a study's options hold it."""
        ends = {"period_from": self.first, "period_to": self.last}
        return {name: day.isoformat() for name, day in ends.items() if day}

    @property
    def is_set(self) -> bool:
        """Whether it has at least one end."""
        return bool(self.first or self.last)

    def starts_after(self, day: datetime.date) -> bool:
        """Tell whether a day lies before it."""
        return self.first is not None and day < self.first

    def ends_before(self, day: datetime.date) -> bool:
        """Tell whether a day lies after it."""
        return self.last is not None and day > self.last

    def holds(self, day: datetime.date) -> bool:
        """Tell whether a day lies within it."""
        return not (self.starts_after(day) or self.ends_before(day))

    def __str__(self) -> str:
        if self.first and self.last:
            return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"
        if self.last:
            return f"up to {self.last}"
        return f"from {self.first}" if self.first else ""
