"""The quick road for what a LIMS mostly sends: a value or its text, a date, and limits.

It gives the very answer that `evaluate.answer_in_full` would, or leaves the row to it. So it words
no refusal of its own: it repeats one that was given in full to a row just like this one.
"""

from collections.abc import Callable
from typing import Any

from labuncert.budgets.lims import plain
from labuncert.budgets.lims.lanes import Lane, Lanes
from labuncert.budgets.lims.register import Register
from labuncert.budgets.lims.rows import FIELDS as ALL_FIELDS
from labuncert.budgets.lims.rows import Refused, read_figure, simple_number
from labuncert.calc.decision_rules import RULES, decide
from labuncert.tables.numbers import LONGEST

Raw = dict[str, Any]
Answer = dict[str, Any]
Limits = tuple[float | None, float | None, str, float]  # lower, upper, rule and guard

FIELDS = plain.FIELDS | {"measured_at", "lower", "upper", "rule", "guard"}
MOST_KEPT = 10_000  # sets of names, and refusals


class QuickRoad:
    """Answers the rows of one request."""

    def __init__(
        self, register: Register, mark: str | None, in_full: Callable[[Raw], Answer]
    ) -> None:
        self._register = register
        self._mark = mark
        self._in_full = in_full

    def answer(self, raw: Any) -> Answer | None:
        """Return a row's answer, or None if it must be worked out in full."""
        if type(raw) is not dict:
            return None
        is_bare = plain.FIELDS.issuperset(raw)
        if not (is_bare or _has_only_known_fields(raw)):
            return None
        name = raw.get("id")
        if type(name) is not str and type(name) is not int and name is not None:
            return None
        names = raw.get("method"), raw.get("analyte"), raw.get("matrix"), raw.get("unit")
        try:
            lanes = self._register.lanes[names]
        except KeyError:
            lanes = self._new_lanes(names)
        except TypeError:  # a list where a name belongs
            return None
        if lanes is None:
            return None
        value = raw.get("value")
        is_plain = is_bare and type(value) is float and lanes.today
        if is_plain and (answer := lanes.today.answer(name, value)):
            return answer
        try:
            lane = self._lane(lanes, raw.get("measured_at"))
            return self._in_lane(lane, raw, name, value) if lane else None
        except Refused:  # which of a row's faults is named is for the full road to say
            return None

    def _new_lanes(self, given: tuple[Any, Any, Any, Any]) -> Lanes | None:
        method, analyte, matrix, unit = ("" if name is None else name for name in given)
        names = method, analyte, matrix, unit
        if not (plain.are_tidy(names) and method and analyte):
            return None
        return _keep(self._register.lanes, given, Lanes(self._register, names))

    def _lane(self, lanes: Lanes, when: Any) -> Lane | None:
        if when is None or when == "":
            return lanes.today
        if type(when) is not str or len(when) > LONGEST or when != when.strip():
            return None
        return lanes.at(self._register, when)

    def _in_lane(self, lane: Lane, raw: Raw, name: Any, value: Any) -> Answer | None:
        limits = self._limits(raw)
        if type(value) is str:
            number = simple_number(value, self._mark)
            if number is None:
                is_short = len(value) <= LONGEST
                return self._repeated(raw, lane, limits, value) if is_short else None
        elif (number := read_figure(value, "value", self._mark)) is None:
            return None
        answer = lane.answer(name, number)
        if answer is None:
            refusal = lane.common_refusal(number)
            # In a tuple, so that no text that a row sends is taken for it.
            return self._repeated(raw, lane, limits, (refusal,)) if refusal else None
        lower, upper, rule, guard = limits
        if lower is None and upper is None:
            return answer
        if lane.chance is None:
            return None
        reported = answer["value"]
        answer["decision"] = decide(reported, lower, upper, rule, guard * answer["U"])
        answer["probability"] = lane.chance(reported * lane.budget.scale, lower, upper)
        return answer

    def _limits(self, raw: Raw) -> Limits:
        lower, upper = raw.get("lower"), raw.get("upper")
        rule, guard = raw.get("rule"), raw.get("guard")
        if lower is not None:
            lower = read_figure(lower, "lower", self._mark)
        if upper is not None:
            upper = read_figure(upper, "upper", self._mark)
        if guard is not None:
            guard = read_figure(guard, "guard", self._mark)
        if guard is None:
            guard = 1.0
        if rule is None or rule == "":
            rule = "simple"
        is_crossed = lower is not None and upper is not None and lower > upper
        if is_crossed or guard < 0 or type(rule) is not str or rule not in RULES:
            raise Refused("invalid", "The limits cannot be used.")
        return lower, upper, rule, guard

    def _repeated(self, raw: Raw, lane: Lane, limits: Limits, result: str | tuple[str]) -> Answer:
        """Work out the first row of its kind in full, and give the others the same answer."""
        key = lane.key, limits, result, self._mark
        first = self._register.answered.get(key)
        if first is None:
            first = self._in_full(raw)
            _keep(self._register.answered, key, first)
        answer = first.copy()
        answer["id"] = raw.get("id")
        return answer


def _has_only_known_fields(raw: Raw) -> bool:
    """Some senders write every field, with null for those that they do not use."""
    if FIELDS.issuperset(raw):
        return True
    return all(name in ALL_FIELDS and raw[name] is None for name in raw.keys() - FIELDS)


def _keep(kept: dict[Any, Any], key: Any, value: Any) -> Any:
    if len(kept) >= MOST_KEPT:
        kept.clear()
    kept[key] = value
    return value
