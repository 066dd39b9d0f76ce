"""Reads one row of `results/evaluate/`. Plain checks, since there may be 100,000 rows."""

import datetime
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from labuncert.calc.decision_rules import DISTRIBUTIONS, RULES
from labuncert.calc.inputs import HIGHEST_RECOVERY, LARGEST, SMALLEST, checked_number
from labuncert.calc.sums import MOST_TERMS
from labuncert.tables.numbers import read_number
from labuncert.tables.qualified import Sense, read_limit

FIELDS = frozenset(
    {
        "id",
        "method",
        "analyte",
        "value",
        "matrix",
        "unit",
        "measured_at",
        "already_corrected",
        "lower",
        "upper",
        "rule",
        "guard",
        "batch_recovery",
        "dilution",
        "replicates",
        "distribution",
        "parts",
    }
)
_OF_A_PART = frozenset({"analyte", "value", "unit", "dilution"})
MOST_REPLICATES = 1000
# Unlike these, a reporting limit or "trace" may lie above the budget's LOQ.
_NAMES_THE_LOQ = re.compile(r"l\.?o\.?q|b\.?q\.?l|quanti|^n[./]? ?q", re.IGNORECASE)
# These leave out 1,234, whose comma could group thousands. So could the point of 1.234.
_DIGITS = r"[0-9]{1,12}(?:[.,][0-9]{1,15})?"
_SIMPLE = re.compile(rf"-?(?![1-9][0-9]{{0,2}}[.,][0-9]{{3}}$){_DIGITS}")
_SIMPLE_BY_POINT = re.compile(rf"-?(?![1-9][0-9]{{0,2}},[0-9]{{3}}$){_DIGITS}")


class Refused(Exception):
    """A row that gets no uncertainty."""

    def __init__(self, status: str, message: str, text: str | None = None) -> None:
        super().__init__(message)
        self.status, self.message, self.text = status, message, text
        self.more: dict[str, Any] = {}


class Reported(NamedTuple):
    """A result as it was written: a number, or a limit. `Row` explains the fields."""

    value: float | None
    qualifier: str = ""
    limit_unit: str = ""
    sense: Sense = ""
    includes_bound: bool = False
    means_under_loq: bool = False


class MemberResult(NamedTuple):
    """One of a sum's parts. Without a unit or a dilution of its own, it has the row's."""

    analyte: str
    reported: Reported
    unit: str
    dilution: float | None


@dataclass(slots=True)
class Row:
    method: str
    analyte: str
    value: float | None
    qualifier: str  # "<", ">" or empty
    matrix: str
    unit: str
    measured_at: datetime.datetime | None
    already_corrected: bool
    lower: float | None
    upper: float | None
    rule: str
    guard: float
    batch_recovery: float | None
    limit_unit: str = ""  # where a limit says its own, as in "<50 µg/kg"
    sense: Sense = ""  # what a limit's words say that it lies below
    includes_bound: bool = False  # as "≤0.05" does
    means_under_loq: bool = False  # as "<LOQ", "<LOD" and "n.d." do
    dilution: float = 1.0
    replicates: int = 1
    distribution: str = ""  # empty for the budget's own
    parts: tuple[MemberResult, ...] = ()  # of a sum, in place of its value

    @property
    def has_limit(self) -> bool:
        return self.lower is not None or self.upper is not None


def _text(raw: dict[str, Any], name: str, *, required: bool = False) -> str:
    value = raw.get(name)
    if value is None or value == "":
        if required:
            raise Refused("invalid", f"{name}: this is required.")
        return ""
    if not isinstance(value, str) or len(value) > 200:
        raise Refused("invalid", f"{name}: expected text of at most 200 characters.")
    return value.strip()


def simple_number(text: str, mark: str | None) -> float | None:
    """Read bare digits with at most one decimal mark, as `read_number` would, or return None."""
    spelling = _SIMPLE_BY_POINT if mark is None or mark == "." else _SIMPLE
    if spelling.fullmatch(text):
        return float(text.replace(",", ".")) + 0.0  # never -0.0
    return None


def read_figure(value: Any, name: str, mark: str | None) -> float | None:
    """Read the field `name`, which is a number, its text, or empty."""
    if type(value) is float and SMALLEST <= value <= LARGEST:
        return value
    if value is None or value == "":
        return None
    try:
        if isinstance(value, str):
            return simple_number(value, mark) or read_number(value, mark)
        if type(value) not in (int, float):
            raise ValueError("expected a number.")
        return checked_number(float(value))
    except (ValueError, OverflowError) as error:
        raise Refused("invalid", f"{name}: {error}") from None


def _reported(given: Any, mark: str | None) -> Reported:
    limit = read_limit(given) if isinstance(given, str) else None
    if limit:
        figure = read_figure(limit.figure, "value", mark)
        includes_bound = any(sign in limit.lead for sign in "≤≥=")
        is_under = limit.side == "<" and bool(limit.sense or _NAMES_THE_LOQ.search(given.strip()))
        return Reported(figure, limit.side, limit.unit[:200], limit.sense, includes_bound, is_under)
    value = read_figure(given, "value", mark)
    if value is None:
        raise Refused("invalid", "value: this is required.")
    return Reported(value)


def _dilution(given: Any, mark: str | None) -> float | None:
    dilution = read_figure(given, "dilution", mark)
    if dilution is not None and dilution < 1:
        raise Refused("invalid", "dilution: give a factor of 1 or more, such as 10 for 1 in 10.")
    return dilution


def _check_fields(raw: dict[str, Any], known: frozenset[str]) -> None:
    if not known.issuperset(raw):
        raise Refused("invalid", f"{min(set(raw) - known)[:100]}: unknown field.")


def _parts(raw: dict[str, Any], mark: str | None) -> tuple[MemberResult, ...]:
    given = raw.get("parts")
    if given is None:
        return ()
    is_list = isinstance(given, list) and all(isinstance(one, dict) for one in given)
    if not is_list or not 1 <= len(given) <= MOST_TERMS:
        message = f"give a list of 1 to {MOST_TERMS} objects, each with an analyte and a value."
        raise Refused("invalid", f"parts: {message}")
    if raw.get("value") not in (None, ""):
        raise Refused("invalid", "parts: give a sum's value or its parts, and not both.")
    return tuple(_part(index, one, mark) for index, one in enumerate(given))


def _part(index: int, raw: dict[str, Any], mark: str | None) -> MemberResult:
    try:
        _check_fields(raw, _OF_A_PART)
        return MemberResult(
            analyte=_text(raw, "analyte", required=True),
            reported=_reported(raw.get("value"), mark),
            unit=_text(raw, "unit"),
            dilution=_dilution(raw.get("dilution"), mark),
        )
    except Refused as refusal:
        raise Refused("invalid", f"parts.{index}.{refusal.message}") from None


def _replicates(given: Any, mark: str | None) -> int:
    count = read_figure(given, "replicates", mark)
    if count is not None and not (count.is_integer() and 1 <= count <= MOST_REPLICATES):
        raise Refused("invalid", f"replicates: give a whole number from 1 to {MOST_REPLICATES:,}.")
    return int(count or 1)


def read_moment(text: str, zone: datetime.tzinfo) -> datetime.datetime:
    """A bare date means the end of that day, and a bare time is the laboratory's."""
    try:
        moment = datetime.datetime.fromisoformat(text)
        if len(text) <= len("2000-01-31"):
            moment = datetime.datetime.combine(moment, datetime.time.max)
        return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(datetime.UTC)
    except (ValueError, OverflowError):
        raise Refused("invalid", "measured_at: use ISO 8601, such as 2026-03-14T09:30.") from None


def read_row(raw: Any, zone: datetime.tzinfo, mark: str | None) -> Row:
    if not isinstance(raw, dict):
        raise Refused("invalid", "A row must be an object.")
    _check_fields(raw, FIELDS)
    corrected = raw.get("already_corrected")
    if corrected is not None and not isinstance(corrected, bool):
        raise Refused("invalid", "already_corrected: expected true or false.")
    when = _text(raw, "measured_at")
    guard = read_figure(raw.get("guard"), "guard", mark)
    method = _text(raw, "method", required=True)
    analyte = _text(raw, "analyte", required=True)
    parts = _parts(raw, mark)
    reported = Reported(None) if parts else _reported(raw.get("value"), mark)
    row = Row(
        method=method,
        analyte=analyte,
        value=reported.value,
        qualifier=reported.qualifier,
        matrix=_text(raw, "matrix"),
        unit=_text(raw, "unit"),
        measured_at=read_moment(when, zone) if when else None,
        already_corrected=bool(corrected),
        lower=read_figure(raw.get("lower"), "lower", mark),
        upper=read_figure(raw.get("upper"), "upper", mark),
        rule=_text(raw, "rule") or "simple",
        guard=1.0 if guard is None else guard,
        batch_recovery=read_figure(raw.get("batch_recovery"), "batch_recovery", mark),
        limit_unit=reported.limit_unit,
        sense=reported.sense,
        includes_bound=reported.includes_bound,
        means_under_loq=reported.means_under_loq,
        dilution=_dilution(raw.get("dilution"), mark) or 1.0,
        replicates=_replicates(raw.get("replicates"), mark),
        distribution=_text(raw, "distribution"),
        parts=parts,
    )
    if row.distribution and row.distribution not in DISTRIBUTIONS:
        raise Refused("invalid", f"distribution: use {' or '.join(DISTRIBUTIONS)}.")
    if row.rule not in RULES:
        raise Refused("invalid", f"rule: use one of {', '.join(RULES)}.")
    if row.batch_recovery is not None and not 0 < row.batch_recovery < HIGHEST_RECOVERY:
        raise Refused("invalid", "batch_recovery: give a fraction above zero, such as 0.95.")
    if row.guard < 0:
        raise Refused("invalid", "guard: it cannot be negative.")
    if row.lower is not None and row.upper is not None and row.lower > row.upper:
        raise Refused("invalid", "upper: the upper limit is below the lower limit.")
    return row
