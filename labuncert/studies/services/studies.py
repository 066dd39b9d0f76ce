"""Saving a study, and trying one out without saving."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from copy import copy
from operator import attrgetter

from labuncert.audit.editing import Touched, editing
from labuncert.calc.errors import Invalid, within
from labuncert.catalog.services.methods import AnalyteNames
from labuncert.catalog.services.samples import Names
from labuncert.core import bulk
from labuncert.core.roles import Actor, Role
from labuncert.core.validation import Values, fill, refuse_duplicate, set_once, unused_name
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.kinds.base import StudyKind
from labuncert.studies.models import Choice, Measurement, Study
from labuncert.studies.services import storing
from labuncert.studies.services.choices import build_choices, check_options, clean_options, defaults
from labuncert.studies.services.prepared import is_worth_preparing, prepare, rows_to_store
from labuncert.studies.shelf import Contents, Shelf

LINKS = ("reference_material", "spike_preparation", "design", "draws_on")


def save_study(
    *,
    actor: Actor,
    record: Study | None,
    values: Values,
    version: int | None = None,
    reason: str = "",
) -> Study:
    """`measurements`, `choices` and `draws_on` replace the stored lists when they are given."""
    actor.require(Role.ANALYST)
    values = _checked_ahead(record, values)
    touched = Touched()
    with editing(actor, record or Study(), version, reason, touched=touched) as study:
        stored = list(study.choices.select_related("analyte")) if study.pk else []
        contents = _contents(study, values, stored, Names(actor))
        refuse_duplicate(study, "name", method=study.method)
        study.save()
        study.draws_on.set(contents.draws_on)
        choices = [one for one in contents.choices.values() if one.options or one.not_studied]
        storing.store_choices(study, storing.choices_difference(stored, choices), touched)
        if "measurements" in values:
            rows = [row for rows in contents.measurements.values() for row in rows]
            difference = storing.measurements_difference(study, rows)
            _require_reason(STUDY_KINDS[study.kind], difference, reason)
            storing.store_measurements(study, difference, touched)
    return study


def _checked_ahead(record: Study | None, values: Values) -> Values:
    """Check many measurements before the lock is taken, so that other writers need not wait."""
    if not is_worth_preparing(values.get("measurements", ())):
        return values
    study = copy(record) or Study(method=values.get("method"), kind=values.get("kind", ""))
    if "design" in values:
        study.design = values["design"]
    if study.method_id and study.kind in STUDY_KINDS:
        with suppress(Invalid):  # a fault of the study itself is named before those of its rows
            return {**values, "measurements": prepare(study, values["measurements"])}
    return values


def try_study(study: Study, values: Values) -> Shelf:
    """A shelf on which the study stands as `values` would leave it. Nothing is stored."""
    stored = list(study.choices.select_related("analyte")) if study.pk else []
    contents = _contents(study, values, stored, Names(None))
    shelf = Shelf(study.method.current_analytes(), contents.draws_on)
    shelf.contents[study.pk] = contents
    return shelf


def default_name(study: Study) -> str:
    taken = study.method.studies.values_list("name", flat=True)
    return unused_name(taken, STUDY_KINDS[study.kind].title)


def _contents(study: Study, values: Values, stored: list[Choice], names: Names) -> Contents:
    """Check the values and set them. The contents have measurements only if they were given."""
    set_once(study, values, "method")
    set_once(study, values, "kind")
    if study.kind not in STUDY_KINDS:
        raise Invalid("kind", f"The kind is one of: {', '.join(STUDY_KINDS)}.")
    kind = STUDY_KINDS[study.kind]
    study.name = study.name or default_name(study)
    fill(study, {**values, "name": values.get("name") or study.name}, skip=["options"])
    study.options = defaults(kind) | clean_options(values.get("options", study.options))
    contents = Contents(
        study, list(values.get("draws_on", study.draws_on.all() if study.pk else []))
    )
    _check_links(study, kind, contents.draws_on)

    analytes = AnalyteNames(study.method)
    if "measurements" in values:
        rows, _ = rows_to_store(study, values["measurements"], analytes, names, below=False)
        for row in sorted(rows, key=attrgetter("row")):
            contents.measurements[row.analyte_id].append(row)
    elif _has_too_many_runs(study):
        raise Invalid("design", "The study has results for more runs than this design has.")

    if "choices" in values or study.pk is None:
        choices = build_choices(study, values.get("choices", []), analytes)
    else:
        choices = [copy(choice) for choice in stored]
    measured = set(contents.measurements)
    if study.pk and "measurements" not in values:
        measured = _measured(study, [one.analyte_id for one in choices if one.not_studied])
    if study.pk is None and measured and "choices" not in values:
        # A study that arrives whole is about the analytes that it has results for.
        unmeasured = [analyte for analyte in analytes.all if analyte.pk not in measured]
        choices = [Choice(study=study, analyte=a, not_studied=True) for a in unmeasured]
    for index, choice in enumerate(choices):
        if choice.not_studied and choice.analyte_id in measured:
            if "choices" in values:
                message = (
                    f"{choice.analyte} has results here, so it cannot be marked as not studied."
                )
                raise Invalid(f"choices.{index}.not_studied", message)
            choice.not_studied = False
    check_options(study, kind, choices, sum(not analyte.archived for analyte in analytes.all))
    if kind.prepare:
        with within("options"):
            study.options = kind.prepare(study.options)
    contents.choices = {choice.analyte_id: choice for choice in choices}
    return contents


def _has_too_many_runs(study: Study) -> bool:
    if study.pk is None or study.design is None:
        return False
    return study.measurements.filter(role="result", row__gt=study.design.runs).exists()


def _measured(study: Study, analytes: list[int]) -> set[int]:
    """Return those of these analytes that have stored measurements."""
    rows = study.measurements.filter(analyte__in=analytes).order_by()
    return set(rows.values_list("analyte", flat=True).distinct())


def _check_links(study: Study, kind: StudyKind, draws_on: list[Study]) -> None:
    for name in LINKS:
        if name not in kind.links and (draws_on if name == "draws_on" else getattr(study, name)):
            raise Invalid(name, "This kind of study does not take this field.")
    if study.design and study.design.method_id != study.method_id:
        raise Invalid("design", "This design belongs to another method.")
    for source in draws_on:
        if source.method_id != study.method_id:
            raise Invalid("draws_on", f"“{source}” belongs to another method.")
        if STUDY_KINDS[source.kind].as_precision is None:
            message = f"“{source}” has no replicates to give a precision."
            if source.kind == "precision-function":
                message = f"The precision of “{source}” changes with the level: it has no one SD."
            raise Invalid("draws_on", message)


def _what_was_measured(kind: StudyKind, rows: Iterable[Measurement]) -> Counter[object]:
    """Moving a row is no change, and an exclusion carries its own reason."""
    runs = any(sheet.runs for sheet in kind.sheets)
    counts: Counter[object] = Counter()
    for row in rows:
        values = row.by_ids()
        values.pop("excluded", None)
        counts[row.analyte_id, row.role, row.row if runs else 0, *values.items()] += 1
    return counts


def _require_reason(
    kind: StudyKind, difference: storing.Difference[Measurement], reason: str
) -> None:
    if reason.strip() or not difference.old_ids:
        return
    old = bulk.fetch_by_ids(Measurement, difference.old_ids)
    new = difference.changed + difference.added
    readmitted = sum(bool(row.excluded) for row in old) > sum(bool(row.excluded) for row in new)
    if readmitted or _what_was_measured(kind, old) - _what_was_measured(kind, new):
        raise Invalid(
            "reason", "Stored measurements would be changed or removed. Say why.", "required"
        )
