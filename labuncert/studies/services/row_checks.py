"""Checks one measurement by itself, against the table of its kind that it belongs in."""

from typing import Any

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import LARGEST, SMALLEST, checked_day, checked_number, parse
from labuncert.calc.recovery.spread import SpreadInput
from labuncert.calc.replicates import Replicates
from labuncert.core.models import filled
from labuncert.core.validation import Values
from labuncert.studies.kinds.base import Sheet, StudyKind
from labuncert.studies.labels import DASHES
from labuncert.tables.numbers import qualifier

_LONGEST_TEXTS = {"entered": 100, "excluded": 500}
_ALWAYS = {"analyte", "role", "row", "entered"}
_SUMMARY = ("mean", "sd", "n", "sd_of_mean", "batches")
_RESULTS = ("value", "second")
_HIGHEST_SPIKE_RECOVERY = 20  # beyond it, a per cent was surely sent as a fraction


def is_plain_result(value: Any, entered: Any) -> bool:
    """Tell whether a result, and the text that it was typed as, pass the checks of any number."""
    if type(value) is not float or not (value == 0 or SMALLEST <= abs(value) <= LARGEST):
        return False
    return type(entered) is str and len(entered) <= _LONGEST_TEXTS["entered"]


def takes_any_result(sheet: Sheet) -> bool:
    """Tell whether a table asks no more of a result than that."""
    return sheet.role != "recovery" and sheet.check is None


class RowChecks:
    """The checks of one kind's tables, worked out once for all its rows."""

    def __init__(self, kind: StudyKind) -> None:
        self.kind = kind
        self.roles = list(dict.fromkeys(sheet.role for sheet in kind.sheets))
        self.tables: dict[tuple[str, bool], _Table] = {}
        for sheet in kind.sheets:
            table = self.tables[sheet.role, sheet.is_summary] = _Table(sheet)
            # Where a role has one table, that one refuses a row of the other shape.
            self.tables.setdefault((sheet.role, not sheet.is_summary), table)

    def checked(self, given: Values) -> tuple[Sheet, dict[str, Any]]:
        """Return a measurement's table, and its values as they are stored. Or raise `Invalid`."""
        if not self.roles:
            raise Invalid("", "This kind of study takes no measurements.")
        values = filled(given)
        if "qualified" in values:
            self._take_limits_in(values)
        role = values.get("role", self.roles[0])
        if role not in self.roles:
            roles = ", ".join(self.roles)
            raise Invalid("role", f"In this kind of study the role is one of: {roles}.")
        is_summary = "value" not in values and any(name in values for name in _SUMMARY)
        table = self.tables[role, is_summary]
        table.drop_dashes(values)
        table.check(values)
        _set_limits_apart(values)
        values["role"] = role
        return table.sheet, values

    def _take_limits_in(self, values: dict[str, Any]) -> None:
        """As it was read from the API, `qualified` stands for whichever number is missing."""
        texts = values.pop("qualified").split(" | ")
        is_pair = any(
            cell.name == "second"
            for sheet in self.kind.sheets
            if sheet.role == values.get("role", sheet.role)
            for cell in sheet.cells
        )
        values.setdefault("value", texts[0])
        if is_pair:
            values.setdefault("second", texts[-1])


class _Table:
    def __init__(self, sheet: Sheet) -> None:
        labels = sheet.label_columns
        self.sheet = sheet
        self.allowed = {*_ALWAYS, *sheet.labels, *(cell.name for cell in sheet.cells)}
        if not sheet.runs:
            self.allowed.add("excluded")
        self.longest = _LONGEST_TEXTS | {
            label.name: label.longest for label in labels if not label.is_number
        }
        self.dates = [label.name for label in labels if label.is_date]
        self.needed = [cell.name for cell in sheet.cells if cell.required]
        self.needed += [label.name for label in labels if label.required]
        self.takes_any_sign = any(cell.any_sign for cell in sheet.cells)

    def drop_dashes(self, values: dict[str, Any]) -> None:
        """Take a dash for no label, as the form and the import will when they read the row back."""
        if self.sheet.filling_down:
            for name in self.sheet.labels:
                if values.get(name) in DASHES:
                    del values[name]

    def check(self, values: dict[str, Any]) -> None:
        self._check_each(values)
        for name in self.needed:
            if name not in values:
                raise Invalid(name, "This is required.", "required")
        if values.get("added", 1) <= 0 and not self.takes_any_sign:
            raise Invalid("added", "This must be greater than zero.")
        for name in ("n", "row"):
            if name in values and not 1 <= values[name] <= 10**9:
                raise Invalid(name, "Must be from 1 to 1,000,000,000.")
        sheet = self.sheet
        if sheet.is_summary:
            parse(Replicates, {name: values[name] for name in _SUMMARY if name in values})
        for name in ("sd", "sd_between", "u_reference"):
            if name in values and values[name] < 0:
                raise Invalid(name, "Must be at least 0.")
        if sheet.role == "recovery" and not isinstance(values["value"], str):
            _check_recovery(sheet, values["value"])
        if sheet.check:
            sheet.check(values)

    def _check_each(self, values: dict[str, Any]) -> None:
        for name, value in values.items():
            if name not in self.allowed:
                raise Invalid(name, "This kind of measurement does not take this field.")
            if name in self.longest:
                if len(value) > self.longest[name]:
                    raise Invalid(name, f"Use at most {self.longest[name]} characters.")
            elif isinstance(value, float):
                try:
                    checked_number(value)
                except ValueError as error:
                    raise Invalid(name, str(error)) from None
            elif name in _RESULTS and isinstance(value, str) and not _is_limit(value):
                raise Invalid(name, "Enter a number, or a limit such as <0.05.")
        for name in self.dates:
            if name in values:
                try:
                    checked_day(values[name])
                except ValueError as error:
                    raise Invalid(name, str(error)) from None


def _is_limit(text: str) -> bool:
    return len(text) <= 45 and bool(qualifier(text))


def _check_recovery(sheet: Sheet, recovery: float) -> None:
    # A spike that was lost, or swamped by an interference, is evidence for the criteria to judge.
    if "added" in sheet.labels and abs(recovery) <= _HIGHEST_SPIKE_RECOVERY:
        return
    try:
        parse(SpreadInput, {"recoveries": [recovery] * 2})
    except Invalid as error:
        raise Invalid("value", str(error)) from None


def _set_limits_apart(values: dict[str, Any]) -> None:
    """A qualified result is never a number, least of all zero."""
    if isinstance(values.get("value"), str) or isinstance(values.get("second"), str):
        texts = [values.pop(name) for name in _RESULTS if isinstance(values.get(name), str)]
        values["qualified"] = " | ".join(texts)
