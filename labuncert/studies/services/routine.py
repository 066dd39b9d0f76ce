"""Adding duplicates and proficiency rounds to a method's study of routine data, each once."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

from django.db.models import Q

from labuncert.audit import trail
from labuncert.calc.errors import Invalid, Problem
from labuncert.calc.scales import has_arbitrary_zero
from labuncert.catalog.models import Analyte, Method
from labuncert.core import bulk
from labuncert.core.roles import Actor, Role
from labuncert.core.validation import Values, fold, unused_name
from labuncert.qc.services.results import Added
from labuncert.studies.kinds.nordtest import NORDTEST
from labuncert.studies.models import Choice, Measurement, Study
from labuncert.studies.services.adding import append_measurements
from labuncert.studies.services.choices import with_options
from labuncert.studies.services.occupied import with_samples
from labuncert.studies.services.prepared import Prepared, prepare
from labuncert.studies.services.studies import save_study
from labuncert.ui.figures import typed

PAIR, ROUND = "result", "round"  # the roles of the study's two tables
_MOST_DAYS_ASKED = 100  # in one query; for more, every day is fetched
_OF_A_ROUND = {
    "sd": "RSD, as a fraction,",
    "sd_between": "SD",
    "n": "number of laboratories",
    "u_reference": "u of the assigned value",
}


def routine_studies(method: Method) -> list[Study]:
    """Return the method's current studies of routine data, the oldest first."""
    return list(method.studies.filter(kind=NORDTEST, archived=False))


def studies_for(
    *, actor: Actor, method: Method, analytes: Collection[int]
) -> dict[Study, list[int]]:
    """Return the study that takes each of these analytes' data, and make one if there is none."""
    studies = routine_studies(method) or [_new_study(actor, method, analytes)]
    left_out = Choice.objects.filter(study__in=studies, not_studied=True)
    skipped = set(left_out.values_list("study", "analyte"))
    taking: dict[Study, list[int]] = defaultdict(list)
    for analyte in analytes:
        study = next((one for one in studies if (one.pk, analyte) not in skipped), studies[0])
        taking[study].append(analyte)
    return dict(taking)


def _new_study(actor: Actor, method: Method, analytes: Collection[int]) -> Study:
    others = method.analytes.exclude(pk__in=analytes).filter(archived=False)
    own = method.analytes.filter(pk__in=analytes)
    on_a_scale = [one for one in own if has_arbitrary_zero(one.unit, one.name)]
    values = {
        "method": method,
        "kind": NORDTEST,
        "name": unused_name(method.studies.values_list("name", flat=True), "Routine QC"),
        # It uses every digit of the differences, and is not misled by pairs that come sorted.
        "options": {"estimator": "rms"},
        "choices": [
            *({"analyte": analyte.name, "not_studied": True} for analyte in others),
            *({"analyte": one.name, "options": {"basis": "absolute"}} for one in on_a_scale),
        ],
    }
    return save_study(actor=actor, record=None, values=values)


@dataclass
class Compared:
    """How some rows stand to those that are stored. Rows go by their index among those given.

    Attributes:
        built: Every row given, unsaved.
        new: Those that are not stored.
        held: The stored rows that others repeat.
        clashes: For a row that gives other figures for a stored pair or round, what is stored.
        prepared: The built rows, as an empty study could take them all.
    """

    built: list[Measurement]
    new: list[int] = field(default_factory=list)
    held: list[Measurement] = field(default_factory=list)
    clashes: dict[int, str] = field(default_factory=dict)
    prepared: Prepared | None = None


def _name(row: Measurement) -> str:
    return row.label("lims_id") or row.label("sample")


def _figures(row: Measurement) -> tuple[object, ...]:
    return row.analyte_id, row.added, row.value, row.second, row.qualified


def _item(row: Measurement) -> tuple[object, ...]:
    return row.analyte_id, fold(_name(row)), row.label("date")


def _could_be(one: Measurement, other: Measurement) -> bool:
    """Rows that were typed in may lack the name or the date that a file has."""
    labels = zip(_item(one), _item(other), strict=True)
    return all(a == b or not (a and b) for a, b in labels)


def _contradicts(row: Measurement, stored: Measurement) -> bool:
    # One round can have several test items, which differ in both their figures.
    is_same_item = row.role == PAIR or row.added == stored.added or row.value == stored.value
    return bool(_name(row)) and is_same_item


def _amendment(row: Measurement, stored: Measurement) -> str:
    """Say how a stored row with the same results differs in what else counts, if it does."""
    if row.excluded and not stored.excluded:
        return " It is not excluded."
    for name, words in _OF_A_ROUND.items():
        given, had = getattr(row, name), getattr(stored, name)
        if None not in (given, had) and not math.isclose(given, had):
            return f" Its {words} is {typed(had)}."
    return ""


def _described(row: Measurement) -> str:
    found = typed(row.cell("value"))
    other = f"and {typed(row.cell('second'))}" if row.role == PAIR else f"for {typed(row.added)}"
    where = ", ".join(filter(None, (_name(row), row.label("date"))))
    return f"{row.analyte} in {where} is already stored, as {found} {other}."


def _is_absolute(method: Method, analyte: Analyte) -> bool:
    """Tell whether the study that takes an analyte's data has the absolute basis, or will have."""
    studies = routine_studies(method)
    if not studies:
        return has_arbitrary_zero(analyte.unit, analyte.name)
    choices = Choice.objects.filter(study__in=studies, analyte__name=analyte.name)
    own = {choice.study_id: choice for choice in choices}
    study = next((s for s in studies if not own.get(s.pk, Choice()).not_studied), studies[0])
    options = study.options | own.get(study.pk, Choice()).options
    return options.get("basis") == "absolute"


def _refuse_rounds_without_a_ratio(method: Method, rows: Sequence[Measurement]) -> None:
    """One such round would leave a relative study, and its draft, without figures."""
    message = "This must be greater than zero, unless the study has the absolute basis."
    problems = [
        Problem(f"measurements.{index}.added", message)
        for index, row in enumerate(rows)
        if row.role == ROUND and row.figure("added") <= 0 and not _is_absolute(method, row.analyte)
    ]
    if problems:
        raise Invalid.of(problems)


def _stored_like(method: Method, role: str, rows: Sequence[Measurement]) -> list[Measurement]:
    """Return the stored rows that these could repeat or contradict, and maybe some others."""
    analytes = {row.analyte_id: row.analyte for row in rows}
    stored = Measurement.objects.filter(
        study__in=routine_studies(method), role=role, analyte__in=list(analytes)
    )
    days = {row.label("date") for row in rows}
    if all(days) and len(days) <= _MOST_DAYS_ASKED:
        is_undated = Q(more_labels__date__isnull=True)
        stored = stored.filter(Q(more_labels__date__in=list(days)) | is_undated)
    found = with_samples(bulk.fetch(stored))
    for row in found:
        bulk.relate(row, "analyte", analytes[row.analyte_id])
    return found


def compare(
    method: Method,
    role: str,
    given: Sequence[Values],
    new_analytes: Sequence[Analyte] = (),
    without: Collection[int] = (),
) -> Compared:
    """Check the rows, and find which are new. `without` are stored rows that are about to go."""
    unsaved = Study(method=method, kind=NORDTEST)
    prepared = prepare(unsaved, [{**row, "role": role} for row in given], new_analytes)
    found = Compared(prepared.rows, prepared=prepared)
    _refuse_rounds_without_a_ratio(method, found.built)
    unmatched: dict[tuple[object, ...], list[Measurement]] = defaultdict(list)
    for stored in _stored_like(method, role, found.built):
        if stored.pk not in without:
            unmatched[_figures(stored)].append(stored)
    others = []
    seen = set()
    for index, row in enumerate(found.built):
        item = _item(row)
        figures = _figures(row)
        alike = unmatched.get(figures, [])
        if same := next((stored for stored in alike if _could_be(row, stored)), None):
            alike.remove(same)
            found.held.append(same)
            if amendment := _amendment(row, same):
                found.clashes[index] = _described(same) + amendment
        elif (item, figures) not in seen or not _name(row):
            others.append(index)
        seen.add((item, figures))
    items: dict[tuple[object, ...], list[Measurement]] = defaultdict(list)
    for stored in (stored for alike in unmatched.values() for stored in alike):
        items[_item(stored)].append(stored)
    for index in others:
        row = found.built[index]
        rivals = items.get(_item(row), []) if items else []
        if rival := next((s for s in rivals if _contradicts(row, s)), None):
            found.clashes[index] = _described(rival)
        else:
            found.new.append(index)
    return found


def store_new(
    *, actor: Actor, method: Method, role: str, given: Sequence[Values], found: Compared
) -> list[Measurement]:
    """Store the rows that `compare` found to be new, each in its analyte's study."""
    analytes = {found.built[index].analyte_id for index in found.new}
    taking = studies_for(actor=actor, method=method, analytes=analytes) if analytes else {}
    added = []
    for study, own in taking.items():
        ids = set(own)
        rows = [{**given[i], "role": role} for i in found.new if found.built[i].analyte_id in ids]
        added += append_measurements(actor=actor, study=study, given=rows)
    return added


def mark_robust(*, actor: Actor, rounds: Iterable[Measurement]) -> None:
    """Say, for the analytes of these rounds, that assigned values are robust means."""
    analytes: dict[Study, dict[int, Values]] = defaultdict(dict)
    for row in rounds:
        analytes[row.study][row.analyte_id] = {"robust": True}
    for study, changes in analytes.items():
        values = with_options(study, changes)
        save_study(actor=actor, record=study, values=values, reason="As the rounds' report says.")


def add_routine_rows(
    *, actor: Actor, method: Method, role: str, rows: Sequence[Values], robust: bool = False
) -> Added:
    """Add duplicates or rounds, all or none. One that is sent twice is stored once."""
    actor.require(Role.ANALYST)
    with trail.writing():
        try:
            found = compare(method, role, rows)
        except Invalid as error:
            raise Invalid.of(
                replace(one, path=one.path.replace("measurements", "results", 1))
                for one in error.problems
            ) from None
        if found.clashes:
            raise Invalid.of(Problem(f"results.{i}", words) for i, words in found.clashes.items())
        added = store_new(actor=actor, method=method, role=role, given=rows, found=found)
        if robust:
            mark_robust(actor=actor, rounds=added)
    return Added(len(added), len(rows) - len(added))
