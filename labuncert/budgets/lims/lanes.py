"""What the quick road prepares for one method, analyte, matrix and unit, and the register keeps."""

import datetime
from bisect import bisect_right
from functools import cached_property

from labuncert.budgets.lims import plain, quick_decisions
from labuncert.budgets.lims.deciding import withheld_probability
from labuncert.budgets.lims.register import Register
from labuncert.budgets.lims.rows import read_moment
from labuncert.budgets.lims.stating import Scaled

Names = tuple[str, str, str, str]  # a row's method, analyte, matrix and unit
_FAR_DAY = datetime.date(9000, 1, 1).toordinal()  # near the calendar's end, a zone can overflow


class Lane:
    """One budget, ready for the rows that name one matrix and one unit."""

    def __init__(self, budget: Scaled, matrix: str, unit: str) -> None:
        self.budget = budget
        self.answer = plain.answerer_under(budget, matrix, unit)
        # Lanes with the same key refuse alike. Only a gap tells one named matrix from another.
        self.key = budget.entry.revision.pk, unit, matrix if budget.rule.gaps else bool(matrix)

    @cached_property
    def chance(self) -> quick_decisions.Chance | None:
        """The function that gives the probability of conformity, if the budget gives one."""
        if withheld_probability(self.budget.entry, already_corrected=False):
            return None
        return quick_decisions.chance(self.budget.rule, self.budget.scale)

    def common_refusal(self, measured: float) -> str | None:
        """Name the refusal of a number, if every number that is refused so gets the same words."""
        rule, scale = self.budget.rule, self.budget.scale
        if rule.offset:
            level = rule.corrected(measured * scale) / scale * scale
        else:
            level = rule.corrected(measured) * scale
        if rule.is_below_loq(level):
            return "under the LOQ"
        # A corrected value is quoted in its refusal.
        return None if rule.covers(level) or rule.corrects else "outside the range"


class Lanes:
    """The lanes of one set of names: today's, and one for each time between two decisions."""

    def __init__(self, register: Register, names: Names) -> None:
        self._names = names
        self.today = self._lane(register, None)
        ever = register.ever(*names[:2])
        self._turns = sorted({turn for one in ever for turn in (one.start, one.end) if turn})
        self._by_period: dict[int, Lane | None] = {len(self._turns): self.today}
        # After this day, a time follows every decision whatever its zone, which is slow to apply.
        days = (turn.astimezone(datetime.UTC).toordinal() for turn in self._turns)
        self._last_close_day = max(days, default=0) + 1

    def at(self, register: Register, when: str) -> Lane | None:
        """Return the lane of the rows that were measured at this time, as a row writes it."""
        try:
            day = datetime.datetime.fromisoformat(when).toordinal()
        except ValueError:
            return None
        if self._last_close_day < day < _FAR_DAY:
            return self.today
        moment = read_moment(when, register.zone)
        period = bisect_right(self._turns, moment)
        if period not in self._by_period:
            self._by_period[period] = self._lane(register, moment)
        return self._by_period[period]

    def _lane(self, register: Register, moment: datetime.datetime | None) -> Lane | None:
        budget = plain.only_budget(register, self._names, moment)
        return budget and Lane(budget, *self._names[2:])
