"""Methods and their analytes."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any, NamedTuple

from labuncert.audit import trail
from labuncert.audit.editing import editing, touch
from labuncert.calc import units
from labuncert.calc.criteria import rule_sets
from labuncert.calc.errors import Invalid, Problems, within
from labuncert.catalog.models import Analyte, Method
from labuncert.catalog.services.analyte_checks import MOST_ANALYTES as MOST_ANALYTES
from labuncert.catalog.services.analyte_checks import check_figures, refuse_taken
from labuncert.catalog.services.confirming import renaming
from labuncert.catalog.services.many import OF_ITS_OWN, add_analytes, change_analytes
from labuncert.catalog.services.samples import Names
from labuncert.catalog.services.sums import checked_definition, follow_renaming
from labuncert.core.roles import Actor
from labuncert.core.validation import (
    Values,
    fill,
    fold,
    in_use,
    refuse_duplicate,
    refuse_repeats,
    set_once,
)


def save_method(
    *,
    actor: Actor,
    record: Method | None,
    values: Values,
    version: int | None = None,
    reason: str = "",
) -> Method:
    """`analytes` adds or changes analytes, by `id` or else by name. It removes none."""
    with trail.writing():
        with (
            renaming(actor, record, reason),
            editing(actor, record or Method(), version, reason) as method,
        ):
            refuse_duplicate(fill(method, values, skip=["criteria"]), "ref")
            if "criteria" in values:
                with within("criteria"):
                    method.criteria = rule_sets.to_store(values["criteria"] or {})
            method.save()
            if "matrices" in values:
                names = Names(actor)
                try:
                    method.matrices.set([names.matrix(name) for name in values["matrices"]])
                except Invalid as error:
                    raise Invalid("matrices", str(error)) from None
        _save_analytes(actor, method, values.get("analytes", []), reason)
        method.refresh_from_db()
    return method


class _Edit(NamedTuple):
    """What one of a method's rows changes, but for its sum. A new analyte has no `stored`."""

    position: int
    stored: Analyte | None
    values: Values
    is_repeat: bool  # an earlier row is for the same analyte

    @property
    def road(self) -> str:
        """Whether it can be saved together with others: as "add", as "change", or "alone"."""
        if self.stored is None:
            return "alone" if self.values.get("id") is not None else "add"
        is_plain = self.changes.keys() <= OF_ITS_OWN - {"unit"}  # a unit may need a reason
        return "change" if is_plain and not self.is_repeat else "alone"

    @property
    def changes(self) -> Values:
        """The values that differ from the stored ones."""
        given = {name: value for name, value in self.values.items() if name != "id"}
        if self.stored is None:
            return given
        return {name: value for name, value in given.items() if getattr(self.stored, name) != value}


def _save_analytes(actor: Actor, method: Method, rows: Sequence[Values], reason: str) -> None:
    refuse_repeats("analytes", "name", (row.get("name", "") for row in rows))
    stored = list(method.analytes.all())
    by_id, by_name = {a.pk: a for a in stored}, {fold(a.name): a for a in stored}
    was = {analyte.pk: analyte.sum for analyte in stored}
    edits = []
    seen = set()
    for index, given in enumerate(rows):
        row = {name: value for name, value in given.items() if name != "sum"}
        if row.get("id") is not None:
            analyte = by_id.get(row["id"])
        else:
            analyte = by_name.get(fold(row.get("name", "")))
        edits.append(_Edit(index, analyte, row, is_repeat=analyte in seen))
        seen.add(analyte)
    analytes = {edit.position: edit.stored for edit in edits if edit.stored}
    problems = Problems()
    needed = (edit for edit in edits if edit.stored is None or edit.changes)
    for _, run in groupby(needed, lambda edit: edit.road):
        analytes |= _save_run(actor, method, list(run), reason, problems)
    problems.refuse()
    for index, given in enumerate(rows):  # sums come last, since their members may come after them
        # As it was fetched, a sum names its members as they were before any renaming here.
        if "sum" in given and given["sum"] != was.get(analytes[index].pk):
            with problems.at("analytes", index):
                values = {"sum": given["sum"]}
                save_analyte(actor=actor, record=analytes[index], values=values, reason=reason)
    problems.refuse()


def _save_run(
    actor: Actor, method: Method, edits: list[_Edit], reason: str, problems: Problems
) -> dict[int, Analyte]:
    """Save edits that take the same road, and return the new analytes by their rows."""
    road = edits[0].road
    changes = {edit.stored.pk: edit.changes for edit in edits if edit.stored}
    with suppress(Invalid):  # they are then saved one by one, so that every bad row is named
        if road == "add":
            values = [edit.changes for edit in edits]
            added = add_analytes(actor=actor, method=method, values=values, reason=reason)
            return {edit.position: one for edit, one in zip(edits, added, strict=True)}
        if road == "change":
            change_analytes(actor=actor, changes=changes, reason=reason)
            return {}
    saved = {}
    for position, analyte, row, _ in edits:
        with problems.at("analytes", position):
            if analyte is None and row.get("id") is not None:
                raise Invalid("id", "This is not one of the method's analytes.")
            own = {**row, "method": method}
            saved[position] = save_analyte(actor=actor, record=analyte, values=own, reason=reason)
    return saved


def save_analyte(
    *,
    actor: Actor,
    record: Analyte | None,
    values: Values,
    version: int | None = None,
    reason: str = "",
) -> Analyte:
    with (
        renaming(actor, record, reason),
        editing(actor, record or Analyte(), version, reason) as analyte,
    ):
        set_once(analyte, values, "method")
        old_unit = analyte.unit
        old_name = analyte.name
        _check_analyte(fill(analyte, values, skip=["sum"]))
        if "sum" in values:
            analyte.sum = checked_definition(analyte, values["sum"], old_name)
        if analyte.pk is None and analyte.method.analytes.count() >= MOST_ANALYTES:
            raise Invalid("name", f"A method takes at most {MOST_ANALYTES} analytes.")
        relabelled = analyte.pk and units.conversion(old_unit, analyte.unit) != 1
        if relabelled and not reason.strip() and in_use(analyte):
            raise Invalid(
                "unit",
                f"Stored results are not converted: they would be read as {analyte.unit} and no "
                f"longer as {old_unit}. If that is right, give a reason for the change.",
            )
        analyte.save()
        if record:
            follow_renaming(actor, analyte, old_name)
        touch(analyte.method)  # the method's form holds its analytes too
    return analyte


def _check_analyte(analyte: Analyte) -> None:
    check_figures(analyte)
    # A LIMS may send the name or the code, so neither may stand for two analytes.
    others = analyte.method.analytes.exclude(pk=analyte.pk).values_list("name", "lims_code")
    refuse_taken(analyte, {fold(text) for pair in others for text in pair})


class AnalyteNames:
    """Finds a method's analytes by name or LIMS code, in any letter case."""

    def __init__(self, method: Method, new: Sequence[Analyte] = ()) -> None:
        self.all = [*method.analytes.all(), *new]
        self._named = {fold(text): a for a in self.all for text in (a.lims_code, a.name) if text}

    def find(self, name: str) -> Analyte:
        if fold(name) not in self._named:
            raise Invalid("analyte", f"The method has no analyte “{name}”.", "does_not_exist")
        return self._named[fold(name)]


def set_analyte(record: Any, values: Values) -> None:
    """The analyte is a record, or a name within `method`."""
    method = values.get("method") or (record.analyte.method if record.pk else None)
    analyte = values.get("analyte") or (record.analyte.name if record.pk else None)
    if isinstance(analyte, str):
        if method is None:
            raise Invalid("method", "This is required.", "required")
        analyte = AnalyteNames(method).find(analyte)
    set_once(record, {"analyte": analyte}, "analyte")
