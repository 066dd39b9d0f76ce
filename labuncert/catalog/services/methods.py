"""Methods and their analytes."""

from collections.abc import Sequence
from typing import Any

from labuncert.audit import trail
from labuncert.audit.editing import editing, touch
from labuncert.calc import units
from labuncert.calc.criteria import rule_sets
from labuncert.calc.errors import Invalid, Problems, within
from labuncert.catalog.models import Analyte, Method
from labuncert.catalog.services.confirming import renaming
from labuncert.catalog.services.samples import Names
from labuncert.catalog.services.sums import checked_definition, follow_renaming
from labuncert.core.roles import Actor
from labuncert.core.validation import (
    Values,
    check_range,
    fill,
    fold,
    in_use,
    refuse_duplicate,
    refuse_repeats,
    set_once,
)

MOST_ANALYTES = 1000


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


def _save_analytes(actor: Actor, method: Method, rows: Sequence[Values], reason: str) -> None:
    refuse_repeats("analytes", "name", (row.get("name", "") for row in rows))
    stored = list(method.analytes.all())
    by_id, by_name = {a.pk: a for a in stored}, {fold(a.name): a for a in stored}
    was = {analyte.pk: analyte.sum for analyte in stored}
    problems = Problems()
    sums = []
    for index, given in enumerate(rows):
        row = {name: value for name, value in given.items() if name != "sum"}
        with problems.at("analytes", index):
            if row.get("id") is not None and row["id"] not in by_id:
                raise Invalid("id", "This is not one of the method's analytes.")
            analyte = by_id.get(row.get("id", 0)) or by_name.get(fold(row.get("name", "")))
            if analyte is None or any(
                getattr(analyte, k) != v for k, v in row.items() if k != "id"
            ):
                analyte = save_analyte(
                    actor=actor, record=analyte, values={**row, "method": method}, reason=reason
                )
            # As it was fetched, a sum names its members as they were before any renaming here.
            if "sum" in given and given["sum"] != was.get(analyte.pk):
                sums.append((index, analyte, given["sum"]))
    problems.refuse()
    for index, analyte, definition in sums:  # last, since its members may come after it
        with problems.at("analytes", index):
            save_analyte(actor=actor, record=analyte, values={"sum": definition}, reason=reason)
    problems.refuse()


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


def check_figures(analyte: Analyte) -> None:
    """Refuse a range, a limit or a target that cannot be."""
    check_range(analyte.range_low, analyte.range_high)
    if analyte.loq is not None and analyte.loq < 0:
        raise Invalid("loq", "An LOQ cannot be negative.")
    if analyte.lod is not None and analyte.lod < 0:
        raise Invalid("lod", "An LOD cannot be negative.")
    if None not in (analyte.lod, analyte.loq) and (analyte.lod or 0) > (analyte.loq or 0):
        raise Invalid("lod", "The LOD is above the LOQ. Lower it, or raise the LOQ.")
    if analyte.limit is not None and analyte.limit <= 0:
        raise Invalid("limit", "A limit must be greater than zero.")
    if analyte.target_u is not None and not 0 < analyte.target_u <= 2:
        raise Invalid(
            "target_u", "A target U lies above 0 and up to 200 %. As a fraction, 25 % is 0.25."
        )


def _check_analyte(analyte: Analyte) -> None:
    check_figures(analyte)
    # A LIMS may send the name or the code, so neither may stand for two analytes.
    others = analyte.method.analytes.exclude(pk=analyte.pk).values_list("name", "lims_code")
    refuse_taken(analyte, {fold(text) for pair in others for text in pair})


def refuse_taken(analyte: Analyte, taken: set[str]) -> None:
    """Refuse an analyte whose name or code is among the folded ones of the method's others."""
    for field in ("name", "lims_code"):
        if (text := getattr(analyte, field)) and fold(text) in taken:
            raise Invalid(field, f"Another analyte of this method already has “{text}”.", "unique")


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
